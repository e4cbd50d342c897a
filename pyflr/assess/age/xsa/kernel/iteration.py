"""The iteration, in two passes.

The first finds where each replicate stops. It works only on the recent years, which alone feed back,
and a lane whose replicate has stopped takes the next one. The second repeats each replicate's last
iteration on all years. Lanes never interact, so a result does not depend on the batch.
"""

import math
from typing import NamedTuple

import numpy as np

from pyflr.assess.age.xsa.kernel.layout import LOG_SURVIVORS, SURVIVORS, Data, Output, Plan, Work, end_cell
from pyflr.assess.age.xsa.kernel.survivors import new_survivors, replay_early_years, starting_survivors
from pyflr.assess.age.xsa.kernel.tuning import tune
from pyflr.assess.age.xsa.kernel.vpa import vpa
from pyflr.core.arrays import FloatArray, IntArray
from pyflr.core.jit import inline, kernel, step
from pyflr.core.lane_math import expm1, log
from pyflr.core.lanes import WIDTH, Lanes, anywhere, in_lane, load, prefetch, spread, store, where, with_lane


class _Stops(NamedTuple):
    """What the first pass keeps of each replicate, in rows counted from the replicate ``first``."""

    first: int
    in_lanes: IntArray  # the replicate that each lane holds
    survivors: FloatArray  # (replicate, cohort): those that entered the last iteration
    numbers: FloatArray  # (replicate, iteration modulo its length, age): N in the first recent year


@kernel
def fit(plan: Plan, work: Work, data: Data, out: Output, start: int, stop: int, diagnose: bool) -> None:
    """Fit the replicates from ``start`` up to ``stop``. With ``diagnose``, all years get residuals."""
    stops = _Stops(
        start,
        np.arange(start, start + WIDTH),
        np.empty((stop - start, plan.years + plan.ages - 1)),
        np.empty((stop - start, min(plan.recent, plan.maxit) + 1, plan.ages)),
    )
    _iterate(plan, work, data, out, stops, stop, diagnose)
    for first in range(start, stop, WIDTH):
        count = min(WIDTH, stop - first)
        _read(plan, work, data, out, first, count)
        iterations = _resume(plan, work, out, stops, first, count)
        replay_early_years(plan, work, iterations)
        _repeat_last_iteration(plan, work, data, iterations, first, count, diagnose)
        for a in range(data.catch.shape[0]):
            for y in range(plan.years):
                store(out.stock_n, a, y, first, count, work.n[a, y])
                store(out.harvest, a, y, first, count, work.f[a, y])


@step
def _iterate(
    plan: Plan, work: Work, data: Data, out: Output, stops: _Stops, stop: int, diagnose: bool
) -> None:
    for cohort in range(plan.years + plan.ages - 1):
        a, y = end_cell(plan, cohort)
        work.unfished[a + 1, y + 1] = 1.0
    replicates = stops.in_lanes
    for lane in range(WIDTH):
        # A spare lane repeats a real replicate, because nonsense would take the slow paths of exp and log.
        _admit(plan, work, data, lane, min(replicates[lane], stop - 1))
    waiting, running, iterations = stops.first + WIDTH, stop - stops.first, spread(0.0)
    while running:
        iterations += 1.0
        vpa(plan, work, plan.recent)
        criterion = _change_in_f(plan, work)
        tune(plan, work, plan.recent, iterations, diagnose)
        new_survivors(plan, work, plan.recent)
        # A criterion of NaN ends a fit too.
        goes_on = where((criterion > plan.tol) & (iterations < plan.maxit), 1.0, 0.0)
        for lane in range(WIDTH):
            if replicates[lane] < stop:
                done, ended = int(in_lane(iterations, lane)), not in_lane(goes_on, lane)
                _remember(plan, work, stops, lane, replicates[lane] - stops.first, done, ended)
        for cohort in range(plan.recent, plan.years + plan.ages - 1):
            a, y = end_cell(plan, cohort)
            work.n[a + 1, y + 1] = work.cohorts[cohort, SURVIVORS]
            work.log_n[a + 1, y + 1] = work.cohorts[cohort, LOG_SURVIVORS]
        for lane in range(WIDTH):
            if replicates[lane] < stop and not in_lane(goes_on, lane):
                out.progress[0, 0, replicates[lane]] = in_lane(iterations, lane)
                out.progress[1, 0, replicates[lane]] = in_lane(criterion, lane)
                replicates[lane], waiting, running = waiting, waiting + 1, running - 1
                if replicates[lane] < stop:
                    _admit(plan, work, data, lane, replicates[lane])
                    iterations = with_lane(iterations, 0.0, lane)


