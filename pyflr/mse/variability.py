"""`Variability`: future selectivity and weights that vary as they did in the past (Kell et al. 2003)."""

from __future__ import annotations

import attrs

from pyflr.core import fields
from pyflr.core.errors import span
from pyflr.core.stock import FLStock
from pyflr.core.value import Value, storable
from pyflr.mse.smoothing import FEWEST_YEARS

MOST_RHO = 0.95


@storable("Variability")
@attrs.frozen(kw_only=True)
class Variability(Value):
    """Future selectivity and weights are their last smoothed values, times errors with mean 1.

    Each age is smoothed by local lines through the years less than ``span`` away. The errors of a year
    are the residuals of one past year, for all ages together (the ``method`` "bootstrap"), or lognormal
    with the covariance of those residuals ("normal"). Only the last ``years`` are used, by default all.

    The error of stock weight is AR(1) along a cohort, with the correlation ``cohort_rho``, by default
    as estimated. The other weights follow stock weight, with errors of their own in the ratio to it.
    """

    method: str = fields.choice("bootstrap", "normal")
    span: int = fields.integer(10, least=3)
    years: int | None = fields.integer(None, least=FEWEST_YEARS)
    cohort_rho: float | None = fields.number(None, least=0, most=MOST_RHO)

    def problems(self, stock: FLStock) -> list[str]:
        """Why the variability of ``stock`` cannot be estimated; empty if it can."""
        if len(stock.years) >= FEWEST_YEARS:
            return []
        return [
            f"variability needs {FEWEST_YEARS} years of history, but the stock has {span(stock.years)}. "
            "Leave it out, to use the means of the last years."
        ]
