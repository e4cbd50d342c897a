"""What all plots share: colours, labels that keep users' text as text, and the fan chart."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pyflr.core.quant import FLQuant

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""The palette of Okabe and Ito, which colour-blind readers can tell apart."""
GREY = "#555555"


def colour(i: int) -> str:
    """The ``i``-th colour; they repeat."""
    return COLOURS[i % len(COLOURS)]


def plain(text: object) -> str:
    """``text`` as Matplotlib must get it to draw it as written, and to keep it in a legend."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def with_unit(name: str, unit: str) -> str:
    """An axis label."""
    shown = {"f": "per year", "m": "per year", "z": "per year", "1000": "thousands"}.get(unit, unit)
    return plain(f"{name} ({shown})" if shown else name)


def number(value: float, position: object = None) -> str:
    """A tick label: whole thousands are grouped, so that no offset or exponent can be overlooked."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.6g}"


def tidy(ax: Axes, *, whole_x: bool = True, from_zero: bool = True) -> None:
    """The house style, applied after drawing. ``whole_x`` is for years and ages."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e6e6e6", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.yaxis.set_major_formatter(FuncFormatter(number))
    ax.xaxis.set_major_locator(
        MaxNLocator(nbins="auto" if whole_x else 5, integer=whole_x, steps=[1, 2, 5, 10])
    )
    ax.xaxis.set_major_formatter(FuncFormatter((lambda x, position: f"{x:g}") if whole_x else number))
    if from_zero:
        ax.set_ylim(bottom=0)


def fan(ax: Axes, series: FLQuant, colour: str, label: str | None = None, *, worms: int = 0) -> None:
    """A series by year: the median of its iterations, their 50% and 90% ranges, and the first ``worms``."""
    values = series.values.reshape(len(series.years), len(series.iters))
    known = ~np.isnan(values).all(axis=1)
    bands = np.full((5, len(values)), np.nan)
    if known.any():
        bands[:, known] = np.nanquantile(values[known], [0.05, 0.25, 0.5, 0.75, 0.95], axis=1)
    if len(series.iters) > 1:
        ax.fill_between(series.years, bands[0], bands[4], color=colour, alpha=0.15, linewidth=0)
        ax.fill_between(series.years, bands[1], bands[3], color=colour, alpha=0.28, linewidth=0)
        for worm in values.T[:worms]:
            ax.plot(series.years, worm, color=colour, linewidth=0.5, alpha=0.8, scaley=False)
    # A year between two gaps has no line to lie on.
    alone = known & ~np.r_[False, known[:-1]] & ~np.r_[known[1:], False]
    name = None if label is None else plain(label)
    ax.plot(
        series.years, bands[2], color=colour, linewidth=1.8, label=name, marker=".", markevery=list(alone)
    )


def reference_line(ax: Axes, value: float, name: str) -> None:
    """A named horizontal line, such as Blim."""
    ax.axhline(value, color=GREY, linestyle="--", linewidth=0.9)
    place = ax.get_yaxis_transform()
    ax.text(0.005, value, plain(name), transform=place, va="bottom", color=GREY, fontsize="small")
