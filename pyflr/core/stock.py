"""`FLStock`: the catches, biology and estimates of one stock."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from pyflr.core import fields, units
from pyflr.core.arrays import FloatArray, mean, total, weigh
from pyflr.core.errors import InputError, span
from pyflr.core.labels import ALL
from pyflr.core.plusgroup import collapse
from pyflr.core.quant import FLQuant
from pyflr.core.slots import Gridded, is_empty, slot
from pyflr.core.source import Source
from pyflr.core.spawning import ssb_at_age
from pyflr.core.value import FrozenDict, storable

TOTAL_SLOTS = ("catch", "landings", "discards", "stock")
AGE_SLOTS = (
    *(f"{whole}_{part}" for whole in TOTAL_SLOTS for part in ("n", "wt")),
    *("spawn_wt", "m", "mat", "harvest", "harvest_spwn", "m_spwn"),
)
SLOTS = TOTAL_SLOTS + AGE_SLOTS


@storable("FLStock")
@attrs.frozen(kw_only=True, repr=False)
class FLStock(Gridded):
    """One stock by age and year, with FLR's slots.

    ``*_n`` are numbers (``stock_n`` on 1 January) and ``*_wt`` mean weights. ``m`` and ``harvest``
    are mortalities per year; ``harvest`` with units ``"hr"`` is the share caught instead.
    ``harvest_spwn`` and ``m_spwn`` are the shares of each that come before spawning. ``catch``,
    ``landings``, ``discards`` and ``stock`` are total weights as reported, never recomputed.
    ``spawn_wt`` is the weight at spawning, for sources that keep it apart from ``stock_wt``.

    A slot is an `FLQuant`, or one number for all ages and years; a slot left out is missing.
    ``plusgroup`` is the last age if that is a plus group, else None. ``fbar_ages`` is the (first,
    last) age of mean F. ``refpts`` holds reference points by name, such as ``blim`` and ``fmsy``.
    """

    _AT_AGE = AGE_SLOTS
    _SLOTS = SLOTS

    name: str = fields.instance(str, "")
    desc: str = fields.instance(str, "")
    catch: FLQuant = slot()
    catch_n: FLQuant = slot()
    catch_wt: FLQuant = slot()
    landings: FLQuant = slot()
    landings_n: FLQuant = slot()
    landings_wt: FLQuant = slot()
    discards: FLQuant = slot()
    discards_n: FLQuant = slot()
    discards_wt: FLQuant = slot()
    stock: FLQuant = slot()
    stock_n: FLQuant = slot()
    stock_wt: FLQuant = slot()
    spawn_wt: FLQuant = slot()
    m: FLQuant = slot()
    mat: FLQuant = slot()
    harvest: FLQuant = slot()
    harvest_spwn: FLQuant = slot()
    m_spwn: FLQuant = slot()
    plusgroup: int | None = fields.integer(None)
    fbar_ages: tuple[int, int] | None = fields.checked(fields.as_range, None)
    refpts: Mapping[str, float] = fields.numbers_by_name(FrozenDict())
    metadata: Mapping[str, Any] = fields.metadata()
    sources: tuple[Source, ...] = attrs.field(default=(), eq=False)

    def __attrs_post_init__(self) -> None:
        self._complete()
        kind = self.harvest.units.strip().lower()
        if kind not in ("", "f", "hr") and not is_empty(self.harvest):
            raise InputError(
                f"Cannot build the FLStock: harvest has units {self.harvest.units!r}. Use 'f' for fishing "
                "mortality or 'hr' for the share caught."
            )
        if self.harvest.units not in ("f", "hr"):
            object.__setattr__(self, "harvest", self.harvest.replace(units="hr" if kind == "hr" else "f"))

    @property
    def spawning_slot(self) -> str:
        """The weights that SSB uses: ``"spawn_wt"`` if the stock has any, else ``"stock_wt"``."""
        return "stock_wt" if is_empty(self.spawn_wt) else "spawn_wt"

    def ssb(self) -> FLQuant:
        """Spawning stock biomass at spawning time, in the unit of numbers times weight."""
        weight: FLQuant = getattr(self, self.spawning_slot)
        at_age = ssb_at_age(
            self.stock_n.values,
            harvest_is_rate=self.harvest.units == "hr",
            spawn_wt=weight.values,
            **{k: getattr(self, k).values for k in ("harvest", "m", "mat", "harvest_spwn", "m_spwn")},
        )
        return self._series(total(at_age), units.biomass(self.stock_n.units, weight.units))

    def tsb(self) -> FLQuant:
        """Total stock biomass on 1 January."""
        return self._biomass(self.stock_n, self.stock_wt)

    def fbar(self) -> FLQuant:
        """The plain mean of ``harvest`` over ``fbar_ages``."""
        if self.fbar_ages is None:
            raise InputError("The stock has no Fbar ages. Set them with .replace(fbar_ages=(first, last)).")
        harvest = self.harvest.sel(age=range(self.fbar_ages[0], self.fbar_ages[1] + 1))
        return self._series(mean(harvest.values), harvest.units)

    def rec(self) -> FLQuant:
        """Recruits: numbers at the first age on 1 January."""
        return self.stock_n.sel(age=self.ages[0])

    def z(self) -> FLQuant:
        """Total mortality per year, at age."""
        if self.harvest.units != "f":
            raise InputError("Z needs harvest as fishing mortality ('f'), but this stock has a harvest rate.")
        return (self.harvest + self.m.replace(units="")).replace(units="z")

    def compute_catch(self) -> FLQuant:
        """Catch weight as the sum of ``catch_n`` times ``catch_wt``."""
        return self._biomass(self.catch_n, self.catch_wt)

    def compute_landings(self) -> FLQuant:
        """Landed weight as the sum of ``landings_n`` times ``landings_wt``."""
        return self._biomass(self.landings_n, self.landings_wt)

    def compute_discards(self) -> FLQuant:
        """Discarded weight as the sum of ``discards_n`` times ``discards_wt``."""
        return self._biomass(self.discards_n, self.discards_wt)

    def _biomass(self, n: FLQuant, wt: FLQuant) -> FLQuant:
        return self._series(total(weigh(n.values, wt.values)), units.biomass(n.units, wt.units))

    def _series(self, values: FloatArray, unit: str) -> FLQuant:
        iters = self.iters if values.shape[-1] == len(self.iters) else 1
        return self.m.replace(values=values[None], ages=ALL, iters=iters, units=unit)

    def set_plusgroup(self, age: int) -> FLStock:
        """Collapse ``age`` and all older ages into a plus group, conserving catch, biomass and SSB.

        SSB is conserved exactly when spawning is on 1 January. A stock without numbers yet is
        weighted by its catch. Fbar ages above ``age`` are an error: change them first.
        """
        age = fields.as_integer(age, "The plus group")
        if age not in self.ages:
            raise InputError(
                f"The plus group {age} lies outside the ages {span(self.ages)}. Choose one of them."
            )
        if age == self.ages[-1]:
            return self.replace(plusgroup=age)
        return self.replace(plusgroup=age, **collapse({n: getattr(self, n) for n in AGE_SLOTS}, age))
