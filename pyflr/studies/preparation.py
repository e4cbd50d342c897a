"""From a user's files to an assessed stock, with a stated default for whatever the files leave open."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from pyflr.assess.age.xsa import XSA, XSAFit
from pyflr.core.arrays import weigh
from pyflr.core.errors import InputError, refuse, span, warn
from pyflr.core.index import FLIndex
from pyflr.core.stock import FLStock
from pyflr.core.stock_checks import structure_problems
from pyflr.io import lowestoft
from pyflr.io.read import read_indices, read_stock
from pyflr.studies.choices import Choices
from pyflr.studies.example import example_data

_BULK_OF_CATCH = 0.7


@attrs.frozen(kw_only=True)
class StockRequest:
    """What the user said about the stock; None leaves a setting to its default.

    ``reader`` holds the options of the file's format, and ``xsa`` the controls that differ from
    `XSA.for_stock`. A stock that comes with numbers and F is assessed again only with ``reassess``
    or ``tuning``.
    """

    file: str | os.PathLike[str] | None = None
    tuning: str | os.PathLike[str] | None = None
    name: str | None = None
    reader: Mapping[str, Any] = attrs.Factory(dict)
    data_years: tuple[int, int] | None = None
    plusgroup: int | None = None
    fbar: tuple[int, int] | None = None
    xsa: Mapping[str, Any] = attrs.Factory(dict)
    reassess: bool = False


@attrs.frozen(kw_only=True)
class Prepared:
    """The assessed ``stock``. ``fit`` is None, and ``indices`` empty, if the estimates came from the file.

    In files ``made_for_vpa`` the catch at age is complete, so a gap in it is a fault to be refused.
    """

    stock: FLStock
    indices: Mapping[str, FLIndex]
    xsa: XSA
    fit: XSAFit | None
    made_for_vpa: bool = True


def prepare(request: StockRequest, choices: Choices) -> Prepared:
    """Read, trim, collapse and, if need be, assess. Every setting goes into ``choices``."""
    stock, indices = _read(request, choices)
    refuse("use this stock", structure_problems(stock.catch_n, "It"))
    stock = _with_years(stock, request, bool(indices), choices)
    if request.fbar is not None:
        stock = stock.replace(fbar_ages=request.fbar)
    stock = _with_plusgroup(stock, indices, request, choices)
    why = "the stock's own" if stock.fbar_ages else "the ages with the bulk of the catch, recruits apart"
    stock = stock.replace(fbar_ages=stock.fbar_ages or _bulk_ages(stock))
    choices.add("Fbar ages", "{}-{}".format(*stock.fbar_ages or ()), why, "--fbar", given=bool(request.fbar))

    xsa = _controls(stock, indices, request.xsa)
    if not indices:
        choices.add("History", "numbers and F as read", "the stock is assessed", "--reassess")
        path = Path(request.file or "")
        for_vpa = path.is_file() and lowestoft.is_input(path)
        return Prepared(stock=stock, indices={}, xsa=xsa, fit=None, made_for_vpa=for_vpa)
    add_controls(choices, xsa, request.xsa)
    fit = xsa.fit(stock, indices)
    ending = f"{'converged' if fit.converged else 'NOT converged'} after {fit.iterations} iterations"
    choices.add("History", f"XSA tuned with {', '.join(fit.fleets)}", ending, "--tuning")
    return Prepared(stock=fit.stock, indices=indices, xsa=xsa, fit=fit)


def add_controls(choices: Choices, xsa: XSA, given: Mapping[str, Any]) -> None:
    """Record all of XSA's controls."""
    values = {k: str(v).lower() if isinstance(v, bool) else f"{v:g}" for k, v in attrs.asdict(xsa).items()}
    why = "light shrinkage, flat catchability at the oldest ages" + (
        f"; given: {', '.join(given)}" * bool(given)
    )
    choices.add("XSA controls", " ".join(f"{k}={v}" for k, v in values.items()), why, "--xsa NAME=VALUE")


