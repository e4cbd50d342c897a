"""Whether a stock's values are fit for a calculation. Each function lists problems with their remedies."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, cast

import numpy as np

from pyflr.core import units
from pyflr.core.arrays import BoolArray, FloatArray
from pyflr.core.errors import InputError, listing, span
from pyflr.core.labels import ALL
from pyflr.core.merging import CATCHES
from pyflr.core.quant import FLQuant
from pyflr.core.slots import is_empty

if TYPE_CHECKING:
    from pyflr.core.stock import FLStock

_SHARES = ("mat", "harvest_spwn", "m_spwn")
_BIOLOGY = ("catch_n", "catch_wt", "stock_wt", "m", "mat", "harvest_spwn", "m_spwn")
_ROUNDING = 0.01
"""How far, as a share, two numbers that should be equal may differ."""
_APPROXIMATE = 0.05
"""The same for two that agree only roughly: a total and its sum of products, or a catch and Pope's VPA."""
_NEGLIGIBLE = 1e-4
"""The share of a year's catch or stock below which a difference is a placeholder for zero."""


def structure_problems(quant: FLQuant, name: str) -> list[str]:
    """Dimensions beyond age, year and iteration, which the single-stock methods do not model."""
    return [
        f"{name} has {len(quant.labels[dim])} {dim}s. Merge them with .collapse(), or select one."
        for dim in ("unit", "season", "area")
        if len(quant.labels[dim]) > 1
    ]


def is_above_one(name: str, share: FloatArray) -> BoolArray:
    """Where the ``share`` in slot ``name`` is too large to be one."""
    # A smoothed maturity ogive may overshoot a little, and published SSB rests on it as it is.
    return share > 1 + _ROUNDING * (name == "mat")


def value_problems(stock: FLStock, slots: Iterable[str], years: Sequence[int] | None = None) -> list[str]:
    """Missing and impossible values of ``slots`` in ``years`` (default: all)."""
    problems = []
    for name in slots:
        whole: FLQuant = getattr(stock, name)
        if np.isnan(whole.values).all():
            remedy = "Assess the stock first" if name in ("stock_n", "harvest") else "Supply it"
            if remedy == "Supply it" and (lost := [one.path for one in stock.sources if not one.sha256]):
                remedy = f"Its index file lists {listing(lost)}, which was not found: restore that"
            problems.append(f"{name} is missing throughout. {remedy}.")
            continue
        quant = whole if years is None else whole.sel(year=years)
        values = quant.values
        faults = {"missing": np.isnan(values), "infinite": np.isinf(values), "negative": values < 0}
        if name == "m":
            faults["zero"] = values == 0
        if name in _SHARES or (name == "harvest" and quant.units == "hr"):
            faults["above 1"] = is_above_one(name, values)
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
    if len(years) > 3 and not sources and len({tuple(rows) for _, rows in years}) == 1:
        years = [(span([year for year, _ in years]), years[0][1])]
    places = []
    for year, rows in years:
        ages = f"age{'s' if len(rows) > 1 else ''} {span([quant.ages[a] for a in rows])}"
        ages = "the total" if quant.ages == (ALL,) else ages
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


def inconsistencies(stock: FLStock, dynamics: bool) -> list[str]:
    """All that `FLStock.check` reports. Slots that a stock can do without may be missing throughout."""
    used = {name: quant for name, quant in stock._quants().items() if name in _BIOLOGY or not is_empty(quant)}
    # No fish need no weight.
    blanks = {
        f"{whole}_wt": np.where(np.isnan(wt) & np.equal(getattr(stock, f"{whole}_n"), 0), 0, wt)
        for whole in CATCHES
        if not is_empty(wt := getattr(stock, f"{whole}_wt"))
    }
    problems = value_problems(stock.replace(**blanks), used)
    numbers, weights = ([name for name in used if name.endswith(end)] for end in ("_n", "_wt"))
    problems += unit_problems(stock, numbers, weights, [name for name in (*CATCHES, "stock") if name in used])
    if stock.fbar_ages is None:
        problems.append("the Fbar ages are not set. Set them with .replace(fbar_ages=(first, last)).")
    for relation in (_weightless, _split, _totals, _impossible, *[_dynamics] * dynamics):
        try:
            for name, bad, fault, remedy in relation(stock):
                if bad.any():
                    problems.append(
                        f"{name} {fault} at {describe_cells(stock, name, bad, bad.values > 0)}. {remedy}."
                    )
        except InputError as error:  # units that cannot be converted
            problems.append(str(error))
    return list(dict.fromkeys(problems))


