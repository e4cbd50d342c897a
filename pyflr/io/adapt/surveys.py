"""The indices of a VPA/ADAPT input, which has a column for each age of each survey."""

import re
from typing import NamedTuple

import numpy as np

from pyflr.core.index import FLIndex
from pyflr.io.adapt.sections import Input
from pyflr.io.assemble import as_quant
from pyflr.io.rows import Row

_TIMING = {"1-JAN": (0, 0), "MEAN": (0, 1)}


class _Column(NamedTuple):
    position: int
    name: str
    first: int
    last: int
    time: str
    units: str

    def continues(self, other: "_Column") -> bool:
        """Whether this is the next single age of the survey of ``other``."""
        same = (self.name, self.time, self.units) == (other.name, other.time, other.units)
        return same and other.first == other.last == self.first - 1 == self.last - 1


def read_surveys(run: Input) -> list[FLIndex]:
    """An index at age for each run of columns with one name, and one without ages for a range of ages."""
    rows = run.section("SURVEY INDEX")
    heading = [rows.take(f"the {what} of the indices") for what in ("names", "ages", "times", "units")]
    for row in heading:
        if len(row.words) != run.columns:
            raise run.text.error(
                row.line,
                f"found {len(row.words)} words, but PARAM gives {run.columns} index columns. Give one each.",
            )
    values, lines = run.matrix(rows, run.to_next_year, run.columns, "SURVEY INDEX")
    values = np.where(values > 0, values, np.nan)
    source = run.text.source(run.years[0], lines).replace(slots=("index",))
    checked = _checked(run)

    groups: list[list[_Column]] = []
    for column in (_column(run, heading, position) for position in range(run.columns)):
        if groups and column.continues(groups[-1][-1]):
            groups[-1].append(column)
        else:
            groups.append([column])
    indices = []
    for group in groups:
        first, last = group[0], group[-1]
        ages, summed = range(first.first, last.last + 1), first.first < first.last
        shared = sum(other[0].name == first.name for other in groups) > 1
        used = [age for one in group if one.position in checked for age in range(one.first, one.last + 1)]
        start, end = _TIMING[first.time]
        indices.append(
            FLIndex(
                name=f"{first.name} {first.first}-{first.last}" if summed and shared else first.name,
                index=as_quant(
                    values[:, first.position : last.position + 1], None if summed else ages, run.to_next_year
                ),
                start=start,
                end=end,
                covers_ages=(ages[0], ages[-1]) if summed else None,
                plusgroup=ages[-1] if ages[-1] == run.ages[-1] and not summed else None,
                metadata={
                    "units": "numbers" if first.units.startswith("NUM") else "biomass",
                    "used": bool(used),
                    "used_ages": used,
                },
                sources=(source,),
            )
        )
    return indices


def _column(run: Input, heading: list[Row], position: int) -> _Column:
    name, age, time, units = (row.words[position] for row in heading)
    found = re.fullmatch(r"(\d{1,3})(?:[:-](\d{1,3}))?", age)
    if not found or int(found[1]) > int(found[2] or found[1]):
        raise run.text.error(heading[1].line, f"{age!r} is not an age. Give one, or a range such as 9:11.")
    if time.upper() not in _TIMING:
        raise run.text.error(heading[2].line, f"the time of an index cannot be {time!r}. Give 1-JAN or MEAN.")
    return _Column(position, name, int(found[1]), int(found[2] or found[1]), time.upper(), units.upper())


def _checked(run: Input) -> set[int]:
    """The positions of the columns in use."""
    rows = run.section("CHECKED INDEX")
    numbers = [
        number for row in rows.rest() for number in rows.integers(row, len(row.words), "CHECKED INDEX")
    ]
    if len(numbers) != run.columns_used or not all(1 <= number <= run.columns for number in numbers):
        raise rows.ended(
            f"CHECKED INDEX must list {run.columns_used} of the {run.columns} columns, as PARAM says."
        )
    return {number - 1 for number in numbers}
