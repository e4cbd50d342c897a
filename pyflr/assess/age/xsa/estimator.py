"""`XSA`: the controls of Extended Survivors Analysis, and the ways to run it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import attrs

from pyflr.assess.inputs import Indices, named_indices
from pyflr.core import fields
from pyflr.core.batch import Estimate, StockData
from pyflr.core.errors import warn
from pyflr.core.stock import FLStock
from pyflr.core.value import Value, storable

if TYPE_CHECKING:
    from pyflr.assess.age.xsa.result import XSAFit


@storable("XSA")
@attrs.frozen(kw_only=True)
class XSA(Value):
    """Extended Survivors Analysis (Shepherd 1999). The defaults are those of FLR.

    tol, maxit
        Stop when the mean squared change of last-year F is at most ``tol``, or after ``maxit`` iterations.
    min_nse
        The least log standard error that an index's estimate is given.
    rage
        Ages up to this one are recruits: their catchability depends on abundance. -1 for none.
    qage
        Older ages have the catchability of this one. It is clamped to the true ages.
    shk_n
        Shrink recruits towards the usual abundance (P shrinkage).
    shk_f, fse, shk_yrs, shk_ages
        Shrink F, with log standard error ``fse``, towards the mean of ``shk_yrs`` earlier years in the
        last year, and of ``shk_ages`` younger ages at the oldest true age.
    window
        Use only this many last years of the indices.
    tsrange, tspower
        The length in years and the power of the time taper; power 0 weighs those years equally.
    vpa
        Use the exact catch equation, not Pope's approximation.
    """

    tol: float = fields.number(1e-9, least=0)
    maxit: int = fields.integer(30, least=1, most=10**9)
    min_nse: float = fields.number(0.3, least=0, most=1e6)
    fse: float = fields.number(0.5, least=0, most=1e100)
    rage: int = fields.integer(0)
    qage: int = fields.integer(10)
    shk_n: bool = fields.flag(True)
    shk_f: bool = fields.flag(True)
    shk_yrs: int = fields.integer(5, least=0, most=10**9)
    shk_ages: int = fields.integer(5, least=0, most=10**9)
    window: int = fields.integer(100, least=1, most=10**9)
    tsrange: int = fields.integer(20, least=1, most=10**9)
    tspower: float = fields.number(3, least=0)
    vpa: bool = fields.flag(False)

    @classmethod
    def for_stock(cls, stock: FLStock, **controls: Any) -> XSA:
        """Controls that suit most stocks, with any of them changed by name.

        Shrinkage is light, there is no power model, and catchability is flat from one below the
        oldest true age, so that the indices and not shrinkage alone determine the oldest ages.
        """
        oldest = fields.as_instance(stock, "stock", FLStock).ages[-1] - (stock.plusgroup is not None)
        suited = {"maxit": 200, "fse": 1.0, "rage": -1, "qage": oldest - 1, "shk_n": False, "shk_ages": 3}
        return cls(**(suited | controls))

    def fit(self, stock: FLStock, indices: Indices) -> XSAFit:
        """Estimate numbers and F from ``catch_n``, ``m`` and the indices, for each iteration.

        Whatever was left out of the fit or went wrong in it is warned about, and kept in ``notes``.
        """
        from pyflr.assess.age.xsa.diagnose import assess

        fit = assess(self, fields.as_instance(stock, "stock", FLStock), named_indices(indices))
        warn(*fit.notes)
        return fit

    def estimate(self, data: StockData) -> Estimate:
        """The same fit on plain arrays and without diagnostics: how the closed loop runs it."""
        from pyflr.assess.age.xsa.problem import Problem

        return Problem(self, data).estimate()

    def problems(self, data: StockData) -> list[str]:
        """Why these controls cannot be used on ``data``; empty if they can."""
        from pyflr.assess.age.xsa.checks import data_problems

        return data_problems(self, data)
