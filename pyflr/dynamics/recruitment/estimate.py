"""Maximum likelihood for all iterations at once. What is linear on the log scale is solved, not searched."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from pyflr.core.arrays import BoolArray, FloatArray, IntArray, ratio
from pyflr.dynamics.recruitment.breakpoint import best_break
from pyflr.dynamics.recruitment.curves import CURVES, Curve, Params
from pyflr.dynamics.recruitment.pairs import Noise, Pairs, dot
from pyflr.dynamics.recruitment.search import Objective, minimise

_BLOCK = 500  # iterations whose arrays stay in the processor's cache
_FAR = 1e9  # an SSB this many times beyond the data is as good as 0, or infinity
_EXPONENTS = np.array([0.01, 0.3, 0.7, 1, 1.5, 2.5, 4, 8, 20])
_RHO_LIMIT = 0.99
# By the number of parameters searched, for the cost of a grid is the product of its sides
_RHO_NODES: dict[int, Any] = {
    1: np.linspace(-0.85, 0.85, 11),
    2: [-0.5, -0.1, 0.25, 0.55, 0.8],
    3: [-0.3, 0.3, 0.75],
}


@attrs.frozen
class Estimate:
    """Arrays over iterations. ``params`` includes rho; a failed iteration is missing throughout."""

    params: dict[str, FloatArray]
    sigma: FloatArray
    loglik: FloatArray
    converged: BoolArray


@attrs.frozen
class Problem:
    """A model and its data. ``fixed`` may hold parameters, ``rho``, and the ``slope`` at the origin."""

    model: str
    pairs: Pairs
    fixed: Params
    bounded: bool

    @property
    def curve(self) -> Curve:
        """The model's functions."""
        return CURVES[self.model]

    @property
    def free(self) -> list[str]:
        """The parameters to estimate, sigma apart."""
        held = {"a" if name == "slope" else name for name in self.fixed}
        if self.model == "butterworth_bergh":
            held.add("b")
        return [name for name in (*self.curve.names, "rho") if name not in held]

    def take(self, columns: IntArray) -> Problem:
        """The problem of some iterations."""
        fixed = {name: value[columns] if np.ndim(value) else value for name, value in self.fixed.items()}
        return attrs.evolve(self, pairs=self.pairs.take(columns), fixed=fixed)

    def holding(self, **values: Any) -> Problem:
        """The problem with more parameters fixed."""
        return attrs.evolve(self, fixed={**self.fixed, **values})

    def limits(self, name: str, params: Params) -> tuple[Any, Any]:
        """The least and the most that a parameter may be, given the exponent ``c`` in ``params``."""
        if name == "rho":
            return -_RHO_LIMIT, _RHO_LIMIT
        if name == "c":
            levels_off = self.bounded and self.model != "saila_lorda"
            return 1.0 if levels_off else _EXPONENTS[0], _EXPONENTS[-1]
        if name == "a" or (self.curve.regressor and not self.bounded):
            return -np.inf, np.inf
        if self.model == "cushing":
            return 0.0, 0.9
        least, most = self.pairs.ssb.min(axis=0), self.pairs.ssb.max(axis=0)
        if self.curve.regressor:
            return params.get("c", 1.0) / most, np.inf
        if self.model == "segreg":
            return least, most
        return least / _FAR, most * (1 if self.bounded else _FAR)

    def on_limit(self, name: str, params: Params) -> tuple[BoolArray, BoolArray]:
        """Which iterations have a parameter at its lower limit, and which at its upper one."""
        low, high = (np.isclose(params[name], end, rtol=1e-9, atol=0) for end in self.limits(name, params))
        return low, high

    def residuals(self, params: Params) -> FloatArray:
        """Log residuals about the curve, (pair, iteration)."""
        values = {name: params[name] for name in self.curve.names}
        return np.asarray(self.pairs.log_rec - np.log(self.curve.recruits(self.pairs.ssb, **values)))

    def tied(self, params: Params) -> dict[str, Any]:
        """``params`` with the ``a`` that a fixed slope at the origin implies."""
        if "slope" not in self.fixed:
            return dict(params)
        return {**params, "a": self.fixed["slope"] * (params["b"] if self.model == "bevholt" else 1)}

    def solve(self) -> Estimate:
        """Fit each iteration that has more pairs than parameters."""
        size = self.pairs.ssb.shape[1]
        names = (*self.curve.names, "rho")
        found = {name: np.full(size, np.nan) for name in (*names, "sigma", "loglik")}
        converged = np.zeros(size, bool)
        able = np.flatnonzero(self.pairs.count > len(self.free))
        for start in range(0, len(able), _BLOCK):
            block = able[start : start + _BLOCK]
            with np.errstate(all="ignore"):
                values, converged[block] = self.take(block)._solve_block()
            for name, column in found.items():
                column[block] = values[name]
        failed = ~np.isfinite([found[name] for name in (*names, "sigma")]).all(axis=0) | (found["a"] <= 0)
        for column in found.values():
            column[failed] = np.nan
        return Estimate(
            {name: found[name] for name in names}, found["sigma"], found["loglik"], converged & ~failed
        )

    def _solve_block(self) -> tuple[dict[str, Any], Any]:
        b_is_solved = self.curve.regressor or self.model == "segreg"
        searched = [name for name in self.free if name != "a" and not (name == "b" and b_is_solved)]

        def named(point: Any) -> dict[str, Any]:
            return {n: x if n == "rho" else np.exp(x) for n, x in zip(searched, point, strict=True)}

        def objective_of(columns: IntArray) -> Objective:
            problem = self.take(columns)
            steady = None if "rho" in searched else Noise(problem.pairs, problem.fixed["rho"])

            def objective(point: FloatArray) -> FloatArray:
                values = named(point)
                noise = steady or Noise(problem.pairs, values["rho"])
                # This falls as the likelihood rises, and stays smooth where the fit is perfect.
                squares = problem._complete(values, noise)[1] * noise.inflation
                return np.where(np.isnan(squares), np.inf, squares)

            return objective

        point: Any = ()
        rested: Any = True
        if searched:
            axes = [self._axis(name, len(searched)) for name in searched]
            # The best break can jump as rho changes.
            point, rested = minimise(objective_of, axes, rough=self.model == "segreg")
        noise = Noise(self.pairs, {**self.fixed, **named(point)}["rho"])
        params, squares = self._complete(named(point), noise)
        return params | {"sigma": np.sqrt(squares / noise.count), "loglik": noise.loglik(squares)}, rested

    def _axis(self, name: str, dimensions: int) -> FloatArray:
        """The nodes (node, iteration) from which a parameter is searched: rho as it is, others as logs."""
        ones = np.ones(self.pairs.ssb.shape[1])
        low, high = self.limits(name, {})
        if name == "rho":
            return np.outer([low, *_RHO_NODES[dimensions], high], ones)
        if name == "c":
            return np.outer(np.log(_EXPONENTS[low <= _EXPONENTS]), ones)
        least, most = self.pairs.ssb.min(axis=0), self.pairs.ssb.max(axis=0)
        below = [low, least / 100, least / 8, least / 2.5, least / 1.4]
        beyond = [] if self.bounded else [most * 1.3, most * 2.5, most * 10, most * 100, high]
        return np.log([*below, *np.geomspace(least, most, 10), *beyond])

    def _complete(self, searched: Params, noise: Noise) -> tuple[dict[str, Any], FloatArray]:
        """Add the best values of the other parameters; also give the sum of whitened squares."""
        params, free, regressor = {**self.fixed, **searched}, self.free, self.curve.regressor
        if self.model == "butterworth_bergh":
            params.setdefault("b", self.pairs.ssb.min(axis=0))
        params = self.tied(params)
        if self.model == "segreg" and "b" in free:
            params["b"] = best_break(self.pairs, noise, params.get("a"))
        white = noise.whiten(self.residuals({"a": 1.0, "b": 0.0, **params}))
        level = noise.whiten(np.ones_like(white)) if "a" in free else np.zeros_like(white)
        weight = dot(level, level)
        if regressor and "b" in free:
            x = noise.whiten(regressor(self.pairs.ssb))
            centred = x - level * ratio(dot(level, x), weight, 0.0)
            # An SSB that never varies leaves only rounding error, which says nothing about b.
            spread = np.where(dot(centred, centred) > 1e-24 * dot(x, x), dot(centred, centred), 0)
            params["b"] = np.clip(ratio(dot(centred, white), spread, 0.0), *self.limits("b", params))
            white -= params["b"] * x
        if "a" in free:
            log_a = dot(level, white) / weight
            params["a"] = np.exp(log_a)
            white -= log_a * level
        return params, dot(white, white)
