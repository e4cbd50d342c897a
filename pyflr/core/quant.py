"""`FLQuant`: the labelled six-dimensional array under every stock object."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from pyflr.core import labels, units
from pyflr.core.arrays import FloatArray, read_only
from pyflr.core.errors import InputError, span
from pyflr.core.fields import as_instance, as_integer, as_number
from pyflr.core.labels import ALL, DIMS, FIELDS, Labels
from pyflr.core.value import Value, storable

if TYPE_CHECKING:
    import pandas as pd


@storable("FLQuant")
@attrs.frozen(init=False, repr=False, eq=False)
class FLQuant(Value):
    """Values by age, year, unit, season, area and iteration, with labels and a unit of measure.

    ``values`` is age x year, age x year x iter, or has all six dimensions; a single number fills
    all the labels given. NaN is missing, and makes every sum that it enters missing. Leave out
    ``ages`` for a total (one row). ``unit_names`` label the unit dimension (sexes, say), whereas
    ``units`` is the unit of measure. Iterations count from 1.
    """

    values: FloatArray
    ages: Labels
    years: Labels
    unit_names: Labels
    seasons: Labels
    areas: Labels
    iters: Labels
    units: str

    # NumPy must hand ``array * quant`` to us, or it would drop the labels.
    __array_ufunc__ = None

    def __init__(
        self,
        values: ArrayLike,
        ages: object = None,
        years: object = None,
        *,
        units: str = "",
        unit_names: object = None,
        seasons: object = None,
        areas: object = None,
        iters: object = None,
    ) -> None:
        given = [
            None if names is None else labels.as_labels(names, axis)
            for axis, names in enumerate((ages, years, unit_names, seasons, areas, iters))
        ]
        array = _six_dimensional(values, given)
        named = [names or _default_labels(axis, array.shape[axis]) for axis, names in enumerate(given)]
        _check_shape(array.shape, named)
        content: list[Any] = [read_only(array), *named, as_instance(units, "FLQuant: units", str)]
        self.__attrs_init__(*content)

    @property
    def shape(self) -> tuple[int, ...]:
        """The lengths of the six dimensions."""
        return self.values.shape

    @property
    def labels(self) -> dict[str, Labels]:
        """The labels of each dimension, by its name."""
        return {dim: getattr(self, field) for dim, field in zip(DIMS, FIELDS, strict=True)}

    def sel(self, **wanted: object) -> FLQuant:
        """Select by label, as in ``sel(age=[2, 3], year=2000)``. All six dimensions remain."""
        values, changes = self.values, {}
        for dim, names in wanted.items():
            axis = labels.axis_of(dim)
            chosen = changes[FIELDS[axis]] = labels.as_labels(names, axis)
            values = values.take(labels.positions(self.labels[dim], chosen, dim), axis)
        return self.replace(values=values, **changes)

    def window(self, start: int | None = None, end: int | None = None) -> FLQuant:
        """The years ``start`` to ``end``, both included. Years that it adds are missing."""
        if self.years == (ALL,):
            raise InputError("This FLQuant has no years to take a window of.")
        first = min(self.years) if start is None else as_integer(start, "start", least=-9999, most=9999)
        last = max(self.years) if end is None else as_integer(end, "end", least=-9999, most=9999)
        if first > last:
            raise InputError(f"The window {first} to {last} is empty; the years are {span(self.years)}.")
        values = np.full((self.shape[0], last - first + 1, *self.shape[2:]), np.nan)
        kept = [i for i, year in enumerate(self.years) if first <= year <= last]
        values[:, [self.years[i] - first for i in kept]] = self.values[:, kept]
        return self.replace(values=values, years=range(first, last + 1))

    def sum(self, dim: str) -> FLQuant:
        """The sum over one named dimension."""
        return self._reduce(np.sum, dim)

    def mean(self, dim: str) -> FLQuant:
        """The mean over one named dimension."""
        return self._reduce(np.mean, dim)

    def quantile(self, p: float, dim: str = "iter") -> FLQuant:
        """The quantile ``p`` (0 to 1) over one named dimension."""
        share = as_number(p, "p", least=0, most=1)
        return self._reduce(lambda values, **how: np.quantile(values, share, **how), dim)

    def _reduce(self, function: Callable[..., Any], dim: str) -> FLQuant:
        axis = labels.axis_of(dim)
        values = function(self.values, axis=axis, keepdims=True)
        return self.replace(values=values, **{FIELDS[axis]: labels.lone_label(axis)})

    def to_frame(self) -> pd.DataFrame:
        """A long table: one column for each dimension, and ``value``."""
        import pandas as pd

        index = pd.MultiIndex.from_product([list(names) for names in self.labels.values()], names=DIMS)
        return pd.DataFrame({"value": self.values.ravel().copy()}, index=index).reset_index()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __float__(self) -> float:
        if self.values.size != 1:
            raise InputError(f"An FLQuant of shape {self.shape} is not one number. Use .sel(...) first.")
        return float(self.values.item())

    def __eq__(self, other: object) -> bool:
        """Equal labels, units and values; missing equals missing."""
        return (
            isinstance(other, FLQuant)
            and (self.labels, self.units) == (other.labels, other.units)
            and np.array_equal(self.values, other.values, equal_nan=True)
        )

    def __add__(self, other: FLQuant | float) -> FLQuant:
        return _arithmetic(np.add, self, other)

    def __radd__(self, other: float) -> FLQuant:
        return _arithmetic(np.add, other, self)

    def __sub__(self, other: FLQuant | float) -> FLQuant:
        return _arithmetic(np.subtract, self, other)

    def __rsub__(self, other: float) -> FLQuant:
        return _arithmetic(np.subtract, other, self)

    def __mul__(self, other: FLQuant | float) -> FLQuant:
        return _arithmetic(np.multiply, self, other)

    def __rmul__(self, other: float) -> FLQuant:
        return _arithmetic(np.multiply, other, self)

    def __truediv__(self, other: FLQuant | float) -> FLQuant:
        return _arithmetic(np.divide, self, other)

    def __rtruediv__(self, other: float) -> FLQuant:
        return _arithmetic(np.divide, other, self)

    def __neg__(self) -> FLQuant:
        return self.replace(values=-self.values)

    def __repr__(self) -> str:
        import pandas as pd

        resolved = [(d, names) for i, (d, names) in enumerate(self.labels.items()) if i < 2 or len(names) > 1]
        heading = "; ".join(f"{dim} {span(names)}" for dim, names in resolved)
        shown = "" if len(resolved) == 2 else "\n(first unit, season, area and iteration)"
        table = pd.DataFrame(self.values[:, :, 0, 0, 0, 0], index=list(self.ages), columns=list(self.years))
        text = table.to_string(max_cols=8, max_rows=20, float_format=lambda value: f"{value:.6g}")
        return f"FLQuant ({heading}; units {self.units or 'not stated'}){shown}\n{text}"


def _six_dimensional(values: ArrayLike, given: list[Labels | None]) -> FloatArray:
    try:
        # A mask means missing; plain conversion would expose whatever lies under it.
        masked: Any = values
        known = masked.astype(float).filled(np.nan) if hasattr(values, "filled") else values
        array = np.array(known, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"FLQuant: values must be a rectangular array of numbers ({error}).") from None
    if array.ndim == 0:
        return np.full([len(names) if names else 1 for names in given], array)
    if array.ndim == 1:
        by_age = given[0] is not None and len(given[0]) > 1
        array = array[:, None] if by_age else array[None, :]
    if array.ndim in (2, 3):
        return array.reshape(*array.shape[:2], 1, 1, 1, *(array.shape[2:] or (1,)))
    if array.ndim != 6:
        raise InputError(
            f"FLQuant: values have {array.ndim} dimensions. Give age x year, age x year x iter, or all six."
        )
    return array


def _default_labels(axis: int, length: int) -> Labels:
    if length == 1:
        return labels.lone_label(axis)
    if axis < 2 or length == 0:
        raise InputError(f"FLQuant: the values have {length} {DIMS[axis]}s. Name them with {FIELDS[axis]}=.")
    return labels.as_labels(range(1, length + 1), axis)


def _check_shape(shape: tuple[int, ...], named: list[Labels]) -> None:
    wanted = tuple(len(names) for names in named)
    if shape == wanted:
        return
    if shape[:2] != wanted[:2]:
        remedy = "Transpose the values" if shape[:2] == wanted[1::-1] else "Correct the labels or the values"
        raise InputError(
            f"FLQuant: the values are {shape[0]} x {shape[1]}, but ages {span(named[0])} by years "
            f"{span(named[1])} need {wanted[0]} x {wanted[1]}. {remedy}: rows are ages, columns are years."
        )
    raise InputError(f"FLQuant: the values have shape {shape}, but the labels of {DIMS} need {wanted}.")


def _operand(value: FLQuant | float) -> FLQuant:
    if isinstance(value, FLQuant):
        return value
    if np.ndim(value) > 0:
        raise InputError("An array has no labels to match an FLQuant by. Make it an FLQuant first.")
    return FLQuant(value)


def _arithmetic(operation: np.ufunc, first: FLQuant | float, second: FLQuant | float) -> FLQuant:
    left, right = _operand(first), _operand(second)
    shared = {}
    for axis, dim in enumerate(DIMS):
        names = shared[FIELDS[axis]] = labels.common(left.labels[dim], right.labels[dim], axis)
        if len(right.labels[dim]) > 1 and right.labels[dim] != names:
            right = right.sel(**{dim: names})
    factor = 1.0
    if operation is np.multiply:
        unit = units.multiply(left.units, right.units)
    elif operation is np.divide:
        unit = units.divide(left.units, right.units)
    else:
        unit, factor = units.add(left.units, right.units)
    with np.errstate(divide="ignore", invalid="ignore"):
        return FLQuant(operation(left.values, right.values * factor), units=unit, **shared)


def by_replicate(quant: FLQuant) -> FloatArray:
    """The values as (age, year, iter), for code that has checked there is one unit, season and area."""
    return quant.values[:, :, 0, 0, 0, :]
