"""A residual bootstrap of XSA: refits to indices rebuilt from the fit and its resampled residuals."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np

from pyflr.assess.age.cohorts import with_estimates
from pyflr.core import fields
from pyflr.core.arrays import FloatArray
from pyflr.core.batch import IndexData
from pyflr.core.errors import FitError, InputError, span
from pyflr.core.quant import by_replicate
from pyflr.core.stock import FLStock
from pyflr.core.value import Value, storable

if TYPE_CHECKING:
    import pandas as pd

    from pyflr.assess.age.xsa.result import XSAFit
    from pyflr.core.draws import Draws


@storable("XSABootstrap")
@attrs.frozen(kw_only=True, repr=False)
class XSABootstrap(Value):
    """The refits of a bootstrap, as the iterations of ``stock``.

    ``failed`` lists the iterations without a finite result, whose estimates are missing, and
    ``unconverged`` those that stopped at ``maxit``, whose estimates are kept.
    """

    stock: FLStock
    seed: int
    failed: tuple[int, ...] = ()
    unconverged: tuple[int, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        """What went wrong, in sentences."""
        endings = {
            "failed, and their estimates are missing": self.failed,
            "did not converge, and are kept as they stopped (raise maxit)": self.unconverged,
        }
        return tuple(
            f"{len(iters)} of {len(self.stock.iters)} bootstrap refits {ending}: iters {span(iters)}."
            for ending, iters in endings.items()
            if iters
        )

    def fitted(self) -> FLStock:
        """The stock without the failed iterations, which would make every quantile missing."""
        return self.stock.sel(iter=sorted(set(self.stock.iters) - set(self.failed)))

    def summary(self) -> pd.DataFrame:
        """`FLStock.summary` of the `fitted` iterations: medians, with 5% and 95% quantiles."""
        return self.fitted().summary()

    def __repr__(self) -> str:
        counts = f"{len(self.failed)} failed, {len(self.unconverged)} not converged"
        return f"XSABootstrap({self.stock.name!r}: {len(self.stock.iters)} refits, {counts})"


def bootstrap(fit: XSAFit, iters: int, seed: int) -> XSABootstrap:
    """See `XSAFit.bootstrap`."""
    from pyflr.assess.age.xsa.checks import prepare
    from pyflr.core.draws import Draws

    count, seed = fields.as_integer(iters, "iters", least=1, most=10**6), fields.as_integer(seed, "seed")
    if len(fit.stock.iters) > 1:
        raise InputError("A bootstrap needs a fit to data with one iteration. Select one, and fit it.")
    data, _ = prepare(fit.controls, fit.stock, {name: fleet.index for name, fleet in fit.fleets.items()})
    draws = Draws(seed=seed, replicates=range(count))
    indices = tuple(attrs.evolve(index, values=_resampled(fit, index, draws)) for index in data.indices)
    refits = fit.controls.estimate(attrs.evolve(data, indices=indices))

    # The plus group of the first year may be missing in a sound fit.
    failed = ~np.isfinite(refits.stock_n + refits.harvest)[: len(fit.survivors.ages)].all(axis=(0, 1))
    if failed.all():
        raise FitError("Every bootstrap refit failed. Try more shrinkage, or no power model (rage=-1).")
    n, f = (np.where(failed, np.nan, values) for values in (refits.stock_n, refits.harvest))
    labels = np.arange(1, count + 1)
    return XSABootstrap(
        stock=with_estimates(fit.stock, n, f, tuple(labels.tolist())),
        seed=seed,
        failed=tuple(labels[failed].tolist()),
        unconverged=tuple(labels[~(failed | refits.converged)].tolist()),
    )


def _resampled(fit: XSAFit, index: IndexData, draws: Draws) -> FloatArray:
    """The index, (age, year, replicate), with each residual replaced by one of the same age."""
    from scipy.special import ndtr

    from pyflr.assess.age.xsa.problem import time_weights

    fleet, years = fit.fleets[index.name], np.array(fit.stock.years)
    taper = time_weights(fit.controls, len(years))
    numbers = by_replicate(fit.stock.stock_n.sel(age=index.ages))[..., 0]
    log_index = by_replicate(fleet.log_index.window(years[0], years[-1]))[..., 0]
    log_q, slope, intercept = (q.values.ravel() for q in (fleet.log_q, fleet.slope, fleet.intercept))
    # From the index's side, since a residual of the power model is stretched by its slope.
    log_n = np.log(np.where(numbers > 0, numbers, np.nan)).T
    residuals = log_index - np.where(np.isnan(slope), log_n + log_q, (log_n - intercept) / slope).T

    values = np.repeat(index.values, len(draws.replicates), axis=2)
    for row, age in enumerate(index.ages):
        cells = np.flatnonzero(np.isfinite(residuals[row]) & (taper > 0))
        if len(cells):
            # Drawn in proportion to the time weights, under which the fit measured their spread.
            steps, pool = np.cumsum(taper[cells]), residuals[row, cells]
            chance = ndtr(draws.normal(f"bootstrap:{index.name}:{age}", years[cells].tolist())[0])
            values[row, cells] *= np.exp(pool[np.searchsorted(steps, chance * steps[-1])] - pool[:, None])
    return values
