"""How well the data determine a curve: covariance, profiles and the bootstrap."""

from typing import Any

import attrs
import numpy as np

from pyflr.core.arrays import BoolArray, FloatArray
from pyflr.core.draws import Draws
from pyflr.dynamics.recruitment.curves import Params
from pyflr.dynamics.recruitment.estimate import Problem
from pyflr.dynamics.recruitment.pairs import Noise


def covariance(problem: Problem, params: Params, sigma: Any) -> tuple[list[str], FloatArray]:
    """The free parameters of the curve, and the inverse of their expected information (iteration, i, j).

    A parameter on a limit has none, and the others are conditional on it. All are missing where the
    data cannot tell the parameters apart.
    """
    names = [name for name in problem.free if name != "rho"]
    size = problem.pairs.ssb.shape[1]
    if not names:
        return names, np.empty((size, 0, 0))
    noise = Noise(problem.pairs, params["rho"])
    held: BoolArray = np.array(
        [np.broadcast_to(np.logical_or(*problem.on_limit(name, params)), size) for name in names]
    ).T
    with np.errstate(all="ignore"):
        slopes = np.array([noise.whiten(_derivative(problem, params, name)) for name in names]).T
        scale = np.linalg.norm(slopes, axis=1)
        slopes = np.where(held[:, None], 0, slopes / scale[:, None])
        information = slopes.mT @ slopes + held[:, None] * np.eye(len(names))
        sound = np.linalg.det(information) > 1e-13
        inverse = np.linalg.inv(np.where(sound[:, None, None], information, np.eye(len(names))))
        error = np.where(held | ~sound[:, None], np.nan, np.reshape(sigma, (-1, 1)) / scale)
        return names, inverse * error[:, None] * error[:, :, None]


def _derivative(problem: Problem, params: Params, name: str) -> FloatArray:
    """Of log recruitment at each pair, with respect to one parameter."""
    if name == "b" and problem.curve.regressor:
        return problem.curve.regressor(problem.pairs.ssb)
    step = 1e-6 * params[name]
    down, up = (problem.residuals(problem.tied({**params, name: params[name] + s})) for s in (-step, step))
    return np.asarray((down - up) / (2 * step))


def profile_range(problem: Problem, params: Params, sigma: float, name: str) -> FloatArray:
    """Values of one parameter that show its profile: all that are plausible, or four standard errors."""
    if name == "rho":
        return np.linspace(-0.95, 0.95, 101)
    ssb, best = problem.pairs.ssb, params[name]
    if name == "b" and not problem.curve.regressor:
        beyond = 1 if problem.model == "segreg" else 10
        return np.geomspace(ssb.min() / beyond, ssb.max() * beyond, 101)
    names, matrix = covariance(attrs.evolve(problem, bounded=False), params, sigma)
    reach = 4 * np.sqrt(matrix[0].diagonal()[names.index(name)]) if name in names else np.nan
    if name == "b":
        return np.asarray(best + np.linspace(-1, 1, 101) * (reach if reach > 0 else abs(best) or 1))
    return np.asarray(best * np.exp(np.linspace(-1, 1, 101) * np.fmin(reach / best, 3)))


def slope_at_percentile(problem: Problem, params: Params, loglik: Any, percentile: float) -> FloatArray:
    """The slope at the origin whose signed root likelihood ratio is that percentile of a normal."""
    from scipy.special import ndtri

    z = float(ndtri(percentile / 100))
    best = np.log(problem.curve.best_survival(**{name: params[name] for name in problem.curve.names}))
    near, far = best, best + 30 * np.sign(z)
    for _ in range(32):
        middle = (near + far) / 2
        inside = 2 * (loglik - problem.holding(slope=np.exp(middle)).solve().loglik) < z * z
        near, far = np.where(inside, middle, near), np.where(inside, far, middle)
    return np.asarray(np.exp(near))


def resampled(problem: Problem, params: Params, draws: Draws) -> Problem:
    """A problem for each replicate, whose recruits are the curve times resampled residuals."""
    from scipy.special import ndtr

    count = int(problem.pairs.count[0])
    residuals = problem.residuals(params)
    white = Noise(problem.pairs, params["rho"]).whiten(residuals)[:count, 0]
    # Fitted residuals are smaller than the true ones, and at a limit their mean need not be 0.
    white = (white - white.mean()) * np.sqrt(count / max(count - len(problem.free), 1))
    uniform = ndtr(draws.normal("stock-recruit bootstrap", problem.pairs.year[:, 0].tolist())[0])
    pairs = problem.pairs.spread(len(draws.replicates))
    picked = white[np.minimum((uniform * count).astype(int), count - 1)]
    log_rec = pairs.log_rec - residuals + Noise(pairs, params["rho"]).colour(picked)
    return attrs.evolve(problem, pairs=attrs.evolve(pairs, log_rec=log_rec))
