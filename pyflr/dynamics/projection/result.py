"""`Projection`: a projected stock and its fleets, with a record of every target that was missed."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import attrs
import numpy as np

from pyflr.core import fields
from pyflr.core.arrays import FloatArray
from pyflr.core.batch import Estimate
from pyflr.core.errors import span
from pyflr.core.fleet import FLFleet, joint_catches, joint_harvest
from pyflr.core.quant import FLQuant
from pyflr.core.slots import is_empty
from pyflr.core.stock import FLStock
from pyflr.core.value import FrozenDict, Value, storable
from pyflr.dynamics.conditions import BY_AGE
from pyflr.dynamics.projection.course import Course
from pyflr.dynamics.projection.target import Target, as_targets
from pyflr.dynamics.recruitment import SRR, values

if TYPE_CHECKING:
    import pandas as pd

_Fished = TypeVar("_Fished", FLStock, FLFleet)


def named(kind: type) -> Callable[[object, str], FrozenDict[Any]]:
    """A field converter for a mapping of names to objects of one ``kind``."""

    def convert(value: object, name: str) -> FrozenDict[Any]:
        items = fields.as_instance(value, name, Mapping).items()
        return FrozenDict(
            {str(key): fields.as_instance(item, f"{name}[{key!r}]", kind) for key, item in items}
        )

    return convert


@storable("Projection")
@attrs.frozen(kw_only=True, repr=False)
class Projection(Value):
    """The ``stock``, and its ``fleets`` by name, with the projected ``years``.

    By year and iteration, ``missed`` is 1 where a target or a bound was not met, and ``bounded`` where
    a bound took the place of a target's value. ``assumed`` says where the future's values came from,
    and ``notes`` what to beware of. The other fields are the settings.
    """

    stock: FLStock = fields.instance(FLStock)
    fleets: Mapping[str, FLFleet] = fields.checked(named(FLFleet), FrozenDict())
    missed: FLQuant = fields.instance(FLQuant)
    bounded: FLQuant = fields.instance(FLQuant)
    targets: tuple[Target, ...] = fields.checked(as_targets)
    f_max: float = fields.number(above=0)
    srr: SRR | None = fields.instance(SRR, None)
    seed: int | None = fields.integer(None)
    rec_multipliers: FLQuant | None = fields.instance(FLQuant, None)
    assumed: tuple[str, ...] = fields.checked(values.as_sentences, ())
    notes: tuple[str, ...] = fields.checked(values.as_sentences, ())

    @property
    def years(self) -> tuple[int, ...]:
        """The projected years."""
        return self.missed.years

    def summary(self) -> pd.DataFrame:
        """`FLStock.summary` of the projected years, with the counts of iterations missed and bounded."""
        table = self.stock.window(self.years[0]).summary()
        table = table.drop(columns=[name for name in table.columns if name.startswith("reported")])
        for name in ("missed", "bounded"):
            table[name] = getattr(self, name).sum("iter").values.ravel().astype(int)
        return table

    def __repr__(self) -> str:
        parts = [f"years {span(self.years)}", f"{len(self.missed.iters)} iter"]
        parts += [f"fleets {', '.join(self.fleets)}"] * bool(self.fleets)
        parts += [f"{name} {int(getattr(self, name).values.sum())}" for name in ("missed", "bounded")]
        return "\n  ".join(
            [f"Projection({self.stock.name!r}: {', '.join(parts)})", *self.assumed, *self.notes]
        )


def assemble(course: Course, cautions: Sequence[str] = ()) -> Projection:
    """The projected years alone."""
    future = course.future
    catches = [outlook.catch_n(levels) for outlook, levels in course.steps.values()]
    stocks = [_as_stock(course, k, [year[k] for year in catches]) for k in range(len(future.fisheries))]
    fleets = [_as_fleet(course, k, stock) for k, stock in enumerate(stocks) if future.fisheries[k].fleet]
    stock = stocks[0].replace(**joint_catches(fleets), **joint_harvest(fleets)) if fleets else stocks[0]
    missed, bounded, notes = course.verdict()
    return Projection(
        stock=stock.replace(stock=stock.tsb()),
        fleets={fleet.name: fleet for fleet in fleets},
        missed=_quant(course, missed[None].astype(float)),
        bounded=_quant(course, bounded[None].astype(float)),
        targets=course.targets,
        f_max=course.f_max,
        assumed=future.assumed,
        notes=(*cautions, *notes),
    )


def joined(past: _Fished, ahead: _Fished) -> _Fished:
    """``past`` with the years of ``ahead`` after its own."""
    slots = {}
    for name, quant in past._quants().items():
        added: FLQuant = getattr(ahead, name)
        slots[name] = (
            quant.window(end=ahead.years[-1]) if is_empty(added) else quant.combine(added, dim="year")
        )
    return past.replace(**slots)


def _by_year(arrays: Sequence[FloatArray]) -> FloatArray:
    return np.stack(np.broadcast_arrays(*arrays), axis=1)


def _quant(course: Course, array: FloatArray, ages: object = None, units: str = "") -> FLQuant:
    iters = course.future.iters
    return FLQuant(
        array, ages, course.future.years, units=units, iters=iters if array.shape[-1] == len(iters) else None
    )


def _as_stock(course: Course, k: int, catch_n: Sequence[FloatArray]) -> FLStock:
    """The stock with the F and the catches of the ``k``-th fleet."""
    future, steps = course.future, course.steps.values()
    conditions = [future.fisheries[k].conditions[year] for year in future.years]
    arrays: dict[str, Any] = {name: _by_year([getattr(own, name) for own in conditions]) for name in BY_AGE}
    data = attrs.evolve(future.data, years=future.years, catch_n=_by_year(catch_n), **arrays)
    estimate = Estimate(
        stock_n=_by_year([outlook.fished(levels).numbers(1.0) for outlook, levels in steps]),
        harvest=_by_year([outlook.harvests(levels)[k] for outlook, levels in steps]),
    )
    return data.to_stock(future.fisheries[k].past, future.iters, estimate)


def _as_fleet(course: Course, k: int, stock: FLStock) -> FLFleet:
    fishery = course.future.fisheries[k]
    assert fishery.fleet is not None
    effort = _by_year([levels[k : k + 1] * fishery.effort for _, levels in course.steps.values()])
    per_effort = _by_year([fishery.conditions[year].selectivity / fishery.effort for year in course.steps])
    return FLFleet.from_stock(stock, name=fishery.fleet.name).replace(
        effort=_quant(course, effort, units=fishery.fleet.effort.units),
        selectivity=_quant(course, per_effort, stock.ages, "f"),
    )
