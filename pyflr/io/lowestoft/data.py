"""A data file: one quantity by year and age."""

import re

import attrs
import numpy as np

from pyflr.core import units
from pyflr.core.arrays import FloatArray
from pyflr.core.errors import span
from pyflr.core.stock import SLOTS, TOTAL_SLOTS
from pyflr.io import limits
from pyflr.io.assemble import Table, as_quant, usual_units
from pyflr.io.lowestoft import layout
from pyflr.io.reading import Reading
from pyflr.io.rows import Row, Rows
from pyflr.io.text import Text

CLASSIC = ("landings", "landings_n", "landings_wt", "stock_wt", "m", "mat", "harvest_spwn", "m_spwn")
"""The slots of types 1 to 8, in the order in which an index file traditionally lists them."""
_ADDED = ("discards", "discards_n", "discards_wt", "catch", "catch_n", "catch_wt", "harvest", "stock_n")
SLOT_OF_TYPE = dict(enumerate(CLASSIC, start=1)) | dict(enumerate(_ADDED, start=21))
ESTIMATES = range(11, 14)
"""Types that are F in one program and N in another."""

BY_YEAR_AND_AGE, BY_AGE, CONSTANT, BY_YEAR = 1, 2, 3, 5
_FLR_TITLE = re.compile(r".*- ([a-z._]+) \(units ?:(.*)\)")


@attrs.frozen
class Header:
    """The first five lines of a data file, and the rows after them."""

    title: str
    type: int
    years: range
    age_row: Row
    format: int
    rows: Rows

    @property
    def titled(self) -> str | None:
        """The slot that a title of FLR's form names."""
        found = _FLR_TITLE.match(self.title[-200:])
        return slot if found and (slot := found[1].replace(".", "_")) in SLOTS else None

    @property
    def slot(self) -> str | None:
        """The slot that the file says it holds."""
        if self.titled or self.type not in ESTIMATES:
            return self.titled or SLOT_OF_TYPE.get(self.type)
        if re.search(r"(?i:mortalit)|\bF\b", self.title):
            return "harvest"
        return "stock_n" if re.search(r"(?i:number|abundance|population)|\bN\b", self.title) else None

    def units(self, slot: str | None) -> str:
        """The units that the title states, or else those of custom."""
        usual = usual_units(slot)
        found = _FLR_TITLE.match(self.title[-200:])
        stated = units.stated(found[2]) if found else ""
        if slot == "harvest":
            return "hr" if stated.lower() == "hr" else usual
        # A title that was copied from a file of another kind says nothing about this one.
        if usual in ("", "m") or usual != usual_units(self.titled) or not stated:
            return usual
        return units.standard(stated) or stated


def read_header(text: Text) -> Header:
    """The header of a data file."""
    title, rows = layout.split(text)
    codes = rows.take("the sex and type codes")
    code = rows.integers(codes, 2, "the sex and type codes")[1]
    layout.check_sex(rows, codes)
    years = rows.range(rows.take("the years"), "year")
    age_row, format_row = rows.take("the ages"), rows.take("the format code")
    (form,) = rows.integers(format_row, 1, "the format code")
    if form not in (BY_YEAR_AND_AGE, BY_AGE, CONSTANT, BY_YEAR) or len(format_row.numbers) > 1:
        raise text.error(
            format_row.line,
            f"expected the format code alone, but found {' '.join(format_row.words)[:40]!r}. Use 1 "
            "(a row for each year), 2 (one row), 3 (one number) or 5 (a number for each year).",
        )
    return Header(title, code, years, age_row, form, rows)


def read_alone(text: Text, reading: Reading) -> Table:
    """A data file that no index or name identifies."""
    header = read_header(text)
    slot = header.slot
    # SAM's own files carry type 1 whatever they hold, so only the shape can show a total.
    if slot in TOTAL_SLOTS and not header.titled and header.format != BY_YEAR:
        slot = None
    return read_table(header, slot, reading)


