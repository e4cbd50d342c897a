"""Plain and separable VPA."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pyflr.assess.age.separable import SeparableVPAFit
from pyflr.assess.age.vpa import VPAFit
from pyflr.report import style
from pyflr.report.plots import series, stock
from pyflr.report.plots.bubbles import bubbles
from pyflr.report.plots.registry import plots

if TYPE_CHECKING:
    from pyflr.report.plots.canvas import Canvas

plots(VPAFit, "summary", several=True)(stock.assessed)
plots(SeparableVPAFit, "summary", several=True)(stock.assessed)


@plots(SeparableVPAFit, "residuals")
def residuals(canvas: Canvas, fit: SeparableVPAFit) -> None:
    """Bubbles of the residuals of the log catch ratios, at the age and year of the first catch."""
    bubbles(canvas, {"": fit.residuals}, "residual of the log catch ratio")
    stock.name_fit(canvas, fit)


@plots(SeparableVPAFit, "model")
def model(canvas: Canvas, fit: SeparableVPAFit) -> None:
    """Selection at age, and F at the reference age by year."""
    by_age, by_year = canvas.panels(2, size=(4.5, 3))
    series.profile(by_age, fit.selection, style.colour(0))
    series.finish(by_age, "Age", "Selection")
    series.compare(canvas, by_year, {"": fit.f_ref_age}, f"F, age {fit.controls.ref_age}")
    stock.name_fit(canvas, fit)
