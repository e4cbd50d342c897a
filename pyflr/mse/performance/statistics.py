"""The statistics themselves, on arrays of (year, replicate). Every replicate counts, collapsed or not."""

import math
from typing import NamedTuple

import numpy as np

from pyflr.core.arrays import BoolArray, FloatArray, ratio

PRECAUTIONARY = 0.05
"""The largest risk that ICES calls precautionary."""
_Z95 = 1.959963984540054


class Mean(NamedTuple):
    """A mean over ``replicates``, with its Monte Carlo standard error."""

    value: float
    se: float
    replicates: int

    @classmethod
    def of(cls, by_replicate: FloatArray | BoolArray) -> "Mean":
        """The mean of one value from each replicate."""
        count = len(by_replicate)
        se = float(np.std(by_replicate)) / math.sqrt(count) if count > 1 else math.nan
        return cls(float(np.mean(by_replicate)), se, count)

    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval of a probability. Unlike the error, it has a width even at 0."""
        p = self.value
        # A mean over several years is worth more trials than there are replicates.
        trials = p * (1 - p) / self.se**2 if self.se > 1e-12 else self.replicates
        spread = _Z95**2 / trials
        centre, half = p + spread / 2, math.sqrt(spread * (p * (1 - p) + spread / 4))
        return max(0.0, (centre - half) / (1 + spread)), min(1.0, (centre + half) / (1 + spread))

    @property
    def undecided(self) -> bool:
        """Whether the replicates cannot tell this probability from 5%."""
        low, high = self.interval()
        return low <= PRECAUTIONARY <= high


def below(ssb: FloatArray, limit: FloatArray | float) -> BoolArray:
    """Where SSB is below ``limit``. SSB that is not a number is not known to be safe, and so counts."""
    return np.asarray(~((ssb >= limit) & np.isfinite(ssb)))


def risks(unsafe: BoolArray) -> dict[str, Mean]:
    """ICES Prob1 (the mean yearly risk), Prob2 (at least once) and Prob3 (the largest yearly risk)."""
    return {
        "prob1": Mean.of(unsafe.mean(axis=0)),
        "prob2": Mean.of(np.asarray(unsafe.any(axis=0))),
        "prob3": Mean.of(unsafe[unsafe.sum(axis=1).argmax()]),
    }


def power(
    ssb: FloatArray, perceived: FloatArray, limit: FloatArray | float, failed: BoolArray | bool = False
) -> FloatArray:
    """1 where true and perceived SSB are on the same side of ``limit``; a failed assessment is 0.

    Missing in a year that was never the last data year: none has an estimate, and none has ``failed``.
    """
    right = (below(ssb, limit) == below(perceived, limit)) & np.isfinite(perceived)
    return np.where((np.isnan(perceived) & np.logical_not(failed)).all(axis=1, keepdims=True), np.nan, right)


def variability(catch: FloatArray) -> dict[str, float]:
    """How much the catch changes from year to year.

    ``aav`` is the mean over replicates of the summed absolute changes over the summed catch. ``iav`` is
    the median of all changes as shares of the year before; a reopening after no catch is infinite.
    """
    if len(catch) < 2:
        return {"aav": math.nan, "iav": math.nan}
    change = np.abs(np.diff(catch, axis=0))
    # A fishery that closes for good has changed by all of its catch.
    aav = ratio(change.sum(axis=0), catch[1:].sum(axis=0), np.sign(change.sum(axis=0)))
    iav = ratio(change, catch[:-1], np.where(change > 0, np.inf, 0.0))
    return {"aav": float(aav.mean()), "iav": float(np.median(iav))}


def recovery(unsafe: BoolArray) -> tuple[Mean, float]:
    """The share of replicates that are ever safe, and the median wait in years; missing if it is for ever."""
    recovered = np.asarray(~unsafe.all(axis=0))
    wait = float(np.median(np.where(recovered, unsafe.argmin(axis=0), np.inf)))
    return Mean.of(recovered), wait if math.isfinite(wait) else math.nan
