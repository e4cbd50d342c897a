"""Populations and fleets."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from pyflr.core.biol import FLBiol
from pyflr.core.fleet import FLFleet
from pyflr.core.quant import FLQuant
from pyflr.core.stock import FLStock
from pyflr.report import style
from pyflr.report.plots import series
from pyflr.report.plots.bubbles import bubbles, catch_bubbles
from pyflr.report.plots.registry import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pyflr.report.plots.canvas import Canvas


@plots(FLBiol, "summary", several=True)
def population(canvas: Canvas, biols: Mapping[str, FLBiol]) -> None:
    """Recruits, biomass and SSB."""
    rec, tsb, ssb = canvas.panels(3, columns=1, size=(7, 2.5), sharex=True)
    recruits = {name: biol.n.sel(age=biol.ages[0]) for name, biol in series.unnamed(biols).items()}
    series.compare(canvas, rec, recruits, series.rec_name(*biols.values()))
    series.compare(canvas, tsb, {k: biol.tsb() for k, biol in series.unnamed(biols).items()}, "Biomass")
    series.compare(canvas, ssb, {k: biol.ssb() for k, biol in series.unnamed(biols).items()}, "SSB")
    if any((biol.spwn > 0).any() for biol in biols.values()):
        canvas.note("SSB allows for no fishing before spawning.")
    series.name_one(canvas, biols)


@plots(FLBiol, "numbers", several=True)
def numbers(canvas: Canvas, biols: Mapping[str, FLBiol], *, scale: str = "none") -> None:
    """Bubbles of numbers at age. See `bubbles` for ``scale``."""
    plusgroups = {name: biol.plusgroup for name, biol in biols.items()}
    bubbles(canvas, {k: biol.n for k, biol in biols.items()}, "numbers", scale=scale, plusgroups=plusgroups)


@plots(FLBiol, "biology")
def biology(canvas: Canvas, biol: FLBiol) -> None:
    """Weight, maturity and natural mortality at age."""
    at_age(canvas, biol, {"Weight": biol.wt, "Share mature": biol.mat, "M": biol.m.replace(units="m")})


def at_age(canvas: Canvas, owner: FLBiol | FLStock, quants: Mapping[str, FLQuant]) -> None:
    """A panel for each quantity and component: a line by year for each age, or by age if it is constant."""
    parts = [
        (label, part, q) for label, quant in quants.items() for part, q in series.components(quant).items()
    ]
    columns = min(len(parts) // len(quants), 4) if len(parts) > len(quants) else 3 if len(parts) == 3 else 2
    axes = canvas.panels(len(parts), columns=columns, size=(9.6 / columns, 2.8))
    for ax, (label, part, quant) in zip(axes, parts, strict=True):
        first = quant.sel(year=quant.years[0])
        if constant := np.allclose(quant.values, first.values, equal_nan=True, atol=0):
            series.explain_ranges(canvas, [first.values])
            series.profile(ax, first, style.GREY, marker="o", markersize=3)
        else:
            series.by_class(canvas, ax, quant, series.ordered_key(canvas, "age", owner.ages, owner.plusgroup))
        series.finish(
            ax, "Age (the same in all years)" if constant else "Year", style.with_unit(label, quant.units)
        )
        style.heading(ax, part)
    canvas.title(owner.name)


@plots(FLFleet, "summary", several=True)
def fishing(canvas: Canvas, fleets: Mapping[str, FLFleet]) -> None:
    """Effort, catch, discards, and the partial F at age of the last year."""
    overview(canvas, fleets)


def overview(canvas: Canvas, fleets: Mapping[str, FLFleet]) -> list[Axes]:
    """Draw the summary of fleets, and return its panels."""
    effort, catch, discards, harvest = axes = canvas.panels(4)
    shown = series.unnamed(fleets)
    efforts = {name: fleet.effort for name, fleet in shown.items()}
    if len({quant.units for quant in efforts.values()}) > 1:
        # Days at sea and kW hours have no common unit.
        efforts = {k: (q / q.mean("year", skip_missing=True)).replace(units="") for k, q in efforts.items()}
        series.compare(canvas, effort, efforts, "Effort over its mean")
    else:
        series.compare(canvas, effort, efforts, "Effort")
    what, weights = series.catch_weights(shown, "catch", "landings")
    series.compare(canvas, catch, weights, what.capitalize())
    series.compare(canvas, discards, series.catch_weights(shown, "discards")[1], "Discards")
    last = {name: fleet.harvest().sel(year=fleet.years[-1]) for name, fleet in shown.items()}
    last, unit = series.in_one_unit(canvas, series.all_components(last))
    for i, quant in enumerate(last.values()):
        series.profile(harvest, quant, style.colour(i), linestyle=style.dashes(i))
    years = {quant.years[0] for quant in last.values()}
    name = f"{'Harvest' if unit == 'hr' else 'F'} in {years.pop() if len(years) == 1 else 'the last year'}"
    series.finish(harvest, "Age", style.with_unit(name, unit))
    series.name_one(canvas, fleets)
    return axes


@plots(FLFleet, "catch", several=True)
def catch_at_age(canvas: Canvas, fleets: Mapping[str, FLFleet], *, scale: str = "none") -> None:
    """Bubbles of catch numbers. See `bubbles` for ``scale``."""
    catch_bubbles(canvas, fleets, scale)
