"""The plot of a `Tuning`: a grid of cells over two settings, or curves over one."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import FuncFormatter

from pyflr.core import fields
from pyflr.core.errors import InputError
from pyflr.mse.tuning import Tuning
from pyflr.mse.tuning.choice import constraints, goal, groups, label
from pyflr.mse.tuning.limits import Row
from pyflr.report import style
from pyflr.report.plots.registry import plots
from pyflr.report.plots.series import finish, key_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pyflr.report.plots.canvas import Canvas

_BEST: dict[str, Any] = {"edgecolor": style.colour(1), "fill": False, "linewidth": 2.5}
_CELL = (0.46, 0.24)  # inches, for four letters of small type
_MOST_PANELS = 36


@plots(Tuning, "grid")
def grid(canvas: Canvas, tuning: Tuning, *, x: str | None = None, y: str | None = None) -> None:
    """Cells over the axes ``x`` and ``y``, with a panel for each value of any others; of one axis, curves."""
    varied = [axis for axis in tuning.axes if len(set(tuning.columns[axis])) > 1]
    given = [fields.as_choice(v, k, tuning.axes) for k, v in (("x", x), ("y", y)) if v is not None]
    if x is not None and x == y:
        raise InputError(f"x and y must be different axes; both are {x!r}.")
    free = [axis for axis in varied if axis not in (*tuning.by, *given)]
    # The longer axis runs down the page, where there is room for it.
    spare = sorted(free, key=lambda axis: -len(set(tuning.columns[axis])))[: 2 - len(given)]
    spare.sort(key=lambda axis: len(set(tuning.columns[axis])))
    x = x or (spare.pop(0) if spare else None)
    y = y or (spare.pop(0) if spare else None)
    frame = tuning.to_frame()
    marks = {name: set(frame["scenario"][frame[name]]) for name in ("feasible", "best")}
    parts = groups(tuning, [axis for axis in varied if axis not in (x, y)])
    if len(parts) > _MOST_PANELS:
        raise InputError(
            f"The other axes need {len(parts)} panels. Tune some rows of the table, and plot those."
        )
    canvas.title(goal(tuning))
    if x and y:
        _cells(canvas, tuning, parts, x, y, marks)
    else:
        _curves(canvas, tuning, parts, x or y or "scenario", marks)
    if not marks["best"]:
        canvas.note("No scenario is feasible, so there is no best.")


def _ordered(values: Sequence[Any]) -> list[Any]:
    """Numbers in order, and then names as they came."""
    distinct = list(dict.fromkeys(values))
    return sorted(filter(_is_number, distinct)) + [value for value in distinct if not _is_number(value)]


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real)


def _tick(value: Any) -> str:
    return style.number(value) if _is_number(value) else style.plain(label(value))


def _cells(
    canvas: Canvas, tuning: Tuning, parts: dict[str, list[Row]], x: str, y: str, marks: dict[str, set[str]]
) -> None:
    xs, ys = _ordered(tuning.columns[x]), _ordered(tuning.columns[y])
    size = (max(len(xs) * _CELL[0] + 2.4, 6.0), max(len(ys) * _CELL[1] + 1.3, 3.0))
    axes = canvas.panels(len(parts), columns=1 if size[0] > 6.5 else 2, size=size)
    values = [v for v in tuning.columns[tuning.objective] if v is not None and np.isfinite(v)]
    norm = Normalize(min(values, default=0), max(values, default=1))
    colours = ScalarMappable(norm, mpl.colormaps["viridis" if tuning.maximise else "viridis_r"])
    written = next((limit.statistic for limit in constraints(tuning)), tuning.objective)
    for ax, (name, rows) in zip(axes, parts.items(), strict=True):
        ax.figure.colorbar(
            colours, ax=ax, label=style.plain(tuning.objective), format=FuncFormatter(style.number), aspect=30
        )
        for row in rows:
            place, value = (xs.index(row[x]), ys.index(row[y])), row[tuning.objective]
            shade = (1.0, 1.0, 1.0) if value is None else tuple(np.ravel(colours.to_rgba(value))[:3])
            _cell(ax, place, shade, row[written], **{k: row["scenario"] in v for k, v in marks.items()})
        ax.set(xlim=(-0.5, len(xs) - 0.5), ylim=(-0.5, len(ys) - 0.5))
        ax.set(xlabel=style.plain(x), ylabel=style.plain(y))
        slanted: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
        ticks = [_tick(value) for value in xs]
        ax.set_xticks(range(len(xs)), ticks, **(slanted if max(map(len, ticks)) > 5 else {}))
        ax.set_yticks(range(len(ys)), [_tick(value) for value in ys])
        ax.tick_params(labelsize="small", length=0)
        style.heading(ax, name)
    canvas.key(Patch(label="Best", **_BEST))
    canvas.key(Patch(label="Infeasible (paled)", facecolor="#e8e8e8", edgecolor="#bbbbbb", hatch="////"))
    canvas.note(f"The number in a cell is {written}.")


def _cell(
    ax: Axes, place: tuple[int, int], shade: Any, value: float | None, *, feasible: bool, best: bool
) -> None:
    corner = (place[0] - 0.5, place[1] - 0.5)
    face = np.array(shade) if feasible else 0.7 + 0.3 * np.array(shade)
    cell = Rectangle(
        corner, 1, 1, facecolor=tuple(face), edgecolor="white", hatch=None if feasible else "////"
    )
    ink = "white" if face @ (0.3, 0.59, 0.11) < 0.5 else "black" if feasible else "#444444"
    words = "-" if value is None else f"{value:.3f}" if 0 < abs(value) < 1 else style.rounded(value)
    text = ax.text(*place, words, ha="center", va="center", color=ink, fontsize=7.5 if len(words) < 7 else 6)
    # The layout need not measure hundreds of artists that lie inside the panel.
    for artist in (ax.add_artist(cell), text):
        artist.set_in_layout(False)
    if best:
        ax.add_artist(Rectangle(corner, 1, 1, zorder=4, clip_on=False, **_BEST))


def _curves(
    canvas: Canvas, tuning: Tuning, parts: dict[str, list[Row]], axis: str, marks: dict[str, set[str]]
) -> None:
    names = dict.fromkeys([tuning.objective, *(limit.statistic for limit in constraints(tuning))])
    shown = [name for name in names if name != axis] or [axis]
    levels = _ordered(tuning.columns[axis])
    numeric = all(map(_is_number, levels))
    for ax, name in zip(canvas.panels(len(shown), columns=1, size=(7, 2.6)), shown, strict=True):
        for i, (part, rows) in enumerate(parts.items()):
            rows = sorted(rows, key=lambda row: levels.index(row[axis]))
            x = np.array([row[axis] if numeric else levels.index(row[axis]) for row in rows], dtype=float)
            y, se = (np.array([row.get(k) for row in rows], dtype=float) for k in (name, f"{name}_se"))
            ok, best = (np.array([row["scenario"] in marks[k] for row in rows]) for k in ("feasible", "best"))
            ax.errorbar(x, y, np.nan_to_num(se), color=style.colour(i), linewidth=1.2, elinewidth=0.7)
            ax.scatter(x, y, 22, np.where(ok, style.colour(i), "white"), edgecolors=style.colour(i), zorder=3)
            ax.scatter(x[best], y[best], 150, "none", marker="s", edgecolors="black", zorder=4)
            canvas.key(*[key_line(part, style.colour(i))] * bool(part))
        for limit in constraints(tuning):
            if limit.statistic == name:
                style.reference_line(ax, limit.value, "Limit")
        finish(ax, style.plain(axis), style.plain(name), whole_x=False)
        if not numeric:
            ax.set_xticks(range(len(levels)), [_tick(level) for level in levels])
    canvas.key(key_line("Best", "black", marker="s", markersize=10, mfc="none", linestyle=""))
    canvas.key(key_line("Infeasible", style.GREY, marker="o", mfc="white", linestyle=""))
    canvas.note("Bars are one Monte Carlo standard error, where the statistic has one.")
