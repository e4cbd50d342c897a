"""The control file and the parameter file of VPA-2BOX."""

import re
from pathlib import Path

from pyflr.core.errors import FileError
from pyflr.io.reading import Reading
from pyflr.io.rows import Row, Rows
from pyflr.io.text import Text, find_file

_NAMED = ("title", "data", "parameter", "report", "estimates", "table", "tagging")
_QUOTED = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)"\s)""")


def rows_of(text: Text) -> Rows:
    """The rows that are not comments."""
    comment = re.compile(r"\s*(?:[#!*]|-(?![\d.]))")
    lines = enumerate(text.lines, start=1)
    return Rows(text, (Row(number, line.split()) for number, line in lines if not comment.match(line)))


def _quoted(text: Text, row: Row) -> str | None:
    found = _QUOTED.match(text.lines[row.line - 1] + " ")
    return (found[1] or found[2] or "").strip() if found else None


def starts_control(head: Text) -> bool:
    """Whether a file begins with a quoted title and file names."""
    rows = rows_of(head).rest()[:4]
    names = [_quoted(head, row) for row in rows]
    return len(rows) == 4 and None not in names and all("." in str(name) for name in names[1:3])


class Control:
    """A control file: the title of the run and the names of its other files."""

    def __init__(self, text: Text) -> None:
        self.text = text
        rows = rows_of(text)
        self._names = {}
        for what in _NAMED:
            row = rows.take(f"the name of the {what} file")
            if (name := _quoted(text, row)) is None:
                raise text.error(row.line, f"expected the name of the {what} file in quotes. Restore it.")
            self._names[what] = row.line, name
        self.title = self._names["title"][1]
        row = rows.take("the number of areas")
        if (areas := rows.integers(row, 1, "the number of areas")[0]) != 1:
            raise text.error(row.line, f"the run has {areas} areas, but only a run of one area can be read.")

    def find(self, what: str) -> Path | None:
        """The data, parameter or table file, if it exists."""
        return find_file(self._names[what][1], self.text.path.parent)

    def require(self, what: str) -> Path:
        """The data or parameter file."""
        if path := self.find(what):
            return path
        line, name = self._names[what]
        raise FileError(
            f"{self.text.place(line)}: there is no {what} file {name}. Put it beside the control file."
        )


def natural_mortality(text: Text, ages: int, years: int, reading: Reading) -> tuple[list[float], int]:
    """M at age and its first line. It follows the terminal values and the ratios of F."""
    rows, before = rows_of(text), ages - 1 + years
    found: list[tuple[int, float, float]] = []
    while len(found) < before + ages:
        row, copies = rows.take("the natural mortalities"), 1
        if row.words[0].startswith("$"):
            row = Row(row.line, " ".join(row.words)[1:].split())
            (copies,) = rows.integers(row, 1, "the number of copies")
            row = Row(row.line, row.words[1:])
        _, value, _, method = rows.numbers(row, 4, "the lower bound, value, upper bound and method")
        if len(found) < before < len(found) + copies:
            raise text.error(
                row.line,
                f"these copies run past the {ages - 1} terminal values and {years} ratios of F, "
                "into the natural mortalities. Correct their number.",
            )
        found += [(row.line, value, method)] * min(copies, before + ages)
    lines, values, methods = zip(*found[before : before + ages], strict=True)
    if any(methods):
        reading.warnings.append(
            f"{text.place(lines[0])}: M is estimated, and these are only its starting values."
        )
    return list(values), lines[0]
