"""Quants: lines, a panel for each age, or bubbles."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from pyflr.core import fields
from pyflr.core.errors import InputError
from pyflr.core.labels import ALL, in_order
from pyflr.core.quant import FLQuant
from pyflr.report import style
from pyflr.report.plots import series
from pyflr.report.plots.bubbles import bubbles
from pyflr.report.plots.registry import plots

if TYPE_CHECKING:
    from pyflr.report.plots.canvas import Canvas

Quants = Mapping[str, FLQuant]


@plots(FLQuant, "lines", several=True)
def lines(canvas: Canvas, quants: Quants, *, label: str = "Value", log: bool = False, worms: int = 0) -> None:
    """Values by year, with a line for each age; those of one year, or by length, run along the classes.

    Totals share a panel. Otherwise each quant, sex, season and area has its own. ``label`` names the values.
    """
    worms = fields.as_integer(worms, "worms", least=0)
    parts = series.all_components(series.logged(canvas, quants) if fields.as_flag(log, "log") else quants)
    if all(q.shape[:2] == (1, 1) and (q.shape[5] > 1 or q.years == (ALL,)) for q in parts.values()):
        _histogram(canvas, parts, label)
    elif all(quant.shape[0] == 1 and quant.years != (ALL,) for quant in parts.values()):
        series.compare(canvas, canvas.panel(), parts, label, worms=worms, log=log)
    elif all(quant.lengths or (quant.shape[1] == 1 and quant.ages != (ALL,)) for quant in parts.values()):
        _along_classes(canvas, parts, label, log, worms)
    else:
        dim = _first_dim(parts)
        colours = series.ordered_key(canvas, dim, [c for q in parts.values() for c in q.labels[q.dims[0]]])
        for ax, (name, quant) in zip(canvas.panels(len(parts), sharex=True), parts.items(), strict=True):
            series.by_class(canvas, ax, quant, colours, worms=worms)
            series.finish(ax, "Year", style.with_unit(label, quant.units), log=log)
            style.heading(ax, name)


@plots(FLQuant, "panels", several=True)
def panels(canvas: Canvas, quants: Quants, *, label: str = "Value", worms: int = 0) -> None:
    """A panel, with a scale of its own, for each age or length."""
    worms, dim = fields.as_integer(worms, "worms", least=0), _first_dim(quants)
    classes = in_order({c for quant in quants.values() for c in quant.labels[quant.dims[0]]})
    for ax, one in zip(canvas.panels(len(classes), sharex=True), classes, strict=True):
        rows = {name: _row(quant, one) for name, quant in quants.items()}
        series.compare(canvas, ax, rows, label, worms=worms)
        style.heading(ax, series.class_name(dim, one))


@plots(FLQuant, "bubbles", several=True)
def as_bubbles(canvas: Canvas, quants: Quants, *, label: str = "value", scale: str = "none") -> None:
    """A circle for each age and year. See `bubbles` for ``scale``."""
    bubbles(canvas, quants, label, scale=scale)


def _first_dim(quants: Quants) -> str:
    if any(quant.years == (ALL,) for quant in quants.values()):
        raise InputError("This plot needs every quant by year. Plot those without years by themselves.")
    if len(dims := {quant.dims[0] for quant in quants.values()}) > 1:
        raise InputError("Quants by age and by length cannot share a plot. Plot them one by one.")
    return dims.pop()


def _row(quant: FLQuant, label: object) -> FLQuant:
    """One class; missing if the quant lacks it, so that the others keep their colours."""
    dim = quant.dims[0]
    if label in quant.labels[dim]:
        return quant.sel(**{dim: label})
    return quant.sum(dim).replace(values=np.nan)


def _along_classes(canvas: Canvas, parts: Quants, label: str, log: bool, worms: int) -> None:
    series.explain_ranges(canvas, (quant.values for quant in parts.values()))
    if all(quant.shape[1] == 1 for quant in parts.values()) and len({q.dims for q in parts.values()}) == 1:
        ax, (parts, unit) = canvas.panel(), series.in_one_unit(canvas, parts)
        for i, (name, quant) in enumerate(parts.items()):
            series.profile(ax, quant, style.colour(i), worms=worms, linestyle=style.dashes(i))
            if name := series.joined(name, "" if quant.years == (ALL,) else str(quant.years[0])):
                canvas.key(series.key_line(name, style.colour(i), linestyle=style.dashes(i)))
        series.finish(ax, quant.dims[0].capitalize(), style.with_unit(label, unit), log=log)
        return
    colours = series.ordered_key(canvas, "year", [year for q in parts.values() for year in q.years])
    for ax, (name, quant) in zip(canvas.panels(len(parts)), parts.items(), strict=True):
        for year in quant.years:
            series.profile(ax, quant.sel(year=year), colours[year], worms=worms, linewidth=1.3)
        series.finish(ax, quant.dims[0].capitalize(), style.with_unit(label, quant.units), log=log)
        style.heading(ax, name)


def _histogram(canvas: Canvas, parts: Quants, label: str) -> None:
    ax, (parts, unit) = canvas.panel(), series.in_one_unit(canvas, parts)
    known = {name: quant.values[np.isfinite(quant.values)] for name, quant in parts.items()}
    edges = np.histogram_bin_edges(np.concatenate(list(known.values())), "sturges")
    for i, (name, values) in enumerate(known.items()):
        if len(values):
            ax.hist(values, edges.tolist(), color=style.colour(i), alpha=0.6)
        if len(parts) > 1:
            canvas.key(series.key_line(name, style.colour(i), linewidth=6, alpha=0.6))
        if lacking := parts[name].values.size - len(values):
            canvas.note(f"{series.joined(name, f'{lacking} missing')}.")
    series.finish(ax, style.with_unit(label, unit), "Iterations", whole_x=False)
    ax.yaxis.set_major_locator(style.whole_ticks())
