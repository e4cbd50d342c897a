"""XSA as its formulas are written, one replicate at a time: the yardstick of the compiled kernel.

Tables are (age, year) with positions from 0. ``s[a, y]`` holds the survivors of the end cell (a, y).
"""

from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq


def plain_xsa(xsa, catch, m, fleets, *, first_age, plusgroup):
    """``fleets`` holds (values on the stock's ages and years, start, end)."""
    count, years = len(catch) - plusgroup, catch.shape[1]
    back = np.arange(years)[::-1]
    tau = np.array(
        [(1 - (d / xsa.tsrange) ** xsa.tspower) ** xsa.tspower if d < xsa.tsrange else 0 for d in back]
    )
    ends = [(a, y) for a in range(count) for y in range(years) if a == count - 1 or y == years - 1]
    plateau, rage = int(np.clip(xsa.qage - first_age, 0, count - 1)), xsa.rage - first_age
    s, past = np.maximum(1.0, catch[:count]), [1.0, 0.0]
    for k in range(1, xsa.maxit + 1):
        n, f = _vpa(s, catch, m, xsa.vpa)
        criterion, past = np.mean((f[:, -1] - past[0]) ** 2), [past[1], f[:, -1]]
        z, terms, residuals = f + m[:count], {end: [] for end in ends}, []
        for values, start, end in fleets:
            u = np.log(
                np.where((values > 0) & (back < xsa.window), values, np.nan)[:count] / _alive(z, start, end)
            )
            residuals.append(np.full_like(u, np.nan))
            x = np.log(np.where(n > 0, n, np.nan))
            for a, xhat, se in _estimates(u, x, tau, plateau, rage if k >= 6 else -1):
                residuals[-1][a] = xhat - x[a]
                for y in np.flatnonzero(np.isfinite(xhat - x[a]) & (tau > 0)):
                    steps = np.arange(min(count - a, years - y))
                    path = a + steps, y + steps
                    weight = tau[y] * np.exp(-f[path].sum()) / max(se[y], xsa.min_nse) ** 2
                    terms[a + steps[-1], y + steps[-1]].append((xhat[y] - z[path].sum(), weight))
        for a, y in ends:
            terms[a, y] += _f_shrinkage(xsa, f, catch, m, a, y)
            if xsa.shk_n and a <= rage and y == years - 1:
                terms[a, y] += _p_shrinkage(n[a + 1], tau)
            logs, weights = np.reshape(terms[a, y], (-1, 2)).T
            s[a, y] = np.exp(logs @ weights / weights.sum()) if weights.sum() > 0 else 0
        if criterion <= xsa.tol:
            break
    if plusgroup:
        plus_f = np.where(f[-1] > 0, f[-1], f[-2])
        plus_z = plus_f + m[-1]
        plus_n = catch[-1] * plus_z / (np.where(plus_f > 0, plus_f, 1) * -np.expm1(-plus_z))
        n = np.vstack([n, np.where(plus_f > 0, plus_n, np.r_[np.nan, s[-1, :-1]])])
        f = np.vstack([f, plus_f])
    return SimpleNamespace(
        n=n, f=f, survivors=s[:, -1], residuals=residuals, iterations=k, criterion=criterion
    )


def _vpa(s, catch, m, exact):
    n, f = np.zeros_like(s), np.zeros_like(s)
    for a, y in reversed(list(np.ndindex(s.shape))):
        after = s[a, y] if a == len(s) - 1 or y == s.shape[1] - 1 else n[a + 1, y + 1]
        n[a, y] = after * np.exp(m[a, y]) + catch[a, y] * np.exp(m[a, y] / 2)
        if catch[a, y] > 0 and after > 0:
            f[a, y] = np.log1p(catch[a, y] * np.exp(-m[a, y] / 2) / after)
            if exact:
                given = m[a, y], catch[a, y] / after
                f[a, y] = brentq(_excess_catch, 0, 2 * f[a, y], given, xtol=1e-300)
                n[a, y] = after * np.exp(f[a, y] + m[a, y])
    return n, f


def _excess_catch(f, m, catch_per_survivor):
    return f / (f + m) * np.expm1(f + m) - catch_per_survivor


def _alive(z, start, end):
    if end == 0:
        return 1.0
    length = end - start or 1e-5
    return np.exp(-start * z) * -np.expm1(-length * z) / (length * z)


def _estimates(u, x, tau, plateau, rage):
    """Each used age of a fleet, with its estimates of log N and their standard errors."""
    cells = np.isfinite(u - x) & (tau > 0)
    for a, own in enumerate(cells):
        q, w = min(a, plateau), tau[own]
        if cells[q].sum() < 2 or w.sum() <= 1:
            continue
        lost, leverage = 1, np.zeros(len(tau))
        xhat = u[a] - np.average((u - x)[q, cells[q]], weights=tau[cells[q]])
        if a <= rage and own.sum() >= 5 and w.sum() > 2:
            x_mean = np.average(x[a, own], weights=w)
            dx, du = x[a, own] - x_mean, u[a] - np.average(u[a, own], weights=w)
            xhat = x_mean + (w @ dx**2) / (w @ (dx * du[own])) * du
            lost, leverage = 2, du**2 / (w @ du[own] ** 2)
        xhat = np.minimum(xhat, 30)
        variance = w @ (xhat - x[a])[own] ** 2 / (w.sum() - lost)
        yield a, xhat, np.where(xhat >= 30, 99.99, np.sqrt(variance * (1 + 1 / w.sum() + leverage)))


def _f_shrinkage(xsa, f, catch, m, a, y):
    near = f[a, max(0, y - xsa.shk_yrs) : y] if a < len(f) - 1 else f[max(0, a - xsa.shk_ages) : a, y]
    off = not xsa.shk_f or xsa.fse == 0 or (xsa.shk_yrs == 0 and y == f.shape[1] - 1)
    if off or catch[a, y] == 0 or not (near > 0).any():
        return []
    fbar = near[near > 0].mean()
    zbar = fbar + m[a, y]
    return [(np.log(catch[a, y] * zbar / (fbar * np.expm1(zbar))), xsa.fse**-2)]


def _p_shrinkage(next_age, tau):
    cells = (tau > 0) & (next_age > 0)
    if tau.sum() <= 1 or cells.sum() < 2:
        return []
    mean = np.average(np.log(next_age[cells]), weights=tau[cells])
    return [(mean, (tau.sum() - 1) / (tau[cells] @ (np.log(next_age[cells]) - mean) ** 2))]
