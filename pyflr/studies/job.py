"""The main job, as ``pyflr mse`` and a study file describe it: from settings to a `Study`."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from pyflr.core import fields
from pyflr.core.arrays import total, weigh
from pyflr.core.errors import InputError, refuse, span, warn
from pyflr.core.quant import by_replicate
from pyflr.core.stock import FLStock
from pyflr.core.value import FrozenDict
from pyflr.dynamics.catch import catch_numbers
from pyflr.dynamics.conditions import BASES, stock_problems
from pyflr.dynamics.recruitment import SRR
from pyflr.manage.hcr import HCR
from pyflr.manage.limits import TACBounds
from pyflr.manage.situation import as_rec_years, mean_recruits
from pyflr.mse import preflight
from pyflr.mse.loop import MODES, MSELoop
from pyflr.mse.observation import CPUE, Observation
from pyflr.mse.operating_model import OperatingModel
from pyflr.mse.study import Study
from pyflr.mse.study.grid import as_grid, text
from pyflr.studies.choices import Choices
from pyflr.studies.preparation import Prepared, add_controls, recent_fbar

_DEFAULT_REPLICATES = 1000
# Reported catches this far from those of the stock's own N and F cannot feed an XSA of that stock.
_CATCH_MISMATCH = 5
_NO_END = 9999
_LATELY, _FAR = 10, 1.5
# Results at age are ten times the size of the rest: a large grid of them would fill gigabytes.
_MOST_AT_AGE = 12
# Where in the loop an option lands, if not under its own name. A grid may set the same by its path.
_PATHS = {
    "f_target": "hcr.f_target",
    "b_trigger": "hcr.b_trigger",
    "transition": "hcr.transition",
    "tac_bound": "tac_bounds",
    "blim": "om.stock.refpts.blim",
    "f_max": "om.f_max",
    "start_cv": "om.start_cv",
    "cpue_cv": "observation.indices.cv",
    "historic_catch": "observation.historic_catch",
}


def _setting(convert: Callable[..., Any], default: Any = None, **limits: Any) -> Any:
    """A field whose errors name it as the user does."""
    return fields.checked(lambda value, name: convert(value, name.partition(": ")[2], **limits), default)


def _several(convert: Callable[..., Any], **limits: Any) -> Any:
    """One value or a list, whose values become scenarios."""

    def convert_each(value: Any, name: str) -> tuple[Any, ...]:
        items = value if isinstance(value, tuple | list) else [value]
        return tuple(dict.fromkeys(convert(item, name, **limits) for item in items))

    return _setting(convert_each, ())


def _as_bound(value: Any, name: str) -> TACBounds:
    """From none, a share, a percentage with its sign, or DOWN:UP."""
    sides = value.lower().split(":") if isinstance(value, str) else [value]
    try:
        shares = [_share(side) for side in sides]
        if len(shares) > 2 or isinstance(value, bool):
            raise ValueError
        return TACBounds(down=shares[0], up=shares[-1])
    except (TypeError, ValueError):
        raise InputError(
            f"{name} cannot be {value!r}. Give none, a share up to 1 (0.2 for 20%), or DOWN:UP (0.1:0.25)."
        ) from None


def _share(side: Any) -> float | None:
    if isinstance(side, str) and side.strip().endswith("%"):
        return float(side.strip()[:-1]) / 100
    return None if side == "none" else float(side)


def _as_rec_years(value: Any, name: str) -> int | tuple[int, int]:
    """From N, FIRST-LAST, or FIRST- for all years from then on."""
    if not isinstance(value, str):
        return as_rec_years(value, name)
    if not (found := re.fullmatch(r"\s*(\d{1,4})\s*(-\s*(\d{1,4})?)?\s*", value)):
        raise InputError(f"{name} cannot be {value!r}. Give a number of latest years, FIRST-LAST, or FIRST-.")
    return as_rec_years((int(found[1]), int(found[3] or _NO_END)) if found[2] else int(found[1]), name)


def _as_periods(value: Any, name: str) -> FrozenDict[tuple[int, int]]:
    items = fields.as_instance(value, name, Mapping).items()
    return FrozenDict({key: fields.as_range(years, f"Period {key!r}") for key, years in items})


@attrs.frozen(kw_only=True)
class Job:
    """What the user asked for; None and () leave a setting to its default. The names are the command's."""

    mode: tuple[str, ...] = _several(fields.as_choice, choices=MODES)
    srr: tuple[str, ...] = _several(fields.as_instance, kind=str)
    f_target: tuple[float, ...] = _several(fields.as_number, least=0, most=100)
    b_trigger: tuple[float, ...] = _several(fields.as_number, above=0)
    tac_bound: tuple[TACBounds, ...] = _several(_as_bound)
    ar1: bool = _setting(fields.as_flag, False)
    mean_corrected: bool = _setting(fields.as_flag, False)
    blim: float | None = _setting(fields.as_number, above=0)
    tac_on: str | None = _setting(fields.as_choice, choices=BASES)
    first_tac: float | None = _setting(fields.as_number, least=0)
    rec_years: int | tuple[int, int] | None = _setting(_as_rec_years)
    transition: float | None = _setting(fields.as_number, least=0, most=1)
    f_max: float | None = _setting(fields.as_number, above=0, most=100)
    start_cv: float | None = _setting(fields.as_number, least=0)
    cpue_cv: float | None = _setting(fields.as_number, least=0)
    historic_catch: str | None = _setting(fields.as_choice, choices=("reported", "model"))
    years: int | None = _setting(fields.as_integer, least=1, most=preflight.MOST_YEARS)
    iters: int | None = _setting(fields.as_integer, least=1, most=preflight.MOST_REPLICATES)
    seed: int | None = _setting(fields.as_integer, least=0)
    at_age: bool | None = _setting(fields.as_flag)
    grid: Mapping[str, Any] = _setting(as_grid, FrozenDict())
    periods: Mapping[str, tuple[int, int]] | None = _setting(_as_periods)

    def __attrs_post_init__(self) -> None:
        for path, name in {"mode": "mode", "assessment": "mode", "om.srr": "srr"}.items():
            if path in self.grid:
                raise InputError(
                    f"{path} cannot be set by its path. Give --{name}, or {name} in a study file."
                )
        for name in attrs.fields_dict(Job):
            if (path := _PATHS.get(name, name)) in self.grid and getattr(self, name) not in (None, ()):
                raise InputError(f"{name} is given twice, also by its path {path}. Keep one of the two.")


