"""A single assessment: running the kernel, and labelling what it leaves in its work space."""

from collections.abc import Mapping

import numpy as np

from pyflr.assess.age.xsa import kernel
from pyflr.assess.age.xsa.checks import prepare
from pyflr.assess.age.xsa.estimator import XSA
from pyflr.assess.age.xsa.problem import Problem, true_ages
from pyflr.assess.age.xsa.result import XSAFit, XSAFleet, XSAShrinkage
from pyflr.core.arrays import BoolArray, FloatArray
from pyflr.core.errors import FitError, span
from pyflr.core.index import FLIndex
from pyflr.core.lanes import WIDTH
from pyflr.core.quant import FLQuant
from pyflr.core.stock import FLStock

_KEPT = ("log_n", "log_index_at_start", "residual", "variance", "weight", "series", "cohorts")


def assess(xsa: XSA, stock: FLStock, indices: Mapping[str, FLIndex]) -> XSAFit:
    """Check, fit and label."""
    data, notes = prepare(xsa, stock, indices)
    iters = max([stock.iters, *(indices[index.name].index.iters for index in data.indices)], key=len)
    run = _Run(Problem(xsa, data, diagnose=True), iters if len(iters) == data.replicates else (1,))
    if run.failed.all():
        raise FitError(
            "XSA gave no finite result. Look for indices that are constant or contradict the catches, "
            "and try more shrinkage (a lower fse), min_nse above 0, or no power model (rage=-1)."
        )
    unit, oldest = stock.catch_n.units, run.ages[-1:]
    stock_n = run.quant(run.stock_n, data.ages, data.years, unit)
    return XSAFit(
        controls=xsa,
        stock=stock.replace(stock_n=stock_n, harvest=run.quant(run.harvest, data.ages, data.years, "f")),
        fleets={
            index.name: run.fleet(i, indices[index.name], data.years[-xsa.window :])
            for i, index in enumerate(data.indices)
            if set(indices[index.name].years) & set(data.years[-xsa.window :])
        },
        survivors=run.quant(run.last_year(kernel.SURVIVORS), run.ages, data.years[-1:], unit),
        survivors_oldest_age=run.quant(run.oldest_survivors[None], oldest, data.years, unit),
        stock_n_next_year=run.quant(run.next_year(), data.ages, [data.years.stop], unit),
        f_shrinkage=run.shrinkage(kernel.F_ESTIMATE, kernel.F_WEIGHT),
        p_shrinkage=run.shrinkage(kernel.P_ESTIMATE, kernel.P_WEIGHT),
        iterations_by_iter=FLQuant(run.problem.out.progress[:1], iters=run.iters),
        criterion_by_iter=run.quant(run.problem.out.progress[1:], None, None),
        notes=(*notes, *run.notes()),
    )


