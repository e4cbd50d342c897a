"""Comparing an array with the reference's summary of it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyflr.core.quant import FLQuant
from validation.ledger import Ledger

TOLERANCE = {"rel": 1e-9, "abs": 1e-9}


def compare(what: str, quant: FLQuant, summary: Mapping[str, Any], ledger: Ledger) -> None:
    """Compare ages, years, missing cells, sum and three cells. ``quant`` may be padded with missing years."""
    first, last = summary["years"]
    own = quant.window(first, last)
    ages = [None, None] if len(own.ages) == 1 and not summary["ages"] else [own.ages[0], own.ages[-1]]
    padding = np.isfinite(quant.values).sum() - np.isfinite(own.values).sum()
    cells = [own.sel(year=year, **({} if age is None else {"age": age})) for age, year, _ in summary["cells"]]
    ours: list[Any] = [*ages, padding, np.isnan(own.values).sum(), np.nansum(own.values)]
    wanted = [*(summary["ages"] or [None, None]), 0, summary["missing"], summary["sum"]]
    ours += [cell.values.flat[-1] for cell in cells]
    ledger.close(what, ours, wanted + [value for _, _, value in summary["cells"]], **TOLERANCE)


def compare_slots(what: str, item: object, summaries: Mapping[str, Any], ledger: Ledger) -> None:
    """Compare the slots of ``item`` that the reference has a summary of."""
    for slot, summary in summaries.items():
        if isinstance(summary, dict):
            compare(f"{what} {slot}".strip(), getattr(item, slot), summary, ledger)
