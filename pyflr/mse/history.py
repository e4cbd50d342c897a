"""`History`: what an operating model works out once from its stock, for all blocks of replicates."""

from __future__ import annotations

from typing import Any

import attrs

from pyflr.core.arrays import FloatArray, IntArray
from pyflr.core.batch import StockData
from pyflr.core.draws import Draws
from pyflr.core.quant import by_replicate
from pyflr.core.stock import FLStock
from pyflr.dynamics.conditions import Conditions
from pyflr.mse.bycatch import Bycatch
from pyflr.mse.variability import Variability
from pyflr.mse.variation import Variation


@attrs.frozen(kw_only=True, eq=False)
class History:
    """The past of every iteration, its recent mean ``conditions``, and the ``variation`` of future ones."""

    data: StockData
    stock_n: FloatArray
    harvest: FloatArray
    conditions: Conditions
    variation: Variation | None

    @classmethod
    def of(
        cls, stock: FLStock, mean_years: int, variability: Variability | None, bycatch: Bycatch | None
    ) -> History:
        """The history of an `OperatingModel` with these settings."""
        data = StockData.from_stock(stock) if bycatch is None else bycatch.history(stock)
        stock_n, harvest = by_replicate(stock.stock_n), by_replicate(stock.harvest)
        conditions = Conditions.recent(data, harvest, mean_years)
        if bycatch is not None:
            conditions = attrs.evolve(conditions, bycatch=bycatch.fleet(stock))
        variation = None if variability is None else Variation.fit(variability, data, harvest, conditions)
        return cls(data=data, stock_n=stock_n, harvest=harvest, conditions=conditions, variation=variation)

    def ahead(self, iterations: IntArray, years: range, draws: Draws) -> list[Conditions]:
        """The conditions, read-only, in each of ``years`` for replicates that have these ``iterations``."""
        usual = self.conditions.select(iterations)
        if self.variation is None:
            return [usual] * len(years)
        drawn = self.variation.draw(iterations, years, draws)
        ahead = []
        for y in range(len(years)):
            changes: dict[str, Any] = {name: values[y] for name, values in drawn.items()}
            ahead.append(attrs.evolve(usual, **changes).with_catch_as_sum().select(slice(None)))
        return ahead
