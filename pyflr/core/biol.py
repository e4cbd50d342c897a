"""`FLBiol`: a population without its fishery."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Protocol

import attrs

from pyflr.core import fields
from pyflr.core.errors import InputError
from pyflr.core.labels import Labels
from pyflr.core.quant import FLQuant
from pyflr.core.slots import Gridded, slot
from pyflr.core.source import Source
from pyflr.core.value import FrozenDict, Unstored, storable


class Recruitment(Protocol):
    """A stock-recruit relationship, such as an `SRR`."""

    def predict(self, ssb: Any) -> Any:
        """The recruits expected from a spawning biomass."""
        ...


def _as_recruitment(value: Any, name: str) -> Any:
    if isinstance(value, Unstored) or callable(getattr(value, "predict", None)):
        return value
    raise InputError(f"{name} must be an SRR, or have a method predict(ssb); got {type(value).__name__}.")


@storable("FLBiol")
@attrs.frozen(kw_only=True, repr=False)
class FLBiol(Gridded):
    """A population by age and year, with FLR's slots. It knows no fishing: that is in its fleets.

    ``n`` are numbers and ``wt`` mean weights on 1 January, ``m`` is natural mortality per year,
    ``mat`` the share mature and ``fec`` fecundity. ``spwn`` is the share of the year (of ``m``)
    before spawning, by age or as one row. ``rec`` is the stock-recruit relationship. ``spawn_wt``,
    ``stock`` and the rest mean what they do in an `FLStock`.

    A slot is an `FLQuant`, or one number for all ages and years; a slot left out is missing.
    """

    _AT_AGE = ("n", "m", "wt", "spawn_wt", "mat", "fec", "spwn")
    _SLOTS = (*_AT_AGE, "stock")

    name: str = fields.instance(str, "")
    desc: str = fields.instance(str, "")
    n: FLQuant = slot()
    m: FLQuant = slot()
    wt: FLQuant = slot()
    spawn_wt: FLQuant = slot()
    mat: FLQuant = slot()
    fec: FLQuant = slot()
    spwn: FLQuant = slot()
    stock: FLQuant = slot()
    rec: Recruitment | None = fields.checked(_as_recruitment, None)
    plusgroup: int | None = fields.integer(None)
    refpts: Mapping[str, float] = fields.numbers_by_name(FrozenDict())
    metadata: Mapping[str, Any] = fields.metadata()
    sources: tuple[Source, ...] = attrs.field(default=(), eq=False)

    def __attrs_post_init__(self) -> None:
        self._complete()

    def _rows(self, name: str, quant: FLQuant, ages: Labels) -> Labels:
        # FLR keeps one row of spawning times, under any label.
        return quant.ages if name == "spwn" and len(quant.ages) == 1 else super()._rows(name, quant, ages)
