"""The iteration of XSA (Shepherd 1999), for `WIDTH` replicates at a time.

Ages and years are positions counted from 0, and "ages" are the true ages only. Cohort c has its
end cell at the oldest age in year c or, beyond the last year, at ever younger ages in that year.
Its survivors stand one age and one year after the end cell, so the VPA needs no special case.
"""

import math
from typing import NamedTuple

from scipy.special import zeta

from pyflr.core.arrays import FloatArray, IntArray
from pyflr.core.jit import inline, kernel, step
from pyflr.core.lane_math import exp, expm1, log, polynomial
from pyflr.core.lanes import (
    WIDTH,
    Lanes,
    Mask,
    Table,
    absolute,
    anywhere,
    everywhere,
    load,
    spread,
    store,
    where,
)

SLOPE, INTERCEPT, SIGMA2, COUNT, POWER, USED = range(6)
"""The columns of `Work.series`."""
WEIGHT, PULL, F_ESTIMATE, F_WEIGHT, P_ESTIMATE, P_WEIGHT, SURVIVORS, LOG_SURVIVORS = range(8)
"""The columns of `Work.cohorts`."""

_LARGEST_LOG_N = 30.0
_VARIANCE_AT_LARGEST = 99.99**2
_FIRST_POWER_ITERATION = 6
# ln(sinh(h/2) / (h/2)) / h**2 as a series in h**2, good to 1e-14 for h up to 2.
_TIMING_SERIES = tuple(
    float(zeta(2 * k)) * (-1) ** (k + 1) / (k * (2 * math.pi) ** (2 * k)) for k in range(12, 0, -1)
)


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
    taper: FloatArray
    series_age: IntArray
    series_q: IntArray  # the series whose catchability this one uses; never a later one
    series_start: FloatArray
    series_length: FloatArray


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
    log_index: Table  # NaN where there is no valid value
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
        return cls._make([*by_age, Table(plan.ages, 2), *by_series, Table(series, 6), cohorts])


class Output(NamedTuple):
    """Results, (age, year, replicate). ``progress`` is (2, 1, replicate): iterations and criterion."""

    stock_n: FloatArray
    harvest: FloatArray
    progress: FloatArray


@kernel
def fit(
    plan: Plan,
    work: Work,
    catch: FloatArray,
    m: FloatArray,
    index: FloatArray,
    out: Output,
    start: int,
    stop: int,
    diagnose: bool,
) -> None:
    """Fit the replicates from ``start`` up to ``stop``. ``index`` is (series, year, replicate).

    With ``diagnose``, the years without a time weight get residuals too.
    """
    for first in range(start, stop, WIDTH):
        _begin(plan, work, catch, m, index, first, 0 if diagnose else plan.first_tuned)
        iterations, criterion = _iterate(plan, work)
        for y in range(plan.first_tuned):  # the iteration had no use for these logarithms
            work.log_n[plan.ages, y + 1] = log(work.n[plan.ages, y + 1])
        _vpa(plan, work, 0)
        if diagnose:
            _tune(plan, work, 0, iterations)
        store(out.progress, 0, 0, first, iterations)
        store(out.progress, 1, 0, first, criterion)
        for a in range(plan.ages):
            for y in range(plan.years):
                store(out.stock_n, a, y, first, work.n[a, y])
                store(out.harvest, a, y, first, work.f[a, y])
        if catch.shape[0] > plan.ages:
            _plus_group(plan, work, out, first)


@inline
def _end_cell(plan: Plan, cohort: int) -> tuple[int, int]:
    year = min(cohort, plan.years - 1)
    return plan.ages - 1 - (cohort - year), year


@step
def _begin(
    plan: Plan, work: Work, catch: FloatArray, m: FloatArray, index: FloatArray, first: int, since: int
) -> None:
    for a in range(catch.shape[0]):
        for y in range(plan.years):
            work.catch[a, y] = load(catch, a, y, first)
            work.m[a, y] = load(m, a, y, first)
            half = exp(0.5 * work.m[a, y])
            work.exp_m[a, y] = half * half
            work.pope[a, y] = work.catch[a, y] * half
    for s in range(index.shape[0]):
        for y in range(since, plan.years):
            value = load(index, s, y, first)
            work.log_index[s, y] = where(value > 0, log(where(value > 0, value, 1.0)), math.nan)
    for cohort in range(plan.years + plan.ages - 1):
        a, y = _end_cell(plan, cohort)
        work.n[a + 1, y + 1] = where(work.catch[a, y] > 1, work.catch[a, y], 1.0)
        work.log_n[a + 1, y + 1] = log(work.n[a + 1, y + 1])
        work.unfished[a + 1, y + 1] = 1.0
    for a in range(plan.ages):
        work.past_f[a, 0] = 1.0
        work.past_f[a, 1] = 0.0


