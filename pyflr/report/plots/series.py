"""Quants as lines: by year, in one unit of measure, with what the reader must be told about them."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from matplotlib.lines import Line2D

from pyflr.core import units
from pyflr.core.errors import span
from pyflr.core.fished import Fished
from pyflr.core.labels import ALL, TEXT_DIMS, in_order
from pyflr.core.quant import FLQuant
from pyflr.core.slots import Gridded, is_empty
from pyflr.report import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pyflr.report.plots.canvas import Canvas

_Item = TypeVar("_Item")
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


def compare(
    canvas: Canvas, ax: Axes, series: Mapping[str, FLQuant], name: str, *, worms: int = 0, log: bool = False
) -> None:
    """Series by year in one panel, each in its colour."""
    series, unit = in_one_unit(canvas, all_components(series))
    explain_ranges(canvas, (quant.values for quant in series.values()))
    for i, (label, quant) in enumerate(series.items()):
        style.fan(ax, quant, style.colour(i), worms=worms, linestyle=style.dashes(i))
        if len(series) > 1:
            canvas.key(key_line(label, style.colour(i), linestyle=style.dashes(i)))
    finish(ax, "Year", style.with_unit(name, unit), log=log)


def class_name(dim: str, label: Any, plusgroup: int | None = None) -> str:
    """An age, length or year in words."""
    if label == ALL:
        return f"All {dim}s"
    return str(label) if dim == "year" else f"{dim.capitalize()} {label:g}{'+' * (label == plusgroup)}"


def logged(canvas: Canvas, quants: Mapping[str, FLQuant]) -> dict[str, FLQuant]:
    """The quants without the values that have no logarithm, which a note counts."""
    if count := sum(int((quant.values <= 0).sum()) for quant in quants.values()):
        canvas.note(f"Left out of the log scale: {count} value{'s' * (count > 1)} of zero or less.")
    return {name: q.replace(values=np.where(q.values > 0, q.values, np.nan)) for name, q in quants.items()}


def by_class(canvas: Canvas, ax: Axes, quant: FLQuant, colours: Mapping[Any, str], *, worms: int = 0) -> None:
    """A line by year for each age or length of one component."""
    explain_ranges(canvas, [quant.values])
    for label in quant.labels[quant.dims[0]]:
        row = quant.sel(**{quant.dims[0]: label})
        style.fan(ax, row, colours[label], worms=worms, linewidth=1.3)


def profile(ax: Axes, quant: FLQuant, colour: str, **look: Any) -> None:
    """A line along the ages or lengths of one year and component. ``look`` is as in `style.band`."""
    values, order = quant.values[:, 0, 0, 0, 0], np.argsort(quant.lengths)
    x, y = (np.sort(quant.lengths), values[order]) if quant.lengths else style.with_gaps(quant.ages, values)
    style.band(ax, x, y, colour, **look)


def name_one(canvas: Canvas, named: Mapping[str, object]) -> None:
    """A single object's name is the title; those of several are in the key."""
    if len(named) == 1:
        canvas.title(next(iter(named)))


def rec_name(*stocks: Gridded) -> str:
    """Recruits, with their age."""
    ages = sorted({stock.ages[0] for stock in stocks})
    return f"Recruits, age {ages[0]}" if len(ages) == 1 else f"Recruits, ages {span(ages)}"


def unnamed(named: Mapping[str, _Item]) -> Mapping[str, _Item]:
    """Without the name of a single object, which `name_one` makes the title."""
    return named if len(named) > 1 else {"": next(iter(named.values()))}


def catch_weights(fished: Mapping[str, Fished], *parts: str) -> tuple[str, dict[str, FLQuant]]:
    """The first of ``parts`` (catch, landings or discards) that any object has, and its weights.

    They are numbers times weights, or without those the reported total.
    """
    found = {}
    for part in parts:
        computed = {name: getattr(one, f"compute_{part}")() for name, one in fished.items()}
        found[part] = {k: getattr(fished[k], part) if is_empty(q) else q for k, q in computed.items()}
    part = next((part for part in parts if not all(map(is_empty, found[part].values()))), parts[0])
    return part, found[part]


def finish(
    ax: Axes, x: str, y: str, *, from_zero: bool = True, whole_x: bool = True, log: bool = False
) -> None:
    """Label and tidy a panel, or say that it is empty. The labels are `style.plain` already."""
    empty = not np.isfinite(ax.dataLim.intervaly).all()
    ax.set(xlabel=x, ylabel=y)
    if log and not empty:
        ax.set(yscale="log", ylabel=f"{y}\nlog scale")
    style.tidy(ax, from_zero=from_zero, whole_x=whole_x)
    if empty:
        style.nothing(ax)


def ordered_key(
    canvas: Canvas, dim: str, labels: Iterable[Any], plusgroup: int | None = None
) -> dict[Any, str]:
    """A colour for each age, length or year. Of very many, the key names some, evenly spread."""
    names = [label for label in in_order(set(labels)) if label != ALL]
    colours = dict(zip(names, style.ramp(len(names)), strict=True))
    for i in np.linspace(0, len(names) - 1, len(names) if len(names) <= _MOST_IN_KEY else 8).round():
        canvas.key(key_line(class_name(dim, names[int(i)], plusgroup), colours[names[int(i)]], linewidth=3))
    return colours | {ALL: "black" if names else style.colour(0)}
