"""The experiment of Kell et al. (2003), for any assessed stock."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import Any

from pyflr.assess.age.xsa import XSA
from pyflr.core import fields
from pyflr.core.errors import refuse, warn
from pyflr.core.stock import FLStock
from pyflr.core.value import explaining
from pyflr.dynamics.conditions import stock_problems
from pyflr.dynamics.recruitment import SRR
from pyflr.manage.hcr import HCR
from pyflr.manage.limits import TACBounds
from pyflr.mse.loop import MSELoop
from pyflr.mse.observation import Observation
from pyflr.mse.operating_model import OperatingModel
from pyflr.mse.result import MSEResult
from pyflr.mse.study import Study
from pyflr.mse.variability import Variability
from pyflr.studies.preparation import recent_fbar

_BOUNDS = (None, 0.4, 0.3, 0.2, 0.1)


@explaining
def kell_study(
    stock: FLStock,
    *,
    f_target: float | None = None,
    blim: float | None = None,
    years: int = 30,
    iters: int = 1000,
    seed: int = 1,
) -> Study:
    """The paper's 45 scenarios, not yet run: three Ricker curves, five TAC bounds and three modes.

    ``f_target`` is by default the stock's ``refpts["fmsy"]``, or else its mean Fbar of the last three
    years; ``blim`` is its ``refpts["blim"]``, or else its lowest SSB.
    """
    refuse("run the experiment", stock_problems(fields.as_instance(stock, "stock", FLStock)))
    if blim is not None:
        stock = stock.replace(refpts={**stock.refpts, "blim": fields.as_number(blim, "blim", above=0)})
    if f_target is None and (f_target := stock.refpts.get("fmsy")) is None:
        f_target, basis = recent_fbar(stock)
        warn(f"The stock has no Fmsy, so the target is {f_target:g}, {basis}.")
    ricker = SRR.fit(stock, "ricker")
    curves = {
        "ricker": ricker,
        "ar1": SRR.fit(stock, "ricker", ar1=True),
        "pessimistic": ricker.pessimistic(),
    }
    loop = MSELoop(
        om=OperatingModel(stock=stock, srr=ricker, start_cv=0.2, variability=Variability()),
        observation=Observation(historic_catch="model"),
        hcr=HCR(f_target=f_target),
    )
    grid = {
        "om.srr": curves,
        "tac_bounds": [TACBounds(down=share, up=share) for share in _BOUNDS],
        # Thirty iterations are the traditional limit of XSA, whether or not it has converged.
        "mode": {"xsa": XSA.for_stock(stock, maxit=30), "perfect": "perfect", "projection": "projection"},
    }
    return Study(loop=loop, grid=grid, years=years, iters=iters, seed=seed)


@explaining
def kell_experiment(
    stock: FLStock,
    *,
    f_target: float | None = None,
    blim: float | None = None,
    years: int = 30,
    iters: int = 1000,
    seed: int = 1,
    store: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: Callable[[int], object] | None = None,
) -> Mapping[str, MSEResult]:
    """Run `kell_study`, and return the results by scenario. The last four options are as in `Study.run`."""
    study = kell_study(stock, f_target=f_target, blim=blim, years=years, iters=iters, seed=seed)
    return study.run(store=store, jobs=jobs, scheduler=scheduler, progress=progress)
