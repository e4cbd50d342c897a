"""Future recruitment residuals."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pyflr.core.arrays import FloatArray


def multipliers(normal: FloatArray, gaps: Sequence[int], *, sigma: Any, rho: Any, last: Any) -> FloatArray:
    """``exp(e - sigma^2 / 2)``, where ``e`` is AR(1) with marginal standard deviation ``sigma``.

    ``normal`` is (year, replicate). Each year comes ``gaps`` years after the one before, and the
    first that long after the residual ``last``.
    """
    residuals = np.empty_like(normal)
    for y, gap in enumerate(gaps):
        carry = rho
        for _ in range(gap - 1):  # NumPy's powers of a lone number and of an array differ in the last bit
            carry = carry * rho
        last = residuals[y] = carry * last + np.sqrt(1 - carry * carry) * sigma * normal[y]
    return np.asarray(np.exp(residuals - sigma * sigma / 2))
