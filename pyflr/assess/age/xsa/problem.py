"""Laying out controls and data for the kernel, and running it."""

import numpy as np

from pyflr.assess.age.xsa import kernel
from pyflr.assess.age.xsa.estimator import XSA
from pyflr.core.arrays import FloatArray
from pyflr.core.batch import Estimate, StockData
from pyflr.core.lanes import loadable

# FLR gives an instantaneous survey this length in years, unless it is on 1 January; results depend on it.
_INSTANT = 1e-5


def true_ages(data: StockData) -> range:
    """The ages without the plus group."""
    return data.ages[:-1] if data.plusgroup else data.ages


def plateau_age(xsa: XSA, ages: range) -> int:
    """``qage``, clamped to the true ages."""
    return min(max(xsa.qage, ages[0]), ages[-1])


def time_weights(xsa: XSA, years: int) -> FloatArray:
    """The taper, for each of ``years`` years that end with the last data year."""
    back = np.minimum(np.arange(years - 1, -1, -1) / xsa.tsrange, 1.0)
    return np.where(back < 1, (1 - back**xsa.tspower) ** xsa.tspower, 0.0)


class Problem:
    """One fit of many replicates. ``series`` lists (position of the index, age) for the kernel's rows."""

    def __init__(self, xsa: XSA, data: StockData, *, diagnose: bool = False) -> None:
        ages, years = true_ages(data), len(data.years)
        self.data, self._diagnose = data, diagnose
        self.series = [(i, age) for i, index in enumerate(data.indices) for age in index.ages if age in ages]
        self.plan = self._plan(xsa, ages, years)
        self.work = kernel.Work.allocate(self.plan)

        catch, m = loadable(data.catch_n), loadable(data.m)
        log_index = self._log_index(0 if diagnose else self.plan.recent, years - xsa.window)
        self._inputs = kernel.Data(catch, m, np.exp(np.ascontiguousarray(m) / 2), log_index)
        stock_n, harvest = np.empty((2, len(data.ages), years, data.replicates))
        self.out = kernel.Output(stock_n, harvest, np.empty((2, 1, data.replicates)))

    def _log_index(self, since: int, window_start: int) -> FloatArray:
        """The logarithms of the series in the years from position ``since`` on; NaN where there is none."""
        logs = np.empty((len(self.series), len(self.data.years) - since, self.data.replicates))
        row = 0
        for index in self.data.indices:
            values = index.values[: max(0, true_ages(self.data).stop - index.ages[0]), since:]
            with np.errstate(divide="ignore", invalid="ignore"):
                np.log(values, out=logs[row : row + len(values)])
            row += len(values)
        logs[:, : max(0, window_start - since)] = np.nan
        logs[np.isinf(logs)] = np.nan
        return logs

    def _plan(self, xsa: XSA, ages: range, years: int) -> kernel.Plan:
        taper, plateau = time_weights(xsa, years), plateau_age(xsa, ages)
        first_tuned = int(np.argmax(taper > 0))
        indices = [self.data.indices[i] for i, _ in self.series]
        return kernel.Plan(
            ages=len(ages),
            years=years,
            recruit_ages=max(0, xsa.rage - ages[0] + 1),
            p_shrinkage=xsa.shk_n,
            f_weight=1 / max(xsa.fse, 1e-100) ** 2 if xsa.shk_f and xsa.fse > 0 else 0.0,
            shk_yrs=xsa.shk_yrs,
            shk_ages=xsa.shk_ages,
            least_variance=xsa.min_nse**2,
            exact=xsa.vpa,
            tol=xsa.tol,
            maxit=xsa.maxit,
            first_tuned=first_tuned,
            recent=max(0, min(first_tuned, years - 1 - xsa.shk_yrs)),
            taper=taper,
            series_age=np.array([age - ages[0] for _, age in self.series], np.int64),
            series_q=np.array(
                [self.series.index((i, min(age, plateau))) for i, age in self.series], np.int64
            ),
            series_start=np.array([index.start for index in indices], np.float64),
            series_length=np.array(
                [(i.end - i.start) or _INSTANT * (i.start > 0) for i in indices], np.float64
            ),
        )

    def run(self, start: int, stop: int) -> None:
        """Fit the replicates from ``start`` up to ``stop`` into ``out``. The last stay in ``work``."""
        stop = min(stop, self.data.replicates)
        kernel.fit(self.plan, self.work, self._inputs, self.out, start, stop, self._diagnose)

    def estimate(self) -> Estimate:
        """Fit all replicates."""
        self.run(0, self.data.replicates)
        converged = self.out.progress[1, 0] <= self.plan.tol
        return Estimate(stock_n=self.out.stock_n, harvest=self.out.harvest, converged=converged)