@step
def _admit(plan: Plan, work: Work, data: Data, lane: int, replicate: int) -> None:
    """Put a replicate's recent years into a lane, ready for its first iteration."""
    own_catch, own_m = min(replicate, data.catch.shape[2] - 1), min(replicate, data.m.shape[2] - 1)
    for a in range(plan.ages):
        work.past_f[a, 0, lane], work.past_f[a, 1, lane] = 1.0, 0.0
        for y in range(plan.recent, plan.years):
            catch, half = data.catch[a, y, own_catch], data.exp_half_m[a, y, own_m]
            work.catch[a, y, lane], work.m[a, y, lane] = catch, data.m[a, y, own_m]
            work.pope[a, y, lane], work.exp_m[a, y, lane] = catch * half, half * half
    skipped = plan.years - data.log_index.shape[1]
    for s in range(data.log_index.shape[0]):
        for y in range(plan.recent, plan.years):
            work.log_index[s, y, lane] = data.log_index[s, y - skipped, replicate]
    for cohort in range(plan.recent, plan.years + plan.ages - 1):
        a, y = end_cell(plan, cohort)
        survivors = starting_survivors(work.catch[a, y])
        work.n[a + 1, y + 1, lane] = in_lane(survivors, lane)
        work.log_n[a + 1, y + 1, lane] = in_lane(log(survivors), lane)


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
def _remember(plan: Plan, work: Work, stops: _Stops, lane: int, row: int, done: int, ended: bool) -> None:
    slot = done % stops.numbers.shape[1]
    for a in range(max(0, plan.ages - plan.shk_ages), plan.ages):
        stops.numbers[row, slot, a] = work.n[a, plan.recent, lane]
    if ended:
        for cohort in range(plan.recent, plan.years + plan.ages - 1):
            a, y = end_cell(plan, cohort)
            stops.survivors[row, cohort] = work.n[a + 1, y + 1, lane]


@step
def _read(plan: Plan, work: Work, data: Data, out: Output, first: int, count: int) -> None:
    """Put all years of ``count`` replicates from ``first`` on into the lanes."""
    for a in range(data.catch.shape[0]):
        for y in range(plan.years):
            catch, half = load(data.catch, a, y, first, count), load(data.exp_half_m, a, y, first, count)
            work.catch[a, y], work.m[a, y] = catch, load(data.m, a, y, first, count)
            work.pope[a, y], work.exp_m[a, y] = catch * half, half * half
            # Rows lie far apart, so writing the results would otherwise wait for memory at each.
            prefetch(out.stock_n, (a, y, first))
            prefetch(out.harvest, (a, y, first))


@step
def _resume(plan: Plan, work: Work, out: Output, stops: _Stops, first: int, count: int) -> Lanes:
    """Put back what `_remember` kept. Returns the number of each lane's last iteration."""
    iterations = spread(0.0)
    for lane in range(WIDTH):
        replicate = first + lane if lane < count else first
        row, done = replicate - stops.first, int(out.progress[0, 0, replicate])
        iterations = with_lane(iterations, float(done), lane)
        for cohort in range(plan.recent, plan.years + plan.ages - 1):
            a, y = end_cell(plan, cohort)
            work.n[a + 1, y + 1, lane] = stops.survivors[row, cohort]
        slot = done % stops.numbers.shape[1]
        for ago in range(stops.numbers.shape[1]):
            for a in range(max(0, plan.ages - plan.shk_ages), plan.ages):
                work.earlier[a, ago, lane] = stops.numbers[row, slot, a]
            if ago + 1 < done:  # before the first iteration, that one is repeated
                slot = (slot or stops.numbers.shape[1]) - 1
    return iterations


@step
def _repeat_last_iteration(
    plan: Plan, work: Work, data: Data, iterations: Lanes, first: int, count: int, diagnose: bool
) -> None:
    for cohort in range(plan.years + plan.ages - 1):
        a, y = end_cell(plan, cohort)
        work.log_n[a + 1, y + 1] = log(work.n[a + 1, y + 1])
    # A literal argument would have Numba compile the step once more.
    start = int(np.int64(0))
    vpa(plan, work, start)
    has_plus_group, unfished = data.catch.shape[0] > plan.ages, False
    for y in range(plan.years):
        unfished |= anywhere(work.f[plan.ages - 1, y] + work.f[plan.ages - 2, y] == 0)
    # Beyond the diagnostics, only a plus group without an F has a use for the new survivors.
    if diagnose or (has_plus_group and unfished):
        since = plan.years - data.log_index.shape[1]
        for s in range(data.log_index.shape[0]):
            for y in range(since, plan.years):
                work.log_index[s, y] = load(data.log_index, s, y - since, first, count)
        tune(plan, work, since, iterations, diagnose)
        new_survivors(plan, work, start)
    if has_plus_group:
        _plus_group(plan, work)


@step
def _plus_group(plan: Plan, work: Work) -> None:
    """The plus group has the F of the oldest true age, and the numbers that its catch then implies."""
    plus = plan.ages
    for y in range(plan.years):
        f = work.f[plus, y] = where(work.f[plus - 1, y] > 0, work.f[plus - 1, y], work.f[plus - 2, y])
        z = f + work.m[plus, y]
        newcomers = work.cohorts[y - 1, SURVIVORS] if y > 0 else spread(math.nan)
        work.n[plus, y] = where(f == 0, newcomers, work.catch[plus, y] * z / (f * (0.0 - expm1(0.0 - z))))
