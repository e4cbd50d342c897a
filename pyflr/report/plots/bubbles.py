"""Bubble plots: a circle for each age and year, whose area is its value."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.ticker import FuncFormatter

from pyflr.core.arrays import FloatArray, ratio
from pyflr.core.errors import InputError
from pyflr.core.fields import as_choice
from pyflr.core.labels import ALL
from pyflr.core.quant import FLQuant
from pyflr.core.slots import is_empty
from pyflr.report import style
from pyflr.report.plots.series import all_components, in_one_unit, key_line, name_one, unnamed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pyflr.core.fleet import FLFleet
    from pyflr.core.stock import FLStock
    from pyflr.report.plots.canvas import Canvas

# Negative circles are open, so that the sign survives printing in grey.
_POSITIVE: dict[str, Any] = {"facecolor": to_rgba(style.colour(0), 0.55), "edgecolor": style.colour(0)}
_NEGATIVE: dict[str, Any] = {"facecolor": (1, 1, 1, 0.4), "edgecolor": style.colour(1)}


def bubbles(
    canvas: Canvas,
    quants: Mapping[str, FLQuant],
    what: str,
    *,
    scale: str = "none",
    plusgroups: Mapping[str, int | None] | None = None,
) -> None:
    """A panel for each quant and component, all on one scale. ``what`` names the values.

    ``scale`` "year" shows shares of each year's total, and "age" ratios to the mean of each age.
    """
    as_choice(scale, "scale", ("none", "year", "age"))
    if any(quant.years == (ALL,) for quant in quants.values()):
        raise InputError("Bubbles need values by year. Use the default kind of plot.")
    parts = {name: _scaled(quant, scale) for name, quant in all_components(quants).items()}
    last = [(plusgroups or {}).get(name) for name, q in quants.items() for _ in all_components({name: q})]
    parts, unit = in_one_unit(canvas, parts)
    tables = [style.quantiles(quant.values[:, :, 0, 0, 0], [0.5])[0] for quant in parts.values()]
    axes = _panels(canvas, list(parts.values()))
    values = np.concatenate([table.ravel() for table in tables])
    sizes = np.abs(values[np.abs(values) > 0]) if (np.abs(values) > 0).any() else np.ones(1)
    years = [year for quant in parts.values() for year in quant.years]
    cell = min(_cell(ax, max(years) - min(years), len(table)) for ax, table in zip(axes, tables, strict=True))
    # Most circles keep to their cell. The largest may cover their neighbours, lest the rest vanish.
    area = min(cell**2 / float(np.quantile(sizes, 0.9)), min(3 * cell, 26) ** 2 / sizes.max())
    for ax, (name, quant), table, plusgroup in zip(axes, parts.items(), tables, last, strict=True):
        _draw(ax, quant, table, area, plusgroup)
        ax.set_xlim(min(years) - 1, max(years) + 1)
        style.heading(ax, name)
    if canvas.key_is_inside:
        low, high = axes[0].get_ylim()
        axes[0].set_ylim(low, high + (high - low) * 0.7 * axes[0].figure.dpi / axes[0].bbox.height)
    _key(canvas, values, sizes.max(), area)
    how = {"none": "", "year": " as a share of the year's total", "age": " over the mean of its class"}[scale]
    median = ", median of the iterations" * any(len(quant.iters) > 1 for quant in parts.values())
    name = style.with_unit(what + how, unit).replace(r"\$", "$")
    canvas.note(f"Area: {name}{median}. Blank: missing.")


def catch_bubbles(canvas: Canvas, fished: Mapping[str, FLStock | FLFleet], scale: str) -> None:
    """`bubbles` of catch numbers; of landings, if there are no others."""
    only_landings = all(is_empty(one.catch_n) and not is_empty(one.landings_n) for one in fished.values())
    what = "landings" if only_landings else "catch"
    numbers = {name: getattr(one, f"{what}_n") for name, one in unnamed(fished).items()}
    plusgroups = {name: getattr(one, "plusgroup", None) for name, one in unnamed(fished).items()}
    bubbles(canvas, numbers, f"{what} in numbers", scale=scale, plusgroups=plusgroups)
    name_one(canvas, fished)


def _scaled(quant: FLQuant, scale: str) -> FLQuant:
    if scale == "none":
        return quant
    whole = quant.sum(quant.dims[0]) if scale == "year" else quant.mean("year", skip_missing=True)
    return quant.replace(values=ratio(quant.values, whole.values, np.nan), units="")


def _panels(canvas: Canvas, quants: list[FLQuant]) -> list[Axes]:
    rows = max(quant.shape[0] for quant in quants)
    years = max(max(q.years) for q in quants) - min(min(q.years) for q in quants)
    if len(quants) > 3 or (len(quants) == 2 and years < 20):
        columns = 3 if len(quants) > 8 and years < 30 else 2
        return canvas.panels(len(quants), columns=columns, size=(9.6 / columns, min(0.9 + 0.17 * rows, 4)))
    height = min(1.2 + 0.26 * rows, 7) if len(quants) == 1 else min(1 + 0.22 * rows, 4)
    return canvas.panels(len(quants), columns=1, size=(min(max(0.2 * years, 6), 9.6), height))


def _cell(ax: Axes, years: int, rows: int) -> float:
    """The room, in points, for a circle."""
    width, height = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    return float(min(1.2 * width / (years + 2), height / (rows + 1)))


def _draw(ax: Axes, quant: FLQuant, table: FloatArray, area: float, plusgroup: int | None) -> None:
    rows = [0] if quant.ages == (ALL,) else quant.lengths or quant.ages
    x, y = np.meshgrid(quant.years, rows)
    for where, look in ((table > 0, _POSITIVE), (table < 0, _NEGATIVE)):
        # The smallest stay visible, for a blank means missing.
        ax.scatter(x[where], y[where], s=np.maximum(np.abs(table[where]) * area, 0.3), linewidths=0.7, **look)
    ax.scatter(x[table == 0], y[table == 0], s=9, marker="x", color=style.GREY, linewidths=0.6)
    step = np.diff(sorted(rows)).min() if len(rows) > 1 else 1
    ax.set(xlabel="Year", ylabel=quant.dims[0].capitalize())
    ax.set_ylim(min(rows) - 0.8 * step, max(rows) + 0.8 * step)
    style.tidy(ax, from_zero=False)
    if len(rows) <= 20 and not quant.lengths:
        ax.set_yticks(rows[:: 1 if len(rows) * 0.12 < ax.bbox.height / ax.figure.dpi else 2])
    names = {0: ALL} if quant.ages == (ALL,) else {plusgroup: f"{plusgroup}+"}
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, position: names.get(value, f"{value:g}")))
    if np.isnan(table).all():
        style.nothing(ax)


def _key(canvas: Canvas, values: FloatArray, largest: float, area: float) -> None:
    decade = 10 ** math.floor(math.log10(largest))
    top = max(step * decade for step in (1, 2, 5) if step * decade <= largest * (1 + 1e-9))
    for sizes, look in (([-top, -top / 5], _NEGATIVE), ([top / 5, top], _POSITIVE)):
        for size in sizes if (values * sizes[0] > 0).any() else ():
            circle = {"marker": "o", "ms": math.sqrt(abs(size) * area), "mfc": look["facecolor"], "mew": 0.7}
            canvas.key(key_line(style.number(size), look["edgecolor"], linestyle="", **circle))
    if (values == 0).any():
        canvas.key(key_line("0", style.GREY, linestyle="", marker="x", ms=3, mew=0.6))
