"""Tuning: catchabilities from the VPA, and from them each index value's estimate of its cohort."""

import math

from scipy.special import zeta

from pyflr.assess.age.xsa.kernel.layout import (
    COUNT,
    INTERCEPT,
    POWER,
    PULL,
    SIGMA2,
    SLOPE,
    USED,
    WEIGHT,
    Plan,
    Work,
)
from pyflr.core.jit import inline, step
from pyflr.core.lane_math import expm1, log, polynomial
from pyflr.core.lanes import Lanes, Mask, absolute, anywhere, everywhere, spread, where

_LARGEST_LOG_N = 30.0
_VARIANCE_AT_LARGEST = 99.99**2
_FIRST_POWER_ITERATION = 6
# ln(sinh(h/2) / (h/2)) / h**2 as a series in h**2, good to 1e-14 for h up to 2.
_TIMING_SERIES = tuple(
    float(zeta(2 * k)) * (-1) ** (k + 1) / (k * (2 * math.pi) ** (2 * k)) for k in range(12, 0, -1)
)


@step
def tune(plan: Plan, work: Work, since: int, iterations: Lanes) -> None:
    """Fit each series' catchability, and add its cells' estimates to their cohorts."""
    for cohort in range(since, plan.years + plan.ages - 1):
        work.cohorts[cohort, WEIGHT] = 0.0
        work.cohorts[cohort, PULL] = 0.0
    for s in range(len(plan.series_age)):
        a = plan.series_age[s]
        start, length = plan.series_start[s], plan.series_length[s]
        count, tau_sum, log_q = spread(0.0), spread(0.0), spread(0.0)
        for y in range(since, plan.years):
            decay = _log_decay(work.f[a, y] + work.m[a, y], start, length)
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
