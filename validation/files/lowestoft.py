"""Lowestoft sets and SAM folders."""

from pathlib import Path
from typing import Any

import numpy as np

from pyflr.io.read import read, read_quant
from pyflr.io.reading import Reading
from validation.files.summary import TOLERANCE, compare
from validation.ledger import Ledger


def check(case: Any, folder: Path, ledger: Ledger) -> list[Reading]:
    """The stock and indices of a set, and each of its other files alone."""
    readings, alone = [], dict(case.get("other_files", {}))
    if case["entry"] is None:
        alone |= {summary["file"]: summary for summary in case["quantities"].values()}
    else:
        readings.append(read(folder / case["entry"]))
        stock = readings[0].stock()
        for slot, summary in case["quantities"].items():
            if slot == "landed_fraction":
                fraction = read_quant(folder / summary["file"])
                compare(slot, fraction, summary, ledger)
                landed = (stock.catch_n * fraction.window(stock.years[0], stock.years[-1])).values
                ledger.close("landings_n is catch_n times that", stock.landings_n.values, landed, **TOLERANCE)
            else:
                compare(slot, getattr(stock, slot), summary, ledger)
    for name, summary in alone.items():
        readings.append(read(folder / name))
        compare(name, read_quant(folder / name), summary, ledger)
    if case["tuning"]:
        if not (case["entry"] and "indices" in readings[0].objects):
            readings.insert(0, read(folder / case["tuning"]))
        _indices(case["tuning"], readings[0], case["indices"], ledger)
    for name, summaries in case.get("other_tuning", {}).items():
        readings.append(read(folder / name))
        _indices(name, readings[-1], summaries, ledger)
    return readings


def _indices(file: str, reading: Reading, summaries: list[Any], ledger: Ledger) -> None:
    indices = list(reading.indices().values())
    ledger.equal(f"{file}: fleets", len(indices), len(summaries))
    for number, (index, summary) in enumerate(zip(indices, summaries, strict=False), start=1):
        # A name that is used again gains a number, so that no fleet is lost.
        ledger.equal(f"fleet {number} has its name", index.name.startswith(summary["name"]), True)
        compare(f"fleet {number} index", index.index, summary, ledger)
        if summary["timing"] and index.effort is not None:
            ours = [index.start, index.end, np.nansum(index.effort.values)]
            ledger.close(
                f"fleet {number} timing, effort",
                ours,
                [*summary["timing"], summary["effort_sum"]],
                **TOLERANCE,
            )
