"""What stocks, populations, fleets and indices share: slots that hold `FLQuant`s on one grid."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self

import numpy as np

from pyflr.core import fields
from pyflr.core.errors import InputError, refuse, span
from pyflr.core.labels import ALL, Labels, is_consecutive
from pyflr.core.quant import FLQuant
from pyflr.core.value import Value


def slot() -> Any:
    """A field of a `Gridded` class: an `FLQuant`, one number for all cells, or left out."""

    def convert(value: object, name: str) -> FLQuant | float:
        if isinstance(value, FLQuant):
            return value
        if isinstance(value, list | tuple) or np.ndim(value) > 0:  # type: ignore[arg-type]
            raise InputError(f"{name} has no labels. Give FLQuant(values, ages=..., years=...).")
        return np.nan if value != value else fields.as_number(value, name)

    return fields.checked(convert, None)


def is_empty(quant: FLQuant) -> bool:
    """Whether every value is missing."""
    return bool(np.isnan(quant.values.flat[0]) and np.isnan(quant.values).all())


class Slotted(Value):
    """An object whose slots are cut and copied together."""

    __slots__ = ()
    _SLOTS: ClassVar[tuple[str, ...]]

    def _quants(self) -> dict[str, FLQuant]:
        return {name: value for name in self._SLOTS if isinstance(value := getattr(self, name), FLQuant)}

    def _each(self, function: Callable[[FLQuant], FLQuant]) -> dict[str, Any]:
        return {name: function(quant) for name, quant in self._quants().items()}

    @property
    def iters(self) -> Labels:
        """The iterations. Each slot has either these or a single one."""
        return max((q.iters for q in self._quants().values()), key=lambda iters: (len(iters), iters != (1,)))

    def window(self, start: int | None = None, end: int | None = None) -> Self:
        """The years ``start`` to ``end``, both included. Years that it adds are missing."""
        return self.replace(**self._each(lambda quant: quant.window(start, end)))

    def _range_problems(self, ages: Labels) -> list[str]:
        plusgroup, fbar = getattr(self, "plusgroup", None), getattr(self, "fbar_ages", None)
        problems = []
        if plusgroup not in (None, ages[-1]):
            problems.append(
                f"plusgroup is {plusgroup}, but the last age is {ages[-1]}. "
                "Use set_plusgroup() to collapse ages."
            )
        if fbar and not set(fbar) <= set(ages):
            problems.append(
                f"the Fbar ages {fbar[0]}-{fbar[1]} lie outside the ages {span(ages)}. "
                "Choose Fbar ages within them, with .replace(fbar_ages=(first, last))."
            )
        return problems


class Gridded(Slotted):
    """An object whose every slot is there, on the same consecutive ages and years."""

    __slots__ = ()
    _AT_AGE: ClassVar[tuple[str, ...]]
    """The slots by age. The other `_SLOTS` have one row."""

    def _complete(self) -> None:
        """Check the labels of the slots, and fill those that were left out or given as a number."""
        kind, given = type(self).__name__, self._quants()
        at_age = [given[name] for name in self._AT_AGE if name in given]
        if not at_age:
            raise InputError(
                f"An {kind} needs at least one slot at age, such as {self._AT_AGE[0]}, as an FLQuant."
            )
        grid = at_age[0]
        refuse(f"build the {kind}", self._label_problems(given, grid) or self._range_problems(grid.ages))
        fills: dict[object, FLQuant] = {}
        for name in self._SLOTS:
            if name not in given:
                value, ages = key = getattr(self, name), grid.ages if name in self._AT_AGE else ALL
                if key not in fills:
                    fills[key] = grid.replace(
                        values=np.nan if value is None else value, ages=ages, iters=1, units=""
                    )
                object.__setattr__(self, name, fills[key])

    def _label_problems(self, given: Mapping[str, FLQuant], grid: FLQuant) -> list[str]:
        problems = [
            f"the {dim}s must be whole numbers that rise by one, but are {span(grid.labels[dim])}."
            for dim in ("age", "year")
            if not is_consecutive(grid.labels[dim])
        ]
        iters = max((quant.iters for quant in given.values()), key=len)
        for name, quant in given.items():
            wanted = grid.labels | {"iter": iters if len(quant.iters) > 1 else quant.iters}
            wanted["age"] = self._rows(name, quant, grid.ages)
            problems += [
                f"{name} has {dim}s {span(found)} where {span(wanted[dim])} are needed. "
                "Match them with .sel(...) or .window(...)."
                for dim, found in quant.labels.items()
                if found != wanted[dim]
            ]
        return problems

    def _rows(self, name: str, quant: FLQuant, ages: Labels) -> Labels:
        return ages if name in self._AT_AGE else (ALL,)

    @property
    def ages(self) -> Labels:
        """The ages, plus group included."""
        ages: Labels = getattr(self, self._AT_AGE[0]).ages
        return ages

    @property
    def years(self) -> Labels:
        """The years."""
        years: Labels = getattr(self, self._AT_AGE[0]).years
        return years

    def __repr__(self) -> str:
        quants = self._quants()
        plus = "" if getattr(self, "plusgroup", None) is None else "+"
        parts = [f"ages {span(self.ages)}{plus}", f"years {span(self.years)}"]
        named = quants[self._AT_AGE[0]].labels
        parts += [f"{dim}s {span(named[dim])}" for dim in ("unit", "season", "area") if len(named[dim]) > 1]
        if fbar := getattr(self, "fbar_ages", None):
            parts.append("Fbar ages {}-{}".format(*fbar))
        filled = ", ".join(name for name, quant in quants.items() if not is_empty(quant)) or "nothing"
        title = f"{type(self).__name__}({getattr(self, 'name', '')!r}"
        return f"{title}: {', '.join(parts)}, {len(self.iters)} iter; holds {filled})"
