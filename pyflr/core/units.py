"""Units of measure: which spellings mean the same, and what their products are.

A unit is a power of ten times powers of symbols. Numbers of fish have no symbol, so thousands times
kg is t. Text that is not recognised is a symbol of its own. ``""`` and ``"NA"`` mean "none stated".
"""

import functools
import math
import re
from typing import NamedTuple

from pyflr.core.errors import InputError


class _Unit(NamedTuple):
    decade: float  # log10 of the size, in single fish and kg
    powers: frozenset[tuple[str, float]] = frozenset()


_KG = frozenset({("kg", 1)})
_COUNTS = {
    **dict.fromkeys(("number", "individual", "fish"), 0),
    **{"hundred": 2, "thousand": 3, "000": 3, "million": 6, "billion": 9},
}
_MASSES = {
    **dict.fromkeys(("g", "gr", "gram", "gramme"), -3),
    **dict.fromkeys(("kg", "kilo", "kilogram", "kilogramme"), 0),
    **dict.fromkeys(("t", "tonne", "ton", "mt"), 3),
    **dict.fromkeys(("kt", "kilotonne"), 6),
}
_MASS_NAMES = {-3: "g", 0: "kg", 3: "t", 6: "1000 t"}
_RATES = {"f", "m", "z"}
_DIFFERENCES = {("z", "m"): "f", ("z", "f"): "m"}
_FILLERS = {"of", "in", "metric"}


@functools.lru_cache(maxsize=512)
def stated(text: str) -> str:
    """``text`` without R's "NA", and without the repeats of old FLR files ("tonnes tonnes NA")."""
    words = [word for word in text.split() if word.upper() != "NA"]
    return words[0] if len(set(words)) == 1 else " ".join(words)


def _count(word: str) -> int | None:
    if power := re.fullmatch(r"(?:10\^|1e\+?)(-?\d{1,2})", word):
        return int(power[1])
    if re.fullmatch(r"10*s?", word):
        return word.count("0")
    return _COUNTS.get(word.removesuffix("s"))


def _term(text: str) -> _Unit:
    """A count, a mass or both ("thousand tonnes"), perhaps to a power; or else a symbol."""
    words = [word for word in re.sub(r"[',]", "", text.lower()).split() if word not in _FILLERS]
    counts = [count for word in words if (count := _count(word)) is not None]
    masses = [_MASSES[name] for word in words if (name := word.removesuffix("s")) in _MASSES]
    if len(counts) + len(masses) == len(words) and len(masses) < 2:
        return _Unit(sum(counts) + sum(masses), _KG if masses else frozenset())
    if raised := re.fullmatch(r"(.+)\^(-?\d+(?:\.\d+)?)", text):
        return _times(_Unit(0), _term(raised[1]), float(raised[2]))
    return _Unit(0, frozenset({(text, 1)}))


def _times(left: _Unit, right: _Unit, exponent: float = 1) -> _Unit:
    powers: dict[str, float] = dict(left.powers)
    for symbol, power in right.powers:
        powers[symbol] = powers.get(symbol, 0) + exponent * power
    return _Unit(left.decade + exponent * right.decade, frozenset(p for p in powers.items() if p[1]))


@functools.lru_cache(maxsize=512)
def _parse(text: str) -> _Unit:
    text = stated(text)
    if "(" in text:  # a remark, as in "kg (gutted/head on)"
        return _Unit(0, frozenset({(text, 1)}))
    unit = _Unit(0)
    for operator, term in re.findall(r"([*/]?)([^*/]+)", text.replace(" per ", "/")):
        unit = _times(unit, _term(term.strip()), -1 if operator == "/" else 1)
    return unit


def _name(unit: _Unit) -> str:
    decade, powers = unit.decade, dict(unit.powers)
    if (mass := powers.get("kg")) and decade / mass in (-3, 3):
        powers[_MASS_NAMES[int(decade / mass)]], decade = powers.pop("kg"), 0
    elif mass == 1 and decade:
        powers[_MASS_NAMES.get(int(decade), f"1e{decade - 3:g} t")], decade = powers.pop("kg"), 0
    terms = [(s if abs(p) == 1 else f"{s}^{abs(p):g}", p) for s, p in sorted(powers.items())]
    above = [term for term, power in terms if power > 0]
    if decade or not above:
        above.insert(0, f"{10**decade:g}" if 0 <= decade <= 3 else f"1e{decade:g}")
    return " / ".join([" * ".join(above), *(term for term, power in terms if power < 0)])


