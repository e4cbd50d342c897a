"""Going back along cohorts, as every VPA does. Arrays are (age, year, iter), and mortalities per year."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyflr.core.arrays import FloatArray, ratio
from pyflr.core.errors import span
from pyflr.core.quant import FLQuant, by_replicate
from pyflr.core.stock import FLStock
from pyflr.core.stock_checks import describe_cells, structure_problems, value_problems
from pyflr.dynamics.catch import catch_numbers

# From Pope's value five reach round-off. A fixed number gives an iteration the same bits in any batch.
_NEWTON_STEPS = 8


class Cells(NamedTuple):
    """Numbers on 1 January and F."""

    n: FloatArray
    f: FloatArray


def true_ages(stock: FLStock) -> tuple[int, ...]:
    """The ages without the plus group."""
    return stock.ages[:-1] if stock.plusgroup is not None else stock.ages


def catch_problems(stock: FLStock) -> list[str]:
    """Why no VPA can be run on the catches and M of ``stock``."""
    return structure_problems(stock.catch_n, "The stock") + value_problems(stock, ("catch_n", "m"))


def from_f(f: FloatArray, catch: FloatArray, m: FloatArray) -> Cells:
    """The numbers that give ``catch`` at ``f``; none where nothing was caught."""
    return Cells(np.where(catch == 0, 0.0, ratio(catch, catch_numbers(np.ones_like(f), f, m))), f)


def from_survivors(survivors: FloatArray, catch: FloatArray, m: FloatArray, *, exact: bool = True) -> Cells:
    """The numbers and F that give ``catch`` and leave ``survivors``. Without survivors F is 0, as in XSA."""
    uncaught, caught = survivors * np.exp(m), catch * np.exp(m / 2)
    pope = np.log1p(ratio(caught, uncaught, 0.0))
    if not exact:
        return Cells(uncaught + caught, pope)
    fished = pope > 0
    f, target = np.where(fished, pope, 1.0), np.where(fished, ratio(catch, survivors), 1.0)
    for _ in range(_NEWTON_STEPS):
        # Newton's method on log catch against log F, which keeps F positive.
        z = f + m
        f = f * np.exp(-np.log(catch_numbers(np.exp(z), f, m) / target) / (m / z - f / np.expm1(-z)))
    return Cells(np.where(fished, uncaught * np.exp(f), uncaught + caught), np.where(fished, f, pope))


def back_calculate(
    stock: FLStock,
    last_year: Cells,
    oldest_age: Callable[[int, FloatArray], Cells],
    *,
    fratio: float,
    exact: bool = True,
) -> FLStock:
    """The stock with numbers and F, from the true ages of its ``last_year``, (age, iter), backwards.

    ``oldest_age(y, f)`` gives the oldest true age in the year at position ``y``, whose younger ages have
    the F ``f``. The plus group has ``fratio`` times that F (if that is 0, the F of the age
    before, as in XSA), and the numbers that its catch then implies.
    """
    catch, m, oldest = by_replicate(stock.catch_n), by_replicate(stock.m), len(true_ages(stock)) - 1
    n, f = np.empty((2, *catch.shape[:2], len(stock.iters)))
    n[: oldest + 1, -1], f[: oldest + 1, -1] = last_year
    for y in reversed(range(len(stock.years) - 1)):
        survivors = n[1 : oldest + 1, y + 1]
        n[:oldest, y], f[:oldest, y] = from_survivors(
            survivors, catch[:oldest, y], m[:oldest, y], exact=exact
        )
        n[oldest, y], f[oldest, y] = oldest_age(y, f[:oldest, y])
    if stock.plusgroup is not None:
        nearest = np.where(f[oldest] > 0, f[oldest], f[max(0, oldest - 1)])
        n[-1], f[-1] = from_f(fratio * nearest, catch[-1], m[-1])
    return with_estimates(stock, n, f, stock.iters)


def with_estimates(stock: FLStock, n: FloatArray, f: FloatArray, iters: tuple[int, ...]) -> FLStock:
    """The stock with these numbers, in the unit of its catch numbers, and this F."""
    return stock.replace(
        stock_n=FLQuant(n, stock.ages, stock.years, units=stock.catch_n.units, iters=iters),
        harvest=FLQuant(f, stock.ages, stock.years, units="f", iters=iters),
    )


def gaps(stock: FLStock) -> list[str]:
    """Notes on the places where zero catches have left a VPA without fish, or without an estimate."""
    ages, n, notes = true_ages(stock), by_replicate(stock.stock_n), []
    empty = (n[: len(ages)] == 0).any(axis=2)
    if births := sorted({stock.years[y] - ages[a] for a, y in np.argwhere(empty).tolist()}):
        notes.append(
            f"The year classes {span(births)} have no catch where the VPA starts them, so it gives them no "
            "survivors: their numbers are too low and their F is wrong. A younger plus group may help."
        )
    if np.isnan(n).any():
        notes.append(
            f"Numbers are missing at {describe_cells(stock, 'stock_n', stock.stock_n, np.isnan(n))}: the "
            "ages that set the F of the oldest fish have no catch. A younger plus group may help."
        )
    return notes
