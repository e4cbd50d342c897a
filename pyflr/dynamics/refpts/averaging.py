"""The recent means of a stock that an equilibrium rests on."""

import attrs

from pyflr.core.arrays import mean, ratio, total
from pyflr.core.batch import StockData
from pyflr.core.quant import by_replicate
from pyflr.core.stock import FLStock
from pyflr.dynamics.conditions import Conditions

AVERAGINGS = ("forecast", "flbrp")


def recent_conditions(stock: FLStock, years: int, averaging: str) -> Conditions:
    """The conditions of a projection, or those with FLBRP's selectivity."""
    data, harvest = StockData.from_stock(stock), by_replicate(stock.harvest)
    pooled = Conditions.recent(data, harvest, years)
    if averaging == "forecast":
        return pooled
    # Each year's F is scaled by its own Fbar; a year without fishing has no say.
    f = harvest[:, -years:]
    fbar = mean(f[data.fbar_rows])
    selectivity = ratio(total(ratio(f, fbar, 0.0), 1), (fbar > 0).sum(axis=0), pooled.selectivity)
    return attrs.evolve(pooled, selectivity=selectivity)
