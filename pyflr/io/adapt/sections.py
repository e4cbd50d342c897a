"""The input file of VPA/ADAPT: sections that each begin with a keyword."""

import re

import numpy as np

from pyflr.core.arrays import FloatArray
from pyflr.core.errors import span
from pyflr.io import limits
from pyflr.io.assemble import Table, as_table
from pyflr.io.reading import Reading
from pyflr.io.rows import Row, Rows
from pyflr.io.text import Text

_SLOTS = {
    "CATCH AT AGE": "catch_n",
    "WEIGHT AT AGE": "catch_wt",
    "BIOMASS": "stock_wt",
    "SSB": "spawn_wt",
    "M MATRIX": "m",
    "MATURITY": "mat",
}
_READ = (*_SLOTS, "MODEL ID", "PARAM", "AGES-SUMMARY", "MFSPAWN", "SURVEY INDEX", "CHECKED INDEX")
_WORDED_ROWS = {"MODEL ID": 1, "SURVEY INDEX": 4}
"""The rows at the start of a section that hold words, which may be in capitals like a keyword."""


class Input:
    """An input file. ``columns`` is the number of its index columns."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self._sections: dict[str, list[Row]] = {}
        self._split()
        param = self.section("PARAM")
        row = param.take("the sizes")
        sizes = param.integers(row, 7, "the sizes, first year and first age")
        years, ages, self.columns, self.columns_used, _, year, age = sizes
        if min(years, ages) < 1 or self.columns < 0:
            raise text.error(row.line, "the numbers of years and ages must be at least 1. Correct them.")
        limits.check_grid(ages, years + 1, text.place(row.line))
        limits.check_grid(self.columns, years + 1, text.place(row.line))
        self.years, self.ages = range(year, year + years), range(age, age + ages)
        self.to_next_year = range(year, year + years + 1)

    def _split(self) -> None:
        keyword, rows = "", list[Row]()
        for number, line in enumerate(self.text.lines, start=1):
            if not (words := line.split()) or words[0].startswith("#"):
                continue
            name = " ".join(words)
            if len(rows) <= _WORDED_ROWS.get(keyword, 0):
                starts = not rows or (name.upper() in _READ and keyword != "SURVEY INDEX")
            else:
                starts = name.upper() in _READ or re.fullmatch(r"(?!NA\b)[A-Z][A-Z _-]+", name) is not None
            if starts:
                keyword, rows = name.upper(), []
                if keyword in self._sections and keyword in _READ:
                    raise self.text.error(number, f"there is a second {keyword} section. Keep one of them.")
                self._sections[keyword] = rows
            rows.append(Row(number, words))

    def has(self, keyword: str) -> bool:
        """Whether the file has this section."""
        return keyword in self._sections

    def section(self, keyword: str) -> Rows:
        """The rows below a keyword."""
        if keyword not in self._sections:
            raise self.text.error(
                len(self.text.lines), f"the file ends without a {keyword} section. Restore it."
            )
        rows = self._sections[keyword]
        return Rows(self.text, rows[1:], end=rows[-1].line)

    @property
    def settings(self) -> list[str]:
        """The keywords that are not read."""
        return [keyword for keyword in list(self._sections)[1:] if keyword not in _READ]

    @property
    def title(self) -> str:
        """The name of the run."""
        row = self.section("MODEL ID").peek() if self.has("MODEL ID") else None
        return " ".join(row.words) if row else self.text.path.stem

    def fbar_ages(self, reading: Reading) -> tuple[int, int] | None:
        """The first range of ages that F is summarised over."""
        rows = self.section("AGES-SUMMARY").rest() if self.has("AGES-SUMMARY") else []
        if not rows:
            return None
        found = re.match(r"(\d{1,4})(?: ?[-:] ?(\d{1,4}))?\b", " ".join(rows[0].words))
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (1, 0)
        if not self.ages[0] <= first <= last <= self.ages[-1]:
            raise self.text.error(
                rows[0].line, f"expected a range of ages within {span(self.ages)}, such as 3-5."
            )
        if len(rows) > 1 or (found and found.end() < len(found.string)):
            reading.assumed.append(f"Mean F is over {first}-{last}, the first range of AGES-SUMMARY.")
        return first, last

    def tables(self, reading: Reading) -> dict[str, Table]:
        """The slots of the stock."""
        tables = {}
        for keyword, slot in _SLOTS.items():
            years = self.to_next_year if slot == "stock_wt" else self.years
            values, lines = self.matrix(self.section(keyword), years, len(self.ages), keyword)
            tables[slot] = as_table(slot, values, self.ages, years, self.text, lines)
        shares, lines = self.matrix(self.section("MFSPAWN"), range(1), 2, "MFSPAWN")
        if shares[0, 0] != shares[0, 1]:
            reading.warnings.append(
                f"{self.text.place(lines[0])}: the shares before spawning were read as M first, then F."
            )
        for slot, share in zip(("m_spwn", "harvest_spwn"), shares[0], strict=True):
            values = np.full((len(self.years), len(self.ages)), share)
            tables[slot] = as_table(slot, values, self.ages, self.years, self.text, lines * len(self.years))
        return tables

    def matrix(self, rows: Rows, years: range, width: int, what: str) -> tuple[FloatArray, list[int]]:
        """The rest of a section as a row for each year (which may wrap), and the line of each."""
        values, lines = [], []
        for year in years:
            label = f"{what} in {year}" if len(years) > 1 else what
            row = rows.take(label)
            numbers = self.numbers(rows, row, width, label)
            while len(numbers) < width and (more := rows.peek()):
                wrapped = self.numbers(rows, more, width, label)
                if len(numbers) + len(wrapped) > width:
                    break
                numbers += wrapped
                rows.take(label)
            if len(numbers) != width:
                raise self.text.error(
                    row.line,
                    f"found {len(numbers)} values for {label}, but {width} are needed. Correct the row.",
                )
            values.append(numbers)
            lines.append(row.line)
        if rows.peek():
            raise rows.ended(
                f"{what} has more than its {len(years)} rows. Remove the rest, or correct PARAM."
            )
        return np.array(values), lines

    def numbers(self, rows: Rows, row: Row, most: int, what: str) -> list[float]:
        """All the numbers of a row, in which ``0.2*3`` stands for three of 0.2."""
        words: list[str] = []
        for word in row.words:
            repeated = re.fullmatch(r"([^*]+)\*(\d{1,15})", word)
            copies = int(repeated[2]) if repeated else 1
            if copies > 1 and len(words) + copies > most:
                raise self.text.error(row.line, f"{word} gives more than the {most} values of {what}.")
            words += [repeated[1] if repeated else word] * copies
        return rows.numbers(Row(row.line, words), len(words), what)
