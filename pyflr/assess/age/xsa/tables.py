"""The diagnostics of XSA as tables. Regressions and survivors are as the Lowestoft program defines them."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import pandas as pd

from pyflr.assess.age.xsa.problem import time_weights
from pyflr.assess.age.xsa.result import XSAFit, XSAFleet
from pyflr.core.arrays import FloatArray
from pyflr.core.errors import InputError, span
from pyflr.core.quant import FLQuant

_REGRESSION = ["fleet", "age", "slope", "t_value", "intercept", "r2", "n", "se", "mean_log_q"]
_SURVIVORS = ["age", "kind", "fleet", "survivors", "se_int", "se_ext", "var_ratio", "n", "scaled_weight", "f"]


class Iteration:
    """Reads the (age, year) tables of one iteration of a fit."""

    def __init__(self, fit: XSAFit, iter: int | None) -> None:
        iters = fit.survivors.iters
        if iter is None and len(iters) > 1:
            raise InputError(f"This fit has the iterations {span(iters)}. Choose one with iter=.")
        self.label = iters[0] if iter is None else fit.survivors.sel(iter=iter).iters[0]

    def __call__(self, quant: FLQuant, **labels: object) -> FloatArray:
        chosen = quant.sel(**labels, iter=self.label if len(quant.iters) > 1 else quant.iters)
        return chosen.values[:, :, 0, 0, 0, 0]


def diagnostics(fit: XSAFit, iter: int | None) -> dict[str, pd.DataFrame]:
    """See `XSAFit.diagnostics`."""
    read, stock = Iteration(fit, iter), fit.stock
    ages, years = pd.Index(stock.ages, name="age"), pd.Index(stock.years, name="year")
    numbers = pd.DataFrame(read(stock.stock_n), ages, years)
    numbers[stock.years[-1] + 1] = read(fit.stock_n_next_year)[:, 0]
    taper = pd.DataFrame({"weight": time_weights(fit.controls, len(years))}, years)
    fleets = fit.fleets.items()
    return {
        "settings": pd.DataFrame(attrs.asdict(fit.controls).items(), columns=["control", "value"]),
        "fleets": pd.DataFrame([_extent(name, fleet) for name, fleet in fleets]),
        "taper": taper.iloc[-min(fit.controls.tsrange, len(years)) :],
        "harvest": pd.DataFrame(read(stock.harvest), ages, years),
        "stock_n": numbers,
        "residuals": pd.concat([_residuals(read, *item) for item in fleets], ignore_index=True),
        "catchability": pd.concat([_catchability(read, *item) for item in fleets], ignore_index=True),
        "regression": regression(fit, iter),
        "survivors": survivor_table(fit, iter),
    }


def _extent(name: str, fleet: XSAFleet) -> dict[str, Any]:
    ages, years = fleet.residuals.ages, fleet.residuals.years
    extent = {"first_year": years[0], "last_year": years[-1], "first_age": ages[0], "last_age": ages[-1]}
    return {"fleet": name, **extent, "start": fleet.index.start, "end": fleet.index.end}


def _residuals(read: Iteration, name: str, fleet: XSAFleet) -> pd.DataFrame:
    ages, years = np.meshgrid(fleet.residuals.ages, fleet.residuals.years, indexing="ij")
    columns = {"age": ages, "year": years, "residual": read(fleet.residuals), "weight": read(fleet.weights)}
    return pd.DataFrame({"fleet": name, **{key: values.ravel() for key, values in columns.items()}})


def _catchability(read: Iteration, name: str, fleet: XSAFleet) -> pd.DataFrame:
    columns = {key: read(getattr(fleet, key))[:, 0] for key in ("log_q", "slope", "intercept", "sigma")}
    model = np.select(
        [~np.isnan(columns[key]) for key in ("log_q", "slope")], ["constant", "power"], "unused"
    )
    return pd.DataFrame({"fleet": name, "age": fleet.log_q.ages, "model": model, **columns})


def regression(fit: XSAFit, iter: int | None) -> pd.DataFrame:
    """See `XSAFit.regression`."""
    read, rows = Iteration(fit, iter), []
    taper = time_weights(fit.controls, len(fit.stock.years))
    for name, fleet in fit.fleets.items():
        ages, years = fleet.log_index.ages, fleet.log_index.years
        tau = taper[np.array(years) - fit.stock.years[0]]
        numbers = read(fit.stock.stock_n, age=ages, year=years)
        for age, n, u in zip(ages, numbers, read(fleet.log_index), strict=True):
            valid = np.isfinite(u) & (n > 0) & (tau > 0)
            statistics = _calibration(np.log(n[valid]), u[valid], tau[valid])
            rows.append({"fleet": name, "age": age, "n": valid.sum(), **statistics})
    return pd.DataFrame(rows, columns=_REGRESSION)


def _calibration(x: FloatArray, u: FloatArray, tau: FloatArray) -> dict[str, float]:
    if len(x) == 0:
        return {}
    x_mean, u_mean = np.average(x, weights=tau), np.average(u, weights=tau)
    if tau.sum() <= 2:
        return {"mean_log_q": u_mean - x_mean}
    dx, du = x - x_mean, u - u_mean
    sxx, sxu, suu = tau @ (dx * dx), tau @ (dx * du), tau @ (du * du)
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = sxx / sxu
        se = np.sqrt(tau @ (slope * du - dx) ** 2 / (tau.sum() - 2))
        return {
            "slope": slope,
            "t_value": (1 / slope - 1) * abs(slope) * np.sqrt(sxx) / se,
            "intercept": x_mean - slope * u_mean,
            "r2": sxu**2 / (sxx * suu),
            "se": se,
            "mean_log_q": u_mean - x_mean,
        }


def survivor_table(fit: XSAFit, iter: int | None) -> pd.DataFrame:
    """See `XSAFit.survivor_table`."""
    read = Iteration(fit, iter)
    rows = [{"age": age, **row} for age in fit.survivors.ages for row in _cohort_rows(fit, read, age)]
    return pd.DataFrame(rows, columns=_SURVIVORS)


def _cohort_rows(fit: XSAFit, read: Iteration, age: int) -> Iterator[dict[str, Any]]:
    # Each source is a table with the rows: log survivors, weight, and exp(-F) summed to the end cell.
    fleets = {name: _cohort_cells(fit, read, fleet, age) for name, fleet in fit.fleets.items()}
    shrinkage = {}
    for kind, term in {"f_shrinkage": fit.f_shrinkage, "p_shrinkage": fit.p_shrinkage}.items():
        if (weight := read(term.weights, age=age).item()) > 0:
            shrinkage[kind] = np.array([[read(term.log_survivors, age=age).item()], [weight], [1.0]])
    tuning = np.hstack(list(fleets.values()))
    everything = np.hstack([tuning, *shrinkage.values()])
    catch, m, f = (
        read(quant, age=age, year=fit.stock.years[-1]).item()
        for quant in (fit.stock.catch_n, fit.stock.m, fit.stock.harvest)
    )

    def row(cells: FloatArray) -> dict[str, Any]:
        centre = np.average(cells[0], weights=cells[1])
        return _errors(cells, centre) | {
            "survivors": np.exp(centre),
            "scaled_weight": cells[1].sum() / everything[1].sum(),
            "f": np.log1p(catch * np.exp(-m / 2 - centre)),
        }

    for name, cells in fleets.items():
        if cells.size:
            yield {"kind": "fleet", "fleet": name, **row(cells)}
    for kind, cells in shrinkage.items():
        yield {"kind": kind, "fleet": "", **row(cells), "se_ext": np.nan, "var_ratio": np.nan}
    combined = {"kind": "combined", "fleet": "", "survivors": read(fit.survivors, age=age).item(), "f": f}
    if everything.size:
        about = tuning if tuning.size else everything
        yield combined | _errors(everything, np.average(about[0], weights=about[1])) | {"scaled_weight": 1.0}
    else:
        yield combined | {"n": 0}


def _cohort_cells(fit: XSAFit, read: Iteration, fleet: XSAFleet, age: int) -> FloatArray:
    harvest, weights, estimates = read(fit.stock.harvest), read(fleet.weights), read(fleet.log_survivors)
    cells, cumulative_f = [], 0.0
    for back in range(min(age - fit.stock.ages[0] + 1, len(fit.stock.years))):
        a, year = age - back, fit.stock.years[-1] - back
        cumulative_f += harvest[a - fit.stock.ages[0], -1 - back]
        if a in fleet.weights.ages and year in fleet.weights.years:
            cell = fleet.weights.ages.index(a), fleet.weights.years.index(year)
            if weights[cell] > 0:
                cells.append((estimates[cell], weights[cell], np.exp(-cumulative_f)))
    return np.array(cells).reshape(-1, 3).T


def _errors(cells: FloatArray, centre: float) -> dict[str, Any]:
    z, w, unfished = cells
    internal = np.sqrt(w @ unfished) / w.sum()
    external = np.sqrt(w @ (z - centre) ** 2 / w.sum() / (len(z) - 1)) if len(z) > 1 else 0.0
    return {"se_int": internal, "se_ext": external, "var_ratio": external / internal, "n": len(z)}
