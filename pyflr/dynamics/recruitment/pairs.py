"""SSB-recruit pairs as plain (pair, iteration) arrays, and the AR(1) likelihood of their residuals."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from pyflr.core.arrays import BoolArray, FloatArray, IntArray
from pyflr.core.quant import FLQuant, by_replicate


def usable(ssb: FLQuant, rec: FLQuant) -> BoolArray:
    """Which pairs, (year, iteration), have a logarithm."""
    return np.asarray((by_replicate(ssb)[0] > 0) & (by_replicate(rec)[0] > 0))


@attrs.frozen
class Pairs:
    """The usable pairs of each iteration in order of year, padded at the end with copies of the first."""

    ssb: FloatArray
    log_rec: FloatArray
    year: IntArray
    used: BoolArray
    gap: IntArray
    """Years since the pair before; 0 for the first and for padding."""
    order: IntArray
    """The rows by rising SSB."""

    @classmethod
    def of(cls, ssb: FLQuant, rec: FLQuant) -> Pairs:
        """From series by year of recruitment."""
        good = usable(ssb, rec)
        order = np.argsort(~good, axis=0, kind="stable")
        used = np.take_along_axis(good, order, 0)
        order = np.where(used, order, order[0])
        s, r = (np.take_along_axis(np.where(good, by_replicate(q)[0], 1.0), order, 0) for q in (ssb, rec))
        year = np.array(rec.years)[order]
        gap = np.diff(year, axis=0, prepend=year[:1]) * used
        return cls(s, np.log(r), year, used, gap, np.argsort(s, axis=0, kind="stable"))

    def take(self, columns: IntArray) -> Pairs:
        """Some iterations, or repeats of one."""
        return Pairs(*(field.take(columns, axis=1) for field in attrs.astuple(self, recurse=False)))

    def spread(self, iterations: int) -> Pairs:
        """A column for each of ``iterations``, where one series may serve them all."""
        return self if self.ssb.shape[1] == iterations else self.take(np.zeros(iterations, np.int64))

    @property
    def count(self) -> IntArray:
        """The number of pairs in each iteration."""
        return np.asarray(self.used.sum(axis=0))


class Noise:
    """Stationary AR(1) residuals at the years of some pairs. Across a gap of d years they keep rho^d."""

    def __init__(self, pairs: Pairs, rho: Any) -> None:
        self.count = pairs.count
        self.independent = not np.any(rho)
        if self.independent:
            self.carry, self.weight = np.zeros(pairs.used.shape), pairs.used.astype(float)
            self.inflation = np.ones(len(self.count))
            return
        self.carry = rho * (pairs.gap > 0)
        np.power(self.carry, pairs.gap, out=self.carry, where=pairs.gap > 1)
        fresh = 1 - self.carry**2
        self.weight = pairs.used / np.sqrt(fresh)
        self.inflation = np.exp(np.log(fresh).sum(axis=0) / np.maximum(self.count, 1))

    def whiten(self, residuals: FloatArray) -> FloatArray:
        """Independent residuals of the same variance; 0 in the padding."""
        white: FloatArray = residuals * self.weight
        if not self.independent:
            white[1:] -= self.weight[1:] * self.carry[1:] * residuals[:-1]
        return white

    def colour(self, white: FloatArray) -> FloatArray:
        """The inverse of `whiten`."""
        residuals: FloatArray = white * np.sqrt(1 - self.carry**2)
        for i in range(1, len(residuals)):
            residuals[i] += self.carry[i] * residuals[i - 1]
        return residuals

    def loglik(self, squares: FloatArray) -> FloatArray:
        """The log-likelihood of log recruits at the best sigma, from the sum of whitened ``squares``."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(
                -self.count / 2 * (np.log(2 * np.pi * squares * self.inflation / self.count) + 1)
            )


def dot(left: FloatArray, right: FloatArray) -> FloatArray:
    """The sum over pairs of a product."""
    return np.asarray(np.einsum("ij,ij->j", left, right))
