"""Seeded noise, independent or AR(1) across years."""

import itertools
import math
from collections.abc import Mapping
from typing import Self

import numpy as np

from pyflr.core import units
from pyflr.core.arrays import FloatArray
from pyflr.core.errors import InputError
from pyflr.core.fields import as_choice, as_integer, as_number
from pyflr.core.labels import ALL, Labels
from pyflr.core.quant.base import aligned, shared_labels
from pyflr.core.quant.reshaping import Reshaping


class Noise(Reshaping):
    """The methods of `FLQuant` that draw random numbers."""

    __slots__ = ()

    def lognormal_noise(
        self, sd: Self | float, *, seed: int, iters: int | None = None, rho: float = 0, centre: str = "mean"
    ) -> Self:
        """The values times lognormal errors, in ``iters`` iterations (default: those it has).

        ``sd`` is the standard deviation of the log errors, and ``rho`` their correlation from one
        year to the next. With ``centre="mean"`` the values are the mean of the result, by the factor
        ``exp(e - sd**2 / 2)``; with ``"median"`` they are its median, by ``exp(e)``.

        A draw depends only on ``seed`` and the labels of its cell, so give each quant its own seed.
        """
        bias = 0.5 if as_choice(centre, "centre", ("mean", "median")) == "mean" else 0
        named, values, scale, errors = self._errors(sd, seed, iters, rho)
        return self._build(values * np.exp(scale * errors - bias * scale**2), named, self.units)

    def normal_noise(self, sd: Self | float, *, seed: int, iters: int | None = None, rho: float = 0) -> Self:
        """The values plus normal errors with standard deviation ``sd``; otherwise as `lognormal_noise`."""
        named, values, scale, errors = self._errors(sd, seed, iters, rho)
        factor = units.factor(self._operand(sd).units, self.units)
        return self._build(values + factor * scale * errors, named, self.units)

    def _errors(
        self, sd: Self | float, seed: int, iters: int | None, rho: float
    ) -> tuple[dict[str, Labels], FloatArray, FloatArray, FloatArray]:
        """The labels of the result, and on them the values, ``sd`` and standard normal errors."""
        scale = self._operand(sd if isinstance(sd, Noise) else as_number(sd, "sd", least=0))
        if (scale.values < 0).any():
            raise InputError("sd must be at least 0 in every cell.")
        quant = self if iters is None else self.propagate(iters)
        named = shared_labels([quant, scale])
        errors = _standard_errors(named, as_integer(seed, "seed"), as_number(rho, "rho", least=-1, most=1))
        return named, aligned(quant, named), aligned(scale, named), errors


def _standard_errors(named: Mapping[str, Labels], seed: int, rho: float) -> FloatArray:
    """A stationary AR(1) process of variance 1 along the years, for each of the other cells."""
    from pyflr.core.draws import Draws

    rows, years, *layers, iters = named.values()
    if min(iters) < 1:
        raise InputError("Noise needs iterations that count from 1. Renumber them with .replace(iters=...).")
    years = (0,) if years == (ALL,) else years
    draws, chosen = Draws(seed, range(min(iters) - 1, max(iters))), np.subtract(iters, min(iters))
    series = [draws.normal(f"noise {cell}", years)[0][:, chosen] for cell in itertools.product(rows, *layers)]
    errors = np.moveaxis(np.reshape(series, (len(rows), *map(len, layers), len(years), len(iters))), -2, 1)
    for before, now in itertools.pairwise(np.argsort(years)):
        kept = rho ** (years[now] - years[before])
        errors[:, now] = kept * errors[:, before] + math.sqrt(1 - kept**2) * errors[:, now]
    return errors
