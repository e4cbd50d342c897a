"""Units of numbers and mass: which spellings mean the same, and what their products are.

The empty string means "none stated". Text that is not recognised is kept and matches only itself.
"""

import math
import re
from typing import NamedTuple

from pyflr.core.errors import InputError


class _Unit(NamedTuple):
    decade: int  # log10 of the size, in single fish or in kg
    mass: int  # the power of mass: 0 for numbers of fish, 1 for weights and biomass


_COUNTS = {"1": 0, "number": 0, "individual": 0, "hundred": 2, "thousand": 3, "million": 6, "billion": 9}
_MASSES = {
    **dict.fromkeys(("g", "gr", "gram", "gramme"), -3),
    **dict.fromkeys(("kg", "kilo", "kilogram", "kilogramme"), 0),
    **dict.fromkeys(("t", "tonne", "ton", "mt"), 3),
    **dict.fromkeys(("kt", "kilotonne"), 6),
}
_MASS_NAMES = {-3: "g", 0: "kg", 3: "t", 6: "1000 t"}
_RATES = {"f", "m", "z"}


def _count(word: str) -> int | None:
    if power := re.fullmatch(r"(?:10\^|1e\+?)(-?\d{1,2})", word):
        return int(power[1])
    if re.fullmatch(r"10*s?", word):
        return word.count("0")
    return _COUNTS.get(word.removesuffix("s"))


def _parse(text: str) -> _Unit | None:
    match text.lower().split():
        case [word] if (decade := _count(word)) is not None:
            return _Unit(decade, 0)
        case [word] if word.removesuffix("s") in _MASSES:
            return _Unit(_MASSES[word.removesuffix("s")], 1)
        case [count, word] if (decade := _count(count)) is not None and word.removesuffix("s") in _MASSES:
            return _Unit(decade + _MASSES[word.removesuffix("s")], 1)
    return None


def _name(unit: _Unit) -> str | None:
    if unit.mass == 1:
        return _MASS_NAMES.get(unit.decade, f"1e{unit.decade - 3} t")
    if unit.mass == 0:
        return str(10**unit.decade) if 0 <= unit.decade <= 3 else f"1e{unit.decade}"
    return None


def standard(text: str) -> str | None:
    """The usual spelling of a recognised unit (``Thousands`` is ``1000``), else None."""
    unit = _parse(text)
    return _name(unit) if unit else None


def _combine(left: str, right: str, sign: int, symbol: str) -> str:
    a, b = _parse(left), _parse(right)
    name = _name(_Unit(a.decade + sign * b.decade, a.mass + sign * b.mass)) if a and b else None
    return name or f"{left or 1} {symbol} {f'({right})' if sign < 0 and ' ' in right else right}"


def multiply(left: str, right: str) -> str:
    """The unit of a product: thousands times kg is t."""
    return _combine(left, right, 1, "*") if left and right else left or right


def divide(left: str, right: str) -> str:
    """The unit of a quotient: t over thousands is kg."""
    if not right:
        return left
    return "" if left and same(left, right) else _combine(left, right, -1, "/")


def biomass(numbers: str, weight: str) -> str:
    """The unit of numbers times weight, which is unknown if either is."""
    return multiply(numbers, weight) if numbers and weight else ""


def same(left: str, right: str) -> bool:
    """Whether values in these units can be added as they are."""
    return not left or not right or (standard(left) or left) == (standard(right) or right)


def add(left: str, right: str) -> tuple[str, float]:
    """The unit of a sum, and the factor that brings the right-hand values into it."""
    if same(left, right):
        return left or right, 1.0
    if {left, right} <= _RATES:
        return "z", 1.0
    a, b = _parse(left), _parse(right)
    if a and b and a.mass == b.mass:
        return left, math.pow(10, b.decade - a.decade)
    raise InputError(
        f"Values in {left!r} and in {right!r} cannot be combined. Correct one with .replace(units=...)."
    )
