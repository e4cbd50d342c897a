"""Stock-recruit curves and the diagnostics of their fits."""

from __future__ import annotations

from collections.abc import Mapping
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from pyflr.core import fields, units
from pyflr.core.arrays import FloatArray
from pyflr.core.quant import FLQuant
from pyflr.dynamics.recruitment import SRR
from pyflr.dynamics.recruitment.fitting import data_of
from pyflr.report import style
from pyflr.report.plots import series
from pyflr.report.plots.registry import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pyflr.report.plots.canvas import Canvas

_RESIDUAL = "Log residual"


@plots(SRR, "curve", several=True)
def curve(canvas: Canvas, srrs: Mapping[str, SRR], *, ssb_max: float | None = None) -> None:
    """Recruits against SSB, up to ``ssb_max``: the curves, and the data that they were fitted to."""
    top = None if ssb_max is None else fields.as_number(ssb_max, "ssb_max", above=0)
    _curves(canvas, canvas.panel((6.5, 4.2)), srrs, top)


@plots(SRR, "diagnostics")
def diagnostics(canvas: Canvas, srr: SRR) -> None:
    """The curve, recruits by year, and the residuals by year, by SSB, by their last value and by rank."""
    ssb, rec = data_of(srr)
    fit, recruits, by_year, by_ssb, by_last, by_rank = canvas.panels(6)
    _curves(canvas, fit, {"": srr}, None)
    style.fan(recruits, srr.fitted(), style.colour(0))
    _points(recruits, np.array(rec.years), _median(rec))
    series.finish(recruits, "Year of recruitment", _rec_label(srr, rec.units))

    years, e = np.array(rec.years), _median(srr.residuals())
    by_year.vlines(years[np.isfinite(e)], 0, e[np.isfinite(e)], color=style.GREY, linewidth=0.8)
    _residuals(by_year, years, e, "Year of recruitment", whole_x=True)
    _residuals(by_ssb, _median(ssb), e, style.with_unit("SSB", ssb.units))
    follows = np.diff(years) == 1
    _residuals(by_last, e[:-1][follows], e[1:][follows], f"{_RESIDUAL} of the year before")
    ranked = np.sort(e[np.isfinite(e)])
    normal = np.array([NormalDist().inv_cdf((i + 0.5) / len(ranked)) for i in range(len(ranked))])
    if len(ranked):
        by_rank.plot(normal, ranked.mean() + ranked.std() * normal, color=style.GREY, linewidth=1)
    _residuals(by_rank, normal, ranked, "Normal quantile")
    if left_out := int((np.isfinite(_median(ssb) + _median(rec)) & np.isnan(e)).sum()):
        canvas.note(f"Pairs without a residual: {left_out}.")


def _median(quant: FLQuant) -> FloatArray:
    return np.asarray(style.quantiles(quant.values[0, :, 0, 0, 0], [0.5])[0])


def _points(ax: Axes, x: FloatArray, y: FloatArray, colour: str = "#333333") -> None:
    known = np.isfinite(x + y)
    ax.scatter(x[known], y[known], s=16, color=colour, alpha=0.75, linewidths=0, zorder=3)


def _residuals(ax: Axes, x: FloatArray, e: FloatArray, name: str, *, whole_x: bool = False) -> None:
    _points(ax, x, e)
    series.finish(ax, name, _RESIDUAL, from_zero=False, whole_x=whole_x)
    ax.axhline(0, color=style.GREY, linewidth=0.8)


def _rec_label(srr: SRR, unit: str) -> str:
    return style.with_unit("Recruits" if srr.lag is None else f"Recruits, age {srr.lag}", unit)


def _reach(srr: SRR) -> float:
    """How far to draw a curve: past its data, or else until a spawner gives a sixth of the most it can."""
    if srr.ssb is not None and (srr.ssb > 0).any():
        return float(1.1 * np.nanmax(_median(srr.ssb)))
    ssb = np.geomspace(1e-3, 1e13, 800)
    with np.errstate(all="ignore"):
        per_spawner = np.nan_to_num(style.quantiles(srr.predict(ssb[:, None]), [0.5])[0]) / ssb
    peak = np.argmax(per_spawner)
    return max(float(ssb[peak + np.argmax(per_spawner[peak:] < per_spawner[peak] / 6)]), 1.0)


def _curves(canvas: Canvas, ax: Axes, srrs: Mapping[str, SRR], top: float | None) -> None:
    data = {name: data_of(srr) for name, srr in srrs.items() if srr.ssb is not None and srr.rec is not None}
    ssbs, ssb_unit = series.in_one_unit(canvas, {name: pair[0] for name, pair in data.items()})
    recs, rec_unit = series.in_one_unit(canvas, {name: pair[1] for name, pair in data.items()})
    scales = {
        k: (units.factor(s.units, ssb_unit), units.factor(r.units, rec_unit)) for k, (s, r) in data.items()
    }
    top = top or max(_reach(srr) * scales.get(name, (1, 1))[0] for name, srr in srrs.items())
    grid = np.linspace(0, top, 401)[1:]
    shared = all(pair == next(iter(data.values())) for pair in data.values())
    for i, (name, srr) in enumerate(srrs.items()):
        across, up = scales.get(name, (1, 1))
        recruits = srr.predict(grid[:, None] / across) * up
        series.explain_ranges(canvas, [recruits])
        label = srr.model if name in ("", srr.model, f"({i + 1})") else f"{name}: {srr.model}"
        label += f", {srr.formula}" * (len(srrs) == 1)
        if failed := np.size(srr.converged) - np.count_nonzero(srr.converged):
            canvas.note(f"NOT converged: {failed} of {srr.iterations} fits of {name or srr.model}.")
        style.band(ax, grid, recruits, style.colour(i), linestyle=style.dashes(i))
        canvas.key(series.key_line(label, style.colour(i), linestyle=style.dashes(i)))
        if name in data and not shared:
            _points(ax, _median(ssbs[name]), _median(recs[name]), style.colour(i))
    if data and shared:
        _pairs(canvas, ax, next(iter(ssbs.values())), next(iter(recs.values())))
    if any(len(quant.iters) > 1 for pair in data.values() for quant in pair):
        canvas.note("Points are medians.")
    first = next(iter(srrs.values()))
    same_age = all(srr.lag == first.lag for srr in srrs.values())
    name = _rec_label(first, rec_unit) if same_age else style.with_unit("Recruits", rec_unit)
    series.finish(ax, style.with_unit("SSB", ssb_unit), name, whole_x=False)
    ax.set_xlim(0, top)


def _pairs(canvas: Canvas, ax: Axes, ssb: FLQuant, rec: FLQuant) -> None:
    x, y = _median(ssb), _median(rec)
    _points(ax, x, y)
    for last in np.flatnonzero(np.isfinite(x + y))[-1:]:
        label = f"Recruits of {rec.years[last]}"
        canvas.key(*ax.plot(x[last], y[last], "D", ms=7, mfc="none", color="black", label=label))
