"""Sums, means, variances and quantiles over named dimensions."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from pyflr.core import labels, units
from pyflr.core.arrays import FloatArray
from pyflr.core.fields import as_flag, as_integer, as_number
from pyflr.core.quant.base import Labelled

Dims = str | Sequence[str]


class Statistics(Labelled):
    """The methods of `FLQuant` that reduce one or several dimensions to length one.

    A missing value makes the result missing. With ``skip_missing`` the others are used, and the
    result is missing only if they all are.
    """

    __slots__ = ()

    def sum(self, dim: Dims, *, skip_missing: bool = False) -> Self:
        """The sum over ``dim``, a name or a list of names."""
        return self._reduce(np.sum, _sum_of_known, dim, skip_missing)

    def mean(self, dim: Dims, *, skip_missing: bool = False) -> Self:
        """The mean over ``dim``."""
        return self._reduce(np.mean, np.nanmean, dim, skip_missing)

    def min(self, dim: Dims, *, skip_missing: bool = False) -> Self:
        """The least value over ``dim``."""
        return self._reduce(np.min, np.nanmin, dim, skip_missing)

    def max(self, dim: Dims, *, skip_missing: bool = False) -> Self:
        """The greatest value over ``dim``."""
        return self._reduce(np.max, np.nanmax, dim, skip_missing)

    def var(self, dim: Dims, *, skip_missing: bool = False, ddof: int = 1) -> Self:
        """The variance over ``dim``. As in R, it divides by n - 1 unless ``ddof`` is 0."""
        variance = self._reduce(np.var, np.nanvar, dim, skip_missing, ddof=as_integer(ddof, "ddof", least=0))
        return variance.replace(units=units.power(self.units, 2))

    def std(self, dim: Dims, *, skip_missing: bool = False, ddof: int = 1) -> Self:
        """The standard deviation over ``dim``: the root of `var`."""
        return self._reduce(np.std, np.nanstd, dim, skip_missing, ddof=as_integer(ddof, "ddof", least=0))

    def median(self, dim: Dims = "iter", *, skip_missing: bool = False) -> Self:
        """The median over ``dim``."""
        return self._reduce(np.median, np.nanmedian, dim, skip_missing)

    def quantile(self, p: float, dim: Dims = "iter", *, skip_missing: bool = False) -> Self:
        """The quantile ``p`` (0 to 1) over ``dim``, interpolated as by default in R."""
        return self._reduce(
            np.quantile, np.nanquantile, dim, skip_missing, q=as_number(p, "p", least=0, most=1)
        )

    def all(self) -> bool:
        """Whether a comparison holds in every cell. It does not hold where it is missing."""
        return bool((np.abs(self.values) > 0).all())

    def any(self) -> bool:
        """Whether a comparison holds in some cell."""
        return bool((np.abs(self.values) > 0).any())

    def _reduce(
        self,
        strict: Callable[..., Any],
        skipping: Callable[..., Any],
        dim: Dims,
        skip: bool,
        **options: float,
    ) -> Self:
        dims = dim if isinstance(dim, list | tuple) else [dim]
        axes = tuple({labels.axis_of(name, self.dims) for name in dims})
        function = skipping if as_flag(skip, "skip_missing") else strict
        # Too few values give NaN, which says it all.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            values = function(self.values, axis=axes, keepdims=True, **options)
        lone = {self.dims[axis]: labels.lone_label(axis) for axis in axes}
        return self._build(values, self.labels | lone, self.units)


def _sum_of_known(values: FloatArray, **how: Any) -> FloatArray:
    return np.where(np.isnan(values).all(**how), np.nan, np.nansum(values, **how))
