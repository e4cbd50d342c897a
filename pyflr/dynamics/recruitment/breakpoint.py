"""The exact break of the segmented curve."""

from typing import Any

import numpy as np

from pyflr.core.arrays import FloatArray, ratio
from pyflr.dynamics.recruitment.pairs import Noise, Pairs


def best_break(pairs: Pairs, noise: Noise, a: Any = None) -> FloatArray:
    """The break of ``a min(S, b)`` that fits best, within the observed SSB; ``a`` None is estimated too.

    With x = log S, the residual is ``y + (x - log b) - log a`` above the break and ``y - log a`` below
    it, where y = log(R / S). So between two neighbouring SSBs the sum of squares is a quadratic in
    log b. Its coefficients are sums over the pairs above, and running totals give them all at once.
    """
    x = np.log(pairs.ssb / pairs.ssb[0])
    y = pairs.log_rec - np.log(pairs.ssb)
    y -= y[0] if a is None else np.log(a)
    order = pairs.order * x.shape[1] + np.arange(x.shape[1])
    # The inverse of the residuals' correlation matrix is tridiagonal.
    link = -(noise.weight**2 * noise.carry)[1:]
    diagonal = noise.weight**2
    diagonal[:-1] -= link * noise.carry[1:]
    rising = pairs.ssb[1:] >= pairs.ssb[:-1]

    def times_inverse(v: FloatArray) -> FloatArray:
        product: FloatArray = diagonal * v
        product[1:] += link * v[:-1]
        product[:-1] += link * v[1:]
        return product

    def above(terms: FloatArray) -> FloatArray:
        return np.cumsum(terms.take(order[:0:-1]), axis=0)[::-1]

    def with_links(terms: FloatArray, links: FloatArray) -> FloatArray:
        # Two neighbouring years are both above the break when the one with less SSB is.
        terms[:-1] += (first := links * rising)
        terms[1:] += links - first
        return terms

    of_y, of_one = times_inverse(y), times_inverse(np.ones_like(x))
    c0 = above(with_links(x * (2 * of_y + diagonal * x), 2 * link * x[1:] * x[:-1]))
    c1 = above(with_links(of_y + diagonal * x, link * (x[1:] + x[:-1])))
    c2 = above(with_links(diagonal.copy(), 2 * link))
    if a is None:
        m0, m1, whole = of_y.sum(axis=0) + above(x * of_one), above(of_one), of_one.sum(axis=0)
        c0, c1, c2 = c0 - m0**2 / whole, c1 - m0 * m1 / whole, c2 - m1**2 / whole
    edges = x.take(order)
    log_b = np.clip(ratio(c1, c2, 0.0), edges[:-1], edges[1:])
    best = np.argmin(c0 - 2 * c1 * log_b + c2 * log_b**2, axis=0)
    b = pairs.ssb[0] * np.exp(log_b[best, np.arange(len(best))])
    return np.asarray(np.clip(b, pairs.ssb.min(axis=0), pairs.ssb.max(axis=0)))
