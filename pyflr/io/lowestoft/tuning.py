"""Tuning files, and the biomass indices of ICA."""

import shlex

import numpy as np

from pyflr.core.arrays import ratio
from pyflr.core.errors import FileFormatError, span
from pyflr.core.index import FLIndex
from pyflr.io import limits
from pyflr.io.assemble import as_quant
from pyflr.io.lowestoft import layout
from pyflr.io.reading import Reading
from pyflr.io.rows import Row, Rows
from pyflr.io.text import Text


def read_fleets(text: Text, reading: Reading) -> list[FLIndex]:
    """The indices of a tuning file or an ICA biomass file."""
    title, rows = layout.split(text)
    if layout.kind_of(text) == "ICA biomass":
        return _biomass_indices(title, rows, reading)
    counted = rows.take("the number of fleets")
    declared = rows.integers(counted, 1, "100 plus the number of fleets")[0] - 100
    if declared < 0:
        raise text.error(counted.line, "expected 100 plus the number of fleets. Is this a tuning file?")
    fleets: list[FLIndex] = []
    while len(fleets) < declared or _fleet_follows(rows):
        limits.check_limit(len(fleets) + 1, limits.MAX_SERIES, "fleets", text.path)
        try:
            fleets.append(_fleet(title, rows, f"fleet {len(fleets) + 1} of {declared}", reading))
        except FileFormatError as error:
            if len(fleets) < declared:
                raise
            reading.warnings.append(f"A fleet beyond the {declared} declared is left out. {error}")
            rows.rest()
    if len(fleets) > declared:
        reading.warnings.append(
            f"{text.place(counted.line)}: the count is {declared}, but {len(fleets)} fleets follow. All were "
            f"read, also {', '.join(fleet.name for fleet in fleets[declared:])}. Correct the count to "
            f"{100 + len(fleets)}, or remove the fleets that should not be used."
        )
    if rest := rows.rest():
        reading.ignored.append(f"{text.place(rest[0].line)}: everything after the last fleet.")
    return fleets


def _fleet_follows(rows: Rows) -> bool:
    header = [rows.peek(ahead) for ahead in (1, 2, 3)]
    return [len(row.numbers) for row in header if row] == [2, 4, 2]


def _fleet(title: str, rows: Rows, which: str, reading: Reading) -> FLIndex:
    text = rows.text
    named = rows.take(f"the name of {which}")
    name = text.lines[named.line - 1].partition("#")[0].strip().rstrip(", \t")
    years = rows.range(rows.take(f"the years of {name}"), "year")
    start, end = _timing(rows, rows.take(f"the timing of {name}"), reading)
    age_row = rows.take(f"the ages of {name}")
    ages = None if rows.integers(age_row, 2, "the first and last age")[0] < 0 else rows.range(age_row, "age")
    width = 1 + (len(ages) if ages else 1)
    limits.check_grid(width - 1, len(years), text.place(age_row.line))

    what = f"the effort and {f'ages {span(ages)}' if ages else 'biomass'} of {name}"
    taken = layout.take_years(rows, years, width, what)
    values, wider = layout.table_of(text, taken, years, width, reading)
    if wider:
        reading.ignored.append(f"{text.place(taken[0].line)}: the columns beyond {what}.")
    _skip_surplus(rows, name, years, width, reading)
    effort, catch = as_quant(values[:, :1], None, years), as_quant(values[:, 1:], ages, years)
    index = catch.replace(values=ratio(catch.values, effort.values))
    source = text.source(years[0], (row.line for row in taken)).replace(slots=("index", "effort"))
    return FLIndex(name=name, desc=title, index=index, effort=effort, start=start, end=end, sources=(source,))


def _timing(rows: Rows, row: Row, reading: Reading) -> tuple[float, float]:
    _, effort_code, start, end = rows.numbers(row, 4, "the sex code, effort code, start and end of fishing")
    layout.check_sex(rows, row)
    if effort_code != 1:
        reading.warnings.append(
            f"{rows.text.place(row.line)}: the effort code is {effort_code:g}, not 1. "
            "The first column was read as effort all the same."
        )
    if not 0 <= start <= end <= 1:
        raise rows.text.error(
            row.line,
            f"fishing runs from {row.words[2]} to {row.words[3]}. Give its start and end as fractions of the "
            "year, from 0 to 1.",
        )
    return start, end


def _skip_surplus(rows: Rows, name: str, years: range, width: int, reading: Reading) -> None:
    surplus = []
    while (row := rows.peek()) and len(row.numbers) >= width and not _fleet_follows(rows):
        surplus.append(rows.take("a row"))
    if surplus:
        reading.warnings.append(
            f"{rows.text.place(surplus[0].line)}: {name} has {len(years) + len(surplus)} rows for the "
            f"{len(years)} years {span(years)}, and the first were used. Check its years."
        )


def _biomass_indices(title: str, rows: Rows, reading: Reading) -> list[FLIndex]:
    text = rows.text
    counts = rows.take("the counts")
    count, declared, unused = rows.integers(
        counts, 3, "the counts of indices and rows, and the unused column"
    )
    heading = rows.take("the column names")
    try:
        names = shlex.split(" ".join(heading.words))
    except ValueError:
        raise text.error(heading.line, "a column name has no closing quote. Add it.") from None
    columns = [column for column in range(1, len(names)) if column != unused - 1]
    limits.check_limit(len(columns), limits.MAX_SERIES, "indices", text.place(heading.line))
    if not 0 < count <= len(columns):
        raise text.error(heading.line, f"found {len(columns)} names for {count} indices. Name each column.")

    by_year: dict[int, tuple[int, list[float]]] = {}
    for row in [rows.take("the first year"), *rows.rest()]:
        (year,) = rows.integers(row, 1, "the year")
        if year in by_year:
            raise text.error(row.line, f"{year} is also on line {by_year[year][0]}. Keep one of them.")
        by_year[year] = row.line, rows.numbers(row, len(names), f"the columns {', '.join(names)}")
    years = range(min(by_year), max(by_year) + 1)
    limits.check_grid(len(names), len(years), text.path)
    if len(by_year) != declared:
        (reading.warnings if len(by_year) < declared else reading.ignored).append(
            f"{text.place(counts.line)}: the count of {declared} rows, as the file has {len(by_year)}."
        )
    reading.assumed.append(f"{text.path} gives no timing: its indices are taken to span the year.")
    lines, table = zip(
        *(by_year.get(year, (heading.line, [np.nan] * len(names))) for year in years), strict=True
    )
    source = text.source(years[0], lines).replace(slots=("index",))
    return [
        FLIndex(
            name=names[column],
            desc=title,
            index=as_quant([[row[column]] for row in table], None, years),
            start=0,
            end=1,
            sources=(source,),
        )
        for column in columns[:count]
    ]
