"""`Variation`: a `Variability` fitted to a stock, and the futures drawn from it."""

from __future__ import annotations

import attrs
import numpy as np

from pyflr.core.arrays import FloatArray, IntArray, mean, ratio, total
from pyflr.core.batch import StockData, select
from pyflr.core.draws import Draws
from pyflr.core.jit import kernel
from pyflr.dynamics.conditions import Conditions
from pyflr.mse.smoothing import Smooth, smooth
from pyflr.mse.variability import MOST_RHO, Variability

_FOLLOWERS = ("catch_wt", "landings_wt", "discards_wt", "spawn_wt")
_CLOSED = 0.05
"""The share of the highest Fbar within two years below which a fishery counts as closed."""


@attrs.frozen(kw_only=True, eq=False)
class Series:
    """One quantity: its ``level`` (age, iteration) and centred log ``shocks`` (age, past year, iteration).

    ``follows`` (age, iteration) is the share that it takes of what stock weight inherits from its cohort.
    ``excess`` (year, age, iteration) is the log of the mean factor that all its random parts give; it
    stays as it is after its last year.
    """

    level: FloatArray
    shocks: FloatArray
    follows: FloatArray
    excess: FloatArray


@attrs.frozen(kw_only=True, eq=False)
class Variation:
    """A `Variability` fitted to each iteration of a stock.

    ``start`` (age, iteration) is the last residual of stock weight, and ``carry`` the factor by which an
    age inherits the error of the age below, a year before.
    """

    method: str
    fbar_rows: slice
    selectivity: Series
    weights: dict[str, Series]
    carry: FloatArray
    start: FloatArray

    @classmethod
    def fit(cls, settings: Variability, data: StockData, harvest: FloatArray, usual: Conditions) -> Variation:
        """Smooth the history. An age that cannot be smoothed keeps its ``usual`` value."""
        used, method = slice(-(settings.years or len(data.years)), None), settings.method

        def smoothed(name: str, values: FloatArray) -> Smooth:
            fit, plain = smooth(values[:, used], settings.span), getattr(usual, name)
            usable = (fit.last > 0) & (plain > 0)
            return Smooth(np.where(usable, fit.last, plain), np.where(usable[:, None], fit.residuals, np.nan))

        past = {name: getattr(data, name) for name in ("stock_wt", *_FOLLOWERS)}
        if data.bycatch is not None:
            past["catch_wt"] = data.bycatch.main_wt
        if not np.isnan(usual.weight("landings") + usual.weight("discards")).any():
            del past["catch_wt"]  # it will be their sum
        if np.array_equal(data.spawn_wt, data.stock_wt, equal_nan=True):
            del past["spawn_wt"]
        # Files hold a weight of 0 where there were no fish to weigh.
        fits = {k: smoothed(k, np.where((wt > 0) & (wt < np.inf), wt, np.nan)) for k, wt in past.items()}
        residuals = _centred(fits["stock_wt"].residuals)
        rho = _cohort_rho(residuals) if settings.cohort_rho is None else np.array([settings.cohort_rho])
        # In proportion to each age's own spread, or a noisy young age would unsettle a steady old one.
        spread = np.sqrt(_product(residuals, residuals))
        carry = rho * np.concatenate([0 * spread[:1], ratio(spread[1:], spread[:-1], 0.0)])

        fit = smoothed("selectivity", _past_selectivity(data, harvest))
        return cls(
            method=method,
            fbar_rows=data.fbar_rows,
            selectivity=_selectivity(fit, data.fbar_rows, method),
            weights=_weights(fits, residuals, carry, method),
            carry=carry,
            start=np.nan_to_num(residuals[:, -1]),
        )

    def draw(self, iterations: IntArray, years: range, draws: Draws) -> dict[str, FloatArray]:
        """Selectivity and weights by name, (year, age, replicate), for replicates of these ``iterations``."""
        count = self.selectivity.shocks.shape[1]
        if self.method == "bootstrap":
            chance = np.floor(draws.uniform("variability", years) * count)
        else:
            chance = draws.normal("variability", years, count) / np.sqrt(count)

        def shocks(series: Series) -> FloatArray:
            which = iterations if series.shocks.shape[2] > 1 else np.zeros_like(iterations)
            if self.method == "bootstrap":
                return _resample(series.shocks, which, chance[0])
            return _combine(series.shocks, which, chance)

        every = self.weights | {"selectivity": self.selectivity}
        drawn = {name: shocks(series) for name, series in every.items()}
        cohort = self._cohort(drawn["stock_wt"], iterations)
        for name, series in every.items():
            values, excess = drawn[name], select(series.excess, iterations)
            values += select(series.follows, iterations) * cohort
            values -= excess[np.minimum(np.arange(len(years)), len(excess) - 1)]
            np.exp(values, out=values)
            values *= select(series.level, iterations)
        drawn["selectivity"] /= mean(drawn["selectivity"][:, self.fbar_rows], 1)[:, None]
        return {"spawn_wt": drawn["stock_wt"]} | drawn

    def _cohort(self, shocks: FloatArray, iterations: IntArray) -> FloatArray:
        """The error (year, age, replicate) that each cohort brings along from the year before."""
        carry, error = select(self.carry, iterations), select(self.start, iterations)
        cohort = np.zeros_like(shocks)
        for y, shock in enumerate(shocks):
            cohort[y, 1:] = carry[1:] * error[:-1]
            error = cohort[y] + shock
        return cohort


