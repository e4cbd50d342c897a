"""`FLIndex`: a survey or CPUE series."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from pyflr.core import fields
from pyflr.core.arrays import total
from pyflr.core.errors import InputError, refuse, span
from pyflr.core.labels import ALL
from pyflr.core.merging import mean_weight
from pyflr.core.quant import FLQuant
from pyflr.core.slots import Slotted
from pyflr.core.source import Source
from pyflr.core.value import storable


@storable("FLIndex")
@attrs.frozen(kw_only=True, repr=False)
class FLIndex(Slotted):
    """An index of abundance, taken between ``start`` and ``end`` (fractions of the year).

    ``index`` is catch per unit effort by age and year; a biomass index has the single age ``"all"``.
    ``covers_ages`` is the (first, last) age that such an index sums over, if known. ``plusgroup`` is
    the last age if that is a plus group.

    FLR's other slots are optional, and kept for reference: ``effort`` (which is not applied again),
    the variance ``index_var``, ``catch_n``, ``catch_wt``, ``sel_pattern`` and catchability ``index_q``.
    """

    _SLOTS = ("index", "effort", "index_var", "catch_n", "catch_wt", "sel_pattern", "index_q")

    name: str = fields.instance(str, "index")
    index: FLQuant = fields.instance(FLQuant)
    start: float = fields.number(least=0, most=1)
    end: float = fields.number(least=0, most=1)
    effort: FLQuant | None = fields.instance(FLQuant, None)
    index_var: FLQuant | None = fields.instance(FLQuant, None)
    catch_n: FLQuant | None = fields.instance(FLQuant, None)
    catch_wt: FLQuant | None = fields.instance(FLQuant, None)
    sel_pattern: FLQuant | None = fields.instance(FLQuant, None)
    index_q: FLQuant | None = fields.instance(FLQuant, None)
    plusgroup: int | None = fields.integer(None)
    covers_ages: tuple[int, int] | None = fields.checked(fields.as_range, None)
    desc: str = fields.instance(str, "")
    metadata: Mapping[str, Any] = fields.metadata()
    sources: tuple[Source, ...] = attrs.field(default=(), eq=False)

    def __attrs_post_init__(self) -> None:
        if self.start > self.end:
            raise InputError(f"Index {self.name!r} starts at {self.start}, after its end at {self.end}.")
        if self.years == (ALL,):
            raise InputError(f"Index {self.name!r} has no years. Build its FLQuant with years=.")
        if not self.ages:
            raise InputError(f"Index {self.name!r} is by length. Give it by age, or .sum('length') it.")
        problems = self._range_problems(self.ages)
        if list(self.ages) != sorted(self.ages):
            problems.append(f"its ages {span(self.ages)} must rise. Sort them with .sel(age=...).")
        if self.covers_ages and not self.is_biomass:
            problems.append(f"covers_ages is for an index without ages, but this has {span(self.ages)}.")
        for name, quant in self._quants().items():
            if quant.years != self.years:
                problems.append(
                    f"it covers {span(self.years)} but its {name} covers {span(quant.years)}. "
                    "Give both for the same years."
                )
            if not self.is_biomass and quant.ages not in (self.ages, (ALL,)):
                problems.append(f"its {name} must have the ages {span(self.ages)} of the index, or none.")
            if len(quant.iters) > 1 and quant.iters != self.iters:
                problems.append(f"its {name} must have one iteration, or {span(self.iters)}.")
        refuse(f"build the index {self.name!r}", problems)

    @property
    def is_biomass(self) -> bool:
        """Whether the index has no ages."""
        return self.ages == (ALL,)

    def set_plusgroup(self, age: int) -> "FLIndex":
        """Add ``age`` and all older ages into a plus group, conserving the index and the catch.

        Variance, selection and catchability cannot be added, so those of the group are missing.
        """
        first = self._plusgroup_row(age)
        if first == len(self.ages) - 1:
            return self.replace(plusgroup=age)
        numbers = self.index if self.catch_n is None or self.catch_n.ages != self.ages else self.catch_n
        changes: dict[str, Any] = {}
        for name, quant in self._quants().items():
            if quant.ages == self.ages:
                old = quant.values[first:]
                group = total(old) if name in ("index", "catch_n") else np.full_like(old[0], np.nan)
                if name == "catch_wt":
                    group = mean_weight(old, numbers.values[first:])
                iters = self.iters if group.shape[-1] > 1 else quant.iters
                row = quant.replace(values=group[None], ages=age, iters=iters)
                changes[name] = quant.sel(age=self.ages[: first + 1]).assign(row, age=age)
        return self.replace(plusgroup=age, **changes)

    def __repr__(self) -> str:
        ages = "biomass" if self.is_biomass else f"ages {span(self.ages)}"
        return f"FLIndex({self.name!r}: {ages}, years {span(self.years)}, timing {self.start:g}-{self.end:g})"
