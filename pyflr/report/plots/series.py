"""Quants as lines: by year, in one unit of measure, with what the reader must be told about them."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.lines import Line2D

from pyflr.core import units
from pyflr.core.labels import ALL, TEXT_DIMS
from pyflr.core.quant import FLQuant
from pyflr.core.slots import is_empty
from pyflr.report import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pyflr.report.plots.canvas import Canvas

_MOST_IN_KEY = 20


def joined(*names: str) -> str:
    """The names that there are, as one label."""
    return ", ".join(name for name in names if name)


def components(quant: FLQuant) -> dict[str, FLQuant]:
    """Each unit (sex), season and area under a name; the name is empty if there is just one."""
    dims = [dim for dim in TEXT_DIMS if len(quant.labels[dim]) > 1]
    choices = (dict(zip(dims, c, strict=True)) for c in itertools.product(*(quant.labels[d] for d in dims)))
    return {joined(*(f"{dim} {label}" for dim, label in c.items())): quant.sel(**c) for c in choices}


def all_components(quants: Mapping[str, FLQuant]) -> dict[str, FLQuant]:
    """The `components` of each quant."""
    return {joined(name, part): q for name, quant in quants.items() for part, q in components(quant).items()}


def in_one_unit(canvas: Canvas, quants: Mapping[str, FLQuant]) -> tuple[dict[str, FLQuant], str]:
    """The quants converted to the first unit that is stated, and that unit."""
    filled = [quant for quant in quants.values() if not is_empty(quant)]
    unit = next((quant.units for quant in filled if units.stated(quant.units)), "")
    if unit and not all(units.stated(quant.units) for quant in filled):
        canvas.note("Values without a stated unit are drawn as if in that of the axis.")
    return {
        name: q if is_empty(q) else q.replace(values=q.values * units.factor(q.units, unit), units=unit)
        for name, q in quants.items()
    }, unit


def explain_ranges(canvas: Canvas, values: Iterable[Any]) -> None:
    """Say what `style.band` shows of arrays whose last axis is the iteration."""
    for known in (np.isfinite(array) for array in values if np.shape(array)[-1] > 1):
        canvas.note("Median, with the central 50% and 90% of the iterations.")
        if (known.any(axis=-1) & ~known.all(axis=-1)).any():
            canvas.note("Iterations are left out where they are missing.")


def key_line(label: str, colour: str, **line: Any) -> Line2D:
    """An entry for a legend."""
    return Line2D([], [], color=colour, label=style.plain(label), **line)


def finish(ax: Axes, x: str, y: str, *, from_zero: bool = True, whole_x: bool = True) -> None:
    """Label and tidy a panel, or say that it is empty. The labels are `style.plain` already."""
    ax.set(xlabel=x, ylabel=y)
    style.tidy(ax, from_zero=from_zero, whole_x=whole_x)
    if not np.isfinite(ax.dataLim.intervalx).all():
        style.nothing(ax)


def compare(canvas: Canvas, ax: Axes, series: Mapping[str, FLQuant], name: str, *, worms: int = 0) -> None:
    """Series by year in one panel, each in its colour."""
    series, unit = in_one_unit(canvas, all_components(series))
    explain_ranges(canvas, (quant.values for quant in series.values()))
    for i, (label, quant) in enumerate(series.items()):
        style.fan(ax, quant, style.colour(i), worms=worms, linestyle=style.dashes(i))
        if len(series) > 1:
            canvas.key(key_line(label, style.colour(i), linestyle=style.dashes(i)))
    finish(ax, "Year", style.with_unit(name, unit))


def class_name(dim: str, label: Any, plusgroup: int | None = None) -> str:
    """An age, length or year in words."""
    if label == ALL:
        return f"All {dim}s"
    return str(label) if dim == "year" else f"{dim.capitalize()} {label:g}{'+' * (label == plusgroup)}"


def ordered_key(
    canvas: Canvas, dim: str, labels: Sequence[Any], plusgroup: int | None = None
) -> dict[Any, str]:
    """A colour for each age, length or year. Of very many, the key names some, evenly spread."""
    colours = dict(zip(sorted(labels), style.ramp(len(labels)), strict=True))
    shown = np.linspace(0, len(labels) - 1, len(labels) if len(labels) <= _MOST_IN_KEY else 8).round()
    for label in (sorted(labels)[int(i)] for i in shown if len(labels) > 1):
        canvas.key(key_line(class_name(dim, label, plusgroup), colours[label], linewidth=3))
    return colours


def logged(canvas: Canvas, quants: Mapping[str, FLQuant]) -> dict[str, FLQuant]:
    """The quants without the values that have no logarithm, which a note counts."""
    if count := sum(int((quant.values <= 0).sum()) for quant in quants.values()):
        canvas.note(f"Left out of the log scale: {count} value{'s' * (count > 1)} of zero or less.")
    return {name: q.replace(values=np.where(q.values > 0, q.values, np.nan)) for name, q in quants.items()}


def by_class(canvas: Canvas, ax: Axes, quant: FLQuant, colours: Mapping[Any, str]) -> None:
    """A line by year for each age or length of one component."""
    explain_ranges(canvas, [quant.values])
    for label in quant.labels[quant.dims[0]]:
        row = quant.sel(**{quant.dims[0]: label})
        style.fan(ax, row, colours.get(label, style.colour(0)), linewidth=1.3)
