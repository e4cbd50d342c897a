"""What stocks, populations, fleets and indices share: slots that hold `FLQuant`s on one grid."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self

import numpy as np

from pyflr.core import fields, labels, units
from pyflr.core.arrays import FloatArray, total, weigh
from pyflr.core.errors import InputError, refuse, span
from pyflr.core.labels import ALL, Labels
from pyflr.core.quant import FLQuant
from pyflr.core.quant.base import is_array, spread
from pyflr.core.value import Value


def slot() -> Any:
    """A field of a `Gridded` class: an `FLQuant`, one number for all cells, or left out."""

    def convert(value: object, name: str) -> FLQuant | float:
        if isinstance(value, FLQuant):
            return value
        if is_array(value):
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
    def _main(self) -> FLQuant:
        """The slot whose labels are the object's."""
        quant: FLQuant = getattr(self, self._SLOTS[0])
        return quant

    @property
    def ages(self) -> Labels:
        """The ages, plus group included; ``("all",)`` for an index without ages."""
        return self._main.ages

    @property
    def years(self) -> Labels:
        """The years."""
        return self._main.years

    @property
    def iters(self) -> Labels:
        """The iterations. Each slot has either these or a single one."""
        return labels.fullest(quant.iters for quant in self._quants().values())

    def window(self, start: int | None = None, end: int | None = None) -> Self:
        """The years ``start`` to ``end``, both included. Years that it adds are missing."""
        return self.replace(**self._each(lambda quant: quant.window(start, end)))

    def sel(self, **wanted: object) -> Self:
        """Select by label in every slot, as in ``sel(unit="F", iter=range(1, 11))``.

        Slots without ages, or with one iteration, are kept: reported totals do not shrink with the
        ages. If the plus group is left out, the last age is a true age. Fbar ages must remain.
        """
        chosen = {dim: labels.as_labels(names, labels.axis_of(dim)) for dim, names in wanted.items()}
        main, iters = self._main, self.iters

        def select(quant: FLQuant) -> FLQuant:
            common = {"age": len(quant.ages) == 1 and quant.ages != main.ages, "iter": quant.iters != iters}
            return quant.sel(**{dim: names for dim, names in chosen.items() if not common.get(dim)})

        changes = self._each(select)
        if "age" in chosen and getattr(self, "plusgroup", None) not in (None, *chosen["age"]):
            changes["plusgroup"] = None
        return self.replace(**changes)

    def trim(self, **ranges: tuple[float, float]) -> Self:
        """As `sel`, from a first to a last label, both included: ``trim(age=(1, 8))``."""
        named = self._main.labels | {"iter": self.iters}
        return self.sel(**{dim: labels.between(named, dim, ends) for dim, ends in ranges.items()})

    def propagate(self, iters: int) -> Self:
        """A copy in which every slot has ``iters`` iterations. One iteration combines with any anyway."""
        return self.replace(**self._each(lambda quant: quant.propagate(iters)))

    def _plusgroup_row(self, age: int) -> int:
        if fields.as_integer(age, "The plus group") not in self.ages:
            raise InputError(
                f"The plus group {age} lies outside the ages {span(self.ages)}. Choose one of them."
            )
        return self.ages.index(age)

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
    """The slots by age, one of which leads `_SLOTS`. The other `_SLOTS` have one row."""

    def _complete(self) -> None:
        """Check the labels of the slots, and fill those that were left out or given as a number."""
        kind, given = type(self).__name__, self._quants()
        at_age = [given[name] for name in self._AT_AGE if name in given]
        if by_length := [name for name, quant in given.items() if quant.lengths]:
            raise InputError(f"An {kind} is by age, but these are by length: {', '.join(by_length)}.")
        if not at_age:
            raise InputError(
                f"An {kind} needs at least one slot at age, such as {self._AT_AGE[0]}, as an FLQuant."
            )
        grid = _grid(at_age)
        iters = labels.fullest(quant.iters for quant in given.values())
        problems = [
            f"the {dim}s must be whole numbers that rise by one, but are {span(grid[dim])}."
            for dim in ("age", "year")
            if not labels.is_consecutive(grid[dim])
        ]
        for name, quant in given.items():
            rows = self._rows(name, quant, grid["age"])
            wanted = grid | {"age": rows, "iter": iters if len(quant.iters) > 1 else quant.iters}
            if quant.labels != wanted:
                mismatches = _mismatches(name, quant, wanted)
                problems += mismatches
                if not mismatches:
                    object.__setattr__(self, name, quant._build(spread(quant, wanted), wanted, quant.units))
        refuse(f"build the {kind}", problems or self._range_problems(grid["age"]))
        self._fill([name for name in self._SLOTS if name not in given], grid)

    def _fill(self, names: list[str], grid: dict[str, Labels]) -> None:
        made: dict[object, FLQuant] = {}  # most are missing, and can be one object
        for name in names:
            value, ages = key = getattr(self, name), grid["age"] if name in self._AT_AGE else (ALL,)
            if key not in made:
                named = grid | {"age": ages, "iter": (1,)}
                values = np.full([len(own) for own in named.values()], np.nan if value is None else value)
                made[key] = FLQuant._build(values, named, "")
            object.__setattr__(self, name, made[key])

    def _rows(self, name: str, quant: FLQuant, ages: Labels) -> Labels:
        return ages if name in self._AT_AGE else (ALL,)

    def _series(self, values: FloatArray, unit: str) -> FLQuant:
        """Values without ages, (year, unit, season, area, iter), on the object's labels."""
        return self._labelled(values[None], unit, age=(ALL,))

    def _labelled(self, values: FloatArray, unit: str, /, **changes: Labels) -> FLQuant:
        iters = self.iters
        named = self._main.labels | {"iter": iters if values.shape[-1] == len(iters) else (1,)} | changes
        return FLQuant._build(values, named, unit)

    def _biomass(self, n: FLQuant, wt: FLQuant) -> FLQuant:
        return self._series(total(weigh(n.values, wt.values)), units.biomass(n.units, wt.units))

    def _settle_harvest(self, name: str) -> None:
        """Give slot ``name`` the units "f" or "hr", on which every calculation with it turns."""
        quant: FLQuant = getattr(self, name)
        if quant.units in ("f", "hr"):
            return
        kind = quant.units.strip().lower()
        if kind not in ("", "f", "hr") and not is_empty(quant):
            raise InputError(
                f"Cannot build the {type(self).__name__}: {name} has units {quant.units!r}. Use 'f' for "
                "fishing mortality or 'hr' for the share caught."
            )
        object.__setattr__(self, name, quant.replace(units="hr" if kind == "hr" else "f"))

    def __repr__(self) -> str:
        quants = self._quants()
        plus = "" if getattr(self, "plusgroup", None) is None else "+"
        parts = [f"ages {span(self.ages)}{plus}", f"years {span(self.years)}"]
        named = self._main.labels
        parts += [f"{dim}s {span(named[dim])}" for dim in ("unit", "season", "area") if len(named[dim]) > 1]
        if fbar := getattr(self, "fbar_ages", None):
            parts.append("Fbar ages {}-{}".format(*fbar))
        filled = ", ".join(name for name, quant in quants.items() if not is_empty(quant)) or "nothing"
        title = f"{type(self).__name__}({getattr(self, 'name', '')!r}"
        return f"{title}: {', '.join(parts)}, {len(self.iters)} iter; holds {filled})"


def _grid(quants: list[FLQuant]) -> dict[str, Labels]:
    """The labels of the most detailed slots. The majority decides, so that errors name the odd one out."""
    votes = Counter((q.ages, q.years, q.unit_names, q.seasons, q.areas) for q in quants)
    best = max(votes, key=lambda grid: (sum(not labels.is_unresolved(own) for own in grid), votes[grid]))
    return dict(zip(labels.DIMS, best, strict=False))


def _mismatches(name: str, quant: FLQuant, wanted: Mapping[str, Labels]) -> list[str]:
    """Why ``quant`` cannot be slot ``name``. Amounts are never repeated: they would multiply."""
    is_amount = name in ("n", "catch", "landings", "discards", "stock") or name.endswith("_n")

    def fits(dim: str, found: Labels) -> bool:
        if not labels.is_unresolved(found):
            return set(found) == set(wanted[dim])
        return labels.is_unresolved(wanted[dim]) or (dim in ("year", "unit", "area") and not is_amount)

    return [
        f"{name} has {dim}s {span(found)} where the other slots need {span(wanted[dim])}. "
        "Match them with .sel(...), .window(...) or .propagate(...)."
        for dim, found in quant.labels.items()
        if not fits(dim, found)
    ]