def design(job: Job, prepared: Prepared, given_controls: Mapping[str, Any], choices: Choices) -> Study:
    """The study of a prepared stock. Every setting goes into ``choices``."""

    def settle(name: str, title: str, default: Any, why: str, show: Callable[[Any], str] = _shown) -> Any:
        given = getattr(job, name) not in (None, ())
        value = getattr(job, name) if given else default
        if _PATHS.get(name, name) not in job.grid:
            choices.add(title, show(value), why, f"--{name.replace('_', '-')}", given=given)
        return value

    stock = prepared.stock
    refuse("project this stock", stock_problems(stock, basis=job.tac_on or "catch"))
    modes = settle("mode", "Assessment in the loop", ("xsa",), "full feedback")
    if prepared.fit is None and "xsa" in modes:
        add_controls(choices, prepared.xsa, given_controls)
    curves = _recruitment(job, stock, choices)
    om = OperatingModel(stock=stock, srr=next(iter(curves.values())))
    why = "the stock's own" if "blim" in stock.refpts else "the lowest SSB on record"
    blim = settle("blim", "Blim", job.blim or om.blim, why, lambda value: _biomass(value, stock.ssb().units))

    grid: dict[str, Any] = {
        "mode": {mode: prepared.xsa if mode == "xsa" else mode for mode in modes},
        "om.srr": curves,
    }
    grid["hcr.f_target"] = settle("f_target", "Target F", *_target_f(stock))
    if job.b_trigger:
        grid["hcr.b_trigger"] = settle("b_trigger", "Btrigger", (), "")
    both = (TACBounds(), TACBounds(down=0.2, up=0.2))
    grid["tac_bounds"] = settle("tac_bound", "TAC bounds", both, "with and without a usual bound")
    transition = settle("transition", "F transition", 0.5, "a high F is halved each year until at the target")
    settle("rec_years", "Recruits in the forecast", None, "as in Kell et al. (2003)", _mean_of)
    if job.rec_years is None and "rec_years" not in job.grid and modes != ("projection",):
        _check_mean_recruits(stock)
    tac_on = settle("tac_on", "The TAC limits", "catch", "discards count against it")
    settle("first_tac", "First TAC", f"what was taken in {stock.years[-1]}", "no advice has been given yet")
    om = om.replace(
        stock=stock.replace(refpts={**stock.refpts, "blim": blim}),
        f_max=settle("f_max", "Cap on Fbar", om.f_max, "as in Kell et al. (2003)"),
        start_cv=settle("start_cv", "CV of starting numbers", 0.0, "history is taken as assessed"),
    )
    observation = Observation(
        indices=[CPUE(cv=settle("cpue_cv", "CV of the simulated CPUE", 0.3, "as in Kell et al. (2003)"))],
        historic_catch=settle("historic_catch", "Historic catch at age", *_historic_catch(prepared, job)),
    )
    hcr = HCR(f_target=next(iter(grid["hcr.f_target"])), transition=transition)
    loop = MSELoop(
        om=om,
        hcr=hcr,
        observation=observation,
        tac_on=tac_on,
        first_tac=job.first_tac,
        rec_years=job.rec_years,
    )
    for path, values in job.grid.items():
        choices.add(path, _shown(tuple(values)), "given", "--set PATH=VALUE")

    one_each = om.iterations > 1
    why = "one for each of the stock's iterations" if one_each else "enough to tell a risk of 3.5% from 5%"
    grid |= job.grid
    few = math.prod(map(len, grid.values())) <= _MOST_AT_AGE
    return Study(
        loop=loop,
        grid=grid,
        years=settle("years", "Years", 30, "as in Kell et al. (2003)"),
        iters=settle("iters", "Replicates", om.iterations if one_each else _DEFAULT_REPLICATES, why),
        seed=settle("seed", "Seed", 1, "any seed serves"),
        at_age=settle("at_age", "Results kept at age", few, f"for up to {_MOST_AT_AGE} scenarios"),
    )


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        items = [_shown(item) for item in value]
        return ", ".join(
            items if len(items) <= 8 else [*items[:3], "...", f"{items[-1]} ({len(items)} values)"]
        )
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return text(value) if isinstance(value, float) else str(getattr(value, "label", value))


