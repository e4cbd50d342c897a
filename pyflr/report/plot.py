"""`plot`: one function for every picture. The modules of `pyflr.report.plots` do the drawing."""

from __future__ import annotations

import inspect
from typing import TYPE_CHECKING, Any

from pyflr.core.errors import OptionError, suggest
from pyflr.core.fields import as_choice
from pyflr.core.value import explaining
from pyflr.report.plots import registry
from pyflr.report.plots.canvas import Canvas, Target

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@explaining
def plot(obj: object, kind: str | None = None, *, ax: Target = None, **options: Any) -> Figure:
    """Plot a quant, stock, index, fit or other result, or a mapping or list of several; return the figure.

    ``kind`` chooses among the plots of that type, and an unknown one gives an error that lists them.
    ``ax`` is an Axes for each panel, or an empty Figure or SubFigure to fill. Without it the figure
    is a new one of pyplot's, which ``plt.show()`` and notebooks display.
    """
    subject, kinds = registry.kinds_of(obj)
    name = next(iter(kinds)) if kind is None else as_choice(kind, f"The kind of plot of {subject}", [*kinds])
    chosen = kinds[name]
    known = list(inspect.signature(chosen.draw).parameters)[2:]
    for option in options:
        if option not in known:
            remedy = suggest(option, known) if known else "It has none."
            raise OptionError(f"The {name!r} plot of {subject} has no option {option!r}. {remedy}")
    canvas = Canvas(ax)
    try:
        chosen.draw(canvas, registry.by_name(obj) if chosen.several else obj, **options)
    except BaseException:
        canvas.discard()
        raise
    return canvas.finish()
