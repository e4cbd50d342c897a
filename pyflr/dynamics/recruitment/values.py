"""Checks on the values of an `SRR`, each of which is one number or one for each iteration."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyflr.core.arrays import IntArray, read_only
from pyflr.core.errors import InputError, refuse, suggest
from pyflr.core.fields import as_flag, as_instance, as_integer
from pyflr.core.quant import FLQuant
from pyflr.core.value import FrozenDict
from pyflr.dynamics.recruitment import forms
from pyflr.dynamics.recruitment.curves import CURVES, Params

WITH_SLOPE = ("ricker", "bevholt", "segreg", "shepherd")
"""The models whose slope at the origin can be fixed."""

BY_ITERATION = ("sigma", "rho", "last_residual", "converged")


def as_values(value: Any, name: str) -> Any:
    """A float, or a read-only array over two or more iterations."""
    try:
        array = np.array(value)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "iuf" or array.size == 0 or max(array.shape, default=1) != array.size:
        raise InputError(f"{name} must be a number, or one number for each iteration; got {value!r}.")
    return float(array.item()) if array.size == 1 else read_only(array.astype(float).ravel())


def as_positive(given: Mapping[str, Any]) -> dict[str, Any]:
    """Values by name that are finite and above 0, and agree in their iterations."""
    named = {name: as_values(value, name) for name, value in given.items()}
    iterations({name: np.size(value) for name, value in named.items()})
    refuse("convert the curve", range_problems("ricker", named))
    return named


def as_flags(value: Any, name: str) -> Any:
    """A bool, or a read-only array of them over two or more iterations."""
    flags = np.array(value).ravel()
    if flags.dtype != bool:
        flags = np.array([as_flag(item, name) for item in flags.tolist()])
    return bool(flags.item()) if flags.size == 1 else read_only(flags)


def as_named(value: Any, name: str) -> FrozenDict[Any]:
    """A frozen mapping of names to values."""
    items = as_instance(value, name, Mapping).items()
    return FrozenDict({str(key): as_values(item, f"{name}[{key!r}]") for key, item in items})


def as_sentences(value: Any, name: str) -> tuple[str, ...]:
    """A tuple of texts."""
    items = value if isinstance(value, tuple | list) else [value]
    return tuple(as_instance(item, f"Each of {name}", str) for item in items)


def as_positions(positions: Any, count: int) -> IntArray:
    """Positions among ``count`` iterations."""
    items = list(positions) if np.iterable(positions) else [positions]
    if not items:
        raise InputError("Give at least one position to take.")
    return np.array([as_integer(item, "Each position", least=0, most=count - 1) for item in items])


def spread(value: Any, count: int) -> Any:
    """A value for each of ``count`` iterations."""
    return value if np.size(value) == count else read_only(np.full(count, value))


def taken(value: Any, where: IntArray) -> Any:
    """The iterations at ``where`` of any field. Repeats lose their labels, which must be distinct."""
    if isinstance(value, Mapping):
        return {name: taken(item, where) for name, item in value.items()}
    if isinstance(value, FLQuant):
        if len(value.iters) == 1:
            return value
        iters = [value.iters[i] for i in where]
        return value.replace(
            values=value.values[..., where], iters=iters if len(set(iters)) == len(iters) else None
        )
    return value[where] if np.ndim(value) else value


def same(one: Any, other: Any) -> bool:
    """Whether two values of a field are equal; missing equals missing."""
    if isinstance(one, Mapping):
        return one.keys() == other.keys() and all(same(one[name], other[name]) for name in one)
    if isinstance(one, np.ndarray | float | bool):
        return np.array_equal(one, other, equal_nan=True)
    return bool(one == other)


def median(value: Any) -> float:
    """The median over the iterations that did not fail."""
    return np.nan if np.isnan(value).all() else float(np.nanmedian(value))


def iterations(sizes: Mapping[str, int]) -> int:
    """The number of iterations of things that each have that many, or one."""
    several = {name: size for name, size in sizes.items() if size != 1}
    if len(set(several.values())) > 1:
        found = ", ".join(f"{name} has {size}" for name, size in several.items())
        raise InputError(f"The numbers of iterations differ: {found}. Give each the same number, or one.")
    return max(several.values(), default=1)


def range_problems(model: str, values: Params, excused: Any = False) -> list[str]:
    """Values that the model cannot take. They may be missing in the ``excused`` iterations."""
    problems = []
    for name, value in values.items():
        good, wanted = np.asarray(value > 0), " and above 0"
        if name == "rho":
            good, wanted = np.abs(value) < 1, " and between -1 and 1"
        elif name == "sigma" or (name, model) == ("b", "bevholt"):
            good, wanted = np.asarray(value >= 0), " and at least 0"
        elif name == "last_residual" or (name == "b" and CURVES[model].regressor):
            good, wanted = np.asarray(True), ""
        bad = ~((good & np.isfinite(value)) | (np.isnan(value) & excused))
        if bad.any():
            problems.append(
                f"{name} must be finite{wanted}; got {np.broadcast_to(value, bad.shape)[bad][0]:g}."
            )
    return problems


def held_fixed(model: str, fixed: Params, ar1: bool) -> dict[str, Any]:
    """What a user fixed, as a `Problem` takes it: steepness as a slope, and rho at 0 without AR(1)."""
    known = [*CURVES[model].names, "rho", *["slope"] * (model in WITH_SLOPE)]
    known += ["steepness", "spr0"] * (model in WITH_SLOPE and model != "shepherd")
    for name in fixed:
        if name not in known:
            raise InputError(f"A {model} fit cannot fix {name!r}. {suggest(name, known)}")
    if len(rivals := [name for name in ("a", "slope", "steepness") if name in fixed]) > 1:
        raise InputError(f"{' and '.join(rivals)} cannot be fixed together, for each sets a. Choose one.")
    if ("steepness" in fixed) != ("spr0" in fixed):
        raise InputError("Fix steepness and spr0, the unfished SSB per recruit, together.")
    if problems := range_problems(model, fixed):
        raise InputError(f"The fixed value of {problems[0]}")
    held = dict(fixed) if ar1 else {"rho": 0.0, **fixed}
    if "steepness" in held:
        unit = forms.from_steepness(model, held.pop("steepness"), 1.0, held.pop("spr0"))
        with np.errstate(divide="ignore"):
            held["slope"] = CURVES[model].best_survival(**unit)
        if np.isinf(held["slope"]).any():
            raise InputError("A Beverton-Holt curve of steepness 1 is constant. Fit the model 'geomean'.")
    return held
