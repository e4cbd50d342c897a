"""Tuning: catchabilities from the VPA, and from them each index value's estimate of its cohort."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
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
from pyflr.core.lanes import Lanes, Mask, absolute, anywhere, everywhere, multiply_add, rarely, spread, where

_LARGEST_LOG_N = 30.0
_VARIANCE_AT_LARGEST = 99.99**2
_FIRST_POWER_ITERATION = 6
_SERIES_UP_TO = 4.0


def _timing_series() -> tuple[float, ...]:
    """-ln(sinh(h/2) / (h/2)) / h**2 as a polynomial in h**2, which gives the logarithm to 1e-13."""
    k = np.arange(1, 60)
    taylor = Polynomial(zeta(2 * k) * (-1) ** k / (k * (2 * math.pi) ** (2 * k)))
    short = Chebyshev.interpolate(taylor, 11, domain=[0, _SERIES_UP_TO**2]).convert(kind=Polynomial)
    return tuple(float(coefficient) for coefficient in short.coef[::-1])


_TIMING_SERIES = _timing_series()


@step
def tune(plan: Plan, work: Work, since: int, iterations: Lanes, keep: bool) -> None:
    """Fit each series' catchability, and add its cells' estimates to their cohorts.

    Unless they are to ``keep`` their cells, all series work in one row, which stays in the fastest cache.
    """
    for cohort in range(since, plan.years + plan.ages - 1):
        work.cohorts[cohort, WEIGHT] = 0.0
        work.cohorts[cohort, PULL] = 0.0
    for s in range(len(plan.series_age)):
        a, row = plan.series_age[s], s * keep
        start, length = plan.series_start[s], plan.series_length[s]
        count, tau_sum, log_q = spread(0.0), spread(0.0), spread(0.0)
        for y in range(since, plan.years):
            decay = _log_decay(work.f[a, y] + work.m[a, y], start, length)
            u = work.log_index_at_start[row, y] = work.log_index[s, y] + decay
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
            centre, leverage = _calibrate(plan, work, s, row, tau_sum, power)
        _weigh_cells(plan, work, s, since, tau_sum, centre, leverage, keep)


@inline
def _log_decay(z: Lanes, start: float, length: float) -> Lanes:
    """Minus the log of the mean share that is alive during the survey."""
    h = length * z
    decay = h * multiply_add(h, polynomial(h * h, _TIMING_SERIES), 0.5)
    if rarely(not everywhere(h <= _SERIES_UP_TO)):
        decay = where(h <= _SERIES_UP_TO, decay, 0.0 - log(expm1(0.0 - h) / (0.0 - h)))
    return multiply_add(start, z, decay)


@inline
def _known(x: Lanes) -> Mask:
    return absolute(x) < math.inf


@step
def _calibrate(plan: Plan, work: Work, s: int, row: int, tau_sum: Lanes, power: Mask) -> tuple[Lanes, Lanes]:
    """Put the power model in the lanes of ``power``. Returns the mean log index and 1 / Suu."""
    a = plan.series_age[s]
    x_mean, u_mean = spread(0.0), spread(0.0)
    for y in range(plan.first_tuned, plan.years):
        x, u = work.log_n[a, y], work.log_index_at_start[row, y]
        x_mean += where(_known(u - x), plan.taper[y] * x, 0.0)
        u_mean += where(_known(u - x), plan.taper[y] * u, 0.0)
    x_mean, u_mean = x_mean / tau_sum, u_mean / tau_sum
    sxx, sxu, suu = spread(0.0), spread(0.0), spread(0.0)
    for y in range(plan.first_tuned, plan.years):
        x, u = work.log_n[a, y] - x_mean, work.log_index_at_start[row, y] - u_mean
        sxx += where(_known(u - x), plan.taper[y] * x * x, 0.0)
        sxu += where(_known(u - x), plan.taper[y] * x * u, 0.0)
        suu += where(_known(u - x), plan.taper[y] * u * u, 0.0)
    slope = sxx / sxu
    work.series[s, SLOPE] = where(power, slope, 1.0)
    work.series[s, INTERCEPT] = where(power, x_mean - slope * u_mean, work.series[s, INTERCEPT])
    work.series[s, POWER] = where(power, 1.0, 0.0)
    return u_mean, where(power, 1 / suu, 0.0)


@inline
def _weigh_cells(
    plan: Plan, work: Work, s: int, since: int, tau_sum: Lanes, centre: Lanes, leverage: Lanes, keep: bool
) -> None:
    a, row = plan.series_age[s], s * keep
    slope, intercept, used = work.series[s, SLOPE], work.series[s, INTERCEPT], work.series[s, USED] > 0
    squares, largest = spread(0.0), spread(0.0)
    for y in range(since, plan.years):
        estimate = multiply_add(slope, work.log_index_at_start[row, y], intercept)
        residual = where(estimate > _LARGEST_LOG_N, _LARGEST_LOG_N, estimate) - work.log_n[a, y]
        work.residual[row, y] = residual
        largest = where(estimate > largest, estimate, largest)
        squares += where(_known(residual), plan.taper[y] * residual * residual, 0.0)
    sigma2 = work.series[s, SIGMA2] = squares / (tau_sum - 1 - work.series[s, POWER])
    common = sigma2 * (1 + 1 / tau_sum)
    precision = where(used, _precision(common, plan.least_variance), 0.0)
    # As a rule all cells of a series have one variance, which saves a division for each.
    by_cell = keep or a < plan.recruit_ages or anywhere(largest >= _LARGEST_LOG_N)
    for y in range(since, plan.years):
        if by_cell:
            u = work.log_index_at_start[row, y]
            variance = common + sigma2 * leverage * (u - centre) * (u - centre)
            capped = multiply_add(slope, u, intercept) >= _LARGEST_LOG_N
            variance = work.variance[row, y] = where(capped, _VARIANCE_AT_LARGEST, variance)
            precision = where(used, _precision(variance, plan.least_variance), 0.0)
        residual, cohort = work.residual[row, y], y + plan.ages - 1 - a
        weight = plan.taper[y] * work.unfished[a, y] * precision
        work.cohorts[cohort, WEIGHT] += where(_known(residual), weight, 0.0)
        work.cohorts[cohort, PULL] += where(_known(residual), weight * residual, 0.0)
        if keep:
            work.weight[row, y] = weight


@inline
def _precision(variance: Lanes, least: float) -> Lanes:
    return 1 / where(variance < least, least, variance)
