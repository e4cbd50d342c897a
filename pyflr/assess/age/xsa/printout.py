"""The diagnostics of XSA as text, in the order of the Lowestoft program's print-out."""

import itertools
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyflr.assess.age.xsa.result import XSAFit
from pyflr.assess.age.xsa.tables import Iteration, diagnostics
from pyflr.core.errors import span
from pyflr.core.units import stated
from pyflr.core.version import __version__

_YEARS_ACROSS = 10
_SOURCES = {"f_shrinkage": "F shrinkage", "p_shrinkage": "P shrinkage", "combined": "Weighted estimate"}
_REGRESSION = {
    "age": ("Age", "d"),
    "slope": ("Slope", ".2f"),
    "t_value": ("t-value", ".3f"),
    "intercept": ("Intercept", ".2f"),
    "r2": ("R2", ".2f"),
    "n": ("Points", "d"),
    "se": ("Reg s.e.", ".2f"),
    "mean_log_q": ("Mean log q", ".2f"),
}


def printout(fit: XSAFit, iter: int | None) -> str:
    """See `XSAFit.printout`."""
    tables, read = diagnostics(fit, iter), Iteration(fit, iter)
    unit = f" (unit: {unit})" if (unit := stated(fit.stock.stock_n.units)) else ""
    fish = _fish_format(tables["stock_n"].to_numpy())
    plus = {fit.stock.plusgroup: f"{fit.stock.plusgroup}+"}
    sections = {
        "Extended Survivors Analysis": _heading(fit, read),
        "Settings": _settings(fit),
        "Tuning fleets": _columns(_fleet_rows(tables["fleets"])),
        "Time weights": _by_year(tables["taper"].T.rename(index=str.capitalize), ".3f", "Year"),
        "Fishing mortality": _by_year(tables["harvest"].rename(index=plus), ".3f"),
        f"Numbers on 1 January{unit}": _by_year(tables["stock_n"].rename(index=plus), fish),
        **{f"Fleet: {name}": _fleet(name, tables) for name in fit.fleets},
        f"Survivors at the end of {fit.stock.years[-1]}{unit}": _survivors(fit, tables["survivors"], fish),
    }
    blocks = ["\n".join([title, "=" * len(title), *lines]).rstrip() for title, lines in sections.items()]
    return "\n\n\n".join(blocks) + "\n"


def _heading(fit: XSAFit, read: Iteration) -> Iterator[str]:
    stock, criterion = fit.stock, read(fit.criterion_by_iter).item()
    yield f"{stock.name or 'Unnamed stock'}{f', iter {read.label}' * (len(stock.iters) > 1)}"
    yield f"Catches of ages {span(stock.ages)}{'+' * (stock.plusgroup is not None)} in {span(stock.years)}."
    yield (
        f"{'Converged' if criterion <= fit.controls.tol else 'NOT CONVERGED'} after "
        f"{read(fit.iterations_by_iter).item():.0f} iterations: the criterion is {criterion:.2g} and tol is "
        f"{fit.controls.tol:g}."
    )
    yield f"Made with pyflr {__version__}. A dash is a missing value."
    yield from (textwrap.fill(f"Warning: {note}", 100, subsequent_indent="  ") for note in fit.notes)


def _settings(fit: XSAFit) -> Iterator[str]:
    xsa, ages = fit.controls, fit.survivors.ages
    recruits, young = xsa.rage >= ages[0], f"up to age {xsa.rage}"
    plateau = min(max(xsa.qage, ages[0]), ages[-1])
    taper = f"power {xsa.tspower:g}" if xsa.tspower else "equal weights"
    means = f"the mean of {xsa.shk_yrs} years or {xsa.shk_ages} ages, with s.e. {xsa.fse:g}"
    rows = {
        "Catch equation": "exact" if xsa.vpa else "Pope's approximation",
        "Time taper": f"{taper} over {xsa.tsrange} years",
        "Index years": f"at most the last {xsa.window}",
        "Catchability depends on abundance": young if recruits else "at no age",
        "Catchability is flat": f"from age {plateau}",
        "P shrinkage": young if recruits and xsa.shk_n else "none",
        "F shrinkage": f"towards {means}" if xsa.shk_f and xsa.fse else "none",
        "Least s.e. of a fleet's estimate": f"{xsa.min_nse:g}",
        "Most iterations": str(xsa.maxit),
    }
    yield from (f"{name:<36}{value}" for name, value in rows.items())


