"""The Fbar of each reference point, for all iterations at once; missing where there is no such point."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pyflr.core.arrays import FloatArray
from pyflr.dynamics.effort import first_crossing
from pyflr.dynamics.recruitment.curves import CURVES
from pyflr.dynamics.refpts.steady import SteadyState

F_LIMIT = 10.0
"""The highest Fbar searched."""

_GOLDEN = (5**0.5 - 1) / 2
_STEP = 1e-6


def f_spr(state: SteadyState, percent: float) -> FloatArray:
    """Where SSB per recruit is ``percent`` of the unfished."""
    wanted = state.spr(0.0) * percent / 100
    return _crossing(lambda fbar: wanted - state.spr(fbar), state.iterations)


def f_slope(state: SteadyState, share: float) -> FloatArray:
    """Where the slope of yield per recruit has fallen to ``share`` of that at the origin."""

    def rise(fbar: Any) -> FloatArray:
        return state.ypr(fbar + _STEP) - state.ypr(fbar - _STEP)

    wanted = share * rise(0.0)
    return _crossing(lambda fbar: wanted - rise(fbar), state.iterations)


def f_max(state: SteadyState) -> FloatArray:
    """Where yield per recruit is greatest."""
    return _peak(state.ypr, np.full(state.iterations, F_LIMIT))


def f_crash(state: SteadyState) -> FloatArray:
    """Above which no SSB replaces itself."""
    assert state.srr is not None
    with np.errstate(all="ignore"):
        least_spr = 1 / np.asarray(CURVES[state.srr.model].best_survival(**state.srr.params))
    return _crossing(lambda fbar: least_spr - state.spr(fbar), state.iterations)


def f_msy(state: SteadyState, crash: FloatArray) -> FloatArray:
    """Where equilibrium yield is greatest. It may be rising still when the stock crashes."""
    return _peak(state.sustained_yield, np.fmin(crash * (1 - 1e-12), F_LIMIT))


def f_to_show(state: SteadyState) -> float:
    """Where to end a picture of the curves: just past the crash, or where 5 % of SSB per recruit is left."""
    end = f_spr(state, 5)
    if state.srr is not None:
        crash = f_crash(state)
        end = np.where(np.isnan(crash), end, np.fmin(1.1 * crash, 3 * end))
    return float(np.median(np.nan_to_num(end, nan=F_LIMIT)))


def _crossing(excess: Callable[[FloatArray], FloatArray], count: int) -> FloatArray:
    fbar = first_crossing(excess, count, F_LIMIT)
    return np.where((fbar > 0) & (fbar < F_LIMIT), fbar, np.nan)


def _peak(curve: Callable[[FloatArray], FloatArray], most: FloatArray) -> FloatArray:
    """The highest point of ``curve`` between 0 and ``most``: a grid, then golden sections."""
    grid = np.outer([0, *np.geomspace(1e-3, 0.1, 16)[:-1], *np.geomspace(0.1, 1, 20)], most)
    heights = np.array([curve(fbar) for fbar in grid])
    best, columns = heights.argmax(axis=0), np.arange(len(most))
    low, high = grid[np.maximum(best - 1, 0), columns], grid[np.minimum(best + 1, len(grid) - 1), columns]
    inner = low + _GOLDEN * (high - low)
    height = curve(inner)
    for _ in range(42):
        # ``inner`` is always the nearer to ``high``, for which the two ends may change places.
        trial = high + _GOLDEN * (low - high)
        found = curve(trial)
        better = found > height
        low, high = np.where(better, low, high), np.where(better, inner, trial)
        inner, height = np.where(better, trial, inner), np.where(better, found, height)
    at_end = heights[-1] >= height * (1 - 1e-14)
    exists = (heights.max(axis=0) > 0) & ~(at_end & (most == F_LIMIT))
    return np.where(exists, np.where(at_end, most, inner), np.nan)
