"""Indices: their series, and how well they follow cohorts."""

from __future__ import annotations

import itertools
import statistics
from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from pyflr.core import fields
from pyflr.core.arrays import FloatArray
from pyflr.core.errors import InputError, listing
from pyflr.core.index import FLIndex
from pyflr.core.labels import ALL
from pyflr.core.quant import FLQuant
from pyflr.report import style
from pyflr.report.plots import series
from pyflr.report.plots.bubbles import bubbles
from pyflr.report.plots.registry import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pyflr.report.plots.canvas import Canvas

Indices = Mapping[str, FLIndex]
Cohorts = dict[int, FloatArray]
"""By the younger age of a pair: (log index at that age, a year older, and the year class; cohort)."""


@plots(FLIndex, "series", several=True)
def by_year(canvas: Canvas, indices: Indices, *, log: bool | None = None) -> None:
    """A panel for each index, and a line for each age. By default only several ages get a ``log`` scale."""
    parts = series.all_components({name: index.index for name, index in indices.items()})
    ages = [age for quant in parts.values() for age in quant.ages if len(quant.ages) > 1]
    colours = defaultdict(lambda: style.colour(0), series.ordered_key(canvas, "age", ages))
    axes = canvas.panels(len(parts))
    logs = {k: len(q.ages) > 1 if log is None else fields.as_flag(log, "log") for k, q in parts.items()}
    parts |= series.logged(canvas, {name: quant for name, quant in parts.items() if logs[name]})
    for ax, (name, quant) in zip(axes, parts.items(), strict=True):
        series.by_class(canvas, ax, quant, colours)
        series.finish(ax, "Year", style.with_unit("Index", quant.units), log=logs[name])
        lone = len(quant.ages) == 1 and quant.ages != (ALL,)
        style.heading(ax, series.joined(name, f"age {quant.ages[0]}" * lone))


@plots(FLIndex, "consistency", several=True)
def consistency(canvas: Canvas, indices: Indices) -> None:
    """The log index of each cohort against that of a year later. Of several indices, the correlations."""
    aged = _aged(canvas, indices)
    found = {name: _cohorts(quant) for name, quant in aged.items()}
    if len(aged) == 1:
        ((name, cohorts),) = found.items()
        columns = min(len(cohorts), 3 if len(cohorts) in (5, 6, 9) else 4)
        axes = canvas.panels(len(cohorts), columns=columns, size=(2.4, 2.4) if columns > 2 else (3.2, 3))
        for ax, (age, points) in zip(axes, cohorts.items(), strict=True):
            _scatter(canvas, ax, age, points)
        canvas.title(name)
    else:
        _correlations(canvas, found)


@plots(FLIndex, "cohorts", several=True)
def by_cohort(canvas: Canvas, indices: Indices) -> None:
    """Each age's log index, less its mean, by year class: where an index is consistent they coincide."""
    aged = _aged(canvas, indices)
    colours = series.ordered_key(canvas, "age", [age for quant in aged.values() for age in quant.ages])
    for ax, (name, quant) in zip(canvas.panels(len(aged)), aged.items(), strict=True):
        centred = quant - quant.mean("year", skip_missing=True)
        for age in quant.ages:
            born = centred.sel(age=age).replace(years=[year - age for year in quant.years])
            style.fan(ax, born, colours[age], linewidth=1.3)
        series.finish(ax, "Year class", "Log index less its mean", from_zero=False)
        style.heading(ax, name)


@plots(FLIndex, "bubbles", several=True)
def as_bubbles(canvas: Canvas, indices: Indices, *, scale: str = "age") -> None:
    """A circle for each age and year. See `bubbles` for ``scale``."""
    quants = {name: index.index for name, index in indices.items()}
    bubbles(canvas, quants, "index", scale=scale, plusgroups={k: i.plusgroup for k, i in indices.items()})