def _is_rate(text: str) -> bool:
    """Mortalities and harvest rates, which are pure numbers in a product."""
    return stated(text).lower() in {*_RATES, "hr"}


def standard(text: str) -> str | None:
    """The usual spelling of a count or a mass (``Thousands`` is ``1000``), else None."""
    unit = _parse(text)
    return _name(unit) if stated(text) and unit.powers <= _KG else None


def multiply(left: str, right: str) -> str:
    """The unit of a product: thousands times kg is t."""
    sized = [stated(text) for text in (left, right) if stated(text) and not _is_rate(text)]
    if len(sized) == 2:
        return _name(_times(_parse(left), _parse(right)))
    if sized:
        return sized[0]
    return "" if _is_rate(left) and _is_rate(right) else stated(left) or stated(right)


def divide(left: str, right: str) -> str:
    """The unit of a quotient: t over thousands is kg."""
    if not stated(right):
        return stated(left)
    above = "" if _is_rate(left) else stated(left)
    if _is_rate(right):
        return above
    return "" if above and same(left, right) else _name(_times(_parse(above), _parse(right), -1))


def quotient(left: str, right: str) -> tuple[str, float]:
    """The unit of a quotient, and the factor for the right-hand values.

    Two amounts of one kind give a plain ratio, so that SSB in t over Blim in kt is comparable with 1.
    Only a mass over a smaller one that suits a single fish (t over kg) stays a count.
    """
    a, b = _parse(left), _parse(right)
    is_count = b.powers == _KG and b.decade <= 0 and b.decade < a.decade
    if stated(left) and stated(right) and a.powers == b.powers and not is_count:
        return "", math.pow(10, b.decade - a.decade)
    return divide(left, right), 1.0


def power(text: str, exponent: float) -> str:
    """The unit of a power. It is not stated if it has no plain name, as for the root of thousands."""
    if exponent == 1 or not stated(text):
        return stated(text)
    unit = _times(_Unit(0), _parse(text), exponent)
    whole = all(float(part).is_integer() for part in (unit.decade, *(power for _, power in unit.powers)))
    return _name(unit) if whole and exponent and not _is_rate(text) else ""


def biomass(numbers: str, weight: str) -> str:
    """The unit of numbers times weight, which is unknown if either is."""
    return multiply(numbers, weight) if stated(numbers) and stated(weight) else ""


def same(left: str, right: str) -> bool:
    """Whether values in these units can be added as they are."""
    if _is_rate(left) and _is_rate(right):
        return stated(left).lower() == stated(right).lower()
    return not stated(left) or not stated(right) or _parse(left) == _parse(right)


def factor(source: str, target: str) -> float:
    """What turns values in ``source`` into values in ``target``; 1 if either is not stated."""
    if same(source, target) or {stated(source).lower(), stated(target).lower()} <= _RATES:
        return 1.0
    a, b = _parse(source), _parse(target)
    if a.powers != b.powers:
        raise InputError(
            f"Values in {target!r} and in {source!r} cannot be combined. If a unit is wrong, correct it "
            "with .replace(units=...)."
        )
    return math.pow(10, a.decade - b.decade)


def add(left: str, right: str) -> tuple[str, float]:
    """The unit of a sum, and the factor that brings the right-hand values into it."""
    scale = factor(right, left)
    return "z" if _is_rate(left) and not same(left, right) else stated(left) or stated(right), scale


def subtract(left: str, right: str) -> tuple[str, float]:
    """As `add`, for a difference: Z less M is F."""
    scale = factor(right, left)
    unit = _DIFFERENCES.get((stated(left).lower(), stated(right).lower()))
    return unit or stated(left) or stated(right), scale
