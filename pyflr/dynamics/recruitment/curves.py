"""The stock-recruit curves, on plain arrays. In all of them ``a`` multiplies recruitment."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from pyflr.core.arrays import FloatArray

Params = Mapping[str, Any]
"""Parameters by name, each a float or an array over iterations."""

_TINY = 1e-300


@attrs.frozen(kw_only=True)
class Curve:
    """One model. Its functions take the parameters by name, after their own argument if they have one."""

    formula: str
    names: tuple[str, ...] = ("a", "b")
    recruits: Callable[..., Any]
    """Recruits from SSB."""
    best_survival: Callable[..., Any]
    """The most recruits per unit of SSB, at any SSB."""
    balance: Callable[..., Any]
    """The largest SSB that replaces itself at an SSB per recruit, where the stock does not crash."""
    regressor: Callable[[FloatArray], FloatArray] | None = None
    """What ``b`` multiplies, if log recruitment is linear in it. Otherwise ``b`` is an SSB."""

    def equilibrium(self, spr: FloatArray, params: Params) -> FloatArray:
        """Equilibrium SSB at ``spr``: 0 if the stock crashes, and missing if it grows without limit."""
        with np.errstate(all="ignore"):
            ssb = self.balance(spr, **params)
            crashed = (spr * self.best_survival(**params) < 1) | (spr == 0)
        return np.where(crashed, 0.0, np.where(np.isfinite(ssb), np.maximum(ssb, 0), np.nan))


def _power(x: Any, exponent: Any) -> Any:
    """``x ** exponent``, and 0 at 0. NumPy's own gives other bits for a lone exponent than for an array."""
    with np.errstate(over="ignore"):
        return np.where(x <= 0, 0.0, np.exp(exponent * np.log(np.maximum(x, _TINY))))


def _saila_lorda(s: Any, a: Any, b: Any, c: Any) -> Any:
    return a * _power(s * np.exp(-b * s / c), c)


def _depensatory(s: Any, a: Any, b: Any, c: Any) -> Any:
    rise = np.minimum(_power(s / b, c), 1 / _TINY)
    return a * (rise / (1 + rise))


def _peak_survival(recruits: Callable[..., Any], peak: Any, at_one: Any, **params: Any) -> Any:
    """Recruits per SSB are greatest at SSB ``peak`` if c > 1, and otherwise at the origin."""
    c = params["c"]
    return np.where(c > 1, recruits(peak, **params) / peak, np.where(c == 1, at_one, np.inf))


def _newton_from_above(excess: Callable[[Any], tuple[Any, Any]], start: Any) -> Any:
    """The largest root of a concave function of log SSB, which gives its value and slope."""
    x = np.log(start)
    for _ in range(100):
        value, slope = excess(x)
        step = np.where((value < 0) & (slope < 0) & (x > -700), value / slope, 0.0)
        x = x - step
        if not (step > 1e-14).any():
            break
    return np.exp(x)


def _saila_lorda_balance(spr: Any, a: Any, b: Any, c: Any) -> Any:
    def excess(x: Any) -> tuple[Any, Any]:
        return np.log(a * spr) + (c - 1) * x - b * np.exp(x), c - 1 - b * np.exp(x)

    # The peak of the dome bounds the root, and far beyond the peak a logarithm bounds it more closely.
    peak = c / b
    most = np.maximum(1, spr * _saila_lorda(peak, a, b, c) / peak)
    start = peak * np.minimum(most, 4 + 2 * np.log(most) / c)
    return np.where(b > 0, _newton_from_above(excess, start), np.nan)


def _depensatory_balance(spr: Any, a: Any, b: Any, c: Any) -> Any:
    def excess(x: Any) -> tuple[Any, Any]:
        odds = c * (np.log(b) - x)
        return np.log(a * spr) - np.logaddexp(0, odds) - x, c / (1 + np.exp(-odds)) - 1

    return _newton_from_above(excess, a * spr)


CURVES = {
    "ricker": Curve(
        formula="R = a S exp(-b S)",
        recruits=lambda s, a, b: a * s * np.exp(-b * s),
        best_survival=lambda a, b: a + 0 * b,
        balance=lambda spr, a, b: np.where(b > 0, np.log(a * spr) / b, np.nan),
        regressor=np.negative,
    ),
    "bevholt": Curve(
        formula="R = a S / (b + S)",
        recruits=lambda s, a, b: a * s / np.maximum(b + s, _TINY),
        best_survival=lambda a, b: np.divide(a, b),
        balance=lambda spr, a, b: a * spr - b,
    ),
    "segreg": Curve(
        formula="R = a min(S, b)",
        recruits=lambda s, a, b: a * np.minimum(s, b),
        best_survival=lambda a, b: a + 0 * b,
        balance=lambda spr, a, b: a * b * spr,
    ),
    "butterworth_bergh": Curve(
        formula="R = a min(1, S / b)",
        recruits=lambda s, a, b: a * np.minimum(1, s / b),
        best_survival=lambda a, b: a / b,
        balance=lambda spr, a, b: a * spr,
    ),
    "shepherd": Curve(
        formula="R = a S / (1 + (S / b)^c)",
        names=("a", "b", "c"),
        recruits=lambda s, a, b, c: a * s / (1 + _power(s / b, c)),
        best_survival=lambda a, b, c: a + 0 * b,
        balance=lambda spr, a, b, c: b * _power(a * spr - 1, 1 / c),
    ),
    "saila_lorda": Curve(
        formula="R = a S^c exp(-b S)",
        names=("a", "b", "c"),
        recruits=_saila_lorda,
        best_survival=lambda a, b, c: np.where(
            b > 0, _peak_survival(_saila_lorda, np.divide(c - 1, b), a, a=a, b=b, c=c), np.inf
        ),
        balance=lambda spr, a, b, c: _saila_lorda_balance(spr, a, np.asarray(b), c),
        regressor=np.negative,
    ),
    "depensatory": Curve(
        formula="R = a S^c / (b^c + S^c)",
        names=("a", "b", "c"),
        recruits=_depensatory,
        best_survival=lambda a, b, c: _peak_survival(
            _depensatory, b * _power(c - 1, 1 / c), a / b, a=a, b=b, c=c
        ),
        balance=_depensatory_balance,
    ),
    "cushing": Curve(
        formula="R = a S^b",
        recruits=lambda s, a, b: a * _power(s, b),
        best_survival=lambda a, b: a * math.inf,
        balance=lambda spr, a, b: np.where(b < 1, _power(a * spr, np.divide(1, 1 - b)), np.nan),
        regressor=np.log,
    ),
    "geomean": Curve(
        formula="R = a",
        names=("a",),
        recruits=lambda s, a: a + 0 * s,
        best_survival=lambda a: a * math.inf,
        balance=lambda spr, a: a * spr,
    ),
}

MODELS = tuple(CURVES)
"""The names of the stock-recruit models."""
