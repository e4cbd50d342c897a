"""R's vectors, arrays and formulas as Python values."""

import math
from typing import Any

import numpy as np

from pyflr.core.arrays import FloatArray
from pyflr.core.errors import InputError
from pyflr.core.labels import ALL, FIELDS
from pyflr.core.quant import FLQuant
from pyflr.io.rdata.container import CALL, INTEGER, LIST, LOGICAL, REAL, STRINGS, SYMBOL, Item, as_floats

NUMERIC = (LOGICAL, INTEGER, REAL)
_OPERATORS = {"~", "+", "-", "*", "/", "^", "<", "<=", ">", ">="}


def strings(item: Item | None) -> list[str]:
    """The elements of a character vector; none if it is anything else."""
    return [text or "" for text in item.value] if item and item.type == STRINGS else []


def text(item: Item, attribute: str) -> str:
    """An attribute as one string."""
    return " ".join(strings(item.attributes.get(attribute)))


def class_of(item: Item) -> str:
    """R's class, which alone tells an object: some stocks are stored as empty lists with slots."""
    return next(iter(strings(item.attributes.get("class"))), "")


def members(item: Item) -> dict[str, Item]:
    """The elements of a list by name. One without a name of its own gets its position, from 1."""
    names, found = strings(item.attributes.get("names")), {}
    for position, member in enumerate(item.value if item.type == LIST else ()):
        name = (names[position] if position < len(names) else "") or str(position + 1)
        while name in found:
            name = f"{name} ({position + 1})"
        found[name] = member
    return found


def named_numbers(item: Item | None) -> dict[str, FloatArray]:
    """A named vector, an FLPar (by iteration), or a list or data frame of numbers."""
    if item is None or item.type not in (*NUMERIC, LIST):
        return {}
    if item.type == LIST:
        return {name: as_floats(one) for name, one in members(item).items() if one.type in NUMERIC}
    names = strings(item.attributes.get("names"))
    if "dimnames" in item.attributes:
        names = strings(item.attributes["dimnames"].value[0])
    return dict(zip(names, as_floats(item).reshape(-1, len(names)).T, strict=True)) if names else {}


def finite_numbers(item: Item | None) -> dict[str, float]:
    """The `named_numbers` that are single and not NA."""
    named = named_numbers(item).items()
    return {name: one.item() for name, one in named if one.size == 1 and math.isfinite(one.item())}


def quant(item: Item) -> FLQuant:
    """An FLQuant, with its values and units as they are stored."""
    if item.type not in NUMERIC or "dimnames" not in item.attributes:
        raise InputError("an FLQuant was expected.")
    dimnames = members(item.attributes["dimnames"])
    shape = as_floats(item.attributes["dim"]).astype(int).tolist()
    first, years, *layers, iters = (strings(names) for names in dimnames.values())
    if len(layers) != 3 or item.value.size == 0:
        raise InputError("an FLQuant needs six dimensions, and some values.")
    by_length = next(iter(dimnames)).lower().startswith("len")
    # Tuning files give an index without ages the age -1, and FLR keeps that.
    rows = [ALL] if len(first) == 1 and (first == ["-1"] or isinstance(_label(first[0]), str)) else first
    # FLR goes by the position of an iteration, and lets its labels repeat.
    numbered = len(set(iters)) == len(iters) and all(label.isdecimal() for label in iters)
    labels: list[Any] = [
        [_label(row) for row in rows],
        [_label(year) for year in years],
        *layers,
        [int(label) for label in iters] if numbered else None,
    ]
    fields = ("lengths" if by_length else "ages", *FIELDS[1:])
    values = as_floats(item).reshape(shape, order="F")
    return FLQuant(values, units=text(item, "units"), **dict(zip(fields, labels, strict=True)))


def _label(label: str) -> float | str:
    try:
        return float(label.removesuffix("+"))
    except ValueError:
        return label


def formula(item: Item) -> str:
    """A formula as text without spaces, and without the calls that only reshape a value."""
    if item.type == SYMBOL:
        return str(item.value)
    if item.type in NUMERIC:
        return ",".join(f"{number:.15g}" for number in np.ravel(item.value)[:9])
    if item.type != CALL:
        return " ".join(strings(item)) or "?"
    function, *arguments = (formula(part) for _, part in item.value)
    if function in _OPERATORS:
        return function.join(arguments) if len(arguments) > 1 else function + "".join(arguments)
    if arguments and (function == "FLQuant" or (function == "c" and len(arguments) == 1)):
        return arguments[0]
    return f"{function.strip('(')}({','.join(arguments)})"
