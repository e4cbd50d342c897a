"""Retrospective patterns, with Mohn's rho."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pyflr.assess.retrospective import Retrospective
from pyflr.core import fields
from pyflr.core.quant import FLQuant
from pyflr.core.stock import FLStock
from pyflr.report import style
from pyflr.report.plots import series
from pyflr.report.plots.registry import plots
from pyflr.report.plots.stock import f_name, fbar_of

if TYPE_CHECKING:
    from pyflr.report.plots.canvas import Canvas

_QUANTITIES = {"ssb": FLStock.ssb, "fbar": fbar_of, "rec": FLStock.rec}


@plots(Retrospective, "series")
def as_estimated(canvas: Canvas, retro: Retrospective, *, start: int | None = None) -> None:
    """SSB, Fbar and recruits of the full assessment and of each peel, from the year ``start``."""
    _draw(canvas, retro, start, relative=False)


@plots(Retrospective, "relative")
def relative(canvas: Canvas, retro: Retrospective, *, start: int | None = None) -> None:
    """Each peel's difference from the full assessment. Mohn's rho is the mean of their last points."""
    _draw(canvas, retro, start, relative=True)


def _draw(canvas: Canvas, retro: Retrospective, start: int | None, *, relative: bool) -> None:
    stock, rho = retro.stock, retro.mohn_rho
    first = stock.years[0]
    if start is not None:
        first = fields.as_integer(start, "start", least=first, most=retro.peels[-1].years[-1])
    names = {"ssb": "SSB", "fbar": f_name(stock), "rec": series.rec_name(stock)}
    axes = canvas.panels(3, columns=1, size=(7.5, 2.4), sharex=True)
    # One colour is black, which the full assessment has.
    shades = style.COLOURS[:-1] if len(retro.peels) < len(style.COLOURS) else style.ramp(len(retro.peels))
    for ax, (name, quantity) in zip(axes, _QUANTITIES.items(), strict=True):
        full = quantity(stock).window(first)
        whole = _difference(full, full) if relative else full
        canvas.key(style.fan(ax, whole, "black", f"Data to {stock.years[-1]}", linewidth=1.5, zorder=3))
        for peel, shade in zip(retro.peels, shades, strict=False):
            short = (
                _difference(quantity(peel).window(first), full) if relative else quantity(peel).window(first)
            )
            dot = {"marker": "o", "ms": 4, "markevery": [-1], "linewidth": 1.2}
            canvas.key(style.fan(ax, short, shade, str(peel.years[-1]), worms=0, **dot))
        label = (
            f"{names[name]}\n(% off the full fit)" if relative else style.with_unit(names[name], full.units)
        )
        series.finish(ax, "Year" * (ax is axes[-1]), label, from_zero=not relative)
        style.heading(ax, f"Mohn's rho {rho[name]:+.3f}" if np.isfinite(rho.get(name, np.nan)) else "")
    for note in retro.notes:
        canvas.note(note.partition(". ")[0].rstrip(".") + ".")
    canvas.title(stock.name)


def _difference(short: FLQuant, full: FLQuant) -> FLQuant:
    return 100 * (short / full.sel(year=short.years) - 1)
