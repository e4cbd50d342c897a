"""ASAP's input file: one stream of numbers, in which only their count says what each is."""

import re

import attrs
import numpy as np

from pyflr.core.errors import FileFormatError
from pyflr.io import limits
from pyflr.io.asap.data import Block, Catch, Data, Survey
from pyflr.io.rows import not_a_number, to_number
from pyflr.io.text import Text

_TEST_VALUE = -23456
_MCMC_OPTIONS = 9


class _Stream:
    def __init__(self, text: Text) -> None:
        self.text = text
        self.words: list[str] = []
        self.lines: list[int] = []
        for number, line in enumerate(text.lines, start=1):
            words = line.partition("#")[0].split()
            self.words += words
            self.lines += [number] * len(words)
        self.position = 0
        self.hint = ""

    def error(self, position: int, message: str) -> FileFormatError:
        line = self.lines[position] if position < len(self.lines) else len(self.text.lines)
        return self.text.error(line, message + self.hint)

    def table(self, rows: int, columns: int, what: str) -> Block:
        start, end = self.position, self.position + rows * columns
        if end > len(self.words):
            found = len(self.words) - start
            raise self.error(end, f"the file ends after {found} of the {end - start} values of {what}.")
        numbers = [to_number(word) for word in self.words[start:end]]
        if None in numbers:
            bad = start + numbers.index(None)
            raise self.error(bad, f"in {what}, {not_a_number(self.words[bad])}")
        # Line breaks mean nothing to ASAP, but a row that ends inside a line is where a miscount shows.
        for after in range(start + columns, min(end + 1, len(self.words)), columns) if rows > 1 else ():
            if not self.hint and self.lines[after - 1] == self.lines[after]:
                self.hint = (
                    f" Look for a lost or extra value near line {self.lines[after - columns]}, where a row "
                    f"of {what} first runs into the next."
                )
        self.position = end
        return Block(
            np.array(numbers, dtype=float).reshape(rows, columns), self.lines[start : end : columns or 1]
        )

    def integers(self, count: int, what: str, least: int = -(10**15), most: int = 10**15) -> list[int]:
        start = self.position
        numbers = self.table(1, count, what).values[0]
        for position, number in enumerate(numbers, start=start):
            if not (number.is_integer() and least <= number <= most):
                limit = f" from {least} to {most}" if most < 10**15 else ""
                raise self.error(
                    position, f"expected a whole number{limit} for {what}, but found {number:g}."
                )
        return [int(number) for number in numbers]

    def skip(self, count: int, what: str) -> None:
        self.table(1, count, what)


def read_input(text: Text, first_age: int) -> Data:
    """The data of an input file, with its ages numbered from ``first_age``."""
    stream = _Stream(text)
    (y,) = stream.integers(1, "the number of years", 1, limits.MAX_YEARS)
    (first_year,) = stream.integers(1, "the first year")
    (a,) = stream.integers(1, "the number of ages", 1, limits.MAX_AGES)
    limits.check_grid(a, y, text.place(stream.lines[2]))
    f, blocks = stream.integers(2, "the numbers of fleets and selectivity blocks", 1, limits.MAX_SERIES)
    (i,) = stream.integers(1, "the number of indices", 0, limits.MAX_SERIES)
    ages = range(first_age, first_age + a)

    slots = {"m": stream.table(y, a, "the natural mortalities")}
    (fecundity,) = stream.integers(1, "the fecundity option", 0, 1)
    time = stream.table(1, 1, "the time of spawning")
    slots["m_spwn"] = slots["harvest_spwn"] = Block(np.full((y, a), time.values), time.lines * y)
    slots["mat"] = stream.table(y, a, "the maturities")
    (count,) = stream.integers(1, "the number of weight matrices", 1, limits.MAX_SERIES)
    matrices = [stream.table(y, a, f"the weights of matrix {k + 1}") for k in range(count)]
    weights = [matrices[k - 1] for k in stream.integers(2 * f + 4, "the weight pointers", 1, count)]
    slots |= zip(("catch_wt", "discards_wt", "spawn_wt", "stock_wt"), weights[-4:], strict=True)

    stream.skip(f * y + blocks, "the selectivity blocks")
    stream.table(blocks * (a + 6), 4, "the selectivity parameters")
    stream.skip(2 * f, "the selected ages")
    (low,) = stream.integers(1, "the first age of mean F", 1, a)
    (high,) = stream.integers(1, "the last age of mean F", low, a)
    (weighting,) = stream.integers(1, "the weighting of mean F")
    stream.skip(1 + f, "the release mortalities")
    landed = [_catch(stream, weights[2 * k], f"the catches of fleet {k + 1}") for k in range(f)]
    discarded = [_catch(stream, weights[2 * k + 1], f"the discards of fleet {k + 1}") for k in range(f)]
    stream.table(f * y, a, "the proportions released")
    surveys = _surveys(stream, i, matrices, ages)
    _skip_settings(stream, range(first_year, first_year + y), a, f, i)

    names = _names(text, stream.lines[stream.position - 1], f, i)
    return Data(
        text=text,
        title=_title(text),
        years=range(first_year, first_year + y),
        ages=ages,
        slots=slots,
        fecundity=bool(fecundity),
        fbar_ages=(ages[low - 1], ages[high - 1]),
        fbar_is_weighted=weighting in (2, 3),
        fleets=list(zip(names[:f], landed, discarded, strict=True)),
        surveys=[attrs.evolve(survey, name=name) for survey, name in zip(surveys, names[f:], strict=True)],
    )


