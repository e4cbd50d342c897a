"""Shrinkage, and the new survivors as the weighted mean of all estimates."""

import math

from pyflr.assess.age.xsa.kernel.layout import (
    F_ESTIMATE,
    F_WEIGHT,
    LOG_SURVIVORS,
    P_ESTIMATE,
    P_WEIGHT,
    PULL,
    SURVIVORS,
    WEIGHT,
    Plan,
    Work,
    end_cell,
)
from pyflr.assess.age.xsa.kernel.vpa import step_back
from pyflr.core.jit import inline, step
from pyflr.core.lane_math import exp, expm1, log, log_ratio
from pyflr.core.lanes import Lanes, Mask, anywhere, spread, where


@inline
def starting_survivors(catch: Lanes) -> Lanes:
    """The survivors of the first iteration, from the catch of the end cell."""
    return where(catch > 1, catch, 1.0)


@step
def new_survivors(plan: Plan, work: Work, since: int) -> None:
    """Weigh all estimates of the cohorts that end in the years from ``since`` on."""
    cohorts = work.cohorts
    if plan.p_shrinkage:
        _p_shrinkage(plan, work)
    for c in range(since, plan.years + plan.ages - 1):
        a, y = end_cell(plan, c)
        applies, top, bottom = _f_shrinkage(plan, work, a, y)
        cohorts[c, F_ESTIMATE] = log_ratio(top, bottom)
        cohorts[c, F_WEIGHT] = where(applies, plan.f_weight, 0.0)
    for c in range(since, plan.years + plan.ages - 1):
        a, y = end_cell(plan, c)
        # A cell's estimate of log survivors is their present value plus its residual.
        weighted = cohorts[c, WEIGHT] * work.log_n[a + 1, y + 1] + cohorts[c, PULL]
        weighted = where(cohorts[c, WEIGHT] == 0, 0.0, weighted)
        weighted += cohorts[c, F_WEIGHT] * cohorts[c, F_ESTIMATE]
        weighted += cohorts[c, P_WEIGHT] * cohorts[c, P_ESTIMATE]
        weight = cohorts[c, WEIGHT] + cohorts[c, F_WEIGHT] + cohorts[c, P_WEIGHT]
        log_survivors = where(weight == 0, 0.0, weighted / weight)
        cohorts[c, LOG_SURVIVORS] = where(weight == 0, -math.inf, log_survivors)
        cohorts[c, SURVIVORS] = where(weight == 0, 0.0, exp(log_survivors))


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
def _f_shrinkage(plan: Plan, work: Work, a: int, y: int) -> tuple[Mask, Lanes, Lanes]:
    """Where the end cell (a, y) has F shrinkage, and the survivors that the mean F implies, as a fraction."""
    f_sum, count = spread(0.0), spread(0.0)
    if a < plan.ages - 1:
        for year in range(max(0, y - plan.shk_yrs), y):
            f_sum += work.f[a, year]
            count += where(work.f[a, year] > 0, 1.0, 0.0)
    elif y < plan.years - 1 or plan.shk_yrs > 0:
        for age in range(max(0, a - plan.shk_ages), a):
            f_sum += work.f[age, y]
            count += where(work.f[age, y] > 0, 1.0, 0.0)
    return _at_mean_f(plan, work, a, y, f_sum, count)


@inline
def _at_mean_f(
    plan: Plan, work: Work, a: int, y: int, f_sum: Lanes, count: Lanes
) -> tuple[Mask, Lanes, Lanes]:
    applies = (count > 0) & (work.catch[a, y] > 0) & (plan.f_weight > 0)
    f = where(applies, f_sum / count, 1.0)
    z = f + work.m[a, y]
    return applies, where(applies, work.catch[a, y] * z, 1.0), f * expm1(z)


@step
def replay_early_years(plan: Plan, work: Work, iterations: Lanes) -> None:
    """The survivors with which the years before ``plan.recent`` would have entered the last iteration.

    No index reaches those cohorts: each gets its survivors from F shrinkage, that is from the younger
    cohorts of the iteration before. So nothing early feeds back, and year y matters only in its last
    y + 1 iterations. Doing just those, a year at a time, gives what iterating all years would.
    ``work.earlier`` enters with the numbers of the first recent year.
    """
    oldest, deepest, earlier = plan.ages - 1, 0, work.earlier
    f_sum, count = plan.ages, plan.ages + 1  # spare rows
    while deepest < plan.recent and anywhere(iterations > deepest + 1):
        deepest += 1
    for y in range(plan.recent - 1, -1, -1):
        # Short loops over the iterations, so that the processor overlaps their long chains of divisions.
        depth = min(y + 1, deepest)
        for ago in range(depth + 1):
            escapes, fished = spread(1.0), spread(0.0)
            for a in range(max(0, oldest - plan.shk_ages), oldest):
                earlier[a, ago], uncaught = step_back(plan, work, a, y, earlier[a + 1, ago])
                escape = where(uncaught == 0, 1.0, uncaught / earlier[a, ago])
                escapes *= escape
                fished += where(escape < 1, 1.0, 0.0)
            earlier[f_sum, ago], earlier[count, ago] = escapes, fished
        for ago in range(1, depth + 1):
            earlier[f_sum, ago] = 0.0 - log(earlier[f_sum, ago])
        start = survivors = starting_survivors(work.catch[oldest, y])
        for ago in range(depth, -1, -1):
            if ago < depth:
                before, fished = earlier[f_sum, ago + 1], earlier[count, ago + 1]
                applies, top, bottom = _at_mean_f(plan, work, oldest, y, before, fished)
                survivors = where(iterations > ago + 1, where(applies, top / bottom, 0.0), start)
            earlier[oldest, ago], _ = step_back(plan, work, oldest, y, survivors)
        work.n[oldest + 1, y + 1] = survivors
