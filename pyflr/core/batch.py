"""What an assessment receives and returns for many replicates at once, as plain arrays.

Arrays are (age, year, replicate). A last axis of length one holds a value common to all replicates.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from pyflr.core.arrays import BoolArray, FloatArray, ratio, total
from pyflr.core.quant import by_replicate
from pyflr.core.spawning import ssb_at_age
from pyflr.core.stock import FLStock

# Landings and discards count as a split of the catch if they add up to it this closely, by weight.
_SPLIT_TOLERANCE = 0.01


@attrs.frozen(kw_only=True, eq=False)
class IndexData:
    """An index at its own ``ages``, on the years of its `StockData`; NaN where it has no value."""

    name: str
    ages: range
    values: FloatArray
    start: float
    end: float


@attrs.frozen(kw_only=True, eq=False)
class StockData:
    """The data that a working group holds. The arrays mean what the slots of `FLStock` mean.

    ``landed`` is the share of the catch numbers that is landed: NaN in a year whose landings and
    discards are unknown or do not add up to the catch, and where nothing was caught.
    """

    ages: range
    years: range
    plusgroup: bool
    fbar_ages: tuple[int, int] | None
    catch_n: FloatArray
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
    indices: tuple[IndexData, ...] = ()

    @classmethod
    def from_stock(cls, stock: FLStock, indices: Sequence[IndexData] = ()) -> StockData:
        """The arrays of a stock that has one unit, season and area."""
        arrays = {name: by_replicate(getattr(stock, name)) for name in ARRAYS if name != "landed"}
        arrays["spawn_wt"] = by_replicate(getattr(stock, stock.spawning_slot))
        return cls(
            ages=range(stock.ages[0], stock.ages[-1] + 1),
            years=range(stock.years[0], stock.years[-1] + 1),
            plusgroup=stock.plusgroup is not None,
            fbar_ages=stock.fbar_ages,
            landed=_landed_share(stock),
            indices=tuple(indices),
            **arrays,
        )

    @property
    def replicates(self) -> int:
        """The number of replicates."""
        arrays = [getattr(self, name) for name in ARRAYS] + [index.values for index in self.indices]
        return int(max(array.shape[-1] for array in arrays))

    @property
    def fbar_rows(self) -> slice:
        """The rows of the Fbar ages."""
        first, last = self.fbar_ages or (self.ages[0], self.ages[-1])
        return slice(first - self.ages[0], last - self.ages[0] + 1)

    def until(self, year: int) -> StockData:
        """The data up to and including ``year``."""
        count = year - self.years[0] + 1
        return self._map(lambda array: array[:, :count], self.years[:count])

    def replicate(self, i: int) -> StockData:
        """The data of the ``i``-th replicate alone."""
        return self._map(lambda array: array if array.shape[-1] == 1 else array[..., i : i + 1], self.years)

    def _map(self, function: Callable[[FloatArray], FloatArray], years: range) -> StockData:
        indices = tuple(attrs.evolve(index, values=function(index.values)) for index in self.indices)
        arrays = {name: function(getattr(self, name)) for name in ARRAYS}
        return attrs.evolve(self, years=years, indices=indices, **arrays)  # type: ignore[arg-type]

    def ssb(self, n: FloatArray, harvest: FloatArray, column: int) -> FloatArray:
        """SSB in the year at position ``column``, from its N and F, each (age, replicate)."""
        biology = ("m", "spawn_wt", "mat", "harvest_spwn", "m_spwn")
        return total(ssb_at_age(n, harvest=harvest, **{k: getattr(self, k)[:, column] for k in biology}))


ARRAYS = tuple(field.name for field in attrs.fields(StockData) if str(field.type) == "FloatArray")


@attrs.frozen(kw_only=True, eq=False)
class Estimate:
    """Numbers on 1 January and F, on the ages and years of the data, and convergence by replicate.

    NaN marks a failed fit. A finite fit that has not converged is used, and counted.
    """

    stock_n: FloatArray
    harvest: FloatArray
    converged: BoolArray | bool = True


def _landed_share(stock: FLStock) -> FloatArray:
    landings, discards = by_replicate(stock.landings_n), by_replicate(stock.discards_n)
    parts = stock.compute_landings().values + stock.compute_discards().values
    adds_up = np.isclose(parts, stock.compute_catch().values, rtol=_SPLIT_TOLERANCE, atol=0)
    # Where nothing was caught the share is unknown, unless nothing at all is discarded that year.
    uncaught = np.where((discards == 0).all(axis=0), 1.0, np.nan)
    return np.where(adds_up[:, :, 0, 0, 0], ratio(landings, landings + discards, uncaught), np.nan)
