"""`Target`: what fishing is to achieve, or to stay within, in some years."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from pyflr.core import fields, labels, units
from pyflr.core.arrays import FloatArray
from pyflr.core.errors import InputError, refuse, span
from pyflr.core.quant import FLQuant, by_replicate
from pyflr.core.stock_checks import structure_problems
from pyflr.core.value import Value, storable

QUANTITIES = ("f", "catch", "landings", "ssb", "ssb_next", "effort")
LEVELS = ("value", "min", "max")
Level = float | tuple[float, ...] | FLQuant


def _as_years(value: Any, name: str) -> tuple[int, int]:
    if isinstance(value, tuple) and len(value) == 2:
        years: Sequence[int] = fields.as_range(value, name)
    else:
        items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        years = [fields.as_integer(year, name) for year in items]
        if not years or not labels.is_consecutive(tuple(years)):
            raise InputError(
                f"{name} must be a year, a tuple (first, last) or a run of years; got {value!r}."
            )
    first, last = (fields.as_integer(years[end], name, least=-9999, most=9999) for end in (0, -1))
    return first, last


def _as_level(value: Any, name: str) -> Level:
    if isinstance(value, FLQuant):
        return value
    if isinstance(value, tuple | list) or np.ndim(value):
        return tuple(fields.as_number(item, f"{name} of each year", least=0) for item in value)
    return fields.as_number(value, name, least=0)


def _as_reference(value: Any, name: str) -> int | str:
    if isinstance(value, str):
        return fields.as_choice(value, f"{name}, unless it is a year,", ["previous"])
    return fields.as_integer(value, name)


@storable("Target")
@attrs.frozen(kw_only=True)
class Target(Value):
    """A ``value`` that a ``quantity`` is to have in ``years``, or bounds ``min`` and ``max`` on it.

    quantity
        "f" (Fbar), "catch", "landings", a fleet's "effort", "ssb" at spawning time in the same year
        (for a stock that is fished before it spawns), or "ssb_next" at spawning time in the year after.
    years
        One year, a tuple (first, last), or a list or range of consecutive years.
    value, min, max
        One number, a list with one for each year, or an `FLQuant` by year, iteration or both.
    relative_to
        A year, or "previous": the numbers are then multiples of the quantity in that year. For
        "ssb_next" they multiply that year's SSB, and the previous year is the target's own.
    fleet
        The name of the fleet that is meant; without one, the whole stock.
    """

    quantity: str = fields.checked(lambda value, name: fields.as_choice(value, name, QUANTITIES))
    years: Any = fields.checked(_as_years)
    value: Any = fields.checked(_as_level, None)
    min: Any = fields.checked(_as_level, None)
    max: Any = fields.checked(_as_level, None)
    relative_to: int | str | None = fields.checked(_as_reference, None)
    fleet: str | None = fields.instance(str, None)

    def __attrs_post_init__(self) -> None:
        given, years = levels_of(self), years_of(self)
        problems = [text for name, level in given.items() for text in level_problems(level, name, years)]
        if not given:
            problems.append("it needs a value, a min or a max.")
        if self.quantity == "effort" and self.fleet is None:
            problems.append("effort belongs to a fleet. Name it with fleet=.")
        if self.quantity.startswith("ssb") and self.fleet is not None:
            problems.append("SSB belongs to the whole stock. Leave out fleet=.")
        if len({len(level.iters) for level in given.values() if isinstance(level, FLQuant)} - {1}) > 1:
            problems.append("value, min and max have different numbers of iterations.")
        if not problems and {"min", "max"} <= set(given):
            unit = getattr(self.max, "units", "")
            if any(
                (in_year(self.min, y, years, unit) > in_year(self.max, y, years, unit)).any() for y in years
            ):
                problems.append("min is above max.")
        refuse("build the Target", problems)


def as_targets(given: object, name: str) -> tuple[Target, ...]:
    """One target or several, as a tuple."""
    items = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    if not items or not all(isinstance(item, Target) for item in items):
        raise InputError(
            f"{name} must be a Target or a list of them, such as "
            "Target(quantity='f', value=0.3, years=(2025, 2030))."
        )
    return items


def years_of(target: Target) -> range:
    """The years in which ``target`` holds."""
    return range(target.years[0], target.years[1] + 1)


def levels_of(target: Target) -> dict[str, Level]:
    """Those of ``value``, ``min`` and ``max`` that are given."""
    return {name: level for name in LEVELS if (level := getattr(target, name)) is not None}


def reference_year(target: Target, year: int) -> int | None:
    """The year whose quantity the numbers of ``year`` multiply, if they are relative."""
    if isinstance(target.relative_to, str):
        return year if target.quantity == "ssb_next" else year - 1
    return target.relative_to


def describe(target: Target) -> str:
    """The target in a few words, for messages."""
    owner = "" if target.fleet is None else f" of fleet {target.fleet!r}"
    return f"the {target.quantity} {'bound' if target.value is None else 'target'}{owner}"


def level_problems(level: Level, name: str, years: range) -> list[str]:
    """Why ``level`` does not give a number of at least 0 for each of ``years``."""
    if isinstance(level, tuple) and len(level) != len(years):
        return [
            f"{name} has {len(level)} numbers for the {len(years)} years {span(years)}. Give one for each "
            "year; numbers by iteration go into an FLQuant."
        ]
    if not isinstance(level, FLQuant):
        return []
    if problems := structure_problems(level, name):
        return problems
    if level.shape[0] > 1:
        return [f"{name} is by age or length. Give a total."]
    if level.years != (labels.ALL,) and (absent := [year for year in years if year not in level.years]):
        return [f"{name} lacks the years {span(absent)}."]
    values = np.array([in_year(level, year, years) for year in years])
    return [] if (np.isfinite(values) & (values >= 0)).all() else [f"{name} has missing or negative values."]


def in_year(level: Level, year: int, years: range, unit: str = "") -> FloatArray:
    """The number for one of ``years``, or one for each iteration, in ``unit`` if both state one."""
    if not isinstance(level, FLQuant):
        return np.array([level[years.index(year)] if isinstance(level, tuple) else level])
    column = 0 if level.years == (labels.ALL,) else level.years.index(year)
    return np.asarray(by_replicate(level)[0, column] * units.factor(level.units, unit))
