"""Stocks: the summary, catch at age, and the Kobe plot."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from pyflr.core import fields, units
from pyflr.core.errors import InputError, span
from pyflr.core.labels import TEXT_DIMS
from pyflr.core.quant import FLQuant
from pyflr.core.slots import is_empty
from pyflr.core.stock import FLStock
from pyflr.report import style
from pyflr.report.plots import kobe as phase
from pyflr.report.plots.bubbles import catch_bubbles
from pyflr.report.plots.population import at_age
from pyflr.report.plots.registry import plots
from pyflr.report.plots.series import catch_weights, compare, name_one, rec_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pyflr.assess.inputs import Fit
    from pyflr.report.plots.canvas import Canvas

Stocks = Mapping[str, FLStock]

B_POINTS = ("blim", "bpa", "btrigger", "bmsy")
_F_POINTS = ("flim", "fpa", "fmsy")
_F_PROXIES = ("f40", "fspr40", "f0.1", "f01", "f30", "fspr30")
_DASHES = ((0, (5, 2)), (0, (1, 1.5)), (0, (6, 1.5, 1, 1.5)), "-")


@plots(FLStock, "summary", several=True)
def summary(canvas: Canvas, stocks: Stocks, *, worms: int = 0) -> None:
    """Catch, recruits, Fbar and SSB, with the stocks' ``refpts``, and the first ``worms`` iterations."""
    overview(canvas, stocks, worms)


def assessed(canvas: Canvas, fits: Mapping[str, Fit], *, worms: int = 0) -> None:
    """The `summary` of assessed stocks, for an estimator's module to declare."""
    overview(canvas, {name or fit.stock.name: fit.stock for name, fit in fits.items()}, worms)
    for name, fit in fits.items():
        canvas.note("" if fit.converged else f"{name or 'The fit'} did NOT converge.")


def overview(canvas: Canvas, stocks: Stocks, worms: int, *, fished_to: int | None = None) -> list[Axes]:
    """Draw the `summary`, with catch and F up to the year ``fished_to``, and return its panels."""
    worms = fields.as_integer(worms, "worms", least=0)
    stocks = _comparable(canvas, stocks)
    fished = stocks if fished_to is None else {k: s.window(end=fished_to) for k, s in stocks.items()}
    fbars, ssbs = {k: fbar_of(s) for k, s in fished.items()}, {k: s.ssb() for k, s in stocks.items()}
    catch, rec, fbar, ssb = axes = canvas.panels(4, sharex=True)
    _catches(canvas, catch, fished, worms)
    compare(canvas, rec, {k: s.rec() for k, s in stocks.items()}, rec_name(*stocks.values()), worms=worms)
    compare(canvas, fbar, fbars, f_name(*stocks.values()), worms=worms)
    compare(canvas, ssb, ssbs, "SSB", worms=worms)
    points = [stock.refpts for stock in stocks.values()]
    known = {name for own in points for name in own}
    proxy = [] if "fmsy" in known else [name for name in _F_PROXIES if name in known][:1]
    reference_lines(fbar, list(fbars.values()), points, [*_F_POINTS, *proxy])
    reference_lines(ssb, list(ssbs.values()), points, B_POINTS)
    if lacking := [k for k, s in stocks.items() if not s.fbar_ages and not is_empty(s.harvest)]:
        canvas.note(f"F is not drawn without fbar_ages{f': {span(lacking)}' * (len(stocks) > 1)}.")
    name_one(canvas, stocks)
    return axes


@plots(FLStock, "catch", several=True)
def catch_at_age(canvas: Canvas, stocks: Stocks, *, scale: str = "none") -> None:
    """Bubbles of catch numbers; of landings, if no stock has catches. See `bubbles` for ``scale``."""
    catch_bubbles(canvas, stocks, scale)


@plots(FLStock, "kobe", several=True)
def kobe(
    canvas: Canvas, stocks: Stocks, *, f_ref: str | float | None = None, b_ref: str | float | None = None
) -> None:
    """Fbar against SSB, over ``f_ref`` and ``b_ref``: numbers, or names in ``refpts``.

    By default they are ``fmsy``, and ``bmsy`` or else ``btrigger``.
    """
    phase.draw(canvas, _comparable(canvas, stocks), f_ref, b_ref)
    name_one(canvas, stocks)


