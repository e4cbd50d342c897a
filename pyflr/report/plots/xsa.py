"""The diagnostics of an XSA."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.patches import Patch

from pyflr.assess.age.xsa import XSAFit
from pyflr.report import style
from pyflr.report.plots import series, stock
from pyflr.report.plots.bubbles import bubbles
from pyflr.report.plots.registry import plots

if TYPE_CHECKING:
    from pyflr.report.plots.canvas import Canvas

_SHRINKAGE = {"f_shrinkage": ("F shrinkage", "#999999"), "p_shrinkage": ("P shrinkage", "#dddddd")}
_HATCHES = ("", "///", "...", "xxx")

plots(XSAFit, "summary", several=True)(stock.assessed)


@plots(XSAFit, "residuals")
def residuals(canvas: Canvas, fit: XSAFit) -> None:
    """Bubbles of the log catchability residuals of each index, all on one scale."""
    quants = {name: fleet.residuals for name, fleet in fit.fleets.items()}
    bubbles(canvas, quants, "log catchability residual")
    stock.name_fit(canvas, fit)


@plots(XSAFit, "weights")
def weights(canvas: Canvas, fit: XSAFit, *, iter: int | None = None) -> None:
    """The weight of each index and of shrinkage in the survivors of each age, in one iteration."""
    table = fit.survivor_table(iter)
    sources = [
        ("fleet", name, name, style.colour(i), _HATCHES[i // len(style.COLOURS) % len(_HATCHES)])
        for i, name in enumerate(fit.fleets)
    ]
    sources += [(kind, "", label, shade, "") for kind, (label, shade) in _SHRINKAGE.items()]
    ax, below = canvas.panel((7, 3.8 + 0.06 * len(sources))), dict.fromkeys(fit.survivors.ages, 0.0)
    for kind, fleet, label, shade, hatch in sources:
        rows = table[(table["kind"] == kind) & (table["fleet"] == fleet)]
        if len(rows):
            bottoms = [below[age] for age in rows["age"]]
            ax.bar(rows["age"], rows["scaled_weight"], bottom=bottoms, fc=shade, ec="white", hatch=hatch)
            canvas.key(Patch(facecolor=shade, edgecolor="white", hatch=hatch, label=style.plain(label)))
            below |= dict(zip(rows["age"], bottoms + rows["scaled_weight"], strict=True))
    series.finish(ax, f"Age in {fit.stock.years[-1]}", "Share of the weight in the survivors")
    ax.set(xticks=fit.survivors.ages, yticks=np.linspace(0, 1, 6))
    ax.set_ylim(0, 1.3 if canvas.key_is_inside else 1)
    stock.name_fit(canvas, fit)


@plots(XSAFit, "catchability")
def catchability(canvas: Canvas, fit: XSAFit) -> None:
    """Mean log catchability at age, with the standard error of one year's value."""
    for ax, (name, fleet) in zip(
        canvas.panels(len(fit.fleets), sharex=True), fit.fleets.items(), strict=True
    ):
        log_q, sigma = (
            style.quantiles(q.values[:, 0, 0, 0, 0], [0.5])[0] for q in (fleet.log_q, fleet.sigma)
        )
        ax.errorbar(fleet.log_q.ages, log_q, sigma, color=style.colour(0), marker="o", ms=4, capsize=3)
        series.finish(ax, "Age", "Log catchability", from_zero=False)
        style.heading(ax, name)
        canvas.note("Bars: one standard error of log catchability either side.")
        canvas.note("Ages under the power model have no mean catchability." * (abs(fleet.slope) > 0).any())
        canvas.note("Medians of the iterations." * (len(fleet.log_q.iters) > 1))
    stock.name_fit(canvas, fit)
