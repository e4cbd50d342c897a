"""Smoothing each age of a series over years. Arrays are (age, year, iteration), with NaN for gaps."""

from typing import NamedTuple

import numpy as np

from pyflr.core.arrays import FloatArray, ratio, total

FEWEST_YEARS = 5
"""An age with fewer values than this has neither a trend nor a spread that could be told."""

# A value further than this factor from its neighbours is a zero, a placeholder or a slip.
_FURTHEST = 3.0
_ROUNDING = 1e-12


class Smooth(NamedTuple):
    """The ``last`` smoothed value (age, iteration), and the log ``residuals`` of all years."""

    last: FloatArray
    residuals: FloatArray


def smooth(values: FloatArray, span: int) -> Smooth:
    """Fit a line around each year to the values less than ``span`` years away, with tricube weights.

    Values are smoothed as they are, because their logarithms would give the median and not the mean.
    """
    known = ~np.isnan(values)
    known &= known.sum(axis=1, keepdims=True) >= FEWEST_YEARS
    fitted, kept = _local_lines(np.where(known, values, np.nan), span)
    with np.errstate(invalid="ignore"):
        logs = np.log(np.clip(ratio(values, fitted, 1.0), 1 / _FURTHEST, _FURTHEST))
        # A line is drawn towards the value itself, so the residual keeps only a part of its variance.
        logs = np.where(np.abs(logs) > _ROUNDING, logs / np.sqrt(np.maximum(kept, 0.25)), 0.0)
    latest = values.shape[1] - 1 - known[:, ::-1].argmax(axis=1, keepdims=True)
    last = np.take_along_axis(np.where(known, fitted, np.nan), latest, axis=1)[:, 0]
    return Smooth(last, np.where(known, logs, np.nan))


def _local_lines(values: FloatArray, span: int) -> tuple[FloatArray, FloatArray]:
    """The fitted values, and the share of the noise's variance that is left in each residual."""
    years = values.shape[1]
    reach = min(span, years) - 1
    padded = np.pad(values, ((0, 0), (reach, reach), (0, 0)), constant_values=np.nan)
    fitted, kept = np.empty_like(values), np.empty_like(values)
    distance = np.arange(-reach, reach + 1.0)[:, None, None]
    tricube = (1 - np.abs(distance / span) ** 3) ** 3
    for age, row in enumerate(padded):
        near = np.stack([row[k : k + years] for k in range(len(distance))])
        weight = np.where(np.isnan(near), 0.0, tricube)
        weight = ratio(weight, total(weight))
        centre = total(weight * distance)
        spread = total(weight * (distance - centre) ** 2)
        hat = weight * (1 - ratio(centre * (distance - centre), spread, 0.0))
        # At the end of a steep trend a line may leave the values behind, and even pass zero.
        limits = np.fmin.reduce(near), np.fmax.reduce(near)
        fitted[age] = np.clip(total(hat * np.nan_to_num(near)), *limits)
        kept[age] = 1 - 2 * hat[reach] + total(hat**2)
    return fitted, kept
