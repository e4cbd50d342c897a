"""What must hold before a projection starts. Each function lists problems with their remedies."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from pyflr.core import units
from pyflr.core.arrays import BoolArray, total
from pyflr.core.errors import listing, span, suggest
from pyflr.core.fleet import FLFleet
from pyflr.core.quant import FLQuant, by_replicate
from pyflr.core.stock import FLStock
from pyflr.core.stock_checks import describe_cells, unit_problems, value_problems
from pyflr.dynamics.conditions import BASES
from pyflr.dynamics.projection.course import past
from pyflr.dynamics.projection.future import OWN_SLOTS, Fishery, Future, fished_by
from pyflr.dynamics.projection.target import Target, describe, reference_year, years_of
from pyflr.dynamics.recruitment import SRR

_ROUNDING = 0.01


def plan_problems(targets: Sequence[Target], years: range, fleets: Sequence[str]) -> list[str]:
    """Fleets that do not exist, and years in which fishing is set twice or not at all."""
    problems = [
        f"two fleets are called {name!r}. Rename one." for name, n in Counter(fleets).items() if n > 1
    ]
    for name in {target.fleet for target in targets} - {None, *fleets}:
        remedy = suggest(name, fleets) if fleets else "Give the fleets with fleets=."
        problems.append(f"there is no fleet {name!r}. {remedy}")
    if problems:
        return problems
    faults: dict[str, list[int]] = {}
    for year in years:
        for fault in _year_faults([target for target in targets if year in years_of(target)], fleets):
            faults.setdefault(fault, []).append(year)
    return [f"in {span(when)}, {fault}" for fault, when in faults.items()]


def _year_faults(targets: Sequence[Target], fleets: Sequence[str]) -> list[str]:
    values = Counter(target.fleet for target in targets if target.value is not None)
    free = [name for name in fleets if name not in values]
    faults = [
        f"{'the stock' if name is None else f'fleet {name!r}'} has {count} values to meet. "
        "Keep one, and give the others as min or max."
        for name, count in values.items()
        if count > 1
    ]
    if None not in values and (free or not fleets):
        whose = f" of {listing([repr(name) for name in free])}" * bool(free)
        faults.append(f"no target sets the fishing{whose}. Add a Target with a value.")
    if None in values and fleets and not free:
        faults.append("every fleet has a value, so none is left to meet the stock's. Make that a min or max.")
    bounded = [name for name in free if any(target.fleet == name for target in targets)]
    return faults + [f"fleet {name!r} has a bound but no value. Give it one." for name in bounded]


def own_value_problems(stock: FLStock, years: range) -> list[str]:
    """Impossible values that the stock holds for projected years."""
    held = [year for year in range(years.start, years.stop + 1) if year in stock.years]
    problems = []
    for name in (*OWN_SLOTS, "stock_n") if held else ():
        quant = getattr(stock, name).sel(year=held)
        most = 1 if name in ("mat", "harvest_spwn", "m_spwn") else np.finfo(float).max
        if (bad := (quant.values < 0) | (quant.values > most)).any():
            problems.append(
                f"{name} is out of range at {describe_cells(stock, name, quant, bad)}. Correct it."
            )
    return problems


def fleet_problems(
    stock: FLStock, fleets: Sequence[FLFleet], recent: Sequence[int], years: range
) -> list[str]:
    """Why ``fleets`` cannot stand for the fishing of the ``recent`` years."""
    problems, harvests = [], []
    for fleet in fleets:
        own = fished_by(stock, fleet)
        harvests.append(by_replicate(own.harvest.sel(year=recent)))
        found = value_problems(own, ["harvest", "harvest_spwn"], recent) + own_value_problems(own, years)
        found += unit_problems(own, ("stock_n", "catch_n"), ("catch_wt", "landings_wt", "discards_wt"))
        if not units.same(fleet.catch_wt.units, stock.catch_wt.units):
            found.append(f"its weights are in {fleet.catch_wt.units!r}. Convert them to the stock's unit.")
        if own.harvest.units != "f":
            found.append("its selectivity is a harvest rate. Give it as F per unit of effort.")
        if not (found or harvests[-1].any(axis=(0, 1)).all()):
            found.append(f"it has no F in {span(recent)}. Leave it out, or take more mean_years.")
        problems += [f"fleet {fleet.name!r}: {text}" for text in found]
    if fleets and not problems:
        summed, whole = total(np.stack(np.broadcast_arrays(*harvests))), stock.harvest.sel(year=recent)
        if not np.allclose(summed, by_replicate(whole), rtol=_ROUNDING, atol=1e-4):
            problems.append(
                f"the fleets' F does not add up to the stock's in {span(recent)}. Give every fleet."
            )
    return problems


def recruitment_problems(stock: FLStock, srr: SRR, *, noisy: bool) -> list[str]:
    """Why ``srr`` cannot give the recruits that follow ``stock``; ``noisy`` if its residuals are drawn."""
    lag, problems = stock.ages[0], []
    if not 0 <= lag <= len(stock.years):
        problems.append(
            f"recruits of age {lag} need {lag} years of SSB, but the stock has {span(stock.years)}."
        )
    elif lag:
        slots = ["stock_n", "harvest", "m", "mat", stock.spawning_slot, "harvest_spwn", "m_spwn"]
        problems += value_problems(stock, slots, stock.years[-lag:])
    if not all(np.isfinite(value).all() for value in (*srr.params.values(), srr.sigma, srr.rho)):
        problems.append("the SRR has iterations whose fit failed. Refit them, or fix a parameter.")
    if srr.lag not in (None, lag):
        problems.append(
            f"the SRR gives recruits of age {srr.lag}, but the stock's first age is {lag}. "
            "Fit the SRR to this stock."
        )
    if noisy and np.any(srr.rho) and (srr.last_year or -1) > stock.years[-1]:
        problems.append(
            f"the SRR's last residual is of {srr.last_year}, after the stock's last year. "
            f"Fit the SRR to the years up to {stock.years[-1]}."
        )
    ssb_unit = units.biomass(stock.stock_n.units, getattr(stock, stock.spawning_slot).units)
    pairs: Sequence[tuple[FLQuant | None, str]] = ((srr.ssb, ssb_unit), (srr.rec, stock.stock_n.units))
    return problems + [
        f"the SRR was fitted to values in {fitted.units!r}, but the stock's are in {unit!r}. "
        "Fit the SRR to this stock."
        for fitted, unit in pairs
        if fitted is not None and not units.same(fitted.units, unit)
    ]


def target_problems(future: Future, targets: Sequence[Target]) -> list[str]:
    """Targets that this stock's data cannot express, or that fishing cannot move."""
    problems = [text for fishery in future.fisheries for text in _weight_problems(future, fishery, "catch")]
    for target in targets:
        position = future.position(target.fleet)
        fisheries = future.fisheries if position is None else [future.fisheries[position]]
        if target.quantity == "landings":
            problems += [text for one in fisheries for text in _weight_problems(future, one, "landings")]
        years = years_of(target)
        late = [y for y in years if any(_fished_before_spawning(one, y) for one in future.fisheries)]
        if target.quantity == "ssb" and len(late) < len(years):
            problems.append(
                f"fishing in {span([y for y in years if y not in late])} cannot change that year's SSB: "
                "spawning comes first. Use quantity='ssb_next' for the SSB of the year after."
            )
        for reference in sorted({y for year in years if (y := reference_year(target, year)) is not None}):
            first = (
                reference + (target.quantity != "ssb_next") if target.relative_to == "previous" else years[0]
            )
            if fault := _reference_fault(future, target, reference, first, first in late):
                problems.append(f"{describe(target)} in {first} is relative to {reference}, {fault}")
    return problems


