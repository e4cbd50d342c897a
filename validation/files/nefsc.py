"""ASAP, VPA/ADAPT and VPA-2BOX runs."""

from pathlib import Path
from typing import Any

import numpy as np

from pyflr.core.index import FLIndex
from pyflr.core.quant import FLQuant
from pyflr.core.stock import FLStock
from pyflr.io import r_text
from pyflr.io.read import read, read_stock
from pyflr.io.reading import Reading
from pyflr.io.text import files_in, read_text
from validation.files.summary import TOLERANCE, compare, compare_slots
from validation.ledger import Ledger

_WHEN = {"1-JAN": [0, 0], "MEAN": [0, 1]}


def _stock(case: Any, folder: Path, ledger: Ledger) -> Reading:
    reading = read(folder / case["entry"])
    stock = reading.stock()
    compare_slots("", stock, case["quantities"], ledger)
    ledger.equal("Fbar ages", stock.fbar_ages, tuple(case["fbar"]) if case.get("fbar") else None)
    if output := case.get("output"):
        compare_slots("output", stock, {slot: output[slot] for slot in ("stock_n", "harvest")}, ledger)
        ledger.equal(
            "the same stock from the output's name", read_stock(folder / output["file"]) == stock, True
        )
    return reading


def check_asap(case: Any, folder: Path, ledger: Ledger) -> list[Reading]:
    """An ASAP run: its stock, fleets and indices, and SSB and mean F against ASAP's own."""
    reading = _stock(case, folder, ledger)
    fleets = reading.objects["fleets"]
    ledger.equal("fleets", list(fleets), [fleet["name"] for fleet in case["fleets"]])
    for fleet, summaries in zip(fleets.values(), case["fleets"], strict=False):
        compare_slots(fleet.name, fleet, summaries, ledger)

    totals = read(folder / case["entry"], totals=True, output=False).indices()
    ledger.equal("indices", len(totals), len(case["indices"]))
    for index, total, wanted in zip(
        reading.indices().values(), totals.values(), case["indices"], strict=False
    ):
        name = wanted["name"]
        ours = (total.name, total.metadata["used"], total.metadata["units"], list(total.covers_ages or ()))
        described = ours == (name, wanted["used"], wanted["units"], wanted["selected_ages"])
        ledger.equal(f"{name} name, use, units, ages", described, True)
        ledger.close(f"{name} timing", [index.start, index.end], wanted["timing"], **TOLERANCE)
        compare(f"{name} total", total.index, wanted["total"], ledger)
        sampled = index.index if index.plusgroup else reading.stock().catch_n * np.nan
        compare(f"{name} at age", sampled, wanted["at_age"], ledger)
    if "output" in case:
        _estimates(
            reading.stock(), folder / case["entry"], folder / case["output"]["file"], case["output"], ledger
        )
    return [reading]


def _estimates(stock: FLStock, entry: Path, output: Path, wanted: Any, ledger: Ledger) -> None:
    root = r_text.parse(read_text(output))
    for name, element, ours in (("ssb", "SSB", stock.ssb()), ("fbar", "F.report", stock.fbar())):
        printed = FLQuant(root[element].array(len(stock.years)), years=stock.years)
        compare(f"{name} as ASAP printed it", printed, wanted[name], ledger)
        if name == "ssb" or root["options"]["Freport.wtopt"].integer() == 1:
            ledger.close(f"{name}() against ASAP's own", ours.values, printed.values, rel=1e-5)
    for report in (path for path in files_in(entry.parent) if path.suffix.lower() == ".rep"):
        ours = read_stock(entry, output=report).ssb()
        ledger.close(
            f"ssb() from {report.name}", ours.values.ravel(), root["SSB"].array(len(stock.years)), rel=1e-5
        )


def check_vpa(case: Any, folder: Path, ledger: Ledger) -> list[Reading]:
    """A VPA/ADAPT or VPA-2BOX run, whose reference has a summary for each index column."""
    reading = _stock(case, folder, ledger)
    columns = [(index, age) for index in reading.indices().values() for age in index.ages]
    ledger.equal("index columns", len(columns), len(case["indices"]))
    for number, ((index, age), wanted) in enumerate(zip(columns, case["indices"], strict=False), start=1):
        compare(f"column {number} ({wanted['name']})", index.index.sel(age=age).sum("age"), wanted, ledger)
        ledger.equal(
            f"column {number} name, ages, timing, units, use", _is_described(index, age, wanted), True
        )
    return [reading]


def _is_described(index: FLIndex, age: int | str, wanted: Any) -> bool:
    used = index.metadata["used"] and (index.is_biomass or age in index.metadata.get("used_ages", [age]))
    return (
        index.name.startswith(wanted["name"])
        and list(index.covers_ages or (age, age)) == wanted["covers_ages"]
        and np.allclose([index.start, index.end], wanted.get("timing") or _WHEN[wanted["when"]], rtol=1e-9)
        and (index.metadata["units"] == "numbers") == wanted["units"].lower().startswith("num")
        and used == wanted["used"]
    )
