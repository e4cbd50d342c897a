"""Whether a stock's values are fit for a calculation. Each function lists problems with their remedies."""

from collections.abc import Iterable, Sequence

import numpy as np

from pyflr.core import units
from pyflr.core.arrays import BoolArray
from pyflr.core.errors import listing, span
from pyflr.core.quant import FLQuant
from pyflr.core.stock import FLStock

_SHARES = ("mat", "harvest_spwn", "m_spwn")


def structure_problems(quant: FLQuant, name: str) -> list[str]:
    """Dimensions beyond age, year and iteration, which the single-stock methods do not model."""
    return [
        f"{name} has {len(quant.labels[dim])} {dim}s. Combine them into one, or select one."
        for dim in ("unit", "season", "area")
        if len(quant.labels[dim]) > 1
    ]


def value_problems(stock: FLStock, slots: Iterable[str], years: Sequence[int] | None = None) -> list[str]:
    """Missing and impossible values of ``slots`` in ``years`` (default: all)."""
    problems = []
    for name in slots:
        whole: FLQuant = getattr(stock, name)
        if np.isnan(whole.values).all():
            remedy = "Assess the stock first" if name in ("stock_n", "harvest") else "Supply it"
            problems.append(f"{name} is missing throughout. {remedy}.")
            continue
        quant = whole if years is None else whole.sel(year=years)
        values = quant.values
        faults = {"missing": np.isnan(values), "infinite": np.isinf(values), "negative": values < 0}
        if name == "m":
            faults["zero"] = values == 0
        if name in _SHARES:
            faults["above 1"] = values > 1
        for fault, bad in faults.items():
            if bad.any():
                from_file = fault == "missing" and any(name in source.slots for source in stock.sources)
                hint = " In a file, NA and negative numbers mean missing." if from_file else ""
                problems.append(
                    f"{name} is {fault} at {describe_cells(stock, name, quant, bad)}.{hint} "
                    "Correct the values, or leave those years out."
                )
    return problems


def describe_cells(stock: FLStock, name: str, quant: FLQuant, bad: BoolArray) -> str:
    """The ages and years of the ``bad`` cells of slot ``name``, with file and line where known."""
    cells = np.asarray(bad.reshape(*bad.shape[:2], -1).any(axis=2))
    years = [(quant.years[y], np.flatnonzero(cells[:, y])) for y in np.flatnonzero(cells.any(axis=0))]
    sources = [source for source in stock.sources if name in source.slots]
    places = []
    for year, rows in years:
        ages = f"age{'s' if len(rows) > 1 else ''} {span([quant.ages[a] for a in rows])}"
        where = f" ({' or '.join(source.place(year) for source in sources)})" if sources else ""
        places.append(f"{ages} in {year}{where}")
    return listing(places, most=3)


def unit_problems(stock: FLStock, *groups: Sequence[str]) -> list[str]:
    """Slots within a group whose units differ, so that their values cannot be mixed."""
    problems = []
    for group in groups:
        stated = {name: unit for name in group if (unit := getattr(stock, name).units)}
        if not all(units.same(one, other) for one in stated.values() for other in stated.values()):
            found = ", ".join(f"{name} in {unit!r}" for name, unit in stated.items())
            problems.append(f"the units differ: {found}. Convert them to one unit.")
    return problems
