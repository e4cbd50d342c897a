"""Objects to plot, and ways to read a figure back."""

import functools
import io
import warnings

import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Text

import pyflr as fl

YEARS = list(range(2000, 2006))


def draw(obj, kind=None, **options):
    return fl.plot(obj, kind, ax=Figure(), **options)


def render(figure):
    with warnings.catch_warnings(action="error"):
        figure.savefig(io.BytesIO(), dpi=40)
    return figure


def words(figure):
    """All the text of a figure, in one line."""
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def key(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def xy(ax, line=0):
    return ax.lines[line].get_xydata().T


def series(values, units="", years=YEARS):
    values = np.array(values, dtype=float)
    return fl.FLQuant(values[None], years=years, units=units)


def small_stock(**changes):
    """Ages 1-3+. In year k (from 0) the SSB is 600 (k + 1) t, Fbar 0.1 (k + 1), and the catch 60 t."""
    rising = np.ones((3, 1)) * np.arange(1, 7)

    def quant(values, units):
        return fl.FLQuant(values, ages=[1, 2, 3], years=YEARS, units=units)

    slots = {"stock_n": quant(100 * rising, "1000"), "harvest": quant(0.1 * rising, "f")}
    slots |= {"catch_n": quant(10, "1000"), "catch_wt": quant(2, "kg"), "stock_wt": quant(2, "kg")}
    slots |= {"m": 0.2, "mat": 1, "harvest_spwn": 0, "m_spwn": 0, "plusgroup": 3, "fbar_ages": (1, 2)}
    return fl.FLStock(**{"name": "Small", **slots, **changes})


@functools.cache
def example_fit():
    with warnings.catch_warnings(action="ignore", category=fl.FLWarning):
        return fl.XSA(maxit=200).fit(*fl.example_data())
