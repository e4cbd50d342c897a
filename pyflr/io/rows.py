"""Text as rows of words and numbers, with errors that name the line."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from pyflr.core.errors import FileFormatError
from pyflr.io import limits
from pyflr.io.text import Text

_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)
_MISSING = {"na", "nan"}


def to_number(word: str) -> float | None:
    """The finite number that ``word`` spells (Fortran's ``1D3`` too), NaN for ``NA``, else None."""
    if _NUMBER.fullmatch(word):
        number = float(word.lower().replace("d", "e"))
        return number if math.isfinite(number) else None
    return math.nan if word.lower() in _MISSING else None


def not_a_number(word: str) -> str:
    """Why ``word`` cannot be read as a number, and the remedy."""
    comma = re.fullmatch(r"[-+\d.,;]*[,;][-+\d.,;]*", word[:50])
    remedy = "Use a decimal point, and only spaces or tabs between numbers" if comma else "Correct it"
    return f"{word[:40]!r} is not a number. {remedy}."


class Row(NamedTuple):
    """The words of one line."""

    line: int
    words: list[str]

    @property
    def numbers(self) -> list[float]:
        """The numbers that the row begins with."""
        numbers = []
        for word in self.words:
            if (number := to_number(word)) is None:
                break
            numbers.append(number)
        return numbers


class Rows:
    """Hands out the rows of a file in order, passing over the empty ones."""

    def __init__(self, text: Text, rows: Iterable[Row], end: int | None = None) -> None:
        self.text = text
        self._rows = [row for row in rows if row.words][::-1]
        self._end = end or len(text.lines)

    def peek(self, ahead: int = 0) -> Row | None:
        """A coming row, which stays to be taken."""
        return self._rows[-1 - ahead] if ahead < len(self._rows) else None

    def take(self, what: str) -> Row:
        """The next row, which should hold ``what``."""
        if not self._rows:
            raise self.ended(f"the data end where {what} should follow. Restore the rest.")
        return self._rows.pop()

    def rest(self) -> list[Row]:
        """All the rows that are left."""
        rest, self._rows = self._rows[::-1], []
        return rest

    def ended(self, message: str) -> FileFormatError:
        """The error for rows that should come next but do not."""
        return self.text.error(self._rows[-1].line if self._rows else self._end, message)

    def numbers(self, row: Row, count: int, what: str, remedy: str = "Complete the line.") -> list[float]:
        """The first ``count`` numbers of ``row``, which are ``what``."""
        numbers = row.numbers
        if len(numbers) >= count:
            return numbers[:count]
        if len(numbers) < len(row.words):
            raise self.text.error(row.line, f"expected {what}, but {not_a_number(row.words[len(numbers)])}")
        raise self.text.error(
            row.line, f"found {len(numbers)} values, but {count} are needed for {what}. {remedy}"
        )

    def integers(self, row: Row, count: int, what: str) -> list[int]:
        """The first ``count`` numbers of ``row``, which must be whole."""
        numbers = self.numbers(row, count, what)
        if not all(number.is_integer() and abs(number) < 1e15 for number in numbers):
            found = " ".join(row.words[:count])
            raise self.text.error(row.line, f"expected whole numbers for {what}, but found {found}.")
        return [int(number) for number in numbers]

    def range(self, row: Row, what: str) -> range:
        """The first to the last ``what`` (year or age) that ``row`` gives."""
        first, last = self.integers(row, 2, f"the first and last {what}")
        if first > last:
            raise self.text.error(row.line, f"the {what}s run backwards, from {first} to {last}. Swap them.")
        most = limits.MAX_YEARS if what == "year" else limits.MAX_AGES
        limits.check_limit(last - first + 1, most, f"{what}s", self.text.place(row.line))
        return range(first, last + 1)
