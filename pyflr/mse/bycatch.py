"""`Bycatch`: an industrial fleet, which no TAC limits."""

import attrs
import numpy as np

from pyflr.core import fields
from pyflr.core.arrays import FloatArray, mean, ratio, weigh
from pyflr.core.batch import BycatchData, StockData
from pyflr.core.errors import span
from pyflr.core.quant import by_replicate
from pyflr.core.stock import FLStock
from pyflr.core.value import Value, storable
from pyflr.dynamics.conditions import FixedFleet, ages_where
from pyflr.mse import given


@storable("Bycatch")
@attrs.frozen(kw_only=True)
class Bycatch(Value):
    """A fleet whose F is ``harvest`` in every year, whatever the TAC, and whose fish weigh ``catch_wt``.

    Each is one number, or one for each age; weights are in the unit of the stock's ``catch_wt``.
    With ``in_history`` the stock's F and catch include this fleet, and the main fleet has the rest.
    Without, the fleet starts in the first simulated year.
    """

    harvest: given.ByAge = given.by_age(least=0)
    catch_wt: given.ByAge = given.by_age(least=0)
    in_history: bool = fields.flag(True)

    def fleet(self, stock: FLStock) -> FixedFleet:
        """The fleet in a future year."""
        harvest, weight = (_column(values, stock) for values in (self.harvest, self.catch_wt))
        first, last = stock.fbar_ages or (stock.ages[0], stock.ages[-1])
        fbar = mean(harvest[first - stock.ages[0] : last - stock.ages[0] + 1])
        return FixedFleet(harvest=harvest, weight=weight, fbar=fbar)

    def history(self, stock: FLStock) -> StockData:
        """The data of ``stock``, with this fleet's share of the catch."""
        fleet, harvest, catch_wt = (
            self.fleet(stock),
            by_replicate(stock.harvest),
            by_replicate(stock.catch_wt),
        )
        share = np.minimum(ratio(fleet.harvest[:, None], harvest, 0.0), 1.0)
        weight = np.broadcast_to(fleet.weight[:, None], (*harvest.shape[:2], 1))
        seen = BycatchData(share=share if self.in_history else 0 * weight, weight=weight, main_wt=catch_wt)
        if not self.in_history:
            return attrs.evolve(StockData.from_stock(stock), bycatch=seen)
        data = StockData.from_stock(stock, bycatch=seen)
        split = weigh(data.landed, data.landings_wt) + weigh(1 - data.landed, data.discards_wt)
        return attrs.evolve(data, bycatch=attrs.evolve(seen, main_wt=np.where(split >= 0, split, catch_wt)))

    def problems(self, stock: FLStock, years: int, f_max: float) -> list[str]:
        """Why this fleet does not fit the last ``years`` of ``stock``, or the cap; empty if it does."""
        problems = given.length_problems(self.harvest, stock.ages, "Bycatch: harvest")
        problems += given.length_problems(self.catch_wt, stock.ages, "Bycatch: catch_wt")
        if problems:
            return problems
        fleet, recent = self.fleet(stock), mean(by_replicate(stock.harvest)[:, -years:], 1)
        if fleet.fbar[0] >= f_max:
            problems.append(f"the by-catch alone has an Fbar of {fleet.fbar[0]:g}. Raise f_max above it.")
        if ages := ages_where(stock, (fleet.harvest > 0) & (fleet.weight == 0)):
            problems.append(f"Bycatch: catch_wt is 0 at the fished ages {span(ages)}. Supply the weights.")
        # The median, because single iterations may fall below an F that suits the stock.
        too_high = fleet.harvest > np.median(recent, axis=1, keepdims=True) * (1 + 1e-9)
        if self.in_history and (ages := ages_where(stock, too_high)):
            problems.append(
                f"the by-catch F exceeds the stock's whole F of {span(stock.years[-years:])} at the ages "
                f"{span(ages)}. Lower it, or set in_history=False for a fleet that the assessment left out."
            )
        return problems


def _column(values: given.ByAge, stock: FLStock) -> FloatArray:
    return np.array(given.each_age(values, stock.ages))[:, None]
