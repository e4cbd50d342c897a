"""`FishingYear`: what any level of fishing would do to a stock in one year.

The operating model, the short-term forecast and the perfect projection all take their steps with it.
"""

from __future__ import annotations

from collections.abc import Callable

import attrs

from pyflr.core.arrays import FloatArray, total, weigh
from pyflr.core.spawning import ssb_at_age
from pyflr.dynamics.catch import catch_numbers, next_numbers
from pyflr.dynamics.conditions import Conditions
from pyflr.dynamics.effort import effort_for_catch, first_crossing


@attrs.frozen(eq=False)
class FishingYear:
    """Numbers ``n`` (age, replicate) on 1 January, and the year's conditions.

    Fish of age 0 are born of the same year's SSB, which may depend on the year's F. For such a stock
    ``recruit`` turns the SSB of the older ages into recruits, and the first row of ``n`` is not used.
    The methods take Fbar, one value or one for each replicate.
    """

    n: FloatArray
    conditions: Conditions
    recruit: Callable[[FloatArray], FloatArray] | None = None

    def harvest(self, fbar: FloatArray | float) -> FloatArray:
        """F at age."""
        return self.conditions.selectivity * fbar

    def numbers(self, fbar: FloatArray | float) -> FloatArray:
        """Numbers at age on 1 January, recruits included."""
        if self.recruit is None:
            return self.n
        n = self.n.copy()
        n[0] = self.recruit(total(self._ssb_at_age(n, fbar)[1:]))
        return n

    def ssb(self, fbar: FloatArray | float) -> FloatArray:
        """SSB at spawning time."""
        return total(self._ssb_at_age(self.numbers(fbar), fbar))

    def _ssb_at_age(self, n: FloatArray, fbar: FloatArray | float) -> FloatArray:
        biology = {k: getattr(self.conditions, k) for k in ("m", "spawn_wt", "mat", "harvest_spwn", "m_spwn")}
        return ssb_at_age(n, harvest=self.harvest(fbar), **biology)

    def catch_n(self, fbar: FloatArray | float) -> FloatArray:
        """Catch numbers at age."""
        return catch_numbers(self.numbers(fbar), self.harvest(fbar), self.conditions.m)

    def catch(self, fbar: FloatArray | float, basis: str = "catch") -> FloatArray:
        """The weight of the "catch", "landings" or "discards"."""
        return total(weigh(self.catch_n(fbar), self.conditions.weight(basis)))

    def survivors(self, fbar: FloatArray | float) -> FloatArray:
        """Numbers at age on the next 1 January, with the recruits missing."""
        z = self.harvest(fbar) + self.conditions.m
        return next_numbers(self.numbers(fbar), z, plusgroup=self.conditions.plusgroup)

    def following(self, fbar: FloatArray | float, recruits: FloatArray) -> FishingYear:
        """The next year, under the same conditions."""
        n = self.survivors(fbar)
        n[0] = recruits
        return FishingYear(n, self.conditions)

    def fbar_for_catch(self, target: FloatArray, basis: str, f_max: float) -> FloatArray:
        """The Fbar that takes a catch of ``target``; ``f_max`` where that is not enough."""
        now = self.conditions
        if self.recruit is not None and now.harvest_spwn[1:].any():
            return first_crossing(lambda fbar: self.catch(fbar, basis) - target, self.n.shape[1], f_max)
        biomass = weigh(self.numbers(0.0), now.weight(basis))
        return effort_for_catch(biomass, now.selectivity, now.m, target, f_max)
