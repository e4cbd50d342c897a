"""The roles in the closed loop. Any function or object of the right shape can take one.

A part works on a block of replicates at once, and may be called from several threads. Arrays without
ages have one value for each replicate. Nothing after the observation can reach the truth.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from pyflr.assess.inputs import Estimator
from pyflr.core.arrays import FloatArray
from pyflr.core.batch import Estimate, StockData
from pyflr.core.draws import Draws
from pyflr.core.index import FLIndex
from pyflr.core.quant import FLQuant, by_replicate
from pyflr.core.stock import FLStock

if TYPE_CHECKING:
    from pyflr.manage.situation import Situation
    from pyflr.mse.population import Population


class ObservationModel(Protocol):
    """Turns the truth into data."""

    def __call__(self, truth: Population, last_year: int, draws: Draws, /) -> StockData:
        """The data up to and including ``last_year``, with noise from ``draws``."""


class Assessment(Protocol):
    """Turns data into estimates. An object with this as its method ``estimate`` serves too."""

    def __call__(self, data: StockData, /) -> Estimate:
        """Numbers and F on the ages and years of ``data``."""


class Rule(Protocol):
    """Gives advice."""

    def __call__(self, situation: Situation, /) -> ArrayLike:
        """The advised catch."""


class Limits(Protocol):
    """Turns advice into a TAC."""

    def __call__(self, advice: FloatArray, situation: Situation, /) -> ArrayLike:
        """The TAC."""


class Fishery(Protocol):
    """Turns a quota into what the fishery sets out to catch."""

    def __call__(self, quota: FloatArray, year: int, draws: Draws, /) -> ArrayLike:
        """The intended catch."""


def observer(part: Any, truth: Population, draws: Draws) -> Callable[[int], StockData]:
    """The function from a last data year to the data of this block."""
    if hasattr(part, "start"):
        return part.start(truth, draws)  # type: ignore[no-any-return]
    return lambda last_year: part(truth, last_year, draws)


def assessor(part: Any, like: FLStock) -> Assessment:
    """An assessment in any of its accepted forms, as a function of the data."""
    if hasattr(part, "estimate"):
        return part.estimate  # type: ignore[no-any-return]
    if hasattr(part, "fit"):
        return lambda data: _fit_each(part, data, like)
    return part  # type: ignore[no-any-return]


def _fit_each(estimator: Estimator, data: StockData, like: FLStock) -> Estimate:
    """Run an estimator of labelled stocks, which need know nothing of replicates."""
    fits = []
    for i in range(data.replicates):
        one = data.select(slice(i, i + 1))
        indices = {
            index.name: FLIndex(
                name=index.name,
                index=FLQuant(index.values, index.ages, one.years),
                start=index.start,
                end=index.end,
            )
            for index in one.indices
        }
        fits.append(estimator.fit(one.to_stock(like, [1]), indices))
    return Estimate(
        stock_n=np.concatenate([by_replicate(fit.stock.stock_n) for fit in fits], axis=2),
        harvest=np.concatenate([by_replicate(fit.stock.harvest) for fit in fits], axis=2),
        converged=np.array([fit.converged for fit in fits]),
    )
