"""`Population`: the truth of a block of replicates, as an `OperatingModel` unfolds it year by year."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np

from pyflr.core.arrays import BoolArray, FloatArray, read_only
from pyflr.core.batch import ARRAYS, Estimate, StockData, select
from pyflr.core.draws import Draws
from pyflr.core.quant import by_replicate
from pyflr.dynamics.catch import next_numbers
from pyflr.dynamics.conditions import BY_AGE, Conditions
from pyflr.dynamics.year import FishingYear
from pyflr.mse import given

if TYPE_CHECKING:
    from pyflr.mse.operating_model import OperatingModel

EVERY = slice(None)


class Population:
    """``stock_n``, ``harvest`` and the arrays of ``data`` cover history and ``future``.

    Numbers, F and catches are missing in the years that have not been fished yet. The catches of the
    history are the reported ones.
    """

    def __init__(self, om: OperatingModel, future: range, draws: Draws) -> None:
        self.future, self.replicates, self._f_max = future, len(draws.replicates), om.f_max
        iterations = np.array(draws.replicates) % om.iterations
        history = StockData.from_stock(om.stock).select(iterations)
        harvest = select(by_replicate(om.stock.harvest), iterations)
        self._conditions = [Conditions.recent(history, harvest, om.mean_years)] * len(future)

        unfished = np.full((len(history.ages), len(future), self.replicates), np.nan)
        ahead = {name: np.stack([getattr(year, name) for year in self._conditions], 1) for name in BY_AGE}
        arrays = {name: _join(getattr(history, name), ahead.get(name, unfished)) for name in ARRAYS}
        self.data = attrs.evolve(history, years=range(history.years.start, future.stop), **arrays)  # type: ignore[arg-type]
        self.stock_n = _join(select(by_replicate(om.stock.stock_n), iterations), unfished)
        self.harvest = _join(harvest, unfished)

        if any(cv := given.each_age(om.start_cv, history.ages)):
            self.stock_n[:, len(history.years) - 1] *= draws.lognormal("start", history.years[-1:], cv)[:, 0]
        self._srr = om.srr.take(iterations)
        if om.rec_multipliers is None:
            self._multipliers = self._srr.multipliers(draws, future)
        else:
            self._multipliers = given.multipliers(om.rec_multipliers, None, future, draws.replicates)[0]

    def column(self, year: int) -> int:
        """The position of ``year`` in the arrays."""
        return year - self.data.years.start

    def until(self, year: int, replicates: slice = EVERY) -> Estimate:
        """True numbers and F up to and including ``year``: a perfect assessment."""
        n, f = (array[:, : self.column(year) + 1, replicates] for array in (self.stock_n, self.harvest))
        return Estimate(stock_n=read_only(n), harvest=read_only(f))

    def coming(self, year: int, replicates: slice = EVERY) -> FishingYear:
        """The first year that has not been fished yet, with its true recruits."""
        last, lag, ahead = self.column(year) - 1, self.data.ages[0], year - self.future.start
        z = self.harvest[:, last] + self.data.m[:, last]
        n = next_numbers(self.stock_n[:, last], z, plusgroup=self.data.plusgroup)[:, replicates]
        srr, conditions = self._srr, self._conditions[ahead]
        if replicates != EVERY:
            srr, conditions = srr.take(range(self.replicates)[replicates]), conditions.select(replicates)
        multiplier = select(self._multipliers[ahead], replicates)
        if lag == 0:
            return FishingYear(n, conditions, lambda ssb: srr.predict(ssb) * multiplier)
        born = self.column(year - lag)
        parents = self.data.ssb(self.stock_n[:, born], self.harvest[:, born], born)
        n[0] = srr.predict(parents[replicates]) * multiplier
        return FishingYear(n, conditions)

    def fish(self, year: int, target: FloatArray, basis: str) -> BoolArray:
        """Take ``target`` of "catch" or "landings". Returns where the cap on F kept it from being taken."""
        coming, column = self.coming(year), self.column(year)
        fbar = coming.fbar_for_catch(target, basis, self._f_max)
        self.stock_n[:, column] = coming.numbers(fbar)
        self.harvest[:, column] = coming.harvest(fbar)
        self.data.catch_n[:, column] = coming.catch_n(fbar)
        return fbar >= self._f_max


def _join(history: FloatArray, future: FloatArray) -> FloatArray:
    count = max(history.shape[-1], future.shape[-1])
    return np.concatenate([np.broadcast_to(part, (*part.shape[:2], count)) for part in (history, future)], 1)
