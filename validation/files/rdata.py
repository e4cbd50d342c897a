"""FLR's objects in R data files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyflr.core import units
from pyflr.core.quant import FLQuant
from pyflr.core.stock import FLStock
from pyflr.dynamics.recruitment import SRR
from pyflr.io.read import read
from pyflr.io.reading import Reading
from validation.files.summary import TOLERANCE, compare
from validation.ledger import Ledger


def check(case: Any, folder: Path, ledger: Ledger) -> list[Reading]:
    """Every object that the reference describes, by its class in R."""
    reading = read(folder / case["entry"])
    for name, wanted in case["objects"].items():
        _object(name, reading.objects[name], wanted, ledger)
    return [reading]


def _object(name: str, item: Any, wanted: Any, ledger: Ledger) -> None:
    if wanted["class"] == "FLStocks":
        ledger.equal(
            f"{name}: stocks", sum(isinstance(one, FLStock) for one in item.values()), wanted["count"]
        )
        ledger.equal(f"{name}: their names, in order", list(item) == wanted["names"], True)
        for member, described in wanted["sample"].items():
            _object(member, item[member], described, ledger)
    elif wanted["class"] == "FLIndices":
        ledger.equal(
            f"{name}: names, in order", list(item) == [one["name"] for one in wanted["indices"]], True
        )
        for index, summary in zip(item.values(), wanted["indices"], strict=False):
            _quant(index.name, index.index, summary, ledger)
            ledger.close(f"{index.name} timing", [index.start, index.end], summary["timing"], **TOLERANCE)
    elif wanted["class"] == "FLSR":
        _curve(name, item, wanted["params"], ledger)
        _pairs(name, item, wanted["quantities"], ledger)
    else:
        _settings(name, item, wanted, ledger)
        for slot, summary in wanted["quantities"].items():
            _quant(f"{name} {slot}", getattr(item, slot), summary, ledger)


def _quant(what: str, quant: FLQuant, summary: Any, ledger: Ledger) -> None:
    compare(what, quant, summary, ledger)
    ours, stated = units.stated(quant.units), units.stated(summary["units"])
    alike = ours == stated or (what.endswith(" harvest") and ours == (stated.lower() or "f"))
    ledger.equal(f"{what}: shape and units", alike and list(quant.shape) == summary["shape"], True)


def _settings(name: str, item: Any, wanted: Any, ledger: Ledger) -> None:
    stated = wanted["range"]
    ledger.equal(f"{name}: has its name", item.name == wanted["name"], True)
    ledger.equal(f"{name}: plus group", item.plusgroup, stated.get("plusgroup"))
    if stated.get("minfbar") is not None:
        ledger.equal(f"{name}: Fbar ages", item.fbar_ages, (stated["minfbar"], stated["maxfbar"]))
    if points := wanted.get("benchmark"):
        ours = [item.refpts.get(point.lower()) for point in points]
        ledger.close(f"{name}: reference points", ours, list(points.values()), **TOLERANCE)
    if params := wanted.get("models", {}).get("rec", {}).get("params"):
        _curve(name, item.rec, params, ledger)


def _curve(name: str, srr: SRR, params: Mapping[str, float], ledger: Ledger) -> None:
    ours = [srr.params[key] for key in params]
    ledger.close(f"{name}: {srr.model} parameters", ours, list(params.values()), **TOLERANCE)


def _pairs(name: str, srr: Any, summaries: Any, ledger: Ledger) -> None:
    """An SRR labels everything by the year of recruitment, and computes what FLR stores."""
    ours = {"rec": srr.rec, "ssb": srr.ssb, "fitted": srr.predict(srr.ssb), "residuals": srr.residuals()}
    for slot, summary in summaries.items():
        (first, last), ages = summary["years"], summary["ages"]
        quant = ours[slot].replace(years=range(first, last + 1), ages=ages[0] if ages else "all")
        compare(f"{name} {slot}", quant, summary, ledger)
