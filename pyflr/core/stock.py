"""`FLStock`: the catches, biology and estimates of one stock."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from pyflr.core import fields, units
from pyflr.core.arrays import FloatArray, mean, total, weigh
from pyflr.core.errors import InputError, refuse, span
from pyflr.core.labels import ALL, Labels, is_consecutive
from pyflr.core.plusgroup import collapse
from pyflr.core.quant import FLQuant
from pyflr.core.source import Source
from pyflr.core.spawning import ssb_at_age
from pyflr.core.value import FrozenDict, Value, storable

TOTAL_SLOTS = ("catch", "landings", "discards", "stock")
AGE_SLOTS = (
    *(f"{whole}_{part}" for whole in TOTAL_SLOTS for part in ("n", "wt")),
    *("spawn_wt", "m", "mat", "harvest", "harvest_spwn", "m_spwn"),
)
SLOTS = TOTAL_SLOTS + AGE_SLOTS


def _slot() -> Any:
    def convert(value: object, name: str) -> FLQuant | float:
        if isinstance(value, FLQuant):
            return value
        if np.ndim(value) > 0:  # type: ignore[arg-type]
            raise InputError(f"{name} has no labels. Give FLQuant(values, ages=..., years=...).")
        return fields.as_number(value, name)

    return fields.checked(convert, None)


@storable("FLStock")
@attrs.frozen(kw_only=True, repr=False)
class FLStock(Value):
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

    name: str = fields.instance(str, "")
    desc: str = fields.instance(str, "")
    catch: FLQuant = _slot()
    catch_n: FLQuant = _slot()
    catch_wt: FLQuant = _slot()
    landings: FLQuant = _slot()
    landings_n: FLQuant = _slot()
    landings_wt: FLQuant = _slot()
    discards: FLQuant = _slot()
    discards_n: FLQuant = _slot()
    discards_wt: FLQuant = _slot()
    stock: FLQuant = _slot()
    stock_n: FLQuant = _slot()
    stock_wt: FLQuant = _slot()
    spawn_wt: FLQuant = _slot()
    m: FLQuant = _slot()
    mat: FLQuant = _slot()
    harvest: FLQuant = _slot()
    harvest_spwn: FLQuant = _slot()
    m_spwn: FLQuant = _slot()
    plusgroup: int | None = fields.integer(None)
    fbar_ages: tuple[int, int] | None = fields.checked(fields.as_range, None)
    refpts: Mapping[str, float] = fields.numbers_by_name(FrozenDict())
    metadata: Mapping[str, Any] = fields.metadata()
    sources: tuple[Source, ...] = attrs.field(default=(), eq=False)

    def __attrs_post_init__(self) -> None:
        given = {name: value for name in SLOTS if isinstance(value := getattr(self, name), FLQuant)}
        grid = next((given[name] for name in AGE_SLOTS if name in given), None)
        if grid is None:
            raise InputError("An FLStock needs at least one slot at age, such as catch_n, as an FLQuant.")
        refuse("build the FLStock", _label_problems(given, grid) + self._setting_problems(grid.ages, given))
        for name in set(SLOTS) - set(given):
            fill = np.nan if getattr(self, name) is None else getattr(self, name)
            ages = grid.ages if name in AGE_SLOTS else ALL
            object.__setattr__(self, name, grid.replace(values=fill, ages=ages, iters=1, units=""))
        object.__setattr__(self, "harvest", self.harvest.replace(units=self.harvest.units.lower() or "f"))

    def _setting_problems(self, ages: Labels, given: Mapping[str, FLQuant]) -> list[str]:
        problems = []
        if self.plusgroup not in (None, ages[-1]):
            problems.append(
                f"plusgroup is {self.plusgroup}, but the last age is {ages[-1]}. "
                "Use set_plusgroup() to collapse ages."
            )
        if self.fbar_ages and not set(self.fbar_ages) <= set(ages):
            problems.append(
                f"the Fbar ages {self.fbar_ages[0]}-{self.fbar_ages[1]} lie outside the stock's ages "
                f"{span(ages)}. Choose Fbar ages within them."
            )
        if "harvest" in given and given["harvest"].units.lower() not in ("", "f", "hr"):
            problems.append(
                f"harvest has units {given['harvest'].units!r}. Use 'f' for fishing mortality "
                "or 'hr' for the share caught."
            )
        return problems

    @property
    def ages(self) -> Labels:
        """The ages, plus group included."""
        return self.m.ages

    @property
    def years(self) -> Labels:
        """The years."""
        return self.m.years

    @property
    def iters(self) -> Labels:
        """The iterations. Each slot has either these or a single one."""
        iters: Labels = max((getattr(self, name).iters for name in SLOTS), key=len)
        return iters

    @property
    def spawning_slot(self) -> str:
        """The weights that SSB uses: ``"spawn_wt"`` if the stock has any, else ``"stock_wt"``."""
        return "stock_wt" if np.isnan(self.spawn_wt.values).all() else "spawn_wt"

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

    def window(self, start: int | None = None, end: int | None = None) -> FLStock:
        """The years ``start`` to ``end``, both included. Years that it adds are missing."""
        return self.replace(**{name: getattr(self, name).window(start, end) for name in SLOTS})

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

    def __repr__(self) -> str:
        filled = [name for name in SLOTS if not np.isnan(getattr(self, name).values).all()]
        fbar = "not set" if self.fbar_ages is None else "{}-{}".format(*self.fbar_ages)
        return (
            f"FLStock({self.name!r}: ages {span(self.ages)}{'' if self.plusgroup is None else '+'}, "
            f"years {span(self.years)}, Fbar ages {fbar}, {len(self.iters)} iter; holds {', '.join(filled)})"
        )


def _label_problems(given: Mapping[str, FLQuant], grid: FLQuant) -> list[str]:
    problems = [
        f"the {dim}s must be whole numbers that rise by one, but are {span(grid.labels[dim])}."
        for dim in ("age", "year")
        if not is_consecutive(grid.labels[dim])
    ]
    iters = max((quant.iters for quant in given.values()), key=len)
    for name, quant in given.items():
        wanted = grid.labels | {"iter": iters if len(quant.iters) > 1 else quant.iters}
        if name in TOTAL_SLOTS:
            wanted["age"] = (ALL,)
        problems += [
            f"{name} has {dim}s {span(found)} where the stock needs {span(wanted[dim])}. "
            "Match them with .sel(...) or .window(...)."
            for dim, found in quant.labels.items()
            if found != wanted[dim]
        ]
    return problems
