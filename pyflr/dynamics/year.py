"""`FishingYear`: what any level of fishing would do to a stock in one year.

The operating model, the short-term forecast and the perfect projection all take their steps with it.
"""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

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
    The methods take Fbar, one value or one for each replicate. With a by-catch fleet that is the Fbar of
    both fleets: the main fleet has what the by-catch leaves of it, if anything.
    """

    n: FloatArray
    conditions: Conditions
    recruit: Callable[[FloatArray], FloatArray] | None = None

    def harvest(self, fbar: FloatArray | float) -> FloatArray:
        """F at age, of all fleets."""
        bycatch = self.conditions.bycatch
        return self._main(fbar) if bycatch is None else self._main(fbar) + bycatch.harvest

    def _main(self, fbar: FloatArray | float) -> FloatArray:
        now = self.conditions
        return now.selectivity * (fbar if now.bycatch is None else np.maximum(fbar - now.bycatch.fbar, 0.0))

    def _other_mortality(self) -> FloatArray:
        now = self.conditions
        return now.m if now.bycatch is None else now.m + now.bycatch.harvest

    def numbers(self, fbar: FloatArray | float) -> FloatArray:
        """Numbers at age on 1 January, recruits included."""
        if self.recruit is None:
            return self.n
        n = self.n.copy()
        n[0] = self.recruit(total(self.ssb_at_age(n, fbar)[1:]))
        return n

    def ssb(self, fbar: FloatArray | float) -> FloatArray:
        """SSB at spawning time."""
        return total(self.ssb_at_age(self.numbers(fbar), fbar))

    def ssb_at_age(self, n: FloatArray, fbar: FloatArray | float) -> FloatArray:
        """The mature biomass at spawning time of ``n`` fish on 1 January."""
        biology = {k: getattr(self.conditions, k) for k in ("m", "spawn_wt", "mat", "harvest_spwn", "m_spwn")}
        return ssb_at_age(n, harvest=self.harvest(fbar), **biology)

    def catch_n(self, fbar: FloatArray | float) -> FloatArray:
        """Catch numbers at age, of all fleets."""
        return catch_numbers(self.numbers(fbar), self.harvest(fbar), self.conditions.m)

    def catch(self, fbar: FloatArray | float, basis: str = "catch") -> FloatArray:
        """The weight of the main fleet's "catch", "landings" or "discards"."""
        caught = catch_numbers(self.numbers(fbar), self._main(fbar), self._other_mortality())
        return total(weigh(caught, self.conditions.weight(basis)))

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
        """The Fbar at which the main fleet takes ``target``; ``f_max`` where that is not enough."""
        now, weight = self.conditions, self.conditions.weight(basis)
        biomass = weigh(self.numbers(0.0), weight)
        fbar = effort_for_catch(biomass, now.selectivity, self._other_mortality(), target, f_max)
        if now.bycatch is not None:
            fbar = np.minimum(fbar + now.bycatch.fbar, f_max)
        if self.recruit is None:
            return fbar
        # Where F thins the parents of recruits that are caught at once, the two are solved together.
        coupled = now.harvest_spwn[1:].any(axis=0) & (weigh(now.selectivity[0], weight[0]) != 0)
        if not coupled.any():
            return fbar
        joint = first_crossing(lambda f: self.catch(f, basis) - target, len(fbar), f_max)
        return np.where(coupled, joint, fbar)