@plots(FLStock, "biology")
def biology(canvas: Canvas, stock: FLStock) -> None:
    """Weights, maturity and natural mortality at age."""
    weights = {"Stock weight": stock.stock_wt, "Catch weight": stock.catch_wt}
    at_age(canvas, stock, weights | {"Share mature": stock.mat, "M": stock.m.replace(units="m")})


def name_fit(canvas: Canvas, fit: Fit) -> None:
    """The title of a plot of an assessment, which no reader may take for converged if it is not."""
    canvas.title(fit.stock.name)
    canvas.note("" if fit.converged else "The fit did NOT converge.")


def _comparable(canvas: Canvas, stocks: Stocks) -> Stocks:
    """The stocks with their sexes, seasons and areas merged, as their reference points are."""
    if len({stock.harvest.units for stock in stocks.values() if not is_empty(stock.harvest)}) > 1:
        raise InputError("Some stocks hold F and some harvest rates. Convert them with .harvest_as('f').")
    for stock in stocks.values():
        for dim in TEXT_DIMS:
            if len(names := stock.m.labels[dim]) > 1:
                canvas.note(f"The {dim}s {span(names)} are combined.")
    return {name: stock.collapse() for name, stock in stocks.items()}


def fbar_of(stock: FLStock) -> FLQuant:
    """Fbar; missing if the stock has no Fbar ages."""
    return stock.fbar() if stock.fbar_ages else FLQuant(np.nan, years=stock.years)


def f_name(*stocks: FLStock) -> str:
    """What the mean of ``harvest`` is, with its ages."""
    name = "Harvest rate" if stocks[0].harvest.units == "hr" else "F"
    ages = {span(range(s.fbar_ages[0], s.fbar_ages[1] + 1)) for s in stocks if s.fbar_ages}
    if len(ages) != 1:
        return f"{name}, each at its own ages" if ages else name
    return f"{name}, age{'s' * ('-' in min(ages))} {min(ages)}"


def reference_lines(
    ax: Axes, series: Sequence[FLQuant], points: Sequence[Mapping[str, float]], names: Sequence[str]
) -> None:
    """Lines at the ``points`` of each series: grey if all agree, else in the colour of the series."""
    filled = [(i, quant) for i, quant in enumerate(series) if not is_empty(quant)]
    unit = next((quant.units for _, quant in filled if units.stated(quant.units)), "")
    for name, dash in zip(names, _DASHES, strict=False):
        levels = {i: points[i][name] * units.factor(q.units, unit) for i, q in filled if name in points[i]}
        common = len(levels) >= min(len(filled), 2) and len(set(levels.values())) == 1
        for n, (i, level) in enumerate(list(levels.items())[: 1 if common else None]):
            label = phase.point_name(name) + f" = {style.rounded(level)}" * common if n == 0 else None
            shade = style.GREY if common else style.colour(i)
            ax.axhline(level, color=shade, linestyle=dash, linewidth=1, label=label)
    style.panel_key(ax)


def _catches(canvas: Canvas, ax: Axes, stocks: Stocks, worms: int) -> None:
    what, weights = catch_weights(stocks, "catch", "landings")
    compare(canvas, ax, weights, what.capitalize(), worms=worms)
    if len(stocks) > 1:
        return
    (stock,), (drawn,) = stocks.values(), weights.values()
    others = {
        "Landings": catch_weights({"": stock}, "landings")[1][""],
        f"Reported {what}": getattr(stock, what),
    }
    looks = [(style.colour(1), "--"), (style.GREY, ":")]
    for (label, other), (shade, dash) in zip(others.items(), looks, strict=True):
        values = other.values * (1 if is_empty(other) else units.factor(other.units, drawn.units))
        # A line that lies on the first would only hide it.
        if (np.isfinite(values) & ~np.isclose(values, drawn.values, rtol=0.03)).any():
            style.fan(ax, other.replace(values=values), shade, label, linewidth=1.3, linestyle=dash)
    style.panel_key(ax)
