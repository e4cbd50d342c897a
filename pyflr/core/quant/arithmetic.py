"""Operators and NumPy's functions, matching by label and carrying units."""

import functools
import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self, TypeVar

import numpy as np

from pyflr.core import units
from pyflr.core.errors import InputError, OptionError
from pyflr.core.quant.base import Labelled, aligned, shared_labels
from pyflr.core.quant.statistics import Statistics

_Quant = TypeVar("_Quant", bound="Arithmetic")

_COMPARISONS = {np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal}
_LOGIC = {np.logical_and, np.logical_or, np.logical_xor, np.logical_not}
_OF_ONE_KIND = {np.maximum, np.minimum, np.fmax, np.fmin, np.hypot, np.remainder, np.fmod}
_KEEPING_UNITS = {np.negative, np.positive, np.absolute, np.fabs, np.floor, np.ceil, np.rint, np.trunc}
_POWERS = {np.sqrt: 0.5, np.cbrt: 1 / 3, np.square: 2, np.reciprocal: -1}

_STATISTICS = ("sum", "mean", "min", "max", "var", "std", "median", "quantile")
_REDUCTIONS = {
    **{getattr(np, name): (name, False) for name in _STATISTICS},
    **{getattr(np, f"nan{name}"): (name, True) for name in _STATISTICS},
}
_CELL_BY_CELL = {np.round, np.around, np.nan_to_num, np.copy, np.zeros_like, np.ones_like}


class Arithmetic(Statistics):
    """The operators of `FLQuant`. A comparison gives 1 or 0, and is missing where an operand is."""

    __slots__ = ()

    def __add__(self, other: Self | float) -> Self:
        return _apply(np.add, self, self, other)

    def __radd__(self, other: float) -> Self:
        return _apply(np.add, self, other, self)

    def __sub__(self, other: Self | float) -> Self:
        return _apply(np.subtract, self, self, other)

    def __rsub__(self, other: float) -> Self:
        return _apply(np.subtract, self, other, self)

    def __mul__(self, other: Self | float) -> Self:
        return _apply(np.multiply, self, self, other)

    def __rmul__(self, other: float) -> Self:
        return _apply(np.multiply, self, other, self)

    def __truediv__(self, other: Self | float) -> Self:
        return _apply(np.divide, self, self, other)

    def __rtruediv__(self, other: float) -> Self:
        return _apply(np.divide, self, other, self)

    def __pow__(self, other: Self | float) -> Self:
        return _apply(np.power, self, self, other)

    def __rpow__(self, other: float) -> Self:
        return _apply(np.power, self, other, self)

    def __lt__(self, other: Self | float) -> Self:
        return _apply(np.less, self, self, other)

    def __le__(self, other: Self | float) -> Self:
        return _apply(np.less_equal, self, self, other)

    def __gt__(self, other: Self | float) -> Self:
        return _apply(np.greater, self, self, other)

    def __ge__(self, other: Self | float) -> Self:
        return _apply(np.greater_equal, self, self, other)

    def __and__(self, other: Self) -> Self:
        return _apply(np.logical_and, self, self, other)

    def __or__(self, other: Self) -> Self:
        return _apply(np.logical_or, self, self, other)

    def __invert__(self) -> Self:
        return _apply(np.logical_not, self, self)

    def __neg__(self) -> Self:
        return _apply(np.negative, self, self)

    def __abs__(self) -> Self:
        return _apply(np.absolute, self, self)

    def __bool__(self) -> bool:
        if self.values.size > 1 or np.isnan(self.values).any():
            raise InputError(
                "An FLQuant with many or missing values is not true or false. Use .all() or .any()."
            )
        return self.any()

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.nout != 1 or ufunc.signature:
            raise OptionError(f"This use of np.{ufunc.__name__} would lose the labels. Apply it to .values.")
        return _apply(ufunc, self, *inputs)

    def __array_function__(self, function: Callable[..., Any], types: Any, args: Any, options: Any) -> Any:
        if function in _REDUCTIONS:
            return _reduction(function, args, options)
        if function in _CELL_BY_CELL and args:
            return self.replace(values=function(self.values.copy(), *args[1:], **options))
        if function in _MATCHING and not (function is np.where and len(args) == 1):
            return _MATCHING[function](self, *args, **options)
        if function in (np.all, np.any) and len(args) == 1 and not options:
            return getattr(self, function.__name__)()
        return _on_values(function, self, args, options)


def _apply(ufunc: np.ufunc, like: _Quant, *inputs: object) -> _Quant:
    quants = [like._operand(value) for value in inputs]
    named = shared_labels(quants)
    arrays = [aligned(quant, named) for quant in quants]
    unit, factor = _unit_of(ufunc, quants)
    if factor != 1:
        arrays[1] = arrays[1] * factor
    with np.errstate(all="ignore"):
        try:
            values = ufunc(*arrays)
        except TypeError:
            raise OptionError(f"np.{ufunc.__name__} does not apply to the numbers of an FLQuant.") from None
    # These turn NaN into a number: NaN < 1 is false, and NaN ** 0 is 1.
    if ufunc in _COMPARISONS or ufunc in _LOGIC or ufunc in (np.power, np.float_power):
        values = np.where(functools.reduce(np.logical_or, map(np.isnan, arrays)), np.nan, values)
    return like._build(values, named, unit)


