"""`FLBiol`: a population without its fishery."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Protocol

import attrs

from pyflr.core import fields
from pyflr.core.errors import InputError
from pyflr.core.fleet import FLFleet, as_fleets, joint_catches, joint_harvest
from pyflr.core.labels import Labels
from pyflr.core.points import reference_points
from pyflr.core.quant import FLQuant
from pyflr.core.slots import Gridded, slot
from pyflr.core.source import Source
from pyflr.core.stock import FLStock
from pyflr.core.value import Unstored, storable

Fleets = FLFleet | Iterable[FLFleet] | Mapping[str, FLFleet]

_ALIKE = ("name", "desc", "m", "mat", "spawn_wt", "stock", "plusgroup", "refpts", "metadata", "sources")
_IN_STOCK = {"n": "stock_n", "wt": "stock_wt", "spwn": "m_spwn", **{name: name for name in _ALIKE}}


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
    refpts: Mapping[str, float] = reference_points()
    metadata: Mapping[str, Any] = fields.metadata()
    sources: tuple[Source, ...] = attrs.field(default=(), eq=False)

    def __attrs_post_init__(self) -> None:
        self._complete()

    def _rows(self, name: str, quant: FLQuant, ages: Labels) -> Labels:
        # FLR keeps one row of spawning times, under any label.
        return quant.ages if name == "spwn" and len(quant.ages) == 1 else super()._rows(name, quant, ages)

    @classmethod
    def from_stock(cls, stock: FLStock, *, rec: Recruitment | None = None) -> FLBiol:
        """The population of a stock. `FLFleet.from_stock` gives its fishing."""
        fields.as_instance(stock, "The stock", FLStock)
        return cls(rec=rec, **{own: getattr(stock, name) for own, name in _IN_STOCK.items()})

    def to_stock(self, fleets: Fleets = (), *, fbar_ages: tuple[int, int] | None = None) -> FLStock:
        """The stock that this population and its fleets make. Without fleets, its fishing is missing.

        F and catches add up over fleets. The Fbar ages are those of the fleets, unless given.
        ``fec`` and ``rec`` have no place in a stock.
        """
        fishing = as_fleets(fleets, self.n)
        ranges = {fleet.fbar_ages for fleet in fishing if fleet.fbar_ages}
        if fbar_ages is None and len(ranges) > 1:
            found = ", ".join("{}-{}".format(*ages) for ages in sorted(ranges))
            raise InputError(f"The fleets have different Fbar ages: {found}. Choose with fbar_ages=.")
        slots = joint_catches(fishing) | joint_harvest(fishing) if fishing else {}
        return self._as_stock(fbar_ages=next(iter(ranges), None) if fbar_ages is None else fbar_ages, **slots)

    def _as_stock(self, **fishing: Any) -> FLStock:
        slots: dict[str, Any] = {name: getattr(self, own) for own, name in _IN_STOCK.items()}
        slots["m_spwn"] = self.spwn.propagate(age=self.ages)
        return FLStock(**slots, **fishing)

    def ssb(self, fleets: Fleets = ()) -> FLQuant:
        """Spawning biomass at spawning time.

        Without ``fleets`` only natural mortality comes before spawning, so it exceeds the SSB of a
        stock that is fished before then. With the fleets it is the stock's.
        """
        fishing = as_fleets(fleets, self.n)
        return self._as_stock(**joint_harvest(fishing) if fishing else {"harvest_spwn": 0}).ssb()

    def tsb(self) -> FLQuant:
        """Total biomass on 1 January."""
        return self._biomass(self.n, self.wt)
