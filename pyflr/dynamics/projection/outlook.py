"""`Outlook`: a projected year before its fishing is settled."""

from __future__ import annotations

import attrs
import numpy as np

from pyflr.core.arrays import FloatArray, mean, total, weigh
from pyflr.core.merging import average
from pyflr.core.quant import by_replicate
from pyflr.dynamics.catch import catch_numbers, next_numbers
from pyflr.dynamics.conditions import Conditions
from pyflr.dynamics.projection.future import Future
from pyflr.dynamics.year import FishingYear


@attrs.frozen(eq=False)
class Outlook:
    """Numbers ``n`` (age, iteration) on 1 January of ``year``. The methods take levels (fleet, iteration).

    ``parents`` are the SSB of the past years whose offspring have yet to recruit, the earliest first.
    Recruits of age 0 are not in ``n``, since they may depend on the year's fishing.
    """

    future: Future
    year: int
    n: FloatArray
    parents: tuple[FloatArray, ...]

    @classmethod
    def first(cls, future: Future) -> Outlook:
        """The year that follows the history."""
        data, lag = future.data, future.data.ages[0]
        n, f = by_replicate(future.history.stock_n), by_replicate(future.history.harvest)
        survivors = next_numbers(n[:, -1], f[:, -1] + data.m[:, -1], plusgroup=data.plusgroup)
        start = np.where(future.estimates > 0, future.estimates, survivors) * np.ones(len(future.iters))
        parents = tuple(
            data.ssb(n[:, y], f[:, y], y) if -y <= len(data.years) else np.full(1, np.nan)
            for y in range(-lag, 0)
        )
        return cls(future, future.years[0], start, parents)._recruited()

    def _recruited(self) -> Outlook:
        if not self.parents:
            return self
        self.n[0] = self._recruits(self.parents[0])
        return attrs.evolve(self, parents=self.parents[1:])

    def _recruits(self, ssb: FloatArray) -> FloatArray:
        born, estimate = self.future.recruit(self.year, ssb), self.future.estimates[0]
        return np.where(estimate > 0, estimate, born) if self.year == self.future.years[0] else born

    @property
    def conditions(self) -> list[Conditions]:
        """The year's conditions for each fleet; they share the biology."""
        return [fishery.conditions[self.year] for fishery in self.future.fisheries]

    def harvests(self, levels: FloatArray) -> FloatArray:
        """The partial F, (fleet, age, iteration)."""
        return np.stack([own.selectivity * level for own, level in zip(self.conditions, levels, strict=True)])

    def fished(self, levels: FloatArray) -> FishingYear:
        """The year in which the fleets together fish at an "Fbar" of 1."""
        f, conditions = self.harvests(levels), self.conditions
        early = average(np.stack(np.broadcast_arrays(*(own.harvest_spwn for own in conditions))), f)
        joint = attrs.evolve(conditions[0], selectivity=total(f), harvest_spwn=early)
        return FishingYear(self.n, joint, self._recruits if self.future.data.ages[0] == 0 else None)

    def following(self, levels: FloatArray) -> Outlook:
        """The next year."""
        fished = self.fished(levels)
        parents = (*self.parents, fished.ssb(1.0)) if fished.recruit is None else ()
        return Outlook(self.future, self.year + 1, fished.survivors(1.0), parents)._recruited()

    def catch_n(self, levels: FloatArray) -> FloatArray:
        """Catch numbers, (fleet, age, iteration)."""
        fished, f = self.fished(levels), self.harvests(levels)
        return catch_numbers(fished.numbers(1.0), f, fished.conditions.m + (fished.harvest(1.0) - f))

    def yields(self, levels: FloatArray, basis: str) -> FloatArray:
        """The weight of the "catch" or "landings", (fleet, iteration)."""
        caught = zip(self.catch_n(levels), self.conditions, strict=True)
        return np.stack([total(weigh(n, own.weight(basis))) for n, own in caught])

    def measure(self, quantity: str, levels: FloatArray, fleet: int | None = None) -> FloatArray:
        """A `Target`'s quantity. For "ssb_next", the same ``levels`` hold in the next year."""
        if quantity.startswith("ssb"):
            return (self if quantity == "ssb" else self.following(levels)).fished(levels).ssb(1.0)
        if quantity == "f":
            by_fleet = mean(self.harvests(levels)[:, self.future.data.fbar_rows], 1)
        elif quantity == "effort":
            by_fleet = np.stack(
                [x * one.effort for x, one in zip(levels, self.future.fisheries, strict=True)]
            )
        else:
            by_fleet = self.yields(levels, quantity)
        return total(by_fleet) if fleet is None else by_fleet[fleet]
