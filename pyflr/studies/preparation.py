"""From a user's files to an assessed stock, with a stated default for whatever the files leave open."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from pyflr.assess.age.xsa import XSA, XSAFit
from pyflr.core.arrays import weigh
from pyflr.core.errors import InputError, refuse, span, suggest, warn
from pyflr.core.index import FLIndex
from pyflr.core.stock import FLStock
from pyflr.core.stock_checks import structure_problems
from pyflr.io import archive, lowestoft
from pyflr.io.read import read_indices, read_stock
from pyflr.studies.choices import Choices
from pyflr.studies.example import example_data

_BULK_OF_CATCH = (1 / 4, 5 / 6)
_NEGLIGIBLE_F = 0.01
_CONTROLS = "XSA controls"


@attrs.frozen(kw_only=True)
class StockRequest:
    """What the user said about the stock; None leaves a setting to its default.

    ``reader`` holds the options of the file's format, and ``xsa`` the controls that differ from
    those of an XSA stored with the stock, or else from `XSA.for_stock`. A stock that comes with numbers
    and F is assessed again only with ``reassess``, ``tuning`` or ``drop_index``.
    """

    file: str | os.PathLike[str] | None = None
    tuning: str | os.PathLike[str] | None = None
    drop_index: str | Sequence[str] | None = None
    name: str | None = None
    reader: Mapping[str, Any] = attrs.Factory(dict)
    data_years: tuple[int, int] | None = None
    plusgroup: int | None = None
    fbar: tuple[int, int] | None = None
    xsa: Mapping[str, Any] = attrs.Factory(dict)
    reassess: bool = False

    @property
    def files(self) -> list[Path]:
        """The files that it names."""
        named = (self.file, self.tuning, self.reader.get("output"))
        return [Path(name) for name in named if isinstance(name, str | os.PathLike)]


@attrs.frozen(kw_only=True)
class Prepared:
    """The assessed ``stock``. ``fit`` is None, and ``indices`` empty, if the estimates came from the file.

    ``with_next_year`` has one year more, if the file holds estimates or biology for it.
    In files ``made_for_vpa`` the catch at age is complete, so a gap in it is a fault to be refused.
    """

    stock: FLStock
    with_next_year: FLStock
    indices: Mapping[str, FLIndex]
    xsa: XSA
    fit: XSAFit | None
    made_for_vpa: bool = True


def prepare(request: StockRequest, choices: Choices) -> Prepared:
    """Read, trim, collapse and, if need be, assess. Every setting goes into ``choices``."""
    whole, indices = _read(request, choices)
    refuse("use this stock", structure_problems(whole.catch_n, "It"))
    indices = _without(indices, request.drop_index, choices)
    stock = _with_years(whole, request, bool(indices), choices)
    if request.fbar is not None:
        stock = stock.replace(fbar_ages=request.fbar)
    stock = _with_plusgroup(stock, indices, request, choices)
    why = "the stock's own" if stock.fbar_ages else "the ages with the bulk of the catch, recruits apart"
    stock = stock.replace(fbar_ages=stock.fbar_ages or _bulk_ages(stock))
    choices.add("Fbar ages", "{}-{}".format(*stock.fbar_ages or ()), why, "--fbar", given=bool(request.fbar))
    warn(*_unit_cautions(stock))

    stored = _stored_controls(whole, request)
    if stored is None:
        xsa = _controls(stock, indices, request.xsa)
    else:
        xsa = XSA(**{**attrs.asdict(stored), **request.xsa})
        add_controls(choices, xsa, request.xsa, "those of the stored assessment")
    if not indices:
        choices.add("History", "numbers and F as read", "the stock is assessed", "--reassess")
        warn(*_drift_cautions(stock) if stored else ())
        path = Path(request.file or "")
        for_vpa = stored is not None or (path.is_file() and lowestoft.is_input(path))
        longer = _with_next_year(stock, whole, request)
        return Prepared(
            stock=stock, with_next_year=longer, indices={}, xsa=xsa, fit=None, made_for_vpa=for_vpa
        )
    add_controls(choices, xsa, request.xsa)
    fit = xsa.fit(stock, indices)
    ending = f"{'converged' if fit.converged else 'NOT converged'} after {fit.iterations} iterations"
    choices.add("History", f"XSA tuned with {', '.join(fit.tuned_with)}", ending, "--tuning, --drop-index")
    warn(*_drift_cautions(fit.stock))
    return Prepared(stock=fit.stock, with_next_year=fit.stock, indices=indices, xsa=xsa, fit=fit)


def recent_fbar(stock: FLStock) -> tuple[float, str]:
    """The target F of a stock without an Fmsy, and its basis in words."""
    recent = stock.years[-3:]
    # Rounded, so that the value that is printed is the value that is used.
    return float(f"{stock.fbar().sel(year=recent).values.mean():.4g}"), f"the mean Fbar of {span(recent)}"


def add_controls(
    choices: Choices,
    xsa: XSA,
    given: Mapping[str, Any],
    why: str = "light shrinkage, flat catchability at the oldest ages",
) -> None:
    """Record all of XSA's controls, unless they are recorded already."""
    if any(choice.setting == _CONTROLS for choice in choices):
        return
    values = {k: str(v).lower() if isinstance(v, bool) else f"{v:g}" for k, v in attrs.asdict(xsa).items()}
    why += f"; given: {', '.join(given)}" * bool(given)
    choices.add(_CONTROLS, " ".join(f"{k}={v}" for k, v in values.items()), why, "--xsa NAME=VALUE")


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
    if request.file is not None and (request.reassess or request.drop_index or not assessed):
        indices = read_indices(request.file, used_only=True, **request.reader)
    return stock, indices


