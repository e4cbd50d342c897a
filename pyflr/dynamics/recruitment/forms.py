"""Other ways to write a curve: by steepness, and with the parameters of other sources."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pyflr.core.errors import InputError
from pyflr.core.fields import as_choice
from pyflr.dynamics.recruitment.curves import CURVES, Params

# b from steepness h, virgin SSB v, and z = 0.2^c
_B_OF_STEEPNESS: dict[str, Callable[..., Any]] = {
    "ricker": lambda h, v, c, z: np.log(5 * h) / (0.8 * v),
    "bevholt": lambda h, v, c, z: 0.2 * v * (1 - h) / (h - 0.2),
    "segreg": lambda h, v, c, z: 0.2 * v / h,
    "butterworth_bergh": lambda h, v, c, z: 0.2 * v / h,
    "shepherd": lambda h, v, c, z: v * np.exp(np.log((0.2 - h * z) / (h - 0.2)) / c),
    "saila_lorda": lambda h, v, c, z: np.log(h / z) / (0.8 * v),
    "depensatory": lambda h, v, c, z: v * np.exp(np.log(z * (1 - h) / (h - z)) / c),
    "cushing": lambda h, v, c, z: np.log(h) / np.log(0.2),
}


def _same(*params: Any) -> tuple[Any, ...]:
    return params


class _Form(NamedTuple):
    """The names that a source uses, and the conversions to its parameters and back to ours."""

    names: tuple[str, ...]
    there: Callable[..., tuple[Any, ...]] = _same
    back: Callable[..., tuple[Any, ...]] = _same


_GREEK = ("alpha", "beta", "gamma")
_FORMS = {
    "kell": {
        "ricker": _Form(_GREEK[:2]),
        "bevholt": _Form(_GREEK[:2], lambda a, b: (1 / a, b / a), lambda a, b: (1 / a, b / a)),
        "shepherd": _Form(_GREEK, lambda a, b, c: (a, b, c + 1), lambda a, b, c: (a, b, c - 1)),
        "saila_lorda": _Form(_GREEK),
    },
    "eqsim": {
        "ricker": _Form(("a", "b")),
        "bevholt": _Form(("a", "b"), lambda a, b: (a / b, 1 / b), lambda a, b: (a / b, 1 / b)),
        "segreg": _Form(("a", "b")),
    },
}


def from_steepness(model: str, steepness: Any, ssb0: Any, spr0: Any, c: Any = None) -> dict[str, Any]:
    """The parameters of the curve whose unfished equilibrium is ``ssb0``."""
    curve = CURVES[as_choice(model, "The model of a steepness form", list(_B_OF_STEEPNESS))]
    if ("c" in curve.names) == (c is None):
        raise InputError(f"{curve.formula} {'needs its' if c is None else 'has no'} exponent c.")
    shape = {} if c is None else {"c": c}
    with np.errstate(all="ignore"):
        shape["b"] = _B_OF_STEEPNESS[model](np.asarray(steepness), ssb0, c, 0.2 ** (1 if c is None else c))
        params = {"a": ssb0 / spr0 / curve.recruits(ssb0, a=1.0, **shape), **shape}
        # At steepness 0.2 the curve is the replacement line, on which no SSB is the equilibrium.
        sound = (shape["b"] >= 0) & (steepness != 0.2)
        sound &= np.isclose(curve.equilibrium(np.asarray(spr0), params), ssb0, rtol=1e-6, atol=0)
    if not sound.all():
        worst = np.broadcast_to(steepness, sound.shape)[~sound].flat[0]
        raise InputError(
            f"No {model} curve with a stable unfished SSB has steepness {worst:g}. Steepness lies above 0.2, "
            "and is at most 1 unless the curve has a dome."
        )
    return params


def to_steepness(model: str, params: Params, spr0: Any) -> dict[str, Any]:
    """The inverse of `from_steepness`; missing where the unfished stock has no equilibrium above 0."""
    curve = CURVES[model]
    ssb0 = curve.equilibrium(np.asarray(spr0), params)
    ssb0 = np.where(ssb0 > 0, ssb0, np.nan)
    if model in ("segreg", "butterworth_bergh"):
        # Read from the rising limb even above the break, or every low break would give 1 and be lost.
        steepness = 0.2 * ssb0 / params["b"]
    else:
        steepness = curve.recruits(0.2 * ssb0, **params) * spr0 / ssb0
    exponent = {"c": params["c"]} if "c" in params else {}
    return {"steepness": steepness, "ssb0": ssb0, "spr0": spr0, **exponent}


def _form(model: str, form: str) -> _Form:
    models = _FORMS[as_choice(form, "form", list(_FORMS))]
    return models[as_choice(model, f"The model of the form {form!r}", list(models))]


def to_form(model: str, form: str, params: Params) -> dict[str, Any]:
    """Our parameters as those of another source."""
    names, convert, _ = _form(model, form)
    with np.errstate(divide="ignore"):
        return dict(zip(names, convert(*(np.asarray(params[n]) for n in CURVES[model].names)), strict=True))


def from_form(model: str, form: str, params: Params) -> dict[str, Any]:
    """The parameters of another source as ours."""
    names, _, convert = _form(model, form)
    if set(params) != set(names):
        raise InputError(
            f"The {form} form of {model} has parameters {', '.join(names)}; got {', '.join(params)}."
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        return dict(zip(CURVES[model].names, convert(*(np.asarray(params[n]) for n in names)), strict=True))