def _aged(canvas: Canvas, indices: Indices) -> dict[str, FLQuant]:
    """The median log index at true ages, of the indices that have two in a row."""
    quants = {}
    for name, index in indices.items():
        ages = [] if index.is_biomass else [age for age in index.ages if age != index.plusgroup]
        if any(older - age == 1 for age, older in itertools.pairwise(ages)):
            quants[name] = index.index.sel(age=ages)
            canvas.note("The plus group is left out." * (index.plusgroup is not None))
            canvas.note("Medians of the iterations." * (len(index.index.iters) > 1))
    if not quants:
        raise InputError("Following cohorts needs an index with two true ages in a row. Use kind='series'.")
    if others := [name for name in indices if name not in quants]:
        canvas.note(f"Without two ages in a row: {listing(others)}.")
    medians = {name: quant.median(skip_missing=True) for name, quant in series.all_components(quants).items()}
    positive = series.logged(canvas, medians)
    return {name: quant.replace(values=np.log(quant.values), units="") for name, quant in positive.items()}


def _cohorts(logs: FLQuant) -> Cohorts:
    years = np.array([year for year in logs.years if year + 1 in logs.years], dtype=int)
    now, later = ([logs.years.index(year + step) for year in years] for step in (0, 1))
    rows = dict(zip(logs.ages, logs.values[:, :, 0, 0, 0, 0], strict=True))
    pairs = {a: np.array([rows[a][now], rows[a + 1][later], years - a]) for a in rows if a + 1 in rows}
    return {age: points[:, np.isfinite(points).all(axis=0)] for age, points in pairs.items()}


def _correlation(points: FloatArray) -> float:
    """Pearson's r; missing with fewer than three cohorts, or if an age does not vary."""
    if points.shape[1] < 3 or not np.ptp(points[:2], axis=1).all():
        return np.nan
    return statistics.correlation(points[0].tolist(), points[1].tolist())


def _scatter(canvas: Canvas, ax: Axes, age: int, points: FloatArray) -> None:
    (x, y, born), r = points, _correlation(points)
    ax.scatter(x, y, s=16, color=style.colour(0), alpha=0.8, linewidths=0)
    if len(x):
        newest = np.argmax(born)
        canvas.key(*ax.plot(x[newest], y[newest], "D", ms=5, color=style.colour(1), label="Latest cohort"))
    if np.isfinite(r):
        ends = np.array([x.min(), x.max()])
        line = np.polyval(np.polyfit(x, y, 1), ends)
        canvas.key(*ax.plot(ends, line, color=style.GREY, linewidth=1, label="Least squares"))
    style.heading(ax, f"r = {r:.2f}, n = {len(x)}" if np.isfinite(r) else f"n = {len(x)}")
    series.finish(ax, f"Log index, age {age}", f"Log index, age {age + 1}", from_zero=False, whole_x=False)


def _correlations(canvas: Canvas, found: Mapping[str, Cohorts]) -> None:
    ages = sorted({age for cohorts in found.values() for age in cohorts})
    table = np.array([[_correlation(c[a]) if a in c else np.nan for a in ages] for c in found.values()])
    names = [style.wrapped(name, 32) for name in found]
    ax = canvas.panel((min(3 + 0.62 * len(ages), 11), 0.7 + 0.42 * len(found)))
    ax.imshow(table, cmap="RdBu", vmin=-1, vmax=1, aspect="auto")
    for row, cohorts in enumerate(found.values()):
        for age, points in cohorts.items():
            r = table[row, ages.index(age)]
            text = f"{r:.2f}\n({points.shape[1]})".replace("nan", "-")
            shade = "white" if abs(r) > 0.62 else "black"
            ax.text(ages.index(age), row, text, ha="center", va="center", color=shade, fontsize="small")
    ax.set_xticks(range(len(ages)), [f"{age}-{age + 1}" for age in ages], fontsize="small")
    ax.set_yticks(range(len(found)), names, fontsize="small")
    ax.set_xlabel("Ages")
    canvas.note("Correlation of a cohort's log index with that of a year later (number of cohorts).")
