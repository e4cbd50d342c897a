"""The fields of an `FLQuant`, how it is built, and how it is matched with another."""

from collections.abc import Mapping, Sequence, Sized
from typing import Any, NoReturn, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from pyflr.core import labels, units
from pyflr.core.arrays import FloatArray, read_only
from pyflr.core.errors import InputError, OptionError, listing, span
from pyflr.core.fields import as_instance
from pyflr.core.labels import ALL, DIMS, FIELDS, LENGTH, Labels
from pyflr.core.value import Value

_LENGTH_DIMS = (LENGTH, *DIMS[1:])


class _Checked(tuple[Any, ...]):
    """Labels that come from a quant, so that `Labelled.replace` need not check them again."""


@attrs.frozen(init=False, repr=False, eq=False)
class Labelled(Value):
    """A read-only array of six dimensions, with labels and a unit of measure."""

    values: FloatArray
    ages: Labels
    years: Labels
    unit_names: Labels
    seasons: Labels
    areas: Labels
    iters: Labels
    units: str
    lengths: Labels

    def __init__(
        self,
        values: ArrayLike,
        ages: object = None,
        years: object = None,
        *,
        units: str = "",
        lengths: object = None,
        unit_names: object = None,
        seasons: object = None,
        areas: object = None,
        iters: object = None,
    ) -> None:
        by_length = _is_given(lengths)
        if by_length and _is_given(ages):
            raise InputError("FLQuant: give ages or lengths, not both.")
        offered = (lengths if by_length else ages, years, unit_names, seasons, areas, iters)
        given = {
            dim: ()
            if names is None
            else tuple(names)
            if type(names) is _Checked
            else labels.as_labels(names, dim)
            for dim, names in zip(_LENGTH_DIMS if by_length else DIMS, offered, strict=True)
        }
        array = _six_dimensional(values, list(given.values()))
        named = {dim: given[dim] or _default_labels(i, array.shape[i]) for i, dim in enumerate(given)}
        _check_shape(array.shape, named)
        self._fill(array, named, as_instance(units, "FLQuant: units", str))

    def _fill(self, values: FloatArray, named: Mapping[str, Labels], unit: str) -> None:
        first, *rest = named.values()
        ages, lengths = ((), first) if LENGTH in named and first != (ALL,) else (first, ())
        content: list[Any] = [read_only(values), ages, *rest, unit, lengths]
        self.__attrs_init__(*content)

    @classmethod
    def _build(cls, values: FloatArray, named: Mapping[str, Labels], unit: str) -> Self:
        """A quant from parts that are known to fit, without copying ``values``."""
        quant = object.__new__(cls)
        quant._fill(np.ascontiguousarray(values, dtype=np.float64), named, unit)
        return quant

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy, or a quant sent to a worker, must be read-only too.
        return self._build, (self.values, self.labels, self.units)

    def replace(self, **changes: Any) -> Self:
        """A copy with other values, labels or unit. A new unit only relabels: `to_units` converts."""
        if changes.keys() == {"units"}:
            return self._build(self.values, self.labels, as_instance(changes["units"], "FLQuant: units", str))
        kept: dict[str, Any] = {field: _Checked(getattr(self, field)) for field in FIELDS[1:]}
        if not changes.keys() & {"ages", "lengths"}:
            kept |= {"ages": _Checked(self.ages), "lengths": _Checked(self.lengths)}
        return type(self)(**{"values": self.values, "units": self.units, **kept, **changes})

    @property
    def shape(self) -> tuple[int, ...]:
        """The lengths of the six dimensions."""
        return self.values.shape

    @property
    def dims(self) -> tuple[str, ...]:
        """The names of the six dimensions. The first is ``"age"`` or ``"length"``."""
        return _LENGTH_DIMS if self.lengths else DIMS

    @property
    def labels(self) -> dict[str, Labels]:
        """The labels of each dimension, by its name."""
        names = (self.lengths or self.ages, self.years, self.unit_names, self.seasons, self.areas, self.iters)
        return dict(zip(self.dims, names, strict=True))

    def to_units(self, unit: str) -> Self:
        """The same amounts in another unit, as in ``to_units("kg")``."""
        if not (units.stated(self.units) and units.stated(as_instance(unit, "The unit", str))):
            raise InputError(
                f"Cannot convert from {self.units!r} to {unit!r}: both must be stated. "
                "Say what the values are in with .replace(units=...)."
            )
        return self._build(self.values * units.factor(self.units, unit), self.labels, unit)

    def _operand(self, value: object) -> Self:
        """``value`` as a quant. A plain number has no labels and no unit, so it matches any."""
        if isinstance(value, type(self)):
            return value
        if is_array(value):
            raise InputError("An array has no labels to match an FLQuant by. Make it an FLQuant first.")
        if np.asarray(value).dtype.kind not in "biuf":
            raise InputError(f"An FLQuant combines with numbers and FLQuants, not with {value!r}.")
        return type(self)(value)  # type: ignore[arg-type]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __float__(self) -> float:
        if self.values.size != 1:
            raise InputError(f"An FLQuant of shape {self.shape} is not one number. Use .sel(...) first.")
        return float(self.values.item())

    def __eq__(self, other: object) -> bool:
        """Equal labels, units and values; missing equals missing."""
        return (
            isinstance(other, Labelled)
            and (self.labels, self.units) == (other.labels, other.units)
            and np.array_equal(self.values, other.values, equal_nan=True)
        )

    def __getitem__(self, key: object) -> NoReturn:
        raise OptionError("Select from an FLQuant by label, with .sel(age=..., year=...), or use .values.")

    def __setitem__(self, key: object, value: object) -> NoReturn:
        raise OptionError("An FLQuant cannot change. Make a new one with .assign(value, age=..., year=...).")


