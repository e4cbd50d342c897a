"""`FLStock`: the catches, biology and estimates of one stock."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from pyflr.core import fields, labels, merging, units
from pyflr.core.arrays import mean, ratio, total
from pyflr.core.errors import InputError, span
from pyflr.core.fished import Fished
from pyflr.core.labels import TEXT_DIMS
from pyflr.core.points import reference_points
from pyflr.core.quant import FLQuant
from pyflr.core.quant.tables import by_year
from pyflr.core.slots import is_empty, slot
from pyflr.core.source import Source
from pyflr.core.spawning import ssb_at_age
from pyflr.core.stock_checks import inconsistencies
from pyflr.core.value import storable

if TYPE_CHECKING:
    import pandas as pd

TOTAL_SLOTS = ("catch", "landings", "discards", "stock")
AGE_SLOTS = (
    *(f"{whole}_{part}" for whole in TOTAL_SLOTS for part in ("n", "wt")),
    *("spawn_wt", "m", "mat", "harvest", "harvest_spwn", "m_spwn"),
)
SLOTS = TOTAL_SLOTS + AGE_SLOTS


@storable("FLStock")
@attrs.frozen(kw_only=True, repr=False)
class FLStock(Fished):
    """One stock by age and year, with FLR's slots.

    ``*_n`` are numbers (``stock_n`` on 1 January) and ``*_wt`` mean weights. ``m`` and ``harvest``
    are mortalities per year; ``harvest`` with units ``"hr"`` is the share caught instead.
    ``harvest_spwn`` and ``m_spwn`` are the shares of each that come before spawning. ``catch``,
    ``landings``, ``discards`` and ``stock`` are total weights as reported, never recomputed.
    ``spawn_wt`` is the weight at spawning, for sources that keep it apart from ``stock_wt``.

    A slot is an `FLQuant`, or one number for all ages and years; a slot left out is missing.
    With seasons, numbers are those at the start of each, and mortalities are those of the whole season.
    Results keep the units (sexes), seasons and areas apart until you `collapse` them.

    ``plusgroup`` is the last age if that is a plus group, else None. ``fbar_ages`` is the (first,
    last) age of mean F. ``refpts`` holds reference points by name, such as ``blim`` and ``fmsy``;
    other spellings of the usual ones (``Blim``, ``F_MSY``, ``MSY Btrigger``) are given those names.
    """

    _AT_AGE = AGE_SLOTS
    _SLOTS = AGE_SLOTS + TOTAL_SLOTS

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
    refpts: Mapping[str, float] = reference_points()
    metadata: Mapping[str, Any] = fields.metadata()
    sources: tuple[Source, ...] = attrs.field(default=(), eq=False)

    def __attrs_post_init__(self) -> None:
        self._complete()
        self._settle_harvest("harvest")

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
            raise InputError("Z needs harvest as fishing mortality. Convert the stock with .harvest_as('f').")
        return (self.harvest + self.m.replace(units="")).replace(units="z")

    def harvest_as(self, kind: str) -> FLStock:
        """The stock with ``harvest`` as fishing mortality (``"f"``) or as the share caught (``"hr"``).

        The share is ``1 - exp(-F)``: that of a pulse which leaves as many fish. ``harvest_spwn`` is
        converted too, so that survivors and SSB stay as they are.
        """
        if fields.as_choice(kind, "The kind of harvest", ("f", "hr")) == self.harvest.units:
            return self
        old, share = self.harvest.values, self.harvest_spwn.values
        if kind == "f" and (old >= 1).any():
            raise InputError(
                "A harvest rate of 1 or more has no F. Correct harvest, or leave those years out."
            )
        new, early = (-np.log1p(-part) if kind == "f" else -np.expm1(-part) for part in (old, old * share))
        share = np.where(np.isnan(old), share, ratio(early, new, share))
        return self.replace(
            harvest=self.harvest.replace(values=new, units=kind), harvest_spwn=self._labelled(share, "")
        )

    def set_plusgroup(self, age: int) -> FLStock:
        """Collapse ``age`` and all older ages into a plus group, conserving catch, biomass and SSB.

        SSB is conserved exactly when spawning is on 1 January. A stock without numbers yet is
        weighted by its catch. Fbar ages above ``age`` are an error: change them first.
        """
        first = self._plusgroup_row(age)
        if age == self.ages[-1]:
            return self.replace(plusgroup=age)
        group = merging.merge_ages(
            {n: getattr(self, n).values[first:] for n in AGE_SLOTS}, self.spawning_slot
        )
        changes: dict[str, Any] = {}
        for name, values in group.items():
            quant = getattr(self, name)
            younger = np.broadcast_to(quant.values[:first], (first, *values.shape))
            joined = np.concatenate([younger, values[None]])
            changes[name] = self._labelled(joined, quant.units, age=self.ages[: first + 1])
        return self.replace(plusgroup=age, **changes)

    def collapse(self, *dims: str, spawning_season: object = None) -> FLStock:
        """Merge the units (sexes), areas and seasons into one, or only the dimensions named.

        Numbers, biomass, catches and survivors are conserved, and SSB as in `set_plusgroup`. Seasons
        need ``spawning_season`` unless fish are mature in only one; the year's SSB is that season's.
        """
        for dim in dims:
            fields.as_choice(dim, "A dimension to collapse", TEXT_DIMS)
        stock = self
        # Fish move between areas from one season to the next, so seasons come last.
        for dim in ("unit", "area", "season"):
            if dim in (dims or TEXT_DIMS) and len(self.m.labels[dim]) > 1:
                stock = stock._merged(dim, spawning_season)
        return stock

    def _merged(self, dim: str, spawning_season: object) -> FLStock:
        axis, rate = labels.axis_of(dim), self.harvest.units == "hr"
        old = {name: np.moveaxis(getattr(self, name).values, axis, 0) for name in SLOTS}
        new = {name: total(old[name]) for name in TOTAL_SLOTS}
        slot_units = {name: getattr(self, name).units for name in SLOTS}
        if dim == "season":
            new |= merging.merge_seasons(
                old, self.spawning_slot, rate, self._spawning_season(spawning_season)
            )
            new["stock"], slot_units["spawn_wt"] = old["stock"][0], slot_units[self.spawning_slot]
        else:
            new |= merging.merge_components(old, self.spawning_slot, rate)
        changes = {}
        for name, values in new.items():
            named = {"age": getattr(self, name).ages, dim: labels.lone_label(axis)}
            changes[name] = self._labelled(np.expand_dims(values, axis), slot_units[name], **named)
        return self.replace(**changes)

    def _spawning_season(self, given: object) -> int:
        seasons = self.m.seasons
        if given is not None:
            return labels.positions(seasons, (str(given),), "season")[0]
        spawns = (self.mat.values > 0) & ~np.isnan(self.m_spwn.values)
        found = np.flatnonzero(spawns.any(axis=(0, 1, 2, 4, 5)))
        if len(found) > 1:
            raise InputError(
                f"Fish are mature in seasons {span([seasons[i] for i in found])}. Say when they spawn, "
                "with collapse(spawning_season=...)."
            )
        return int(found[0]) if len(found) else 0

    def check(self, *, dynamics: bool = False) -> list[str]:
        """Every inconsistency in the stock's values, each with its place. An empty list means none.

        ``dynamics`` adds catches and survivors that are more than 5% off what N, F and M imply. They
        should not be after a VPA, but a model with process error or fitted catches may well have them.
        """
        return inconsistencies(self, fields.as_flag(dynamics, "dynamics"))

    def summary(self) -> pd.DataFrame:
        """The stock summary table by year (and unit, season and area), with the units in ``attrs``.

        Catch, landings and discards are numbers times weights. With iterations, each column is the
        median, and ``*_low`` and ``*_high`` are the 5% and 95% quantiles.
        """
        series = {"rec": self.rec(), "ssb": self.ssb(), "tsb": self.tsb()}
        series |= {"catch": self.compute_catch(), "landings": self.compute_landings()}
        series |= {"discards": self.compute_discards(), "reported_catch": self.catch}
        if self.fbar_ages:
            series["fbar"] = self.fbar()
        return by_year(series, spread=len(self.iters) > 1)
