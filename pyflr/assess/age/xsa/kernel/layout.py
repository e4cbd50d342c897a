"""What the kernel reads, works in and writes.

Ages and years are positions counted from 0, and "ages" are the true ages only. Cohort c has its
end cell at the oldest age in year c or, beyond the last year, at ever younger ages in that year.
Its survivors stand one age and one year after the end cell, so the VPA needs no special case.
"""

from typing import NamedTuple

from pyflr.core.arrays import FloatArray, IntArray
from pyflr.core.jit import inline
from pyflr.core.lanes import Table

SLOPE, INTERCEPT, SIGMA2, COUNT, POWER, USED = range(6)
"""The columns of `Work.series`."""
WEIGHT, PULL, F_ESTIMATE, F_WEIGHT, P_ESTIMATE, P_WEIGHT, SURVIVORS, LOG_SURVIVORS = range(8)
"""The columns of `Work.cohorts`."""


class Plan(NamedTuple):
    """The controls in the kernel's terms, and the series: one for each age of each index."""

    ages: int
    years: int
    recruit_ages: int  # how many ages have the power model
    p_shrinkage: bool
    f_weight: float  # 0 without F shrinkage
    shk_yrs: int
    shk_ages: int
    least_variance: float
    exact: bool
    tol: float
    maxit: int
    first_tuned: int  # the first year with a time weight
    recent: int  # the first year that feeds back: that one, or the first that F shrinkage averages
    taper: FloatArray
    series_age: IntArray
    series_q: IntArray  # the series whose catchability this one uses; never a later one
    series_start: FloatArray
    series_length: FloatArray


class Data(NamedTuple):
    """Inputs, (age, year, replicate); a last axis of length one is common to all replicates.

    ``log_index`` has a row for each series, covers only as many last years as are needed, and is NaN
    where there is no valid value.
    """

    catch: FloatArray
    m: FloatArray
    exp_half_m: FloatArray
    log_index: FloatArray


class Work(NamedTuple):
    """The state of one group of replicates. After a fit it holds the last iteration of each."""

    catch: Table
    m: Table
    exp_m: Table
    pope: Table  # C exp(M/2)
    n: Table
    log_n: Table
    f: Table
    unfished: Table  # exp(-F) multiplied along the cohort to its end cell
    past_f: Table  # last-year F of the two iterations before
    earlier: Table  # one year's N, by age and by how many iterations ago
    log_index: Table
    log_index_at_start: Table
    residual: Table
    variance: Table
    weight: Table
    series: Table
    cohorts: Table

    @classmethod
    def allocate(cls, plan: Plan) -> "Work":
        """Empty tables of the size that ``plan`` needs."""
        series = len(plan.series_age)
        by_age = [Table(plan.ages + 1, plan.years + 1) for _ in range(8)]
        by_series = [Table(series, plan.years) for _ in range(5)]
        cohorts = Table(plan.years + plan.ages - 1, 8)
        memory = [Table(plan.ages, 2), Table(plan.ages + 2, plan.recent + 1)]
        return cls._make([*by_age, *memory, *by_series, Table(series, 6), cohorts])


class Output(NamedTuple):
    """Results, (age, year, replicate). ``progress`` is (2, 1, replicate): iterations and criterion."""

    stock_n: FloatArray
    harvest: FloatArray
    progress: FloatArray


@inline
def end_cell(plan: Plan, cohort: int) -> tuple[int, int]:
    """The last age and year of a cohort."""
    year = min(cohort, plan.years - 1)
    return plan.ages - 1 - (cohort - year), year
