"""Between an `SRR` and the estimator: labelled data in, the fields of an `SRR` or a table out."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from pyflr.core import fields
from pyflr.core.arrays import FloatArray
from pyflr.core.errors import FitError, InputError, span
from pyflr.core.quant import FLQuant
from pyflr.dynamics.recruitment import series, uncertainty, values
from pyflr.dynamics.recruitment.curves import MODELS
from pyflr.dynamics.recruitment.estimate import Problem
from pyflr.dynamics.recruitment.pairs import Noise, Pairs, dot
from pyflr.dynamics.recruitment.verdict import verdict

if TYPE_CHECKING:
    import pandas as pd

    from pyflr.dynamics.recruitment.srr import SRR

CORRECTED = "The curve was raised by exp(sigma^2 / 2), from median to mean recruitment."


def fit(
    model: str,
    ssb: FLQuant,
    rec: FLQuant,
    lag: int | None,
    years: Iterable[int] | None,
    fixed: object,
    *,
    ar1: bool,
    bounded: bool,
) -> dict[str, Any]:
    """The fields of the SRR that fits two series by calendar year."""
    settings: dict[str, Any] = {
        "model": fields.as_choice(model, "The stock-recruit model", MODELS),
        "fixed": values.as_named({} if fixed is None else fixed, "fixed"),
        "ar1": fields.as_flag(ar1, "ar1"),
        "bounded": fields.as_flag(bounded, "bounded"),
    }
    settings["ssb"], settings["rec"] = series.paired(ssb, rec, lag or 0, years)
    problem = _problem(**settings)
    if (most := problem.pairs.count.max()) <= len(problem.free):
        raise InputError(
            f"Cannot {series.TASK}: {model} needs at least {len(problem.free) + 1} pairs of SSB and recruits "
            f"above 0, but {span(settings['rec'].years)} holds {most}. Give a longer history."
        )
    return settings | {"lag": lag} | _outcome(problem, problem.pairs, settings["ssb"], settings["rec"])


def _problem(
    *, model: str, ssb: FLQuant, rec: FLQuant, fixed: Any, ar1: bool, bounded: bool, iterations: int = 1
) -> Problem:
    pairs = Pairs.of(ssb, rec)
    sizes = {name: np.size(value) for name, value in fixed.items()}
    count = values.iterations({"the SRR": iterations, "the data": pairs.ssb.shape[1], **sizes})
    return Problem(model, pairs.spread(count), values.held_fixed(model, fixed, ar1), bounded)


def _outcome(problem: Problem, observed: Pairs, ssb: FLQuant, rec: FLQuant) -> dict[str, Any]:
    """Solve, and give the fields that a fit sets. The last residual is that of the ``observed`` pairs."""
    estimate = problem.solve()
    if np.isnan(estimate.sigma).all():
        raise FitError(f"The {problem.model} fit gave no finite result. Check the data and the fixed values.")
    return {
        "params": {name: estimate.params[name] for name in problem.curve.names},
        "sigma": estimate.sigma,
        "rho": estimate.params["rho"],
        "converged": estimate.converged,
        "notes": series.left_out(ssb, rec) + verdict(problem, estimate),
        **_last(Problem(problem.model, observed, {}, False), estimate.params),
    }


def _last(problem: Problem, params: Any) -> dict[str, Any]:
    """The last year with a pair, and its residual; an iteration that ends sooner has its own, decayed."""
    pairs = problem.pairs
    end = np.maximum(pairs.count - 1, 0), np.arange(len(pairs.count))
    year = int(pairs.year[pairs.used].max())
    residual = problem.residuals(params)[end] * params["rho"] ** (year - pairs.year[end])
    return {"last_year": year, "last_residual": residual}


def data_of(srr: SRR) -> tuple[FLQuant, FLQuant]:
    """The SSB and recruits of an SRR that has them."""
    if srr.ssb is None or srr.rec is None:
        raise InputError("This SRR holds no data. Use SRR.fit, or give it ssb and rec with .replace(...).")
    return srr.ssb, srr.rec


def _problem_of(srr: SRR) -> tuple[Problem, dict[str, Any]]:
    """The problem that an SRR solves, and its solution."""
    ssb, rec = data_of(srr)
    problem = _problem(
        model=srr.model,
        ssb=ssb,
        rec=rec,
        fixed=srr.fixed,
        ar1=srr.ar1,
        bounded=srr.bounded,
        iterations=srr.iterations,
    )
    return problem if srr.ar1 else problem.holding(rho=srr.rho), {**srr.params, "rho": srr.rho}


def _single(srr: SRR, task: str) -> tuple[Problem, dict[str, Any]]:
    if srr.iterations > 1:
        raise InputError(f"{task} needs one iteration, not {srr.iterations}. Choose it with .take(...).")
    if np.isnan(srr.params["a"]):
        raise InputError(f"{task} needs a fit, but this one failed. See its notes.")
    return _problem_of(srr)


def _refuse_corrected(srr: SRR) -> None:
    if CORRECTED in srr.notes:
        raise InputError(
            "A refit would undo mean_corrected(), or apply it twice. Call mean_corrected() last."
        )


def goodness(srr: SRR) -> dict[str, FloatArray]:
    """The residual sum of squares, log-likelihood and AIC of each iteration."""
    problem, params = _problem_of(srr)
    residuals, noise = problem.residuals(params) * problem.pairs.used, Noise(problem.pairs, srr.rho)
    white = noise.whiten(residuals)
    loglik = noise.loglik(dot(white, white))
    return {"rss": dot(residuals, residuals), "loglik": loglik, "aic": 2 * (len(problem.free) + 1 - loglik)}


def covariance(srr: SRR) -> pd.DataFrame:
    """See `SRR.covariance`."""
    import pandas as pd

    problem, params = _problem_of(srr)
    names, matrices = uncertainty.covariance(problem, params, srr.sigma)
    rows = pd.MultiIndex.from_product([list(srr.fitted().iters), names], names=["iter", "parameter"])
    table = pd.DataFrame(matrices.reshape(len(rows), len(names)), index=rows, columns=names)
    return table if srr.iterations > 1 else table.droplevel("iter")


def profile(srr: SRR, name: str, at: object) -> pd.DataFrame:
    """See `SRR.profile`."""
    import pandas as pd

    problem, params = _single(srr, "A profile")
    fields.as_choice(name, "The parameter to profile", list(dict.fromkeys([*problem.free, "rho"])))
    if at is None:
        at = uncertainty.profile_range(problem, params, srr.sigma, name)
    grid = np.atleast_1d(values.as_values(at, "at"))
    if problems := values.range_problems(srr.model, {name: grid}):
        raise InputError(f"In a profile, {problems[0]}")
    best = problem.take(np.zeros(len(grid), np.int64)).holding(**{name: grid}).solve()
    return pd.DataFrame(best.params | {name: grid, "sigma": best.sigma, "loglik": best.loglik})


def bootstrap(srr: SRR, iters: int, seed: int) -> dict[str, Any]:
    """The fields that `SRR.bootstrap` changes."""
    from pyflr.core.draws import Draws

    count = fields.as_integer(iters, "iters", least=1)
    draws = Draws(fields.as_integer(seed, "seed"), range(count))
    _refuse_corrected(srr)
    problem, params = _single(srr, "A bootstrap")
    resampled = uncertainty.resampled(problem, params, draws)
    return _outcome(resampled, problem.pairs.spread(count), *data_of(srr))


def pessimistic(srr: SRR, percentile: float, refit: bool) -> dict[str, Any]:
    """The fields that `SRR.pessimistic` changes."""
    percentile = fields.as_number(percentile, "percentile", above=0, most=50)
    fields.as_choice(srr.model, "The model of a pessimistic slope", values.WITH_SLOPE)
    _refuse_corrected(srr)
    problem, _ = _problem_of(srr)
    if "a" not in problem.free:
        raise InputError("A pessimistic slope needs an estimate of the slope, but this fit has it fixed.")
    best = problem.solve()
    slope = uncertainty.slope_at_percentile(problem, best.params, best.loglik, percentile)
    # A failed iteration fails again, whatever its slope.
    held = problem.holding(slope=np.nan_to_num(slope, nan=1.0))
    changes = {"fixed": {**srr.fixed, "slope": held.fixed["slope"]}}
    if refit:
        return changes | _outcome(held, problem.pairs, *data_of(srr))
    params = problem.holding(slope=slope).tied(srr.params)
    return changes | {"params": params} | _last(problem, params | {"rho": srr.rho})