def _past_selectivity(data: StockData, harvest: FloatArray) -> FloatArray:
    """The main fleet's F over its Fbar; missing in a year in which the fishery was all but closed."""
    f = data.main_fleet(np.where((harvest >= 0) & (harvest < np.inf), harvest, np.nan))
    fbar = mean(f[data.fbar_rows])
    padded = np.pad(fbar, ((2, 2), (0, 0)))
    around = np.fmax.reduce([padded[k : k + len(fbar)] for k in range(5)])
    return ratio(f, np.where(fbar > _CLOSED * around, fbar, np.nan))


def _centred(residuals: FloatArray) -> FloatArray:
    known = ~np.isnan(residuals)
    centred: FloatArray = residuals - ratio(total(np.nan_to_num(residuals), 1), known.sum(axis=1))[:, None]
    return centred


def _product(one: FloatArray, other: FloatArray) -> FloatArray:
    """The mean product over the years that both have, or 0: the covariance of centred residuals."""
    products = one * other
    return ratio(total(np.nan_to_num(products), 1), (~np.isnan(products)).sum(axis=1), 0.0)


def _shocks(residuals: FloatArray, variance: FloatArray) -> FloatArray:
    """Centred residuals with 0 in the gaps, scaled to a ``variance`` over all years."""
    shocks = np.nan_to_num(_centred(residuals))
    scale = np.sqrt(ratio(np.maximum(variance, 0.0), _product(shocks, shocks), 0.0))
    return np.ascontiguousarray(shocks * scale[:, None])


def _cohort_rho(residuals: FloatArray) -> FloatArray:
    """The correlation of a residual with that of the same cohort a year before, by iteration."""
    scaled = ratio(residuals, np.sqrt(_product(residuals, residuals))[:, None])
    now, before = scaled[1:, 1:], scaled[:-1, :-1]
    paired = ~np.isnan(now + before)
    both, first, second = (total(total(np.where(paired, x, 0.0))) for x in (now * before, now**2, before**2))
    return np.clip(ratio(both, np.sqrt(first * second), 0.0), 0.0, MOST_RHO)


def _weights(fits: dict[str, Smooth], stock: FloatArray, carry: FloatArray, method: str) -> dict[str, Series]:
    """Each weight's shocks are its residuals less what it takes from the cohort's ``stock`` residual."""
    variance = _product(stock, stock)
    carried, inherited = np.zeros_like(stock), np.zeros_like(variance)
    carried[1:, 1:] = carry[1:, None] * np.nan_to_num(stock[:-1, :-1])
    inherited[1:] = carry[1:] ** 2 * variance[:-1]
    innovations = _shocks(stock - carried, variance - inherited)
    weights = {}
    for name, fit in fits.items():
        own = _centred(fit.residuals)
        # 1 for a weight in a steady ratio to stock weight, 0 for one that took no notice of it.
        follows = np.clip(ratio(_product(own, stock), variance, 0.0), 0.0, 1.0)
        shocks = _shocks(own - follows[:, None] * carried, _product(own, own) - follows**2 * inherited)
        excess, passed = [_log_mean(shocks, method)], innovations
        for _ in range(1, len(stock)):
            passed = carry[:, None] * np.roll(passed, 1, axis=0)
            excess.append(excess[-1] + _log_mean(follows[:, None] * passed, method))
        weights[name] = Series(level=fit.last, shocks=shocks, follows=follows, excess=np.array(excess))
    return weights


def _log_mean(shocks: FloatArray, method: str) -> FloatArray:
    """The log of the mean factor that these shocks give, (age, iteration)."""
    return np.log(mean(np.exp(shocks), 1)) if method == "bootstrap" else mean(shocks**2, 1) / 2


def _selectivity(fit: Smooth, rows: slice, method: str) -> Series:
    """Each year's selectivity is scaled to an Fbar of 1, which must not move its mean."""
    level, own = ratio(fit.last, mean(fit.last[rows])), _centred(fit.residuals)
    shocks = _shocks(own, _product(own, own))
    # Without the part that would change Fbar, the scaling has next to nothing left to do.
    shocks -= shocks.any(axis=1, keepdims=True) * mean(level[rows, None] * shocks[rows])
    excess = _log_mean(shocks, method)
    for _ in range(20 if method == "bootstrap" else 0):
        outcomes = level[:, None] * np.exp(shocks - excess[:, None])
        excess += np.log(ratio(mean(ratio(outcomes, mean(outcomes[rows])), 1), level, 1.0))
    return Series(level=level, shocks=shocks, follows=np.zeros_like(level), excess=excess[None])


@kernel
def _resample(shocks: FloatArray, iterations: IntArray, past: FloatArray) -> FloatArray:
    """The shocks of the ``past`` year that each (year, replicate) drew, as (year, age, replicate)."""
    drawn = np.empty((past.shape[0], shocks.shape[0], past.shape[1]))
    for y in range(past.shape[0]):
        for age in range(shocks.shape[0]):
            for i in range(past.shape[1]):
                drawn[y, age, i] = shocks[age, int(past[y, i]), iterations[i]]
    return drawn


@kernel
def _combine(shocks: FloatArray, iterations: IntArray, normal: FloatArray) -> FloatArray:
    """The sum of each past year's shocks times its own ``normal`` draw, as (year, age, replicate).

    That has their covariance even if it is singular, as with more ages than years. A matrix product
    would round differently from block to block.
    """
    count, years, replicates = normal.shape
    drawn, own = np.zeros((years, shocks.shape[0], replicates)), np.empty((count, replicates))
    for age in range(shocks.shape[0]):
        for past in range(count):
            for i in range(replicates):
                own[past, i] = shocks[age, past, iterations[i]]
        for y in range(years):
            for past in range(count):
                for i in range(replicates):
                    drawn[y, age, i] += own[past, i] * normal[past, y, i]
    return drawn
