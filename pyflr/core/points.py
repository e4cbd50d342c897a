"""The reference points that a stock carries, under one name each however they were spelt."""

import re
from typing import Any

from pyflr.core import fields
from pyflr.core.errors import InputError, warn
from pyflr.core.value import FrozenDict

_KNOWN = re.compile(r"msy|[fb](lim|pa|msy|max|crash|loss|mgt|trigger|(spr)?\d[\d.]*)")
_SYNONYMS = {
    **dict.fromkeys(("msybtrigger", "msybtrig", "btrig", "bmsytrigger"), "btrigger"),
    **dict.fromkeys(("fmsylower", "flower", "lfmsy"), "fmsy_lower"),
    **dict.fromkeys(("fmsyupper", "fupper", "ufmsy"), "fmsy_upper"),
    **{f"{ssb}{point}": f"b{point}" for ssb in ("ssb", "sb") for point in ("lim", "pa", "msy")},
}


def _our_name(name: object) -> str | None:
    plain = re.sub(r"[\s_%-]|\.(?!\d)", "", str(name).lower())
    return _SYNONYMS.get(plain, plain if _KNOWN.fullmatch(plain) else None)


class Points(FrozenDict[float]):
    """Reference points, found by any usual spelling (``MSYBtrigger``, ``F_MSY``)."""

    __slots__ = ()

    def __getitem__(self, key: str) -> float:
        return super().__getitem__(_our_name(key) or key)


def _as_points(value: object, name: str) -> Points:
    if hasattr(value, "for_stock"):
        raise InputError(f"{name} holds numbers by name. Take them from the RefPoints with .for_stock().")
    points = {}
    for key, number in fields.as_numbers_by_name(value, name).items():
        ours = _our_name(key)
        if ours and number <= 0:
            # Files write 0 for "not defined", and a Blim of 0 would make every risk 0.
            warn(f"The reference point {key} is {number:g}, and is left out as not defined.")
        else:
            points[ours or key] = number
    return Points(points)


def reference_points() -> Any:
    """A field of reference points. Of two spellings of one, the later counts, as with any repeated key."""
    return fields.checked(_as_points, Points())