_Findings = Iterator[tuple[str, FLQuant, str, str]]
"""The slot, its cells at fault, the fault and the remedy."""


def _differs(one: FLQuant, other: FLQuant, share: float, whole: FLQuant) -> FLQuant:
    """Where two amounts differ by more than ``share``, and by enough to matter beside the ``whole``."""
    gap = abs(one - other)
    floor = cast(FLQuant, np.fmax(_NEGLIGIBLE * whole.sum("age", skip_missing=True), 0))
    return (gap > share * abs(one)) & (gap > floor)


def _weightless(stock: FLStock) -> _Findings:
    for whole, weight in (*((whole, f"{whole}_wt") for whole in (*CATCHES, "stock")), ("stock", "spawn_wt")):
        bad = (getattr(stock, f"{whole}_n") > 0) & (abs(getattr(stock, weight)) <= 0)
        if weight == "spawn_wt":
            bad &= stock.mat > 0
        yield weight, bad, f"is zero although {whole}_n is not", "Supply the weights"


def _split(stock: FLStock) -> _Findings:
    remedy = "Correct one of the three"
    for part in ("_n", ""):
        catch, landings, discards = (getattr(stock, whole + part) for whole in CATCHES)
        bad = _differs(catch, landings + discards, _ROUNDING, catch)
        yield f"catch{part}", bad, f"is not landings{part} plus discards{part}", remedy
    catch = stock.compute_catch()
    bad = _differs(catch, stock.compute_landings() + stock.compute_discards(), _ROUNDING, catch)
    yield "catch_wt", bad, "times catch_n is not the weight of landings plus discards", remedy


def _totals(stock: FLStock) -> _Findings:
    for whole in CATCHES:
        products = getattr(stock, f"compute_{whole}")()
        bad = _differs(getattr(stock, whole), products, _APPROXIMATE, stock.compute_catch())
        fault = f"differs by more than {_APPROXIMATE:.0%} from {whole}_n times {whole}_wt"
        yield whole, bad, fault, f"See .sop({whole!r}), and check the units"


def _impossible(stock: FLStock) -> _Findings:
    yield "catch_n", stock.catch_n > stock.stock_n, "exceeds stock_n", "Check both, and their units"
    bad = (stock.catch_n > 0) & (abs(stock.harvest) <= 0)
    yield "harvest", bad, "is zero although catch_n is not", "Assess the stock again"


def _dynamics(stock: FLStock) -> _Findings:
    n, harvest, m = stock.stock_n, stock.harvest, stock.m.replace(units="")
    off, remedy = f"is more than {_APPROXIMATE:.0%} off", "Assess the stock again if its data have changed"
    if harvest.units == "f":  # a harvest rate does not say when in the year the fish are caught
        caught = n * harvest / stock.z() * (1 - math.e ** -stock.z())
        bad = _differs(stock.catch_n, caught, _APPROXIMATE, stock.catch_n)
        yield "catch_n", bad, f"{off} the catch equation", remedy
    # Fish move between areas, and the first age may enter in any season.
    if n.shape[0] > 1 and n.shape[1] > 1 and n.shape[3:5] == (1, 1):
        alive = n * math.e**-m * (math.e**-harvest if harvest.units == "f" else 1 - harvest)
        aged = alive.values[:-1, :-1].copy()
        if stock.plusgroup is not None:
            aged[-1] += alive.values[-1, :-1]
        survivors = alive.replace(values=aged, ages=n.ages[1:], years=n.years[1:])
        bad = _differs(n.sel(age=n.ages[1:], year=n.years[1:]), survivors, _APPROXIMATE, survivors)
        yield "stock_n", bad, f"{off} the survivors of the year before", remedy