def _fleet_rows(fleets: pd.DataFrame) -> Iterator[list[str]]:
    yield ["Fleet", "First year", "Last year", "First age", "Last age", "Start", "End"]
    for name, *whole, start, end in fleets.itertuples(index=False):
        yield [name, *map(str, whole), f"{start:.3f}", f"{end:.3f}"]


def _fleet(name: str, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    residuals, catchability, regression = (
        tables[key][tables[key]["fleet"] == name] for key in ("residuals", "catchability", "regression")
    )
    yield "Log-catchability residuals"
    yield from _by_year(residuals.pivot(index="age", columns="year", values="residual"), ".2f")
    if len(constant := catchability[catchability["model"] == "constant"]):
        yield "Mean log catchability and its standard error, where catchability is constant"
        rows = {"Age": ("age", "d"), "Mean log q": ("log_q", ".4f"), "S.e. (log q)": ("sigma", ".4f")}
        yield from _columns([label, *_texts(constant[key], form)] for label, (key, form) in rows.items())
    titles = {
        "power": "Regressions at the ages where catchability depends on abundance",
        "constant": "Regressions at the ages where catchability is constant (not used in the fit)",
    }
    for model, title in titles.items():
        if len(part := regression[(catchability["model"] == model).to_numpy()]):
            yield title
            yield from _table(part, _REGRESSION)
    if unused := catchability.loc[catchability["model"] == "unused", "age"].tolist():
        yield f"Ages {span(unused)} take no part in the fit."


def _survivors(fit: XSAFit, table: pd.DataFrame, fish: str) -> Iterator[str]:
    layout = {
        "source": ("Source", "s"),
        "survivors": ("Survivors", fish),
        "se_int": ("Int s.e.", ".3f"),
        "se_ext": ("Ext s.e.", ".3f"),
        "var_ratio": ("Var ratio", ".2f"),
        "n": ("N", "d"),
        "scaled_weight": ("Scaled weight", ".3f"),
        "f": ("F", ".3f"),
    }
    table = table.assign(source=table["kind"].map(_SOURCES).fillna(table["fleet"]))
    for age in fit.survivors.ages:
        yield f"Age {age}, year class {fit.stock.years[-1] - age}"
        yield from _table(table[table["age"] == age], layout)


def _fish_format(numbers: Any) -> str:
    """Whole fish, unless the unit is so large that a typical cell would keep under four figures."""
    positive = numbers[numbers > 0]
    return f".{max(0, 3 - int(np.floor(np.log10(np.median(positive))))) if len(positive) else 0}f"


def _texts(values: Iterable[Any], form: str) -> list[str]:
    form = f"z{form}" if form.endswith("f") else form  # no "-0.00"
    return ["-" if value != value else format(value, form) for value in values]


def _table(frame: pd.DataFrame, layout: Mapping[str, tuple[str, str]]) -> Iterator[str]:
    columns = [[label, *_texts(frame[key], form)] for key, (label, form) in layout.items()]
    return _columns(zip(*columns, strict=True))


def _by_year(frame: pd.DataFrame, form: str, corner: str = "Age") -> Iterator[str]:
    """Blocks of years, of which the last is full, so that the recent years stand together."""
    cuts = sorted(range(frame.shape[1] - _YEARS_ACROSS, 2, -_YEARS_ACROSS))  # two odd years join the first
    for start, end in itertools.pairwise([0, *cuts, frame.shape[1]]):
        block = frame.iloc[:, start:end]
        rows = [[str(label), *_texts(values, form)] for label, *values in block.itertuples()]
        yield from _columns([[corner, *map(str, block.columns)], *rows])


def _columns(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """Aligned lines, the first column to the left and the others to the right, and then a blank line."""
    table = list(rows)
    widths = [max(6, *map(len, column)) for column in zip(*table, strict=True)]
    for first, *rest in table:
        cells = (cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True))
        yield "  ".join([first.ljust(widths[0]), *cells])
    yield ""
