"""Settings that users give by age, or by year and replicate."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from pyflr.core import fields
from pyflr.core.arrays import FloatArray
from pyflr.core.errors import span
from pyflr.core.quant import FLQuant, by_replicate
from pyflr.core.stock_checks import structure_problems

ByAge: TypeAlias = float | Sequence[float]


def by_age(default: Any = attrs.NOTHING, **limits: float) -> Any:
    """A field for one number, or one for each age."""

    def convert(value: Any, name: str) -> ByAge:
        if isinstance(value, tuple | list) or np.ndim(value) == 1:
            return tuple(fields.as_number(item, name, **limits) for item in value)
        return fields.as_number(value, name, **limits)

    return fields.checked(convert, default)


def each_age(values: ByAge, ages: Sequence[int]) -> Sequence[float]:
    """A `by_age` setting with one value for each of ``ages``."""
    return values if isinstance(values, Sequence) else [values] * len(ages)


def length_problems(values: ByAge, ages: Sequence[int], name: str) -> list[str]:
    """Whether a `by_age` setting fits ``ages``."""
    if (count := len(each_age(values, ages))) == len(ages):
        return []
    return [f"{name} has {count} values for the ages {span(ages)}. Give one, or one for each age."]


def coverage_problems(
    quant: FLQuant, name: str, ages: Sequence[int] | None, years: Sequence[int], iters: int
) -> list[str]:
    """Whether multipliers exist for these ``ages`` (None for a single row), ``years`` and replicates."""
    problems = structure_problems(quant, name)
    if ages is None and len(quant.ages) > 1:
        problems.append(f"{name} has {len(quant.ages)} ages. Give a single row.")
    for dim, wanted, given in (("ages", ages or (), quant.ages), ("years", years, quant.years)):
        if absent := [label for label in wanted if label not in given]:
            problems.append(f"{name} lacks the {dim} {span(absent)}. Give all of {span(wanted)}.")
    if 1 < len(quant.iters) < iters:
        problems.append(f"{name} has {len(quant.iters)} iterations. Give one for each of {iters} replicates.")
    if not problems:
        values = multipliers(quant, ages, years, range(iters))
        if not (np.isfinite(values) & (values >= 0)).all():
            problems.append(f"{name} has missing or negative values in {span(years)}. Correct them.")
    return problems


def multipliers(
    quant: FLQuant, ages: Sequence[int] | None, years: Sequence[int], replicates: range
) -> FloatArray:
    """The values of a block of ``replicates``, (age, year, replicate)."""
    iters = quant.iters if len(quant.iters) == 1 else quant.iters[replicates.start : replicates.stop]
    return by_replicate(quant.sel(iter=iters, age=ages or quant.ages, year=years))
