"""`Course`: the years of a projection, each with the fishing that its targets call for."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pyflr.core import units
from pyflr.core.arrays import BoolArray, FloatArray
from pyflr.core.errors import span
from pyflr.core.quant import FLQuant
from pyflr.dynamics.projection.future import Future
from pyflr.dynamics.projection.outlook import Outlook
from pyflr.dynamics.projection.solve import Goal, settle
from pyflr.dynamics.projection.target import Target, describe, in_year, levels_of, reference_year, years_of

_TOLERANCE = 1e-6


class Course:
    """``steps`` holds the outlook and the levels of each year, and ``goals`` what they were to meet."""

    def __init__(self, future: Future, targets: Sequence[Target], f_max: float) -> None:
        self.future, self.targets, self.f_max = future, tuple(targets), f_max
        self.steps: dict[int, tuple[Outlook, FloatArray]] = {}
        self.goals: dict[int, list[Goal]] = {}
        for year in future.years:
            last = self.steps.get(year - 1)
            outlook = Outlook.first(future) if last is None else last[0].following(last[1])
            # Until it is settled, only an SSB that fishing does not touch is ever read from this year.
            self.steps[year] = outlook, np.zeros((len(future.fisheries), len(future.iters)))
            current = [target for target in targets if year in years_of(target)]
            self.goals[year] = [goal for target in current for goal in self._goals(target, year)]
            self.steps[year] = outlook, settle(outlook, self.goals[year], f_max)

    def _goals(self, target: Target, year: int) -> list[Goal]:
        fleet, reference = self.future.position(target.fleet), reference_year(target, year)
        unit = unit_of(self.future, target)
        scale = (
            1.0 if reference is None else self._value(target.quantity.removesuffix("_next"), fleet, reference)
        )
        given = {k: scale * in_year(v, year, years_of(target), unit) for k, v in levels_of(target).items()}
        goals = []
        if (value := given.pop("value", None)) is not None:
            goals.append(Goal(target=target, fleet=fleet, low=value, high=value, is_bound=False))
        if given:
            low, high = given.get("min", np.full(1, -np.inf)), given.get("max", np.full(1, np.inf))
            goals.append(Goal(target=target, fleet=fleet, low=low, high=high, is_bound=True))
        return goals

    def _value(self, quantity: str, fleet: int | None, year: int) -> FloatArray:
        if quantity == "ssb_next" and year + 1 in self.steps:
            quantity, year = "ssb", year + 1
        if year not in self.steps:
            return past(self.future, quantity, fleet, year).values.ravel()
        outlook, levels = self.steps[year]
        return outlook.measure(quantity, levels, fleet)

    def verdict(self) -> tuple[BoolArray, BoolArray, list[str]]:
        """Where a target was missed and where a bound took its place, (year, iteration), and the misses.

        Both are judged on the achieved values, not on what the solver meant to do.
        """
        years = self.future.years
        bounded = np.zeros((len(years), len(self.future.iters)), dtype=bool)
        misses: dict[str, BoolArray] = {}
        for y, year in enumerate(years):
            achieved = {
                goal: self._value(goal.target.quantity, goal.fleet, year) for goal in self.goals[year]
            }
            common_value = any(goal.fleet is None and not goal.is_bound for goal in achieved)
            for goal, value in achieved.items():
                off = ~(((value > goal.low) & (value < goal.high)) | _on_limit(goal, value))
                for bound in (other for other in achieved if other.is_bound and not goal.is_bound):
                    if bound.fleet == goal.fleet or (bound.fleet is None and not common_value):
                        held = off & _on_limit(bound, achieved[bound])
                        bounded[y] |= held
                        off &= ~held
                misses.setdefault(describe(goal.target), np.zeros_like(bounded))[y] |= off
        notes = [self._miss(what, where) for what, where in misses.items() if where.any()]
        return np.logical_or.reduce(list(misses.values())), bounded, notes

    def _miss(self, what: str, where: BoolArray) -> str:
        years = [year for year, row in zip(self.future.years, where, strict=True) if row.any()]
        count = where.shape[1]
        among = f", in {where.any(axis=0).sum()} of {count} iterations" * (count > 1)
        why = f"No Fbar from 0 to f_max ({self.f_max:g}) meets it"
        if any(len(self.goals[year]) > 1 for year in years):
            why += " together with the year's other targets"
        if "ssb_next" in what and any(own.harvest_spwn.any() for own in self.steps[years[0]][0].conditions):
            why += ", or the next year's F, of which some comes before spawning, is not the same"
        return f"The projection misses {what} in {span(years)}{among}. {why}."


def _on_limit(goal: Goal, value: FloatArray) -> BoolArray:
    low, high = (np.isclose(value, limit, rtol=_TOLERANCE, atol=0) for limit in (goal.low, goal.high))
    return np.asarray(low | high)


def past(future: Future, quantity: str, fleet: int | None, year: int) -> FLQuant:
    """A quantity in a year of the history. Catch and landings are numbers times weights."""
    fishery = None if fleet is None else future.fisheries[fleet]
    if fishery and fishery.fleet and quantity == "effort":
        return fishery.fleet.effort.sel(year=year)
    stock = (fishery.past if fishery else future.history).sel(year=year)
    series = {"f": stock.fbar, "ssb": stock.ssb, "catch": stock.compute_catch}
    return series.get(quantity, stock.compute_landings)()


def unit_of(future: Future, target: Target) -> str:
    """The unit of a target's numbers; empty if it is unknown, or if they are multiples."""
    if target.relative_to is not None:
        return ""
    stock, position = future.history, future.position(target.fleet)
    fleet = None if position is None else future.fisheries[position].fleet
    if target.quantity in ("f", "effort"):
        return fleet.effort.units if fleet and target.quantity == "effort" else "f"
    slot = stock.spawning_slot if target.quantity.startswith("ssb") else f"{target.quantity}_wt"
    return units.biomass(stock.stock_n.units, getattr(stock, slot).units)