def _read(request: StockRequest, choices: Choices) -> tuple[FLStock, dict[str, FLIndex]]:
    """The stock, and its indices if it is to be assessed."""
    if request.file is None:
        if request.name or request.reader:
            raise InputError("Options for reading a file need a STOCK file. Give one, or leave them out.")
        choices.add("Stock", "the bundled example (simulated)", "no file was given", "STOCK")
        stock, indices = example_data()
    else:
        stock, indices = read_stock(request.file, name=request.name, **request.reader), {}
        choices.add("Stock", os.fspath(request.file), "given", "STOCK")
    if request.tuning is not None:
        return stock, read_indices(request.tuning, used_only=True)
    assessed = not (np.isnan(stock.stock_n.values).all() or np.isnan(stock.harvest.values).all())
    if request.file is not None and (request.reassess or not assessed):
        indices = read_indices(request.file, used_only=True, **request.reader)
    return stock, indices


def _with_years(stock: FLStock, request: StockRequest, assess: bool, choices: Choices) -> FLStock:
    """Files of biology often run a year beyond the catches. A gap within a file is never trimmed away."""
    if request.data_years is not None:
        first, last = request.data_years
        if not stock.years[0] <= first <= last <= stock.years[-1]:
            raise InputError(f"The years {first}-{last} lie outside the stock's {span(stock.years)}.")
    else:
        slots = [stock.catch_n] if assess else [stock.stock_n, stock.harvest]
        known = np.logical_and.reduce([~np.isnan(q.values).all(axis=(0, 2, 3, 4, 5)) for q in slots])
        in_files = [year for s in stock.sources if assess and "catch_n" in s.slots for year in s.years]
        years = [*np.array(stock.years)[known].tolist(), *in_files] or stock.years
        first, last = max(min(years), stock.years[0]), min(max(years), stock.years[-1])
    why = "those with catches" if assess else "those with numbers and F"
    choices.add("Data years", f"{first}-{last}", why, "--data-years", given=request.data_years is not None)
    return stock.window(first, last)


def _with_plusgroup(
    stock: FLStock, indices: Mapping[str, FLIndex], request: StockRequest, choices: Choices
) -> FLStock:
    age, why = request.plusgroup, "the stock's own"
    tuned = [max(index.ages) for index in indices.values() if not index.is_biomass]
    if age is None and stock.plusgroup is not None and tuned:
        # XSA needs catches at the oldest true age, and an index not far below it.
        oldest = min(stock.ages[-1], max(max(tuned) + 2, stock.fbar_ages[1] + 1 if stock.fbar_ages else 0))
        youngest = max(stock.ages[0] + 3, stock.fbar_ages[1] if stock.fbar_ages else 0)
        caught = [
            a for a in range(youngest, oldest + 1) if not (stock.catch_n.sel(age=a - 1).values == 0).any()
        ]
        age = max(caught, default=oldest)
        if age < stock.ages[-1]:
            why = "at most two above the oldest tuned age, with catches at the age below in every year"
    if age is not None:
        stock = stock.set_plusgroup(age)
    shown = "none" if stock.plusgroup is None else f"{stock.plusgroup}+"
    choices.add("Plus group", shown, why, "--plusgroup", given=request.plusgroup is not None)
    return stock


def _bulk_ages(stock: FLStock) -> tuple[int, int]:
    """The shortest run of ages, without recruits and plus group, that holds most of their catch weight."""
    rows = slice(int(len(stock.ages) > 3), len(stock.ages) - (stock.plusgroup is not None))
    weight = np.nansum(weigh(stock.catch_n.values, stock.catch_wt.values), axis=(1, 2, 3, 4, 5))[rows]
    if len(weight) < 2 or not weight.sum() > 0:
        raise InputError(
            "The stock has no catch weights at two true ages to choose Fbar ages by. Give --fbar."
        )
    for width in range(2, len(weight) + 1):
        sums = np.convolve(weight, np.ones(width), "valid")
        if sums.max() >= _BULK_OF_CATCH * weight.sum():
            break
    first = stock.ages[rows][int(sums.argmax())]
    return first, first + width - 1


def _controls(stock: FLStock, indices: Mapping[str, FLIndex], given: Mapping[str, Any]) -> XSA:
    xsa = XSA.for_stock(stock, **given)
    oldest = stock.ages[-1] - (stock.plusgroup is not None)
    if "qage" not in given and any(
        not one.is_biomass and min(one.ages) == oldest for one in indices.values()
    ):
        warn(f"An index starts at the oldest true age, so catchability has no plateau (qage={oldest}).")
        return xsa.replace(qage=oldest)
    return xsa
