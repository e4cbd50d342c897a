"""`Conditions`: the biology and the fishery of one future year."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from pyflr.core.arrays import BoolArray, FloatArray, IntArray, mean, ratio, read_only, total, weigh
from pyflr.core.batch import ARRAYS, StockData, select
from pyflr.core.errors import span
from pyflr.core.stock import FLStock
from pyflr.core.stock_checks import structure_problems, unit_problems, value_problems

BASES = ("catch", "landings")
"""What a TAC or a catch target can limit."""


@attrs.frozen(kw_only=True, eq=False)
class FixedFleet:
    """A fleet that no TAC limits: its F and its mean weight (age, replicate), and its Fbar (replicate)."""

    harvest: FloatArray
    weight: FloatArray
    fbar: FloatArray


@attrs.frozen(kw_only=True, eq=False)
class Conditions:
    """Arrays (age, replicate) that mean what those of `StockData` mean.

    ``selectivity`` is F at age when Fbar is 1. Where ``landed`` is known, ``catch_wt`` is the mean of the
    weights of landings and discards, so that the catch is their sum. Both are the main fleet's: a
    ``bycatch`` comes on top.
    """

    plusgroup: bool
    selectivity: FloatArray
    catch_wt: FloatArray
    landed: FloatArray
    landings_wt: FloatArray
    discards_wt: FloatArray
    stock_wt: FloatArray
    spawn_wt: FloatArray
    m: FloatArray
    mat: FloatArray
    harvest_spwn: FloatArray
    m_spwn: FloatArray
    bycatch: FixedFleet | Any | None = None  # Any, so that a mapping of arrays can fill the other fields

    @classmethod
    def recent(cls, data: StockData, harvest: FloatArray, years: int = 3) -> Conditions:
        """The means of the last ``years`` of ``data``. F at age is averaged first, then scaled."""
        last = {name: getattr(data, name)[:, -years:] for name in (*BY_AGE, "catch_n")}
        bycatch = None
        if data.bycatch is not None:
            last["catch_wt"] = data.bycatch.main_wt[:, -years:]
            f = mean(weigh(harvest[:, -years:], data.bycatch.share[:, -years:]), 1)
            weight = mean(data.bycatch.weight[:, -years:], 1)
            bycatch = FixedFleet(harvest=f, weight=weight, fbar=mean(f[data.fbar_rows]))
        caught, landed = last["catch_n"] != 0, last["landed"]
        means = {name: mean(last[name], 1) for name in BY_AGE}
        means["landed"] = _mean_of(landed, ~np.isnan(landed))
        # Files hold a weight of 0, or none, where there were no fish to weigh.
        weighed = {
            "catch_wt": caught,
            "landings_wt": caught & (landed > 0),
            "discards_wt": caught & (landed < 1),
        }
        gappy = {name: fish for name, fish in weighed.items() if not (last[name] > 0).all()}
        means |= {name: _mean_of(last[name], fish | (last[name] > 0)) for name, fish in gappy.items()}
        selectivity = _selectivity(data, harvest, years)
        conditions = cls(plusgroup=data.plusgroup, selectivity=selectivity, bycatch=bycatch, **means)
        return conditions.with_catch_as_sum()

    def with_catch_as_sum(self) -> Conditions:
        """``catch_wt`` made the mean weight of landings and discards, at the ages where both are known."""
        parts = self.weight("landings") + self.weight("discards")
        return attrs.evolve(self, catch_wt=np.where(np.isnan(parts), self.catch_wt, parts))

    def weight(self, basis: str) -> FloatArray:
        """The weight of "catch", "landings" or "discards" that one caught fish yields."""
        if basis == "landings":
            return weigh(self.landed, self.landings_wt)
        return weigh(1 - self.landed, self.discards_wt) if basis == "discards" else self.catch_wt

    def select(self, replicates: slice | IntArray) -> Conditions:
        """The conditions of some replicates, by position, read-only."""
        return self._map(lambda array: read_only(select(array, replicates)))

    def _map(self, function: Callable[[FloatArray], FloatArray]) -> Conditions:
        arrays = {name: function(getattr(self, name)) for name in (*BY_AGE, "selectivity")}
        bycatch = self.bycatch and FixedFleet(
            **{name: function(array) for name, array in attrs.asdict(self.bycatch, recurse=False).items()}
        )
        return Conditions(plusgroup=self.plusgroup, bycatch=bycatch, **arrays)


BY_AGE = tuple(name for name in attrs.fields_dict(Conditions) if name in ARRAYS)
"""The arrays that `Conditions` and `StockData` share."""


def _mean_of(values: FloatArray, usable: BoolArray) -> FloatArray:
    """The mean over the ``usable`` years, or over all if none is."""
    if usable.all():
        return mean(values, 1)
    return ratio(total(np.where(usable, values, 0.0), 1), usable.sum(axis=1), mean(values, 1))


def _selectivity(data: StockData, harvest: FloatArray, years: int) -> FloatArray:
    f = mean(data.main_fleet(harvest[:, -years:], slice(-years, None)), 1)
    if (closed := mean(f[data.fbar_rows]) == 0).any():
        # Years without fishing say nothing about selection, so the whole series has to.
        harvest = data.main_fleet(harvest)
        f = np.where(closed, _mean_of(harvest, ~np.isnan(harvest)), f)
    return ratio(f, mean(f[data.fbar_rows]))


def stock_problems(stock: FLStock, years: int = 3, basis: str = "catch") -> list[str]:
    """Why ``stock`` cannot be projected from the means of its last ``years``; empty if it can."""
    return slot_problems(stock, years) or fishery_problems(stock, _of_stock(stock, years), years, basis)


def slot_problems(stock: FLStock, years: int) -> list[str]:
    """Why the `Conditions` of the last ``years`` of ``stock`` cannot be worked out."""
    problems = structure_problems(stock.stock_n, "The stock")
    if stock.fbar_ages is None:
        problems.append("the stock has no Fbar ages. Set them with .replace(fbar_ages=(first, last)).")
    if stock.harvest.units != "f":
        problems.append("harvest is a harvest rate. Convert it to fishing mortality ('f').")
    if len(stock.ages) < 2:
        problems.append("the stock needs at least two ages.")
    if problems:
        return problems
    recent = stock.years[-years:]
    problems = value_problems(stock, ["stock_n"], recent[-1:])
    problems += value_problems(stock, ["harvest", "m", "mat", stock.spawning_slot], recent)
    problems += value_problems(stock, ["harvest_spwn", "m_spwn"], recent)
    problems += unit_problems(stock, ("stock_n", "catch_n"), ("catch_wt", "landings_wt", "discards_wt"))
    return problems


def weightless_ages(stock: FLStock, years: int = 3) -> list[int]:
    """The ages that are fished in a projection of ``stock`` but whose catch weighs nothing."""
    conditions = _of_stock(stock, years)
    return ages_where(stock, (conditions.selectivity > 0) & (conditions.catch_wt == 0))


def _of_stock(stock: FLStock, years: int) -> Conditions:
    return Conditions.recent(StockData.from_stock(stock), stock.harvest.values[:, :, 0, 0, 0], years)


def ages_where(stock: FLStock, cells: BoolArray) -> list[int]:
    """The ages at which any of ``cells`` (age, replicate) is true."""
    return [stock.ages[row] for row in np.flatnonzero(cells.any(axis=1))]


def fishery_problems(stock: FLStock, conditions: Conditions, years: int, basis: str) -> list[str]:
    """Why a target for ``basis`` cannot be fished under the ``conditions`` of the stock's last ``years``."""
    recent = stock.years[-years:]
    if np.isnan(conditions.selectivity).any():
        return [
            "F is zero at the Fbar ages in every year, so there is no selectivity. Choose other Fbar ages."
        ]
    weight, fished = conditions.weight(basis), conditions.selectivity > 0
    if ages := ages_where(stock, fished & ~(np.isfinite(weight) & (weight >= 0))):
        needed = "catch_wt" if basis == "catch" else "landings and discards that add up to the catch"
        return [
            f"the weight of the {basis} is missing or negative at the fished ages {span(ages)} in "
            f"{span(recent)}. Supply {needed}."
        ]
    if not (fished & (weight > 0)).any(axis=0).all():
        return [f"the weight of the {basis} is zero at every fished age in {span(recent)}. Supply weights."]
    return []