def shared_labels(quants: Sequence[Labelled]) -> dict[str, Labels]:
    """The labels that ``quants`` have in common, or an error that names those that differ."""
    by_length = any(quant.lengths for quant in quants)
    if by_length and any(quant.ages not in ((), (ALL,)) for quant in quants):
        raise InputError(
            "An FLQuant by length cannot be combined with one by age. Sum over one of them first."
        )
    named = dict(zip(_LENGTH_DIMS if by_length else DIMS, quants[0].labels.values(), strict=True))
    for quant in quants[1:]:
        for dim, names in zip(named, quant.labels.values(), strict=True):
            named[dim] = labels.common(named[dim], names, dim)
    return named


def aligned(quant: Labelled, named: Mapping[str, Labels]) -> FloatArray:
    """The values in the order of the `shared_labels` ``named``, ready to broadcast."""
    values = quant.values
    for axis, ((dim, own), wanted) in enumerate(zip(quant.labels.items(), named.values(), strict=True)):
        if len(own) > 1 and own != wanted:
            values = values.take(labels.positions(own, wanted, dim), axis)
    return values


def spread(quant: Labelled, named: Mapping[str, Labels]) -> FloatArray:
    """The `aligned` values, repeated to fill ``named``."""
    return np.broadcast_to(aligned(quant, named), [len(names) for names in named.values()])


def is_array(value: object) -> bool:
    """Whether ``value`` holds several values, as a list, an array or a table does."""
    return isinstance(value, Sized) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0


def _is_given(names: object) -> bool:
    return names is not None and not (isinstance(names, tuple | list) and not names)


def _six_dimensional(values: Any, given: list[Labels]) -> FloatArray:
    try:
        if hasattr(values, "filled"):
            # A mask means missing; plain conversion would expose whatever lies under it.
            values = values.astype(float).filled(np.nan)
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"FLQuant: values must be a rectangular array of numbers ({error}).") from None
    # R's NA is a signalling NaN, at which NumPy would warn in every calculation.
    np.copyto(array, np.nan, where=np.isnan(array))
    if hasattr(values, "axes"):
        _check_table([[str(label) for label in axis] for axis in values.axes], given)
    if array.ndim == 0:
        return np.full([len(names) or 1 for names in given], array)
    if array.ndim == 1:
        along = next((axis for axis, names in enumerate(given) if len(names) > 1), 1)
        return array.reshape([len(array) if axis == along else 1 for axis in range(6)])
    if array.ndim in (2, 3):
        return array.reshape(*array.shape[:2], 1, 1, 1, *(array.shape[2:] or (1,)))
    if array.ndim != 6:
        raise InputError(
            f"FLQuant: values have {array.ndim} dimensions. Give age x year, age x year x iter, or all six."
        )
    return array


def _check_table(axes: list[list[str]], given: list[Labels]) -> None:
    """A pandas table may fit in shape though it is transposed, shuffled or for other years."""
    wanted = [[str(label).removesuffix(".0") for label in names] for names in given]
    if len(axes) == 1:
        wanted = [next((names for names in wanted if len(names) > 1), wanted[1])]
    elif axes[0] and axes[0] == wanted[1] != wanted[0] and len(axes[0]) == len(wanted[0]):
        raise InputError(
            "FLQuant: the table's rows are years. Transpose it: rows are ages, columns are years."
        )
    for own, names in zip(axes, wanted, strict=False):
        labelled = all(label.isdecimal() for label in own) and own != [str(i) for i in range(len(own))]
        if labelled and len(own) == len(names) and names not in (own, [ALL]):
            raise InputError(
                f"FLQuant: the table is labelled {listing(own)}, but the labels given are {listing(names)}. "
                "Use FLQuant.from_wide(table) to keep its own, or table.to_numpy() to replace them."
            )


def _default_labels(axis: int, length: int) -> Labels:
    if length == 1:
        return labels.lone_label(axis)
    if axis < 2 or length == 0:
        raise InputError(f"FLQuant: the values have {length} {DIMS[axis]}s. Name them with {FIELDS[axis]}=.")
    return labels.as_labels(range(1, length + 1), DIMS[axis])


def _check_shape(shape: tuple[int, ...], named: Mapping[str, Labels]) -> None:
    wanted = tuple(len(names) for names in named.values())
    if shape == wanted:
        return
    first = next(iter(named))
    if shape[:2] != wanted[:2]:
        remedy = "Transpose the values" if shape[:2] == wanted[1::-1] else "Correct the labels or the values"
        raise InputError(
            f"FLQuant: the values are {shape[0]} x {shape[1]}, but {first}s {span(named[first])} by years "
            f"{span(named['year'])} need {wanted[0]} x {wanted[1]}. {remedy}: rows are {first}s, columns "
            "are years."
        )
    raise InputError(
        f"FLQuant: the values have shape {shape}, but the labels of {tuple(named)} need {wanted}."
    )