class _Run:
    """The kernel's tables for all replicates, each (row, column, replicate)."""

    def __init__(self, problem: Problem, iters: tuple[int, ...]) -> None:
        self.problem, self.iters = problem, iters
        self.ages, self.years = true_ages(problem.data), problem.data.years
        groups = []
        for first in range(0, len(iters), WIDTH):
            problem.run(first, first + WIDTH)
            groups.append({name: getattr(problem.work, name).values.copy() for name in _KEPT})
        self.tables = {k: np.concatenate([group[k] for group in groups], 2)[..., : len(iters)] for k in _KEPT}
        self.stock_n, self.harvest = problem.out.stock_n, problem.out.harvest
        survivors = self.tables["cohorts"][:, kernel.SURVIVORS]
        self.oldest_survivors = survivors[: len(self.years)]
        finite = np.isfinite(self.stock_n + self.harvest)[: len(self.ages)].all(axis=(0, 1))
        self.failed: BoolArray = ~(finite & np.isfinite(survivors).all(axis=0))

    def quant(self, values: FloatArray, ages: object, years: object, units: str = "") -> FLQuant:
        return FLQuant(np.where(self.failed, np.nan, values), ages, years, units=units, iters=self.iters)

    def last_year(self, column: int) -> FloatArray:
        """A column of the cohort table, by age in the last year."""
        return self.tables["cohorts"][len(self.years) - 1 :, column][::-1, None]

    def shrinkage(self, estimate: int, weight: int) -> XSAShrinkage:
        weights = self.last_year(weight)
        log_survivors = np.where(weights > 0, self.last_year(estimate), np.nan)
        return XSAShrinkage(
            log_survivors=self.quant(log_survivors, self.ages, self.years[-1:]),
            weights=self.quant(weights, self.ages, self.years[-1:]),
        )

    def next_year(self) -> FloatArray:
        data, survivors = self.problem.data, self.last_year(kernel.SURVIVORS)
        n = np.concatenate([np.full_like(survivors[:1], np.nan), survivors])[: len(data.ages)]
        if data.plusgroup:
            n[-1, 0] += self.stock_n[-1, -1] * np.exp(-self.harvest[-1, -1] - data.m[-1, -1])
        return n

    def fleet(self, position: int, index: FLIndex, window: range) -> XSAFleet:
        rows = [row for row, (i, _) in enumerate(self.problem.series) if i == position]
        ages = [self.problem.series[row][1] for row in rows]
        years = sorted(year for year in index.years if year in window)
        columns = [year - self.years[0] for year in years]
        series = self.tables["series"][rows]
        used, power = series[:, [kernel.USED]] > 0, series[:, [kernel.POWER]] > 0
        cells = {name: self.tables[name][np.ix_(rows, columns)] for name in _KEPT[1:5]}
        known = np.isfinite(cells["residual"]) & used

        grid = np.ix_([age - self.ages[0] for age in ages], columns)

        def by_age(values: FloatArray, keep: BoolArray) -> FLQuant:
            return self.quant(np.where(keep, values, np.nan), ages, None)

        def by_cell(values: FloatArray, keep: BoolArray = known) -> FLQuant:
            return self.quant(np.where(keep & np.isfinite(values), values, np.nan), ages, years)

        with np.errstate(invalid="ignore"):  # failed fits, and series that take no part, may hold anything
            log_survivors = self.tables["log_n"][grid] - self._cumulative_z()[grid]
            return XSAFleet(
                index=index,
                log_q=by_age(-series[:, [kernel.INTERCEPT]], used & ~power),
                slope=by_age(series[:, [kernel.SLOPE]], used & power),
                intercept=by_age(series[:, [kernel.INTERCEPT]], used & power),
                sigma=by_age(np.sqrt(series[:, [kernel.SIGMA2]]), used),
                log_index=by_cell(cells["log_index_at_start"], np.ones_like(known)),
                residuals=by_cell(cells["residual"]),
                se=by_cell(np.sqrt(cells["variance"])),
                weights=by_cell(cells["weight"]),
                log_survivors=by_cell(log_survivors + cells["residual"]),
            )

    def _cumulative_z(self) -> FloatArray:
        """Z summed along the cohort from each cell to its end cell."""
        z = (self.harvest + self.problem.data.m)[: len(self.ages)]
        for a in reversed(range(len(self.ages) - 1)):
            z[a, :-1] += z[a + 1, 1:]
        return z

    def notes(self) -> list[str]:
        plan, criterion, notes = self.problem.plan, self.problem.out.progress[1, 0], []
        if self.failed.any():
            notes.append(f"XSA gave no finite result{self._among(self.failed)}; those estimates are missing.")
        if (stopped := (criterion > plan.tol) & ~self.failed).any():
            notes.append(
                f"XSA has not converged after {plan.maxit} iterations{self._among(stopped)}: the "
                f"criterion is {criterion[stopped].max():.2g} and tol is {plan.tol:g}. Raise maxit."
            )
        series = self.tables["series"]
        flat = (series[:, kernel.USED] > 0) & ~np.isfinite(series[:, kernel.SLOPE]) & ~self.failed
        notes += [
            f"Index {self.problem.data.indices[i].name!r} is left out at age {age}{self._among(which)}: it "
            "does not vary with abundance, so the power model has no slope."
            for (i, age), which in zip(self.problem.series, flat, strict=True)
            if which.any()
        ]
        extinct = (self.tables["cohorts"][:, kernel.SURVIVORS] == 0).any(axis=1)
        if births := [self.years[0] - self.ages[-1] + c for c in np.flatnonzero(extinct).tolist()]:
            notes.append(
                f"Neither an index nor F shrinkage reaches the year classes {span(births)}, so XSA gives "
                "them no survivors: their last F is 0 and their earlier F is too high. F shrinkage needs a "
                "catch at the oldest true age; a younger plus group may help."
            )
        return notes

    def _among(self, which: BoolArray) -> str:
        return f" in {which.sum()} of the stock's {len(which)} iters" if len(which) > 1 else ""
