"""`FLFleet`: the effort and catches of one fleet on one stock."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from pyflr.core import fields
from pyflr.core.quant import FLQuant
from pyflr.core.slots import Gridded, slot
from pyflr.core.source import Source
from pyflr.core.value import storable

CATCHES = ("catch", "landings", "discards")


@storable("FLFleet")
@attrs.frozen(kw_only=True, repr=False)
class FLFleet(Gridded):
    """One fleet's fishing on one stock.

    ``effort`` is by year, and ``selectivity`` is F at age per unit of effort (with units ``"hr"``,
    the share caught), so it includes catchability. ``harvest_spwn`` is the share of the fleet's
    fishing that comes before spawning. The catch slots mean what they do in an `FLStock`.

    A slot is an `FLQuant`, or one number for all ages and years; a slot left out is missing.
    """

    _AT_AGE = (
        *(f"{whole}_{part}" for whole in CATCHES for part in ("n", "wt")),
        "selectivity",
        "harvest_spwn",
    )
    _SLOTS = (*_AT_AGE, *CATCHES, "effort")

    name: str = fields.instance(str, "fleet")
    desc: str = fields.instance(str, "")
    effort: FLQuant = slot()
    selectivity: FLQuant = slot()
    harvest_spwn: FLQuant = slot()
    catch: FLQuant = slot()
    catch_n: FLQuant = slot()
    catch_wt: FLQuant = slot()
    landings: FLQuant = slot()
    landings_n: FLQuant = slot()
    landings_wt: FLQuant = slot()
    discards: FLQuant = slot()
    discards_n: FLQuant = slot()
    discards_wt: FLQuant = slot()
    fbar_ages: tuple[int, int] | None = fields.checked(fields.as_range, None)
    metadata: Mapping[str, Any] = fields.metadata()
    sources: tuple[Source, ...] = attrs.field(default=(), eq=False)

    def __attrs_post_init__(self) -> None:
        self._complete()