def read_table(header: Header, slot: str | None, reading: Reading) -> Table:
    """The values after ``header``, as those of ``slot``."""
    rows, years = header.rows, header.years
    ages = None
    if slot not in TOTAL_SLOTS and (slot or header.format != BY_YEAR):
        ages = rows.range(header.age_row, "age")
        limits.check_grid(len(ages), len(years), rows.text.place(header.age_row.line))
    what = f"ages {span(ages)}" if ages and header.format in (BY_YEAR_AND_AGE, BY_AGE) else "the value"
    width = len(ages) if ages and header.format in (BY_YEAR_AND_AGE, BY_AGE) else 1
    if header.format in (BY_AGE, CONSTANT):
        values, lines = _one_row(rows, width, what, reading)
    elif ages is None and header.format == BY_YEAR_AND_AGE and _is_recycled(header):
        values, lines = _recycled_total(rows, years, reading)
    else:
        values, lines = _yearly_rows(rows, years, width, what, reading)
    values = np.broadcast_to(values, (len(years), len(ages) if ages else 1))
    source = rows.text.source(years[0], lines * (len(years) // len(lines)))
    return Table(as_quant(values, ages, years, header.units(slot)), (source,))


def _one_row(rows: Rows, width: int, what: str, reading: Reading) -> tuple[FloatArray, list[int]]:
    row = rows.take(what)
    values = rows.numbers(row, width, what, "Complete the row, or correct the ages in the header.")
    if len(row.numbers) > width:
        _report_columns(rows.text, row, what, reading)
    if surplus := _surplus(rows, width, reading):
        same = all(other.numbers[:width] == values for other in surplus)
        (reading.ignored if same else reading.warnings).append(
            f"{rows.text.place(surplus[0].line)}: the format code asks for one row, so those after "
            + (
                "it, which repeat it."
                if same
                else "it, which differ, are left out. Use format 1 to read them."
            )
        )
    return np.array([values]), [row.line]


def _yearly_rows(
    rows: Rows, years: range, width: int, what: str, reading: Reading
) -> tuple[FloatArray, list[int]]:
    taken = layout.take_years(rows, years, width, what)
    values, wider = layout.table_of(rows.text, taken, years, width, reading)
    if wider:
        _report_columns(rows.text, max(taken, key=lambda row: len(row.numbers)), what, reading)
    if surplus := _surplus(rows, width, reading):
        reading.warnings.append(
            f"{rows.text.place(surplus[0].line)}: found {len(years) + len(surplus)} rows for the years "
            f"{span(years)}, and used the first. Check that no year was entered twice or "
            "left out of the header."
        )
    return values, [row.line for row in taken]


def _report_columns(text: Text, row: Row, what: str, reading: Reading) -> None:
    reading.warnings.append(
        f"{text.place(row.line)}: the columns beyond {what} are left out. If they belong, correct the header."
    )


def _surplus(rows: Rows, width: int, reading: Reading) -> list[Row]:
    """The rows of numbers after the last that is needed."""
    rest = rows.rest()
    if remarks := [row for row in rest if not layout.is_data(row, width)]:
        reading.ignored.append(f"{rows.text.place(remarks[0].line)}: text after the last row.")
    return [row for row in rest if layout.is_data(row, width)]


def _is_recycled(header: Header) -> bool:
    """Whether a total fills a column for each of several ages."""
    first = header.rows.peek()
    if first is None or len(first.numbers) == 1:
        return False
    return len(first.numbers) > 2 or header.years[0] not in first.numbers


def _recycled_total(rows: Rows, years: range, reading: Reading) -> tuple[FloatArray, list[int]]:
    """Old versions of FLR wrote a total along the rows of an age table, over and over."""
    taken = layout.take_years(rows, years, 1, "the total")
    values = np.array([number for row in taken for number in row.numbers])
    lines = [row.line for row in taken for _ in row.numbers]
    if not np.array_equal(values, np.resize(values[: len(years)], len(values)), equal_nan=True):
        raise rows.text.error(
            taken[0].line,
            "the type code says that this is a total, but the rows hold several values. "
            "Give one value a year in format 5, or correct the type code.",
        )
    reading.assumed.append(
        f"{rows.text.path} repeats a total along its rows: the first {len(years)} are read."
    )
    return values[: len(years), None], lines[: len(years)]