@step
def _iterate(plan: Plan, work: Work) -> tuple[Lanes, Lanes]:
    """Iterate until every lane has stopped. A stopped lane keeps its survivors, and so repeats itself."""
    iterations, criterion = spread(0.0), spread(0.0)
    running = iterations == 0
    recent = max(0, min(plan.first_tuned, plan.years - 1 - plan.shk_yrs))
    while True:
        iterations += where(running, 1.0, 0.0)
        _vpa(plan, work, recent)
        criterion = where(running, _change_in_f(plan, work), criterion)
        _tune(plan, work, plan.first_tuned, iterations)
        if plan.p_shrinkage:
            _p_shrinkage(plan, work)
        _new_survivors(plan, work)
        running = running & (criterion > plan.tol) & (iterations < plan.maxit)
        if not anywhere(running):
            return iterations, criterion
        _adopt_survivors(plan, work, running)


@step
def _vpa(plan: Plan, work: Work, recent: int) -> None:
    """N and F from the survivors. Before year ``recent``, only at the ages that F shrinkage reads."""
    for a in range(plan.ages - 1, -1, -1):
        for y in range(0 if a >= plan.ages - 1 - plan.shk_ages else recent, plan.years):
            uncaught = work.n[a + 1, y + 1] * work.exp_m[a, y]
            n = uncaught + work.pope[a, y]
            if plan.exact:
                n = _exact_n(n, uncaught, work.catch[a, y], work.m[a, y], work.exp_m[a, y])
            extinct = uncaught == 0
            # Without a catch the ratio is exactly 1, so F is exactly 0, as F shrinkage requires.
            escape = where(extinct, 1.0, uncaught / n)
            f = 0.0 - log(escape)
            log_n = work.log_n[a + 1, y + 1] + work.m[a, y] + f
            work.n[a, y] = n
            work.f[a, y] = f
            work.log_n[a, y] = where(extinct, log(n), log_n) if anywhere(extinct) else log_n
            work.unfished[a, y] = work.unfished[a + 1, y + 1] * escape


@step
def _exact_n(pope_n: Lanes, uncaught: Lanes, catch: Lanes, m: Lanes, exp_m: Lanes) -> Lanes:
    """N from the catch equation, by Newton's method on F from Pope's value."""
    fished = (uncaught > 0) & (catch > 0)
    target = catch * exp_m / uncaught
    f = log(where(fished, pope_n / uncaught, 1.0))
    moving = fished
    for _ in range(50):
        z = f + m
        growth = expm1(z)
        change = (f * growth - target * z) / (m * growth / z + f * (growth + 1))
        f = where(moving, f - change, f)
        # Convergence is quadratic, so what remains after so small a step is round-off.
        moving = moving & (absolute(change) > 1e-9 * f)
        if not anywhere(moving):
            break
    return where(fished, uncaught * exp(f), pope_n)


@step
def _change_in_f(plan: Plan, work: Work) -> Lanes:
    squares = spread(0.0)
    for a in range(plan.ages):
        change = work.f[a, plan.years - 1] - work.past_f[a, 0]
        squares += change * change
        work.past_f[a, 0] = work.past_f[a, 1]
        work.past_f[a, 1] = work.f[a, plan.years - 1]
    return squares / plan.ages


@inline
def _log_decay(z: Lanes, start: float, length: float) -> Lanes:
    """Minus the log of the mean share that is alive during the survey."""
    h = length * z
    decay = h * (0.5 - h * polynomial(h * h, _TIMING_SERIES))
    if not everywhere(h <= 2):
        decay = where(h <= 2, decay, 0.0 - log(expm1(0.0 - h) / (0.0 - h)))
    return start * z + decay


@inline
def _known(x: Lanes) -> Mask:
    return absolute(x) < math.inf


