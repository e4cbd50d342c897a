"""`Future`: all that a projection assumes, whatever its targets are."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from pyflr.core.arrays import FloatArray, mean, ratio
from pyflr.core.batch import StockData
from pyflr.core.errors import span
from pyflr.core.fleet import FLFleet
from pyflr.core.quant import FLQuant, by_replicate
from pyflr.core.stock import FLStock
from pyflr.dynamics.conditions import Conditions

_POSITIVE = ("m", "stock_wt", "spawn_wt", "catch_wt", "landings_wt", "discards_wt")
_SHARES = ("mat", "harvest_spwn", "m_spwn")
OWN_SLOTS = (*_POSITIVE, *_SHARES, "landings_n", "discards_n", "harvest")
"""The slots whose values for a projected year take the place of the recent means."""


@attrs.frozen(kw_only=True, eq=False)
class Fishery:
    """One fleet, or a stock's whole fishery. Its F at age is a level times a year's ``selectivity``.

    ``past`` is the history as this fleet fished it, and ``effort`` the effort at level 1.
    """

    fleet: FLFleet | None
    past: FLStock
    conditions: dict[int, Conditions]
    effort: FloatArray


@attrs.frozen(kw_only=True, eq=False)
class Future:
    """The ``years`` that follow ``history``; ``data`` are the history's arrays.

    ``recruit(year, ssb)`` gives a year's recruits from the SSB of their parents. ``estimates`` are the
    stock's own numbers at age in the first year, and missing where it has none. Conditions and
    recruits reach one year beyond ``years``, for targets on the next year's SSB.
    """

    history: FLStock
    data: StockData
    years: range
    iters: Sequence[int]
    fisheries: tuple[Fishery, ...]
    estimates: FloatArray
    recruit: Callable[[int, FloatArray], FloatArray]
    assumed: tuple[str, ...]

    @classmethod
    def of(
        cls,
        stock: FLStock,
        history: FLStock,
        fleets: Sequence[FLFleet],
        years: range,
        mean_years: int,
        **rest: Any,
    ) -> Future:
        """The means of the last ``mean_years`` of ``history``, unless ``stock`` holds a year's own values."""
        data = StockData.from_stock(history)
        if fleets:
            fisheries = tuple(_of_fleet(stock, fleet, years, mean_years) for fleet in fleets)
        else:
            recent = Conditions.recent(data, by_replicate(history.harvest), mean_years)
            conditions = {year: _with_own(recent, stock, year, data.fbar_rows) for year in _and_next(years)}
            fisheries = (Fishery(fleet=None, past=history, conditions=conditions, effort=np.ones(1)),)
        estimates = _column(stock.stock_n, years[0])
        # Files hold 0 for the recruits that an assessment could not estimate.
        estimates = np.where(estimates > 0, estimates, np.nan)
        return cls(
            history=history,
            data=data,
            years=years,
            fisheries=fisheries,
            estimates=estimates,
            assumed=_assumed(stock, history.years[-mean_years:], years, estimates),
            **rest,
        )

    def position(self, fleet: str | None) -> int | None:
        """Where the fleet of this name stands among the fisheries; None for the whole stock."""
        return (
            None if fleet is None else [one.fleet and one.fleet.name for one in self.fisheries].index(fleet)
        )


def until(stock: FLStock, year: int) -> FLStock:
    """The stock up to ``year``, without a copy if it ends there."""
    return stock if stock.years[-1] == year else stock.window(end=year)


def fished_by(stock: FLStock, fleet: FLFleet) -> FLStock:
    """The stock with the F and the catches of one fleet only."""
    catches = [whole + part for whole in ("catch", "landings", "discards") for part in ("", "_n", "_wt")]
    slots = {name: getattr(fleet, name) for name in (*catches, "harvest_spwn")}
    return stock.replace(harvest=fleet.harvest(), **slots)


def _and_next(years: range) -> range:
    return range(years.start, years.stop + 1)


def _column(quant: FLQuant, year: int) -> FloatArray:
    if year not in quant.years:
        return np.full((quant.shape[0], 1), np.nan)
    return by_replicate(quant)[:, quant.years.index(year)]


def _of_fleet(stock: FLStock, fleet: FLFleet, years: range, mean_years: int) -> Fishery:
    own = fished_by(stock, fleet)
    past = until(own, years[0] - 1)
    harvest, count = by_replicate(past.harvest), len(past.years)
    effort = mean(by_replicate(fleet.effort)[0, :count][-mean_years:])
    # A by-catch fleet may have no F at the Fbar ages, so a fleet's level 1 is its recent F, unscaled.
    recent = Conditions.recent(StockData.from_stock(past), harvest, mean_years)
    recent = attrs.evolve(recent, selectivity=mean(harvest[:, -mean_years:], 1))
    own = own.replace(harvest=fleet.selectivity.replace(values=fleet.selectivity.values * effort, iters=None))
    conditions = {year: _with_own(recent, own, year, None) for year in _and_next(years)}
    return Fishery(fleet=fleet, past=past, conditions=conditions, effort=effort)


def _with_own(recent: Conditions, stock: FLStock, year: int, fbar_rows: slice | None) -> Conditions:
    """``recent`` with the values that ``stock`` holds for ``year``. A weight or an M of 0 is no value."""
    if year not in stock.years:
        return recent
    own = {name: _column(getattr(stock, name), year) for name in OWN_SLOTS}
    own["spawn_wt"] = own[stock.spawning_slot]
    own["landed"] = ratio(own["landings_n"], own["landings_n"] + own["discards_n"])
    usable: dict[str, Any] = {name: own[name] > 0 for name in _POSITIVE}
    usable |= {name: own[name] >= 0 for name in _SHARES}
    usable["landed"] = (own["landed"] >= 0) & (recent.landed >= 0).any(axis=0)
    f = own["harvest"]
    scale = 1.0 if fbar_rows is None else mean(f[fbar_rows])
    own["selectivity"] = ratio(f, np.asarray(scale))
    usable["selectivity"] = (own["selectivity"] >= 0).all(axis=0) & (f > 0).any(axis=0)
    values: dict[str, Any] = {k: np.where(known, own[k], getattr(recent, k)) for k, known in usable.items()}
    summed = attrs.evolve(recent, **values).with_catch_as_sum()
    return attrs.evolve(summed, catch_wt=np.where(usable["catch_wt"], own["catch_wt"], summed.catch_wt))


def _assumed(stock: FLStock, recent: Sequence[int], years: range, estimates: FloatArray) -> tuple[str, ...]:
    sentences = [f"Selectivity, weights, maturity, M and discard shares are the means of {span(recent)}."]
    held = {
        name: [year for year in years if (_column(getattr(stock, name), year) > 0).any()]
        for name in OWN_SLOTS
    }
    if names := ["selectivity" if name == "harvest" else name for name in held if held[name]]:
        when = span(sorted(set().union(*held.values())))
        sentences.append(f"In {when} the stock's own values are used where it has them: {', '.join(names)}.")
    if ages := [stock.ages[row] for row in np.flatnonzero((estimates > 0).any(axis=1))]:
        sentences.append(f"The numbers of ages {span(ages)} in {years[0]} are the stock's own estimates.")
    return tuple(sentences)
