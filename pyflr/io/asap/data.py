"""The data of an ASAP run, as the program holds them. Tables have a row for each year."""

import re
from itertools import islice
from typing import NamedTuple

import attrs

from pyflr.core.arrays import FloatArray
from pyflr.io.text import Text


class Block(NamedTuple):
    """A table, and the line of each of its rows."""

    values: FloatArray
    lines: list[int]


@attrs.frozen
class Catch:
    """What one fleet landed, or discarded: numbers at age, their weights, and the total weight."""

    numbers: Block
    weights: Block
    total: Block


@attrs.frozen(kw_only=True)
class Survey:
    """One index. ``ages`` are the first and last that it selects."""

    name: str
    used: bool
    month: float
    month_line: int
    ages: tuple[int, int]
    total_in_weight: bool
    ages_in_weight: bool
    uses_ages: bool
    weights: Block
    total: Block
    cv: FloatArray
    at_age: FloatArray


@attrs.frozen(kw_only=True)
class Data:
    """A run's data. ``slots`` are the stock's biology and mean weights, and ``fleets`` pair landings with
    discards. With ``fecundity``, the maturity table is the whole spawning output of a fish.
    """

    text: Text
    title: str
    years: range
    ages: range
    slots: dict[str, Block]
    fecundity: bool
    fbar_ages: tuple[int, int]
    fbar_is_weighted: bool
    fleets: list[tuple[str, Catch, Catch]]
    surveys: list[Survey]


def starts_input(head: Text) -> bool:
    """Whether a file has ASAP's version line, or begins with its counts of years, ages and fleets."""
    if any(re.match(r"\s*#\s*ASAP VERSION", line, re.IGNORECASE) for line in head.lines[:5]):
        return True
    words = islice((word for line in head.lines for word in line.partition("#")[0].split()), 6)
    return re.fullmatch(r"\d+ [12]\d{3}( \d{1,3}){4}", " ".join(words)) is not None
