"""The VPA: numbers and F from the survivors, back along each cohort."""

from pyflr.assess.age.xsa.kernel.layout import Plan, Work
from pyflr.core.jit import inline, step
from pyflr.core.lane_math import exp, expm1, log, log_ratio
from pyflr.core.lanes import Lanes, absolute, anywhere, rarely, where


@step
def vpa(plan: Plan, work: Work, since: int) -> None:
    """Fill in the cells of the years from ``since`` on."""
    for a in range(plan.ages - 1, -1, -1):
        for y in range(since, plan.years):
            n, uncaught = step_back(plan, work, a, y, work.n[a + 1, y + 1])
            extinct = uncaught == 0
            before, after = where(extinct, 1.0, n), where(extinct, 1.0, uncaught)
            # Without a catch the two are equal, so F is exactly 0, as F shrinkage requires.
            f = log_ratio(before, after)
            log_n = work.log_n[a + 1, y + 1] + work.m[a, y] + f
            work.n[a, y] = n
            work.f[a, y] = f
            work.log_n[a, y] = where(extinct, log(n), log_n) if rarely(anywhere(extinct)) else log_n
            work.unfished[a, y] = work.unfished[a + 1, y + 1] * (after / before)


@inline
def step_back(plan: Plan, work: Work, a: int, y: int, after: Lanes) -> tuple[Lanes, Lanes]:
    """N of a cell and N exp(-F), from the fish alive ``after`` it."""
    uncaught = after * work.exp_m[a, y]
    n = uncaught + work.pope[a, y]
    if rarely(plan.exact):
        n = _exact_n(n, uncaught, work.catch[a, y], work.m[a, y], work.exp_m[a, y])
    return n, uncaught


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
