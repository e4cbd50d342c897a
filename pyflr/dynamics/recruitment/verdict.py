"""What a user must know about a fit, in sentences."""

import attrs
import numpy as np

from pyflr.core.arrays import BoolArray
from pyflr.core.errors import listing
from pyflr.dynamics.recruitment.estimate import Estimate, Problem

_CHI_SQUARE_95 = {1: 3.841, 2: 5.991}
_FREE = " This is an assumption, not an estimate; bounded=False gives the free fit."
_DOME = "The data do not bend the curve, so its peak is held at the largest SSB." + _FREE
_ON_LIMIT = {
    ("ricker", "b"): (_DOME, ""),
    ("saila_lorda", "b"): (_DOME, ""),
    ("cushing", "b"): (
        "Recruitment falls as SSB rises, so b is held at 0." + _FREE,
        "The data hardly bend the curve, so b is held at 0.9." + _FREE,
    ),
    ("segreg", "b"): (
        "The break is at the lowest SSB: the data do not show where recruitment starts to fall.",
        "The break is at the largest SSB: the data do not show where recruitment levels off.",
    ),
}


def verdict(problem: Problem, estimate: Estimate) -> tuple[str, ...]:
    """Failures, limits that were hit, and what the data leave undetermined."""
    fitted = np.isfinite(estimate.sigma)
    findings = [
        (
            ~fitted,
            "The fit failed, for too few usable pairs or no finite result: its parameters are missing.",
        ),
        (fitted & ~estimate.converged, "The search did not converge: the best parameters found are kept."),
    ]
    for name in problem.free:
        findings += zip(problem.on_limit(name, estimate.params), _limit_sentences(problem, name), strict=True)
    if problem.model in ("ricker", "saila_lorda", "cushing"):
        b = estimate.params["b"]
        unlimited = b >= 1 if problem.model == "cushing" else b <= 0
        findings.append((unlimited, "Recruitment rises without limit, so the stock has no equilibrium."))
    findings += _likelihood_ratio_tests(problem, estimate)
    return tuple(among(where, sentence) for where, sentence in findings if where.any())


def among(where: BoolArray, sentence: str) -> str:
    """``sentence``, with the iterations (counted from 1) that it is true of if there are several."""
    if where.size == 1:
        return sentence
    which = "" if where.all() else f" ({listing([str(i + 1) for i in np.flatnonzero(where)])})"
    return f"In {where.sum()} of {where.size} iterations{which}: {sentence}"


def _limit_sentences(problem: Problem, name: str) -> tuple[str, str]:
    if (problem.model, name) in _ON_LIMIT:
        return _ON_LIMIT[problem.model, name]
    if name == "b":
        return (
            "b goes to 0: the data do not determine the slope at the origin, and the curve keeps "
            "recruitment up at any SSB. For risk, the segmented model is safer.",
            "The data do not bend the curve, so b is held at the largest SSB." + _FREE
            if problem.bounded
            else "b goes to infinity: the data do not bend the curve.",
        )
    low, high = problem.limits(name, {})
    undetermined = "{} is at {:g}, the end of the range searched: the data do not determine it.".format
    held = "c is held at 1, which is the Beverton-Holt curve." + _FREE
    return held if low == 1 else undetermined(name, low), undetermined(name, high)


def _likelihood_ratio_tests(problem: Problem, estimate: Estimate) -> list[tuple[BoolArray, str]]:
    """Set the fit against the two curves of one parameter."""
    extra = len(set(problem.free) - {"rho"}) - 1
    if extra < 1:
        return []
    rho = {name: value for name, value in problem.fixed.items() if name == "rho"}
    rivals = {
        "a line through the origin": ("ricker", {"b": 0.0}, "where recruitment levels off"),
        "constant recruitment": ("geomean", {}, "how recruitment falls at low SSB"),
    }
    findings = []
    for rival, (model, fixed, unknown) in rivals.items():
        simple = attrs.evolve(problem, model=model, fixed=rho | fixed).solve()
        sentence = (
            f"The stock-recruit curve fits no better than {rival} (likelihood-ratio test at 5 %): "
            f"the data do not determine {unknown}."
        )
        findings.append((estimate.loglik <= simple.loglik + _CHI_SQUARE_95[extra] / 2, sentence))
    return findings