@step
def _tune(plan: Plan, work: Work, since: int, iterations: Lanes) -> None:
    """Fit each series' catchability, and add its cells' estimates to their cohorts."""
    for cohort in range(plan.years + plan.ages - 1):
        work.cohorts[cohort, WEIGHT] = 0.0
        work.cohorts[cohort, PULL] = 0.0
    for s in range(len(plan.series_age)):
        a = plan.series_age[s]
        count, tau_sum, log_q = spread(0.0), spread(0.0), spread(0.0)
        for y in range(since, plan.years):
            decay = _log_decay(work.f[a, y] + work.m[a, y], plan.series_start[s], plan.series_length[s])
            u = work.log_index_at_start[s, y] = work.log_index[s, y] + decay
            valid = _known(u - work.log_n[a, y])
            count += where(valid, 1.0 if plan.taper[y] > 0 else 0.0, 0.0)
            tau_sum += where(valid, plan.taper[y], 0.0)
            log_q += where(valid, plan.taper[y] * (u - work.log_n[a, y]), 0.0)
        work.series[s, COUNT] = count
        work.series[s, INTERCEPT] = 0.0 - log_q / tau_sum
        work.series[s, INTERCEPT] = work.series[plan.series_q[s], INTERCEPT]
        work.series[s, USED] = where((work.series[plan.series_q[s], COUNT] >= 2) & (tau_sum > 1), 1.0, 0.0)
        work.series[s, SLOPE] = 1.0
        work.series[s, POWER] = 0.0
        centre, leverage = spread(0.0), spread(0.0)
        if a < plan.recruit_ages:
            power = (iterations >= _FIRST_POWER_ITERATION) & (count >= 5) & (tau_sum > 2)
            centre, leverage = _calibrate(plan, work, s, tau_sum, power)
        _weigh_cells(plan, work, s, since, tau_sum, centre, leverage)


@step
def _calibrate(plan: Plan, work: Work, s: int, tau_sum: Lanes, power: Mask) -> tuple[Lanes, Lanes]:
    """Put the power model in the lanes of ``power``. Returns the mean log index and 1 / Suu."""
    a = plan.series_age[s]
    x_mean, u_mean = spread(0.0), spread(0.0)
    for y in range(plan.first_tuned, plan.years):
        x, u = work.log_n[a, y], work.log_index_at_start[s, y]
        x_mean += where(_known(u - x), plan.taper[y] * x, 0.0)
        u_mean += where(_known(u - x), plan.taper[y] * u, 0.0)
    x_mean, u_mean = x_mean / tau_sum, u_mean / tau_sum
    sxx, sxu, suu = spread(0.0), spread(0.0), spread(0.0)
    for y in range(plan.first_tuned, plan.years):
        x, u = work.log_n[a, y] - x_mean, work.log_index_at_start[s, y] - u_mean
        sxx += where(_known(u - x), plan.taper[y] * x * x, 0.0)
        sxu += where(_known(u - x), plan.taper[y] * x * u, 0.0)
        suu += where(_known(u - x), plan.taper[y] * u * u, 0.0)
    slope = sxx / sxu
    work.series[s, SLOPE] = where(power, slope, 1.0)
    work.series[s, INTERCEPT] = where(power, x_mean - slope * u_mean, work.series[s, INTERCEPT])
    work.series[s, POWER] = where(power, 1.0, 0.0)
    return u_mean, where(power, 1 / suu, 0.0)


@step
def _weigh_cells(
    plan: Plan, work: Work, s: int, since: int, tau_sum: Lanes, centre: Lanes, leverage: Lanes
) -> None:
    a = plan.series_age[s]
    slope, intercept, used = work.series[s, SLOPE], work.series[s, INTERCEPT], work.series[s, USED] > 0
    squares = spread(0.0)
    for y in range(since, plan.years):
        estimate = intercept + slope * work.log_index_at_start[s, y]
        residual = where(estimate >= _LARGEST_LOG_N, _LARGEST_LOG_N, estimate) - work.log_n[a, y]
        work.residual[s, y] = residual
        squares += where(_known(residual), plan.taper[y] * residual * residual, 0.0)
    sigma2 = work.series[s, SIGMA2] = squares / (tau_sum - 1 - work.series[s, POWER])
    common = sigma2 * (1 + 1 / tau_sum)
    common_precision = _precision(common, plan.least_variance)
    for y in range(since, plan.years):
        u = work.log_index_at_start[s, y]
        variance, precision = common, common_precision
        capped = intercept + slope * u >= _LARGEST_LOG_N
        if a < plan.recruit_ages or anywhere(capped):
            variance = common + sigma2 * leverage * (u - centre) * (u - centre)
            variance = where(capped, _VARIANCE_AT_LARGEST, variance)
            precision = _precision(variance, plan.least_variance)
        counts = used & _known(work.residual[s, y])
        weight = where(counts, plan.taper[y] * work.unfished[a, y] * precision, 0.0)
        work.variance[s, y] = variance
        work.weight[s, y] = weight
        cohort = y + plan.ages - 1 - a
        work.cohorts[cohort, WEIGHT] += weight
        work.cohorts[cohort, PULL] += where(counts, weight * work.residual[s, y], 0.0)


@inline
def _precision(variance: Lanes, least: float) -> Lanes:
    return 1 / where(variance < least, least, variance)


