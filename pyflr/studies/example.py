"""The bundled example: a simulated gadoid, fished down and partly rebuilt. It describes no real stock."""

from typing import Any

import numpy as np

from pyflr.core.arrays import FloatArray
from pyflr.core.draws import Draws
from pyflr.core.index import FLIndex
from pyflr.core.quant import FLQuant
from pyflr.core.stock import FLStock
from pyflr.dynamics.catch import catch_numbers, mean_survival, next_numbers

_AGES, _YEARS = range(1, 11), range(1985, 2025)
_DRAWS = Draws(seed=2003, replicates=range(1))
_AGE = np.array(_AGES, dtype=float)[:, None]


def example_data() -> tuple[FLStock, dict[str, FLIndex]]:
    """A simulated stock as a working group would hold it, not yet assessed, and its two surveys.

    Ages 1-10+, years 1985-2024, with discards; thousands, kg and tonnes.
    """
    truth = example_truth()
    error = _noise("catch", 0.08)
    sampled = {name: getattr(truth, name) * _quant(error) for name in ("catch_n", "landings_n", "discards_n")}
    surveys = [
        _survey(truth, "Spring survey", ages=(1, 7), first_year=1995, start=0.1, end=0.25, cv=0.25),
        _survey(truth, "Autumn survey", ages=(1, 9), first_year=2003, start=0.6, end=0.75, cv=0.3),
    ]
    stock = _with_totals(truth.replace(stock_n=None, harvest=None, **sampled))
    return stock, {survey.name: survey for survey in surveys}


def example_truth() -> FLStock:
    """The simulated stock with its true numbers, F and catches."""
    m = 0.2 + 0.3 * np.exp(-0.8 * (_AGE - 1))
    mat = np.round(_logistic(3.2, 0.55), 2)
    weight = 9.0 * (1 - np.exp(-0.24 * (_AGE + 0.4))) ** 3 * _noise("growth", 0.05)
    effort = np.interp(_YEARS, [1985, 1998, 2006, 2016, 2024], [0.3, 0.75, 0.8, 0.45, 0.42])
    f = _logistic(2.2, 0.45) * effort * _noise("effort", 0.08)[0]
    n = _numbers(f + m, weight * mat)
    catch, landed = catch_numbers(n, f, m), np.round(_logistic(1.8, 0.35), 2)
    slots: dict[str, Any] = {
        "stock_n": _quant(n, "1000"),
        "harvest": _quant(f, "f"),
        "m": _quant(m, "m"),
        "mat": _quant(mat),
        "stock_wt": _quant(weight, "kg"),
        "catch_n": _quant(catch, "1000"),
        "landings_n": _quant(catch * landed, "1000"),
        "discards_n": _quant(catch * (1 - landed), "1000"),
        "landings_wt": _quant(1.15 * weight, "kg"),
        "discards_wt": _quant(0.85 * weight, "kg"),
        "catch_wt": _quant((1.15 * landed + 0.85 * (1 - landed)) * weight, "kg"),
        "harvest_spwn": 0,
        "m_spwn": 0,
    }
    return _with_totals(FLStock(name="Example (simulated)", plusgroup=_AGES[-1], fbar_ages=(3, 6), **slots))


def _with_totals(stock: FLStock) -> FLStock:
    return stock.replace(
        catch=stock.compute_catch(), landings=stock.compute_landings(), discards=stock.compute_discards()
    )


def _numbers(z: FloatArray, spawning_weight: FloatArray) -> FloatArray:
    """Numbers at age from a start near equilibrium, with Ricker recruitment."""
    luck = _noise("recruitment", 0.4)[0]
    n = np.empty_like(z)
    n[:, 0] = 90_000 * np.exp(z[:, 0] - np.cumsum(z[:, 0]))
    n[-1, 0] /= -np.expm1(-z[-1, 0])
    for y in range(1, len(_YEARS)):
        ssb = n[:, y - 1] @ spawning_weight[:, y - 1]
        n[:, y] = next_numbers(n[:, y - 1], z[:, y - 1], plusgroup=True)
        n[0, y] = 1.25 * ssb * np.exp(-ssb / 250_000) * luck[y]
    return n


def _survey(
    truth: FLStock, name: str, *, ages: tuple[int, int], first_year: int, start: float, end: float, cv: float
) -> FLIndex:
    alive = mean_survival(truth.z().values[:, :, 0, 0, 0, 0], start, end)
    index = truth.stock_n.replace(units="") * _quant(0.002 * _logistic(1.0, 0.6) * alive * _noise(name, cv))
    return FLIndex(name=name, index=index.trim(age=ages).window(start=first_year), start=start, end=end)


def _logistic(half: float, width: float) -> FloatArray:
    return np.asarray(1 / (1 + np.exp((half - _AGE) / width)))


def _noise(source: str, cv: float) -> FloatArray:
    return _DRAWS.lognormal(source, _YEARS, [cv] * len(_AGES))[:, :, 0]


def _quant(values: FloatArray, units: str = "") -> FLQuant:
    return FLQuant(np.broadcast_to(values, (len(_AGES), len(_YEARS))), _AGES, _YEARS, units=units)