def _reference_fault(future: Future, target: Target, reference: int, year: int, late: bool) -> str:
    if reference > year or (reference == year and (late or target.quantity != "ssb_next")):
        return "whose value is not yet known then. Choose an earlier year."
    if reference in future.years:
        return ""
    quantity, fleet = target.quantity.removesuffix("_next"), future.position(target.fleet)
    if reference in future.history.years and (past(future, quantity, fleet, reference).values >= 0).all():
        return ""
    return f"for which the stock has no {quantity}. Choose another year, or give an absolute value."


def _fished_before_spawning(fishery: Fishery, year: int) -> bool:
    own = fishery.conditions[year]
    return bool((own.harvest_spwn * own.selectivity * own.mat > 0).any())


def _ages(future: Future, cells: Sequence[BoolArray]) -> list[int]:
    """The ages at which any of the arrays (age, iteration) is true."""
    return [future.data.ages[row] for row in np.flatnonzero(np.any([c.any(axis=1) for c in cells], axis=0))]


def _whose(fishery: Fishery) -> str:
    return "" if fishery.fleet is None else f" of fleet {fishery.fleet.name!r}"


def _weight_problems(future: Future, fishery: Fishery, basis: str) -> list[str]:
    unknown = [(own.selectivity > 0) & ~(own.weight(basis) >= 0) for own in set(fishery.conditions.values())]
    if not (ages := _ages(future, unknown)):
        return []
    needed = "catch_wt" if basis == "catch" else "landings and discards that add up to the catch"
    what = f"the weight of the {basis}{_whose(fishery)}"
    return [f"{what} is missing or negative at the fished ages {span(ages)}. Supply {needed}."]


def cautions(future: Future, targets: Sequence[Target]) -> list[str]:
    """What is odd about the weights of the catch, though it does not stop the projection."""
    notes = []
    bases = [basis for basis in BASES if basis == "catch" or any(t.quantity == basis for t in targets)]
    for fishery in future.fisheries:
        each = {fishery.conditions[year] for year in future.years}
        for basis in bases:
            empty = [
                (own.selectivity > 0) & (own.weight(basis) == 0) & ((own.landed > 0) | (basis == "catch"))
                for own in each
            ]
            if ages := _ages(future, empty):
                notes.append(
                    f"The {basis} weight{_whose(fishery)} is 0 at the fished ages {span(ages)}: they die but "
                    "yield nothing."
                )
        gaps = [
            abs(own.with_catch_as_sum().catch_wt - own.catch_wt) > _ROUNDING * own.catch_wt for own in each
        ]
        if ages := _ages(future, gaps):
            notes.append(
                f"The catch weight{_whose(fishery)} given for projected years is not that of landings and "
                f"discards together at ages {span(ages)}, so these do not add up to the catch."
            )
    return notes
