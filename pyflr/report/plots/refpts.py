"""Equilibrium curves, with the reference points on them."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pyflr.core import fields
from pyflr.core.errors import listing
from pyflr.dynamics.refpts import Equilibrium, RefPoints, search
from pyflr.dynamics.refpts.equilibrium import steady_state
from pyflr.report import style
from pyflr.report.plots import series
from pyflr.report.plots.registry import plots

if TYPE_CHECKING:
    from pyflr.report.plots.canvas import Canvas

Points = Mapping[str, Mapping[str, Any]]

_WHOLE = (("fbar", "yield"), ("fbar", "ssb"), ("ssb", "yield"), ("ssb", "rec"))
_PER_RECRUIT = (("fbar", "ypr"), ("fbar", "spr"))
_POINTS = {"msy": "FMSY", "crash": "Fcrash"}


@plots(RefPoints, "curves")
def with_points(canvas: Canvas, refpts: RefPoints, *, f_max: float | None = None) -> None:
    """`curves`, with the reference points."""
    panels = _PER_RECRUIT if refpts.equilibrium.srr is None else _WHOLE
    _draw(canvas, refpts.equilibrium, refpts.points, panels, f_max)


@plots(RefPoints, "per_recruit")
def per_recruit_with_points(canvas: Canvas, refpts: RefPoints, *, f_max: float | None = None) -> None:
    """`per_recruit`, with the reference points."""
    _draw(canvas, refpts.equilibrium, refpts.points, _PER_RECRUIT, f_max)


@plots(Equilibrium, "curves")
def curves(canvas: Canvas, equilibrium: Equilibrium, *, f_max: float | None = None) -> None:
    """Yield and SSB against Fbar up to ``f_max``, and yield and recruits against SSB; or `per_recruit`."""
    _draw(canvas, equilibrium, {}, _PER_RECRUIT if equilibrium.srr is None else _WHOLE, f_max)


@plots(Equilibrium, "per_recruit")
def per_recruit(canvas: Canvas, equilibrium: Equilibrium, *, f_max: float | None = None) -> None:
    """Yield and SSB per recruit against Fbar up to ``f_max``."""
    _draw(canvas, equilibrium, {}, _PER_RECRUIT, f_max)


def _draw(
    canvas: Canvas,
    equilibrium: Equilibrium,
    points: Points,
    panels: Sequence[tuple[str, str]],
    f_max: float | None,
) -> None:
    state = steady_state(equilibrium)
    top = search.f_to_show(state) if f_max is None else fields.as_number(f_max, "f_max", above=0)
    rows = [state.quantities(f) for f in np.linspace(0, top, 201)]
    found = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    marked = _marked(canvas, points, top)
    basis = equilibrium.basis.capitalize()
    names = {"fbar": "Fbar", "ssb": "SSB", "rec": "Recruits", "yield": basis}
    names |= {"ypr": f"{basis} per recruit", "spr": "SSB per recruit"}
    labels = {name: style.with_unit(words, equilibrium.units[name]) for name, words in names.items()}
    for ax, (x, y) in zip(canvas.panels(len(panels), size=(4.5, 3)), panels, strict=True):
        series.explain_ranges(canvas, [found[y]])
        # Against SSB the curve is that of the medians at each Fbar, which has no band.
        up = found[y] if x == "fbar" else style.quantiles(found[y], [0.5]).T
        style.band(ax, style.quantiles(found[x], [0.5])[0], up, style.colour(0))
        for point, look in marked:
            canvas.key(*ax.plot(point[x], point[y], **look))
        series.finish(ax, labels[x], labels[y], whole_x=False)
        ax.set_xlim(0, top if x == "fbar" else None)


def _marked(canvas: Canvas, points: Points, top: float) -> list[tuple[dict[str, float], dict[str, Any]]]:
    """The median of each point that lies on the plot, and how to draw it."""
    marked, absent, beyond = [], [], []
    markers = itertools.cycle("oXs^Dv<>P")
    for i, (name, row) in enumerate((name, row) for name, row in points.items() if name != "virgin"):
        point = {k: float(style.quantiles(np.atleast_1d(value), [0.5])[0]) for k, value in row.items()}
        words = _POINTS.get(name) or (f"F{name[3:]}%" if name.startswith("spr") else name.capitalize())
        look = {"marker": next(markers), "color": style.colour(i + 1), "linestyle": "", "clip_on": False}
        label = f"{words} = {style.rounded(point['fbar'])}"
        if np.isnan(point["fbar"]):
            absent.append(words)
        elif point["fbar"] > top:
            beyond.append(label)
        else:
            # FMSY is often next to another point, which must not hide it.
            size = {"ms": 13, "zorder": 2.9} if name == "msy" else {"ms": 7, "zorder": 3}
            marked.append((point, look | size | {"label": style.plain(label), "mec": "white"}))
        if 0 < (lacking := np.isnan(row["fbar"]).sum()) < np.size(row["fbar"]):
            canvas.note(f"There is no {words} in {lacking} of {np.size(row['fbar'])} iterations.")
    for words, which in (("There is no", absent), ("Beyond the plot:", beyond)):
        canvas.note(f"{words} {listing(which)}." if which else "")
    return marked
