"""Projections and short-term forecasts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.patches import Patch

from pyflr.core import fields
from pyflr.core.errors import InputError, span
from pyflr.core.stock import FLStock
from pyflr.dynamics.projection import Projection
from pyflr.dynamics.projection.result import joined
from pyflr.manage.forecast import Forecast
from pyflr.report import style
from pyflr.report.plots import population, series, stock
from pyflr.report.plots.registry import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pyflr.report.plots.canvas import Canvas

_FUTURE = "#00000014"


@plots(Projection, "summary", several=True)
def projected(
    canvas: Canvas, projections: Mapping[str, Projection], *, start: int | None = None, worms: int = 0
) -> None:
    """The stock summary from the year ``start``, with the projected years shaded."""
    stocks = {name or one.stock.name: _since(one.stock, start) for name, one in projections.items()}
    _shade(canvas, stock.overview(canvas, stocks, worms), [one.years for one in projections.values()])
    for name, one in projections.items():
        _note_misses(canvas, name, one)


@plots(Projection, "fleets")
def fleets(canvas: Canvas, projection: Projection, *, start: int | None = None) -> None:
    """The summary of the fleets from the year ``start``."""
    if not projection.fleets:
        raise InputError("This projection has no fleets. Use kind='summary', or project with fleets=.")
    first = _since(projection.stock, start).years[0]
    shown = {name: fleet.window(max(first, fleet.years[0])) for name, fleet in projection.fleets.items()}
    _shade(canvas, population.overview(canvas, shown)[:3], [projection.years])
    _note_misses(canvas, "", projection)


@plots(Forecast, "options")
def options(canvas: Canvas, forecast: Forecast) -> None:
    """The catch (or landings) and the next SSB of each option, against its F."""
    table, year = forecast.table().sort_values("f"), forecast.year
    names = {forecast.tac_on: f"{forecast.tac_on.capitalize()} in {year}", "ssb_next": f"SSB in {year + 1}"}
    catch, ssb = axes = canvas.panels(2, size=(4.7, 3.4))
    short = np.asarray(table["note"] != "")
    marks = [
        (np.asarray(table.index == forecast.advised), "D", f"Advice: {forecast.advised}"),
        (short, "x", "Not reached"),
    ]
    for ax, (column, name) in zip(axes, names.items(), strict=True):
        ax.plot(table["f"], table[column], "o-", ms=4, linewidth=0.8, color=style.colour(0))
        for rows, marker, label in marks:
            if rows.any():
                shade = style.colour(1) if marker == "D" else "black"
                ax.plot(table["f"][rows], table[column][rows], marker, ms=7, color=shade)
                canvas.key(series.key_line(label, shade, marker=marker, ms=7, linestyle=""))
        unit = table.attrs["units"][column]
        series.finish(
            ax, f"{stock.f_name(forecast.stock)}, in {year}", style.with_unit(name, unit), whole_x=False
        )
    stock.reference_lines(ssb, [forecast.stock.ssb()], [forecast.stock.refpts], stock.B_POINTS)
    if forecast.tac is not None:
        label = f"TAC of {year - 1} = {style.rounded(forecast.tac)}"
        catch.axhline(forecast.tac, color=style.GREY, linestyle="--", linewidth=1, label=label)
        style.panel_key(catch)
    many = any(len(one.stock.iters) > 1 for one in forecast.options.values())
    canvas.note("Medians of the iterations." * many)
    canvas.title(forecast.stock.name)


@plots(Forecast, "summary")
def course(
    canvas: Canvas, forecast: Forecast, *, basis: str | Sequence[str] | None = None, start: int | None = None
) -> None:
    """The stock summary under the options named by ``basis``: by default the advice, or status quo F."""
    chosen = forecast.advised or f"F = F{forecast.year - 1}" if basis is None else basis
    given = chosen if isinstance(chosen, list | tuple) and chosen else [chosen]
    names = [fields.as_choice(name, "basis", [*forecast.options]) for name in given]
    ahead = {name: forecast.options[name] for name in names}
    stocks = {name: _since(joined(forecast.stock, one.stock), start) for name, one in ahead.items()}
    # No option speaks for the catch and the F of the year after the TAC year.
    axes = stock.overview(canvas, stocks, 0, fished_to=forecast.year)
    _shade(canvas, axes, [one.years for one in ahead.values()])
    for name, one in ahead.items():
        _note_misses(canvas, name, one)
    canvas.title(series.joined(forecast.stock.name, names[0] if len(names) == 1 else ""))


def _since(whole: FLStock, start: int | None) -> FLStock:
    if start is None:
        return whole
    return whole.window(max(fields.as_integer(start, "start", most=whole.years[-1]), whole.years[0]))


def _shade(canvas: Canvas, axes: Sequence[Axes], years: Sequence[Sequence[int]]) -> None:
    """Shade the years in which nothing is history."""
    first, last = max(own[0] for own in years), max(own[-1] for own in years)
    for ax in axes:
        ax.axvspan(first - 0.5, last + 0.5, color=_FUTURE, linewidth=0, zorder=0)
    canvas.key(Patch(color=_FUTURE, label="Projected"))


def _note_misses(canvas: Canvas, name: str, projection: Projection) -> None:
    missed = projection.missed.values.reshape(len(projection.years), -1) > 0
    if missed.any():
        years = span([projection.years[i] for i in np.flatnonzero(missed.any(axis=1))])
        count = f", in {missed.any(axis=0).sum()} of {missed.shape[1]} iterations" * (missed.shape[1] > 1)
        canvas.note(f"{name or 'The projection'} misses a target or bound in {years}{count}.")
