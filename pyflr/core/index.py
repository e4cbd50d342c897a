"""`FLIndex`: a survey or CPUE series."""

from collections.abc import Mapping
from typing import Any

import attrs

from pyflr.core import fields
from pyflr.core.errors import InputError, span
from pyflr.core.labels import ALL, Labels
from pyflr.core.quant import FLQuant
from pyflr.core.source import Source
from pyflr.core.value import Value, storable


@storable("FLIndex")
@attrs.frozen(kw_only=True, repr=False)
class FLIndex(Value):
    """An index of abundance, taken between ``start`` and ``end`` (fractions of the year).

    ``index`` is catch per unit effort by age and year; a biomass index has the single age ``"all"``.
    ``effort`` is kept for reference and is not applied again.
    """

    name: str = fields.instance(str, "index")
    index: FLQuant = fields.instance(FLQuant)
    start: float = fields.number(least=0, most=1)
    end: float = fields.number(least=0, most=1)
    effort: FLQuant | None = fields.instance(FLQuant, None)
    desc: str = fields.instance(str, "")
    metadata: Mapping[str, Any] = fields.metadata()
    sources: tuple[Source, ...] = attrs.field(default=(), eq=False)

    def __attrs_post_init__(self) -> None:
        if self.start > self.end:
            raise InputError(f"Index {self.name!r} starts at {self.start}, after its end at {self.end}.")
        if self.years == (ALL,):
            raise InputError(f"Index {self.name!r} has no years. Build its FLQuant with years=.")
        if self.effort is not None and self.effort.years != self.years:
            raise InputError(
                f"Index {self.name!r} covers {span(self.years)} but its effort covers "
                f"{span(self.effort.years)}. Give both for the same years."
            )

    @property
    def ages(self) -> Labels:
        """The ages, or ``("all",)`` for a biomass index."""
        return self.index.ages

    @property
    def years(self) -> Labels:
        """The years."""
        return self.index.years

    @property
    def is_biomass(self) -> bool:
        """Whether the index has no ages."""
        return self.ages == (ALL,)

    def window(self, start: int | None = None, end: int | None = None) -> "FLIndex":
        """The years ``start`` to ``end``, both included. Years that it adds are missing."""
        effort = None if self.effort is None else self.effort.window(start, end)
        return self.replace(index=self.index.window(start, end), effort=effort)

    def __repr__(self) -> str:
        ages = "biomass" if self.is_biomass else f"ages {span(self.ages)}"
        return f"FLIndex({self.name!r}: {ages}, years {span(self.years)}, timing {self.start:g}-{self.end:g})"