@step
def _p_shrinkage(plan: Plan, work: Work) -> None:
    """The usual abundance of the next age, as an estimate for each recruiting cohort."""
    for a in range(plan.recruit_ages):
        all_tau, tau_sum, mean, squares = 0.0, spread(0.0), spread(0.0), spread(0.0)
        for y in range(plan.first_tuned, plan.years):
            all_tau += plan.taper[y]
            tau_sum += where(work.n[a + 1, y] > 0, plan.taper[y], 0.0)
            mean += where(work.n[a + 1, y] > 0, plan.taper[y] * work.log_n[a + 1, y], 0.0)
        mean /= tau_sum
        for y in range(plan.first_tuned, plan.years):
            deviation = work.log_n[a + 1, y] - mean
            squares += where(work.n[a + 1, y] > 0, plan.taper[y] * deviation * deviation, 0.0)
        applies = (squares > 0) & (all_tau > 1)
        cohort = plan.years + plan.ages - 2 - a
        work.cohorts[cohort, P_ESTIMATE] = where(applies, mean, 0.0)
        work.cohorts[cohort, P_WEIGHT] = where(applies, (all_tau - 1) / squares, 0.0)


@inline
def _f_shrinkage(plan: Plan, work: Work, a: int, y: int) -> tuple[Mask, Lanes]:
    """Where the end cell (a, y) has F shrinkage, and the survivors that the mean F implies (else 1)."""
    f_sum, count = spread(0.0), spread(0.0)
    if a < plan.ages - 1:
        for year in range(max(0, y - plan.shk_yrs), y):
            f_sum += work.f[a, year]
            count += where(work.f[a, year] > 0, 1.0, 0.0)
    elif y < plan.years - 1 or plan.shk_yrs > 0:
        for age in range(max(0, a - plan.shk_ages), a):
            f_sum += work.f[age, y]
            count += where(work.f[age, y] > 0, 1.0, 0.0)
    applies = (count > 0) & (work.catch[a, y] > 0) & (plan.f_weight > 0)
    f = where(applies, f_sum / count, 1.0)
    z = f + work.m[a, y]
    return applies, where(applies, work.catch[a, y] * z / (f * expm1(z)), 1.0)


@step
def _new_survivors(plan: Plan, work: Work) -> None:
    cohorts = work.cohorts
    for c in range(plan.years + plan.ages - 1):
        a, y = _end_cell(plan, c)
        applies, shrunk = _f_shrinkage(plan, work, a, y)
        if c < plan.first_tuned:  # no index reaches this cohort
            cohorts[c, SURVIVORS] = where(applies, shrunk, 0.0)
            continue
        cohorts[c, F_ESTIMATE] = log(shrunk)
        cohorts[c, F_WEIGHT] = where(applies, plan.f_weight, 0.0)
        # A cell's estimate of log survivors is their present value plus its residual.
        weighted = cohorts[c, WEIGHT] * work.log_n[a + 1, y + 1] + cohorts[c, PULL]
        weighted = where(cohorts[c, WEIGHT] == 0, 0.0, weighted)
        weighted += (
            cohorts[c, F_WEIGHT] * cohorts[c, F_ESTIMATE] + cohorts[c, P_WEIGHT] * cohorts[c, P_ESTIMATE]
        )
        weight = cohorts[c, WEIGHT] + cohorts[c, F_WEIGHT] + cohorts[c, P_WEIGHT]
        log_survivors = where(weight == 0, 0.0, weighted / weight)
        cohorts[c, LOG_SURVIVORS] = where(weight == 0, -math.inf, log_survivors)
        cohorts[c, SURVIVORS] = where(weight == 0, 0.0, exp(log_survivors))


@step
def _adopt_survivors(plan: Plan, work: Work, running: Mask) -> None:
    for c in range(plan.years + plan.ages - 1):
        a, y = _end_cell(plan, c)
        work.n[a + 1, y + 1] = where(running, work.cohorts[c, SURVIVORS], work.n[a + 1, y + 1])
        work.log_n[a + 1, y + 1] = where(running, work.cohorts[c, LOG_SURVIVORS], work.log_n[a + 1, y + 1])


@step
def _plus_group(plan: Plan, work: Work, out: Output, first: int) -> None:
    """The plus group has the F of the oldest true age, and the numbers that its catch then implies."""
    plus = plan.ages
    for y in range(plan.years):
        f = where(work.f[plus - 1, y] > 0, work.f[plus - 1, y], work.f[plus - 2, y])
        z = f + work.m[plus, y]
        newcomers = work.cohorts[y - 1, SURVIVORS] if y > 0 else spread(math.nan)
        n = where(f == 0, newcomers, work.catch[plus, y] * z / (f * (0.0 - expm1(0.0 - z))))
        store(out.stock_n, plus, y, first, n)
        store(out.harvest, plus, y, first, f)