def _mean_of(years: int | tuple[int, int] | None) -> str:
    if isinstance(years, tuple):
        which = f"the years from {years[0]}" + f" to {years[1]}" * (years[1] != _NO_END)
    else:
        which = "all years" if years is None else f"the latest {years} years"
    return f"the geometric mean of {which}"


def _check_mean_recruits(stock: FLStock) -> None:
    series, first = by_replicate(stock.rec())[0], stock.years[0]
    factor = np.median(mean_recruits(series, first, None) / mean_recruits(series, first, _LATELY))
    if factor > _FAR:
        warn(
            f"The forecast assumes the mean recruitment of all years, {factor:.1f} times that of the last "
            f"{_LATELY}. While recruitment stays low its TACs are too high. If the working group takes a "
            "recent mean, give --rec-years."
        )


def _biomass(value: float, unit: str) -> str:
    return f"{value:,.0f} {unit}".strip() if value >= 1000 else f"{value:.4g} {unit}".strip()


def _recruitment(job: Job, stock: FLStock, choices: Choices) -> dict[str, SRR]:
    curves = {model: SRR.fit(stock, model, ar1=job.ar1) for model in job.srr or ("segreg",)}
    if job.mean_corrected:
        curves = {model: srr.mean_corrected() for model, srr in curves.items()}
    for model, srr in curves.items():
        numbers = {**srr.params, "sigma": srr.sigma} | ({"rho": srr.rho} if job.ar1 else {})
        values = ", ".join(f"{name} = {np.median(value):.4g}" for name, value in numbers.items())
        why = "it bends within the observed SSB"
        choices.add(
            "Recruitment", f"{model}: {srr.formula}; {values}", why, "--srr, --ar1", given=bool(job.srr)
        )
    lower = max(1 - np.exp(-(np.median(srr.sigma) ** 2) / 2) for srr in curves.values())
    level = "is the median" if job.mean_corrected else f"is the mean; the median is {lower:.0%} below it"
    why, option = "as in Kell et al. (2003)", "--mean-corrected"
    choices.add("Future recruitment", f"the fitted curve {level}", why, option, given=job.mean_corrected)
    return curves


def _target_f(stock: FLStock) -> tuple[Sequence[float], str]:
    if "fmsy" in stock.refpts:
        return (stock.refpts["fmsy"],), "the stock's own Fmsy"
    fbar, basis = recent_fbar(stock)
    return (fbar,), basis


def _historic_catch(prepared: Prepared, job: Job) -> tuple[str, str]:
    """A statistical assessment gets by without some catches at age, or with proportions; XSA does not."""
    stock = prepared.stock
    implied = catch_numbers(stock.stock_n.values, stock.harvest.values, stock.m.values)
    reported, implied = (total(weigh(n, stock.catch_wt.values)) for n in (stock.catch_n.values, implied))
    fits = (reported <= _CATCH_MISMATCH * implied) & (implied <= _CATCH_MISMATCH * reported)
    fits = (fits | np.isnan(implied)) & (stock.catch_n.values >= 0).all(axis=0)
    years = [year for year, good in zip(stock.years, fits, strict=True) if not good.all()]
    if not years or job.historic_catch or prepared.made_for_vpa:
        return "reported", "what the working group has"
    warn(
        f"The catch at age is missing, or far from what numbers and F imply, in {span(years)}. The simulated "
        "working group gets the implied catches for all past years instead."
    )
    return "model", "the reported one is incomplete"
