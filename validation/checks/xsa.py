"""XSA against FLXSA, and against two published assessments."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import pyflr as fl
from validation.ledger import Ledger

Case = Mapping[str, Any]
Tolerance = Mapping[str, float]

_ESTIMATES = {"rel": 1e-8, "abs": 1e-12}
_DIAGNOSTICS = {"rel": 1e-7, "abs": 1e-8}
_PRINTED_FISH = {"rel": 5e-4, "abs": 0.5}
_PRINTED_FINELY = {"abs": 1e-3}
_PRINTED = {"abs": 0.006}

_REGRESSION = ("slope", "t_value", "intercept", "r2", "n", "se", "mean_log_q")
_SURVIVOR_COLUMNS = {
    "combined": ("survivors", "se_int", "se_ext", "var_ratio", "n", "f"),
    "fleet": ("survivors", "se_int", "se_ext", "var_ratio", "n", "scaled_weight", "f"),
    "f_shrinkage": ("survivors", "se_int", "scaled_weight", "f"),
    "p_shrinkage": ("survivors", "se_int", "scaled_weight", "f"),
}


def check(case: Case, path: Path, ledger: Ledger) -> None:
    """Fit one case and compare everything that it holds."""
    stock, indices = _inputs(case["inputs"])
    xsa = fl.XSA(**case["control"])
    fit = xsa.fit(stock, indices)

    expected = case["expected"]
    ledger.equal("iterations", fit.iterations, expected["iterations"])
    ledger.equal("converged", fit.converged, expected["converged"])
    ledger.close("criterion", fit.criterion, expected["criterion"], rel=1e-5)
    for name in ("stock_n", "harvest"):
        ledger.close(name, _matrix(getattr(fit.stock, name)), expected[name], **_ESTIMATES)
    for name in ("survivors", "survivors_oldest_age"):
        ledger.close(name, _vector(getattr(fit, name)), expected[name], **_ESTIMATES)
    _check_fleets(fit, expected["fleets"], case["derived"]["fleets"], ledger)
    _check_survivors("derived", fit, case["derived"]["survivor_table"], {}, _DIAGNOSTICS, ledger)
    if "retrospective" in case:
        _check_retrospective(xsa, stock, indices, case["retrospective"], ledger)
    if "published" in case:
        compare = _check_print_out if "survivor_table" in case["published"] else _check_summary
        compare(fit, case["published"], ledger)


def _inputs(given: Case) -> tuple[fl.FLStock, list[fl.FLIndex]]:
    slots: dict[str, Any] = {
        name: fl.FLQuant(given[name], given["ages"], given["years"])
        for name in ("catch_n", "m", "stock_wt", "mat")
    }
    slots |= {"harvest_spwn": 0, "m_spwn": 0}
    stock = fl.FLStock(**slots, plusgroup=given["plusgroup"])
    indices = [
        fl.FLIndex(
            name=index["name"],
            index=fl.FLQuant(index["values"], index["ages"], index["years"]),
            start=index["start"],
            end=index["end"],
        )
        for index in given["indices"]
    ]
    return stock, indices


def _matrix(quant: fl.FLQuant) -> Any:
    return quant.values[:, :, 0, 0, 0, 0]


def _vector(quant: fl.FLQuant) -> Any:
    return quant.values.ravel()


def _check_fleets(fit: fl.XSAFit, expected: list[Case], derived: list[Case], ledger: Ledger) -> None:
    ledger.equal("fleets", len(fit.fleets), len(expected))
    for i, (name, wanted, extra) in enumerate(zip(fit.fleets, expected, derived, strict=True), 1):
        fleet = fit.fleets[name]
        for dim in ("ages", "years"):
            ledger.close(f"fleet {i} {dim}", getattr(fleet.residuals, dim), wanted[dim])
        for key in ("log_q", "slope", "intercept"):
            ledger.close(f"fleet {i} {key}", _vector(getattr(fleet, key)), wanted[key], **_DIAGNOSTICS)
        for key in ("residuals", "se", "weights", "log_survivors"):
            ledger.close(f"fleet {i} {key}", _matrix(getattr(fleet, key)), wanted[key], **_DIAGNOSTICS)
        ledger.close(f"derived fleet {i} sigma", _vector(fleet.sigma), extra["sigma"], **_DIAGNOSTICS)
        _check_regression(f"derived fleet {i}", fit, name, extra["regression"], _DIAGNOSTICS, ledger)


def _check_regression(
    label: str, fit: fl.XSAFit, fleet: str, rows: list[Case | None], tolerance: Tolerance, ledger: Ledger
) -> None:
    table = fit.regression()
    given = [row for row in rows if row]
    ours = table[table["fleet"] == fleet].set_index("age").reindex([int(row["age"]) for row in given])
    wanted = [[row[key] for key in _REGRESSION] for row in given]
    ledger.close(f"{label} regression", ours[list(_REGRESSION)].to_numpy(float), wanted, **tolerance)


def _check_survivors(
    label: str,
    fit: fl.XSAFit,
    entries: list[Case],
    by_column: Mapping[str, Tolerance],
    otherwise: Tolerance,
    ledger: Ledger,
) -> None:
    wanted: dict[tuple[int, str, str], Case | None] = {}
    for entry in entries:
        wanted[entry["age"], "combined", ""] = entry
        for name, row in zip(fit.fleets, entry["fleets"], strict=True):
            wanted[entry["age"], "fleet", name] = row
        for kind in ("f_shrinkage", "p_shrinkage"):
            wanted[entry["age"], kind, ""] = entry.get(kind) and {"se_int": entry[kind]["se"], **entry[kind]}
    ours = {(row["age"], row["kind"], row["fleet"]): row for row in fit.survivor_table().to_dict("records")}
    for column in _SURVIVOR_COLUMNS["fleet"]:
        keys = [key for key in wanted if column in _SURVIVOR_COLUMNS[key[1]]]
        ledger.close(
            f"{label} survivor table {column}",
            [ours[key][column] if key in ours else np.nan for key in keys],
            [(wanted[key] or {}).get(column) for key in keys],
            **by_column.get(column, otherwise),
        )


def _check_retrospective(
    xsa: fl.XSA, stock: fl.FLStock, indices: list[fl.FLIndex], wanted: Case, ledger: Ledger
) -> None:
    stock = stock.replace(fbar_ages=wanted["fbar_ages"])
    retro = fl.retrospective(xsa, stock, indices, peels=len(wanted["peels"]))
    names = {"ssb": "ssb", "fbar": "fbar", "recruits": "rec"}
    for assessed, values in zip([retro.stock, *retro.peels], [wanted["full"], *wanted["peels"]], strict=True):
        label = f"assessment to {assessed.years[-1]}"
        for key, name in names.items():
            ledger.close(f"{label} {key}", _vector(getattr(assessed, name)()), values[key], **_ESTIMATES)
        if "iterations" in values:
            for name in ("stock_n", "harvest"):
                ledger.close(f"{label} {name}", _matrix(getattr(assessed, name)), values[name], **_ESTIMATES)
            ledger.equal(f"{label} iterations", xsa.fit(assessed, indices).iterations, values["iterations"])
    for key, name in names.items():
        ledger.close(f"Mohn's rho {key}", retro.mohn_rho[name], wanted["mohn_rho"][key], **_ESTIMATES)


def _check_print_out(fit: fl.XSAFit, printed: Case, ledger: Ledger) -> None:
    [(name, fleet)] = fit.fleets.items()
    ledger.close("published stock_n", _matrix(fit.stock.stock_n), printed["stock_n"], **_PRINTED_FISH)
    next_year = _vector(fit.stock_n_next_year)
    ledger.close("published stock_n next year", next_year, printed["stock_n_next_year"], **_PRINTED_FISH)
    ledger.close("published harvest", _matrix(fit.stock.harvest), printed["harvest"], **_PRINTED_FINELY)
    ledger.close("published residuals", _matrix(fleet.residuals), printed["residuals"], **_PRINTED)
    ledger.close("published log_q", _vector(fleet.log_q), printed["log_q"], **_PRINTED_FINELY)
    # The program prints sigma only where catchability is constant.
    sigma = np.where(np.isnan(_vector(fleet.log_q)), np.nan, _vector(fleet.sigma))
    ledger.close("published sigma", sigma, printed["sigma"], **_PRINTED_FINELY)
    _check_regression("published", fit, name, printed["regression"], _PRINTED, ledger)
    by_column = {"survivors": _PRINTED_FISH, "f": _PRINTED_FINELY, "scaled_weight": _PRINTED_FINELY}
    _check_survivors("published", fit, printed["survivor_table"], by_column, _PRINTED, ledger)


def _check_summary(fit: fl.XSAFit, published: Case, ledger: Ledger) -> None:
    stock = fit.stock.replace(fbar_ages=published["fbar_ages"])
    ledger.close("published recruits", _vector(stock.rec()), published["recruits"], rel=0.006)
    ledger.close("published ssb", _vector(stock.ssb()), published["ssb"], rel=0.004)
    ledger.close("published fbar", _vector(stock.fbar()), published["fbar"], abs=0.004)