def _catch(stream: _Stream, weights: Block, what: str) -> Catch:
    years, ages = weights.values.shape
    values, lines = stream.table(years, ages + 1, what)
    return Catch(Block(values[:, :-1], lines), weights, Block(values[:, -1:], lines))


def _surveys(stream: _Stream, count: int, matrices: list[Block], ages: range) -> list[Survey]:
    total_units = stream.integers(count, "the units of the indices")
    age_units = stream.integers(count, "the units of the indices at age")
    pointers = stream.integers(count, "the weight pointers of the indices", 1, len(matrices))
    months = [stream.table(1, 1, "the months of the indices") for _ in range(count)]
    stream.skip(2 * count, "the selectivity options of the indices")
    first = stream.integers(count, "the first ages of the indices")
    last = stream.integers(count, "the last ages of the indices")
    uses_ages = stream.integers(count, "the flags for using the indices at age")
    used = stream.integers(count, "the flags for using the indices")
    stream.table(count * (len(ages) + 6), 4, "the selectivity parameters of the indices")
    surveys = []
    for k in range(count):
        values, lines = stream.table(len(matrices[0].lines), len(ages) + 4, f"the data of index {k + 1}")
        # An index that is linked to a fleet takes its ages from there, and may leave its own at anything.
        low, high = (first[k], last[k]) if 1 <= first[k] <= last[k] <= len(ages) else (1, len(ages))
        surveys.append(
            Survey(
                name="",
                used=used[k] == 1,
                month=months[k].values.item(),
                month_line=months[k].lines[0],
                ages=(ages[low - 1], ages[high - 1]),
                total_in_weight=total_units[k] == 1,
                ages_in_weight=age_units[k] == 1,
                uses_ages=uses_ages[k] == 1,
                weights=matrices[pointers[k] - 1],
                total=Block(values[:, 1:2], lines),
                cv=values[:, 2:3],
                at_age=values[:, 3:-1],
            )
        )
    return surveys


def _skip_settings(stream: _Stream, years: range, ages: int, fleets: int, indices: int) -> None:
    stream.skip(8 + len(years), "the phases and recruitment CVs")
    stream.skip(indices + 2 * fleets, "the likelihood weights")
    stream.table(4 * len(years), fleets, "the CVs and sample sizes of the catch")
    stream.skip(4 * fleets + 3 + 4 * indices + 4, "the penalties")
    stream.skip(1 + ages + fleets + indices + 5, "the starting values")
    stream.skip(1 + fleets, "the projection flags")
    (final,) = stream.integers(1, "the final year of the projection")
    stream.table(max(final - years[-1], 0), 5, "the projection settings")
    stream.skip(_MCMC_OPTIONS, "the MCMC options")
    if (found := stream.table(1, 1, "the test value").values.item()) != _TEST_VALUE:
        raise stream.error(
            stream.position - 1,
            f"expected the test value {_TEST_VALUE}, but found {found:g}. The tables do not have the sizes "
            "that the counts at the top of the file give them, or this is not ASAP 3.",
        )


def _names(text: Text, test_line: int, fleets: int, indices: int) -> list[str]:
    """The names of the fleets and then of the indices, which may follow the test value."""
    after = [line.strip() for line in text.lines[test_line:] if line.strip()]
    marked = [line[2:].strip() for line in after if line.startswith("#$")]
    given = marked or [line for line in after if not line.startswith("#")]
    numbered = [f"fleet {k + 1}" for k in range(fleets)] + [f"index {k + 1}" for k in range(indices)]
    if len(given) != len(numbered):
        return numbered
    return [name or number for name, number in zip(given, numbered, strict=True)]


def _title(text: Text) -> str:
    """The comment after the version line, or else the file's name."""
    found = re.match(r"\s*#\s*ASAP VERSION.*\n\s*#(.*)", "\n".join(text.lines[:4]), re.IGNORECASE)
    title = found[1].strip().removeprefix("MODEL ID").strip() if found else ""
    return title if title and not title.lower().startswith("number of years") else text.path.stem
