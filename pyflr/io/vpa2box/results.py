"""The table of results that VPA-2BOX writes for spreadsheets."""

from itertools import takewhile
from pathlib import Path

from pyflr.io.assemble import Table
from pyflr.io.outputs import check_echo
from pyflr.io.rows import Row, Rows
from pyflr.io.text import Text, read_text
from pyflr.io.vpa2box.data import Data, by_year

_HEADINGS = {"harvest": "F", "stock_n": "N by area", "catch_n": "CATCH"}


def starts_table(head: Text) -> bool:
    """Whether a file begins with the heading of F, and a row of a year and its values."""
    rows = [Row(0, line.split()) for line in head.lines if line.strip()][:2]
    return len(rows) == 2 and rows[0].words == ["F"] and len(rows[1].numbers) > 1


def load(path: Path, data: Data) -> dict[str, Table]:
    """N and F, from a table that must have been made from ``data``."""
    text = read_text(path)
    rows = [Row(number, line.split()) for number, line in enumerate(text.lines, start=1) if line.strip()]
    tables = {}
    for slot, heading in _HEADINGS.items():
        start = next((k for k, row in enumerate(rows) if row.words == heading.split()), None)
        if start is None:
            raise text.error(
                len(text.lines), f"the file ends without the table {heading!r}. Run the model again."
            )
        below = list(takewhile(lambda row: row.numbers, rows[start + 1 :]))
        tables[slot] = by_year(
            Rows(text, below, end=rows[start + len(below)].line), slot, data.ages, data.years
        )
    echo, catch = tables.pop("catch_n"), data.tables["catch_n"]
    check_echo(text, echo.sources[0].lines[0], "catches", echo.quant.values, catch.quant.values, abs=1)
    return tables
