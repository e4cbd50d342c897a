"""A stock that has been fished at one Fbar for ever, on plain arrays."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from pyflr.core.arrays import FloatArray, total, weigh
from pyflr.dynamics.conditions import Conditions
from pyflr.dynamics.recruitment import SRR
from pyflr.dynamics.recruitment.curves import CURVES
from pyflr.dynamics.recruitment.verdict import among
from pyflr.dynamics.year import FishingYear


@attrs.frozen(kw_only=True, eq=False)
class SteadyState:
    """The methods take Fbar, one value or one for each iteration, and give a value for each iteration."""

    conditions: Conditions
    srr: SRR | None
    basis: str
    first_parent: int
    """The row of the youngest parents: 1 if the first age is 0."""
    iterations: int

    def per_recruit(self, fbar: Any) -> FishingYear:
        """The year of a stock that has had one recruit every year."""
        z = self.conditions.selectivity * fbar + self.conditions.m
        n = np.ones((len(z), self.iterations))
        n[1:] = np.exp(-z[:-1].cumsum(axis=0))
        if self.conditions.plusgroup:
            n[-1] /= -np.expm1(-z[-1])
        return FishingYear(n, self.conditions)

    def _spr(self, year: FishingYear, fbar: Any) -> FloatArray:
        return total(year.ssb_at_age(year.n, fbar)[self.first_parent :])

    def _recruits(self, spr: FloatArray) -> FloatArray:
        if self.srr is None:
            return np.full_like(spr, np.nan)
        return self.srr.predict(CURVES[self.srr.model].equilibrium(spr, self.srr.params))

    def spr(self, fbar: Any) -> FloatArray:
        """The parents' SSB per recruit."""
        return self._spr(self.per_recruit(fbar), fbar)

    def ypr(self, fbar: Any) -> FloatArray:
        """Yield per recruit."""
        return self.per_recruit(fbar).catch(fbar, self.basis)

    def sustained_yield(self, fbar: Any) -> FloatArray:
        """Yield at equilibrium recruitment."""
        year = self.per_recruit(fbar)
        return year.catch(fbar, self.basis) * self._recruits(self._spr(year, fbar))

    def quantities(self, fbar: Any, *, crashed: bool = False) -> dict[str, FloatArray]:
        """Everything at ``fbar``: values per recruit, and with an SRR those of the whole stock."""
        year = self.per_recruit(fbar)
        spr = self._spr(year, fbar)
        values = {"fbar": fbar + np.zeros(self.iterations), "ypr": year.catch(fbar, self.basis), "spr": spr}
        if self.srr is None:
            return values
        rec = 0 * spr if crashed else self._recruits(spr)
        catches = {basis: rec * year.catch(fbar, basis) for basis in ("catch", "landings", "discards")}
        biomass = total(weigh(year.n, self.conditions.stock_wt))
        stock = {"rec": rec, "ssb": rec * year.ssb(fbar), "biomass": rec * biomass}
        return values | stock | {"yield": catches[self.basis]} | catches


def no_equilibrium(quantities: dict[str, FloatArray]) -> list[str]:
    """The note on iterations whose recruitment is missing, if there are any."""
    lacking = np.isnan(quantities.get("rec", 0.0)) & ~np.isnan(quantities["fbar"])
    sentence = "There is no equilibrium, because recruitment rises without limit or its fit failed."
    return [among(lacking, sentence)] if lacking.any() else []
