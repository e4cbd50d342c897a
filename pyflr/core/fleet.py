"""`FLFleet`: the effort and catches of one fleet on one stock."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from pyflr.core import fields, labels, units
from pyflr.core.arrays import FloatArray, total, weigh
from pyflr.core.errors import InputError, refuse, span
from pyflr.core.fished import Fished
from pyflr.core.labels import Labels
from pyflr.core.merging import CATCHES, average, mean_weight
from pyflr.core.quant import FLQuant
from pyflr.core.quant.base import shared_labels, spread
from pyflr.core.slots import is_empty, slot
from pyflr.core.source import Source
from pyflr.core.stock import FLStock
from pyflr.core.value import storable

_PARTS = ("", "_n", "_wt")


@storable("FLFleet")
@attrs.frozen(kw_only=True, repr=False)
class FLFleet(Fished):
    """One fleet's fishing on one stock.

    ``effort`` is by year, and ``selectivity`` is F at age per unit of effort (with units ``"hr"``,
    the share caught), so it includes catchability. ``harvest_spwn`` is the share of the fleet's
    fishing that comes before spawning. The catch slots mean what they do in an `FLStock`.

    A slot is an `FLQuant`, or one number for all ages and years; a slot left out is missing.
    The exceptions are ``catch``, ``catch_n`` and ``catch_wt``, which then follow from landings and discards.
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
        absent = [name for name in ("catch", "catch_n", "catch_wt") if getattr(self, name) is None]
        self._complete()
        self._settle_harvest("selectivity")
        if absent:
            parts = [{p: getattr(self, whole + p) for p in _PARTS} for whole in ("landings", "discards")]
            for name, quant in _added(parts).items():
                if f"catch{name}" in absent:
                    object.__setattr__(self, f"catch{name}", quant)

    @classmethod
    def from_stock(cls, stock: FLStock, *, name: str = "fleet", share: FLQuant | float = 1.0) -> FLFleet:
        """The fleet that takes ``share`` (0 to 1; a number, or by age or year) of a stock's F and catches.

        Its effort is 1 in every year, so its selectivity is its F, and a new effort is a multiple of that.
        """
        fields.as_instance(stock, "The stock", FLStock)
        part = stock.m._operand(share).replace(units="")
        if not ((part >= 0) & (part <= 1)).all():
            raise InputError("A fleet's share must be between 0 and 1 in every cell.")
        slots: dict[str, Any] = {}
        for whole in CATCHES:
            n, wt, reported = (getattr(stock, whole + end) for end in ("_n", "_wt", ""))
            of_total = part if part.ages == (labels.ALL,) else _share_of_weight(part, n, wt)
            slots |= {f"{whole}_n": _times(n, part), f"{whole}_wt": wt, whole: _times(reported, of_total)}
        return cls(
            name=name,
            effort=1,  # type: ignore[arg-type]
            selectivity=_times(stock.harvest, part),
            harvest_spwn=stock.harvest_spwn,
            fbar_ages=stock.fbar_ages,
            **slots,
        )

    def harvest(self) -> FLQuant:
        """The fleet's partial F (or harvest rate) at age: effort times selectivity."""
        return self._labelled(weigh(self.effort.values, self.selectivity.values), self.selectivity.units)


def as_fleets(given: FLFleet | Iterable[FLFleet] | Mapping[str, FLFleet], like: FLQuant) -> list[FLFleet]:
    """One fleet, a list or a mapping of them, as a list; each must have the labels of ``like``."""
    items = (
        given.values() if isinstance(given, Mapping) else given if isinstance(given, Iterable) else [given]
    )
    fleets = [fields.as_instance(fleet, "Each fleet", FLFleet) for fleet in items]
    problems = [
        f"fleet {fleet.name!r} has {dim}s {span(own)}, but the population has {span(like.labels[dim])}. "
        "Match them with .sel(...) or .window(...)."
        for fleet in fleets
        for dim, own in fleet.catch_n.labels.items()
        if dim != "iter"
        and own != like.labels[dim]
        and not all(map(labels.is_unresolved, (own, like.labels[dim])))
    ]
    if len({fleet.selectivity.units for fleet in fleets if not is_empty(fleet.selectivity)}) > 1:
        problems.append("some selectivities are F and some are harvest rates. Give all as one kind.")
    refuse("add up the fleets", problems)
    return fleets


def joint_harvest(fleets: Sequence[FLFleet]) -> dict[str, Any]:
    """The stock slots ``harvest`` and ``harvest_spwn`` of all ``fleets`` together."""
    partials = [fleet.harvest() for fleet in fleets]
    unit = next((partial.units for partial in partials if not is_empty(partial)), partials[0].units)
    harvest = _summed([partial.replace(units=unit) for partial in partials])
    return {"harvest": harvest, "harvest_spwn": _mean(average, [f.harvest_spwn for f in fleets], partials)}


def joint_catches(fleets: Sequence[FLFleet]) -> dict[str, Any]:
    """The catch, landings and discards slots of all ``fleets`` together."""
    return {
        whole + part: quant
        for whole in CATCHES
        for part, quant in _added(
            [{p: getattr(fleet, whole + p) for p in _PARTS} for fleet in fleets]
        ).items()
    }


def _added(catches: Sequence[Mapping[str, FLQuant]]) -> dict[str, FLQuant]:
    """Catches as one, each given as its `_PARTS`."""
    totals, numbers, weights = ([catch[part] for catch in catches] for part in _PARTS)
    return {"": _summed(totals), "_n": _summed(numbers), "_wt": _mean(mean_weight, weights, numbers)}


def _stacked(quants: Sequence[FLQuant]) -> tuple[FloatArray, dict[str, Labels], str]:
    """The values along a new first axis, with the labels and the unit that they share."""
    named = shared_labels(quants)
    unit = next((quant.units for quant in quants if units.stated(quant.units)), quants[0].units)
    return np.stack([spread(quant, named) * units.factor(quant.units, unit) for quant in quants]), named, unit


def _summed(quants: Sequence[FLQuant]) -> FLQuant:
    values, named, unit = _stacked(quants)
    return FLQuant._build(total(values), named, unit)


def _mean(
    function: Callable[[FloatArray, FloatArray], FloatArray],
    quants: Sequence[FLQuant],
    weights: Sequence[FLQuant],
) -> FLQuant:
    values, named, unit = _stacked(quants)
    everyone = shared_labels([*quants, *weights])
    mean = function(values, _stacked(weights)[0])
    return FLQuant._build(mean, named if mean.shape == values.shape[1:] else everyone, unit)


def _times(quant: FLQuant, share: FLQuant) -> FLQuant:
    return (quant * share).replace(units=quant.units)


def _share_of_weight(share: FLQuant, n: FLQuant, wt: FLQuant) -> FLQuant:
    """A share by age as a share of the total weight; where nothing was caught, its plain mean."""
    named = shared_labels([n, wt, share])
    biomass = weigh(spread(n, named), spread(wt, named))
    return FLQuant._build(average(spread(share, named), biomass)[None], named | {"age": (labels.ALL,)}, "")
