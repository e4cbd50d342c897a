"""What all plots share: colours, labels that keep users' text as text, and the fan chart."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from numpy.typing import ArrayLike

from pyflr.core import units
from pyflr.core.arrays import FloatArray
from pyflr.core.quant import FLQuant

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""The palette of Okabe and Ito, which colour-blind readers can tell apart."""
GREY = "#555555"
DASHES = ("-", "--", ":", "-.")

_UNITS = dict.fromkeys("fmz", "per year") | {"hr": "share caught", "1": "number"}
_UNITS |= {"1000": "thousands", "1e6": "millions", "1e9": "billions"}


def colour(i: int) -> str:
    """The ``i``-th colour; they repeat."""
    return COLOURS[i % len(COLOURS)]


def dashes(i: int) -> str:
    """The line style that tells the ``i``-th series from earlier ones of its `colour`."""
    return DASHES[i // len(COLOURS) % len(DASHES)]


def ramp(count: int) -> list[str]:
    """Colours from dark to light for classes that have an order, such as ages."""
    if count == 1:
        return [colour(0)]
    return [mpl.colors.to_hex(shade) for shade in mpl.colormaps["viridis"](np.linspace(0, 0.92, count))]


def plain(text: object) -> str:
    """``text`` as Matplotlib must get it to draw it as written, and to keep it in a legend."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def wrapped(text: str, letters: int) -> str:
    """`plain` text in lines of at most so many ``letters``."""
    return plain(textwrap.fill(text, letters))


def with_unit(name: str, unit: str) -> str:
    """An axis label."""
    unit = units.standard(unit) or units.stated(unit)
    shown = _UNITS.get(unit, unit)
    return plain(f"{name} ({shown})" if shown and name else name or shown)


def number(value: float, position: object = None) -> str:
    """A tick label: whole thousands are grouped, so that no offset or exponent can be overlooked."""
    return f"{value:,.12g}" if 1000 <= abs(value) < 1e12 else f"{value:.6g}"


def rounded(value: float) -> str:
    """A number in a label: to three figures, or whole if it is larger."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def tidy(ax: Axes, *, whole_x: bool = True, from_zero: bool = True) -> None:
    """The house style, applied after drawing. ``whole_x`` is for years and ages."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e6e6e6", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(labelsize="small")
    ax.yaxis.set_major_formatter(FuncFormatter(number))
    ax.xaxis.set_major_locator(whole_ticks() if whole_x else MaxNLocator(nbins=5, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(FuncFormatter((lambda x, position: f"{x:g}") if whole_x else number))
    if whole_x and ax.dataLim.x0 == ax.dataLim.x1:
        # Matplotlib would put two centuries around a single year.
        ax.update_datalim([(ax.dataLim.x0 - 1, 0), (ax.dataLim.x0 + 1, 0)], updatey=False)
        ax.autoscale_view(scaley=False)
    if ax.get_yscale() == "log":
        low, high = ax.get_ylim()
        ax.yaxis.set_major_locator(LogLocator(subs=(1,) if high > 200 * low else (1, 2, 5)))
        ax.yaxis.set_minor_formatter(NullFormatter())
    elif from_zero and not ax.dataLim.ymin < 0:
        # Zero joins the data, so that what the user draws later still rescales the axis.
        ax.update_datalim([(0, 0)], updatex=False)
        for artist in (*ax.lines[:1], *ax.collections[:1]):
            artist.sticky_edges.y[:] = [0]
        ax.autoscale_view()
        if ax.dataLim.ymax == 0:
            ax.set_ylim(-0.02, 1, auto=True)


def whole_ticks() -> MaxNLocator:
    """Ticks for years or ages, even if there is only one."""
    return MaxNLocator(nbins="auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def heading(ax: Axes, text: str) -> None:
    """Name a panel, in as many lines as its width needs."""
    letters = max(int(13 * ax.bbox.width / ax.figure.dpi), 16)
    ax.set_title(wrapped(text, letters), loc="left", fontsize="medium")


def panel_key(ax: Axes) -> None:
    """A legend of one panel's labelled lines, above it, where it hides no data."""
    if names := ax.get_legend_handles_labels()[1]:
        ax.legend(
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=3 if sum(map(len, names)) < 44 else 2,
            frameon=False,
            fontsize="x-small",
            borderaxespad=0,
            columnspacing=1,
            handletextpad=0.4,
        )


def nothing(ax: Axes, text: str = "No values") -> None:
    """Say in a panel that it has nothing to show, and leave no scale that could be read."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=GREY)
    ax.tick_params(left=False, labelleft=False, bottom=False, labelbottom=False)
    ax.grid(False)


def quantiles(values: FloatArray, shares: Sequence[float]) -> FloatArray:
    """Quantiles over the finite values of the last axis, along a new first one; missing if there are none."""
    known = np.isfinite(values)
    if known.all():
        return np.asarray(np.quantile(values, shares, axis=-1))
    some = known.any(axis=-1)
    found = np.full((len(shares), *some.shape), np.nan)
    if some.any():
        found[:, some] = np.nanquantile(np.where(known, values, np.nan)[some], shares, axis=-1)
    return found


def with_gaps(labels: Sequence[int], values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Years or ages and their rows in order, with a missing row wherever the labels skip some."""
    order = np.argsort(labels)
    x = np.asarray(labels, dtype=float)[order]
    skips = np.flatnonzero(np.diff(x) > 1) + 1
    return np.insert(x, skips, x[skips] - 1), np.insert(values[order], skips, np.nan, axis=0)


def band(
    ax: Axes,
    x: ArrayLike,
    values: FloatArray,
    colour: str,
    label: str | None = None,
    *,
    worms: int = 0,
    **line: Any,
) -> Line2D:
    """Values (x, iteration): their median, their 50% and 90% ranges, and the first ``worms``."""
    x, bands = np.asarray(x), quantiles(values, [0.05, 0.25, 0.5, 0.75, 0.95])
    known = ~np.isnan(bands[2])
    # A year between two gaps has no line to lie on.
    alone = known & ~np.r_[False, known[:-1]] & ~np.r_[known[1:], False]
    if values.shape[1] > 1:
        ax.fill_between(x, bands[0], bands[4], color=colour, alpha=0.15, linewidth=0)
        ax.fill_between(x, bands[1], bands[3], color=colour, alpha=0.28, linewidth=0)
        if alone.any():
            ax.vlines(x[alone], bands[0, alone], bands[4, alone], color=colour, linewidth=0.8)
        for worm in values.T[:worms]:
            ax.plot(x, worm, color=colour, linewidth=0.5, alpha=0.8, scaley=False)
    dots = {"marker": ".", "markevery": alone.tolist()} if alone.any() and "marker" not in line else {}
    name = None if label is None else plain(label)
    return ax.plot(x, bands[2], **{"color": colour, "linewidth": 1.8, "label": name, **dots, **line})[0]


def fan(
    ax: Axes, series: FLQuant, colour: str, label: str | None = None, *, worms: int = 0, **line: Any
) -> Line2D:
    """A series by year as a `band`. ``line`` styles the median."""
    values = series.values.reshape(len(series.years), len(series.iters))
    return band(ax, *with_gaps(series.years, values), colour, label, worms=worms, **line)


def reference_line(ax: Axes, value: float, name: str) -> None:
    """A named horizontal line, such as Blim."""
    ax.axhline(value, color=GREY, linestyle="--", linewidth=0.9)
    place = ax.get_yaxis_transform()
    ax.text(0.005, value, plain(name), transform=place, va="bottom", color=GREY, fontsize="small")