def _unit_of(ufunc: np.ufunc, quants: Sequence[Labelled]) -> tuple[str, float]:
    """The unit of the result, and the factor for the second operand."""
    left, right = quants[0].units, quants[-1].units
    if ufunc is np.add:
        return units.add(left, right)
    if ufunc is np.subtract:
        return units.subtract(left, right)
    if ufunc is np.multiply:
        return units.multiply(left, right), 1
    if ufunc is np.divide:
        return units.quotient(left, right)
    if ufunc in _OF_ONE_KIND:
        return units.stated(left) or units.stated(right), units.factor(right, left)
    if ufunc in _COMPARISONS or ufunc in (np.floor_divide, np.arctan2):
        return "", units.factor(right, left)
    if ufunc in (np.power, np.float_power) and quants[1].values.size == 1:
        return units.power(left, float(quants[1])), 1
    if ufunc in _POWERS:
        return units.power(left, _POWERS[ufunc]), 1
    return left if ufunc in _KEEPING_UNITS else "", 1


def _reduction(function: Callable[..., Any], args: Any, options: Any) -> Any:
    """NumPy's meaning: without ``axis`` a plain number, and variances divide by n. ``axis`` may be a name."""
    name, skip = _REDUCTIONS[function]
    given = dict(inspect.signature(function).bind(*args, **options).arguments)
    quant, axis = given.pop("a"), given.pop("axis", None)
    given.pop("keepdims", None)
    if set(given) - {"q", "ddof"} or np.ndim(given.get("q", 0)) > 0:
        raise OptionError(f"This use of np.{function.__name__} would lose the labels. Apply it to .values.")
    extra = (
        {"p": given["q"]}
        if "q" in given
        else {"ddof": given.get("ddof", 0)}
        if name in ("var", "std")
        else {}
    )
    axes = quant.dims if axis is None else axis if isinstance(axis, tuple | list) else [axis]
    dims = [quant.dims[axis] if axis in range(-6, 6) else axis for axis in axes]
    result = getattr(quant, name)(dim=dims, skip_missing=skip, **extra)
    return float(result) if axis is None else result


def _in_one_unit(like: _Quant, values: Iterable[object]) -> tuple[list[_Quant], str]:
    quants = [like._operand(value) for value in values]
    unit = next((quant.units for quant in quants if units.stated(quant.units)), "")
    return [(quant * units.factor(quant.units, unit)).replace(units=unit) for quant in quants], unit


def _where(like: _Quant, condition: object, x: object, y: object) -> _Quant:
    if isinstance(condition, bool):
        raise InputError(
            "The condition is one True or False: == compares whole FLQuants. Use np.equal(q, x)."
        )
    choices, unit = _in_one_unit(like, (x, y))
    quants = [like._operand(condition), *choices]
    named = shared_labels(quants)
    test, yes, no = (aligned(quant, named) for quant in quants)
    return like._build(np.where(np.isnan(test), np.nan, np.where(test, yes, no)), named, unit)


def _clip(like: _Quant, a: object, a_min: object = None, a_max: object = None, **ends: object) -> _Quant:
    if set(ends) - {"min", "max"}:
        raise OptionError("This use of np.clip would lose the labels. Apply it to .values.")
    result = like._operand(a)
    for ufunc, end in ((np.maximum, ends.get("min", a_min)), (np.minimum, ends.get("max", a_max))):
        result = result if end is None else _apply(ufunc, like, result, end)
    return result


def _isclose(like: _Quant, a: object, b: object, *args: Any, **options: Any) -> _Quant:
    quants, _ = _in_one_unit(like, (a, b))
    named = shared_labels(quants)
    close = np.isclose(aligned(quants[0], named), aligned(quants[1], named), *args, **options)
    return like._build(close.astype(float), named, "")


_MATCHING: dict[Callable[..., Any], Callable[..., Any]] = {
    np.where: _where,
    np.clip: _clip,
    np.isclose: _isclose,
    np.allclose: lambda *args, **options: _isclose(*args, **options).all(),
}


def _on_values(function: Callable[..., Any], like: Labelled, args: Any, options: Any) -> Any:
    """Any other function works by position, which is safe only among quants that are labelled alike."""

    def plain(value: Any) -> Any:
        if type(value) in (list, tuple):
            return type(value)(map(plain, value))
        if not isinstance(value, Labelled):
            return value
        if value.labels != like.labels or not units.same(value.units, like.units):
            raise InputError(
                f"np.{function.__name__} cannot match labels or units, and these differ. "
                "Use .combine(...) to join FLQuants, or apply it to .values."
            )
        return value.values

    return function(*plain(args), **{name: plain(value) for name, value in options.items()})