def _without(
    indices: dict[str, FLIndex], given: str | Sequence[str] | None, choices: Choices
) -> dict[str, FLIndex]:
    if not given:
        return indices
    names = [given] if isinstance(given, str) else given
    for name in names:
        if name not in indices:
            raise InputError(f"There is no index {name!r} to leave out. {suggest(name, indices)}")
    if set(indices) <= set(names):
        raise InputError("XSA needs at least one index. Leave out fewer.")
    choices.add("Indices left out", ", ".join(names), "given", "--drop-index")
    return {name: index for name, index in indices.items() if name not in names}


def _with_next_year(stock: FLStock, whole: FLStock, request: StockRequest) -> FLStock:
    if request.data_years is not None or stock.years[-1] == whole.years[-1]:
        return stock
    longer = whole.window(stock.years[0], stock.years[-1] + 1).replace(fbar_ages=stock.fbar_ages)
    return longer if request.plusgroup is None else longer.set_plusgroup(request.plusgroup)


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
        # A zero before the first index costs one old cohort, which is no reason to give up an age.
        since = min(index.years[0] for index in indices.values())
        catch = stock.catch_n.window(min(max(since, stock.years[0]), stock.years[-1]))
        caught = [a for a in range(youngest, oldest + 1) if not (catch.sel(age=a - 1).values == 0).any()]
        age = max(caught, default=oldest)
        if age < stock.ages[-1]:
            why = "at most two above the oldest tuned age, with catches at the age below in every tuned year"
    if age is not None:
        stock = stock.set_plusgroup(age)
    shown = "none" if stock.plusgroup is None else f"{stock.plusgroup}+"
    choices.add("Plus group", shown, why, "--plusgroup", given=request.plusgroup is not None)
    return stock


def _bulk_ages(stock: FLStock) -> tuple[int, int]:
    """Two or more ages, without recruits and plus group, that hold the middle of the catch by weight."""
    weight = np.nansum(weigh(stock.catch_n.values, stock.catch_wt.values), axis=(1, 2, 3, 4, 5))
    youngest, oldest = int(len(weight) > 3), len(weight) - 1 - (stock.plusgroup is not None)
    if oldest <= youngest or not weight.sum() > 0:
        raise InputError(
            "The stock has no catch weights at two true ages to choose Fbar ages by. Give --fbar."
        )
    low, high = np.searchsorted(weight.cumsum() / weight.sum(), _BULK_OF_CATCH).tolist()
    first = min(max(low, youngest), oldest - 1)
    return stock.ages[first], stock.ages[min(max(high, first + 1), oldest)]


def _stored_controls(stock: FLStock, request: StockRequest) -> XSA | None:
    """The controls of the XSA of this stock that its archive holds, so that the same assessment is run."""
    path = Path(request.file or "")
    if not (path.is_file() and archive.recognise(path)):
        return None
    fits = [item for _, item in archive.read(path).found() if isinstance(item, XSAFit)]
    return next((fit.controls for fit in fits if fit.stock.harvest == stock.harvest), None)


def _unit_cautions(stock: FLStock) -> list[str]:
    try:
        sop = stock.sop().values
    except InputError as error:
        return [f"Catch numbers times weights cannot be compared with the reported catch. {error}"]
    known = sop[np.isfinite(sop) & (sop > 0)]
    if not known.size or 0.5 <= (typical := np.median(known)) <= 2:
        return []
    return [
        f"Catch numbers times weights are typically {float(f'{typical:.3g}'):g} times the reported catch. "
        "Check the units: every biomass may be out by that factor."
    ]


def _drift_cautions(stock: FLStock) -> list[str]:
    if not (last := np.median(stock.fbar().values[:, -1])) < _NEGLIGIBLE_F:
        return []
    return [
        f"The last Fbar is only {last:.2g}. Unless fishing has all but stopped, XSA has drifted "
        "towards ever more fish: try more shrinkage (--xsa fse=0.5)."
    ]


def _controls(stock: FLStock, indices: Mapping[str, FLIndex], given: Mapping[str, Any]) -> XSA:
    xsa = XSA.for_stock(stock, **given)
    oldest = stock.ages[-1] - (stock.plusgroup is not None)
    if "qage" not in given and any(
        not one.is_biomass and min(one.ages) == oldest for one in indices.values()
    ):
        warn(f"An index starts at the oldest true age, so catchability has no plateau (qage={oldest}).")
        return xsa.replace(qage=oldest)
    return xsa
