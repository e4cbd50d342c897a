"""The data file of VPA-2BOX."""

import attrs
import numpy as np
from numpy.typing import ArrayLike

from pyflr.core.errors import span
from pyflr.core.index import FLIndex
from pyflr.io import limits
from pyflr.io.assemble import Table, as_quant, as_table
from pyflr.io.rows import Row, Rows
from pyflr.io.text import Text
from pyflr.io.vpa2box.control import rows_of

_WHOLE_YEAR = -1


@attrs.frozen
class Data:
    """The slots and indices that a data file holds."""

    years: range
    ages: range
    plusgroup: int | None
    tables: dict[str, Table]
    indices: list[FLIndex]


def starts_data(head: Text) -> bool:
    """Whether a file begins with years, ages, the number of indices and the time of spawning."""
    numbers = [row.numbers for row in rows_of(head).rest()[:4]]
    return [len(row) for row in numbers] in ([2, 3, 1, 1], [2, 4, 1, 1]) and numbers[0][0] > 1000


def read_data(text: Text) -> Data:
    """Everything in a data file that a stock or an index can hold."""
    rows = rows_of(text)
    years = rows.range(rows.take("the years"), "year")
    row = rows.take("the ages")
    ages, plusgroup = (
        rows.range(row, "age"),
        rows.integers(row, 3, "the first age, last age and plus group")[2],
    )
    limits.check_grid(len(ages), len(years), text.place(row.line))
    if plusgroup < ages[-1]:
        raise text.error(
            row.line, f"the plus group {plusgroup} is below the last age. Add up the older ages."
        )
    counted = rows.take("the number of indices")
    (count,) = rows.integers(counted, 1, "the number of indices")
    limits.check_limit(count, limits.MAX_SERIES, "indices", text.place(counted.line))

    def constant(slot: str, row: Row, values: ArrayLike) -> Table:
        table = np.broadcast_to(values, (len(years), len(ages)))
        return as_table(slot, table, ages, years, text, [row.line] * len(years))

    row = rows.take("the time of spawning")
    (months,) = rows.numbers(row, 1, "the months before spawning")
    tables = {slot: constant(slot, row, months / 12) for slot in ("m_spwn", "harvest_spwn")}
    row = rows.take("the maturities")
    tables["mat"] = constant("mat", row, rows.numbers(row, len(ages), f"the maturity of ages {span(ages)}"))
    rows.take("the title")
    tables["catch_n"] = by_year(_block(rows, "the catch"), "catch_n", ages, years)
    specified, observed = _block(rows, "the index specifications"), _block(rows, "the index values")
    _block(rows, "the index selectivities")
    _block(rows, "the index weights")
    if (weights := _block(rows, "the spawning weights")).peek():
        tables["spawn_wt"] = by_year(weights, "spawn_wt", ages, years)
    indices = _indices(specified, observed, years)
    if len(indices) != count:
        raise text.error(counted.line, f"the count of indices is {count}, but {len(indices)} are specified.")
    return Data(years, ages, plusgroup if plusgroup == ages[-1] else None, tables, indices)


def _block(rows: Rows, what: str) -> Rows:
    taken = []
    while (row := rows.take(f"the -1 that ends {what}")).words[0] != "-1":
        taken.append(row)
    return Rows(rows.text, taken, end=row.line)


def by_year(rows: Rows, slot: str, ages: range, years: range) -> Table:
    """A table whose rows begin with their year. Years outside ``years`` are passed over."""
    found: dict[int, Row] = {}
    for row in rows.rest():
        (year,) = rows.integers(row, 1, "the year")
        if year in found:
            raise rows.text.error(row.line, f"{year} is also on line {found[year].line}. Keep one of them.")
        found[year] = row
    if absent := [year for year in years if year not in found]:
        raise rows.ended(f"{slot} has no row for {span(absent)}. Add it, or correct the years of the run.")
    values = [
        rows.numbers(found[year], 1 + len(ages), f"the year and ages {span(ages)}")[1:] for year in years
    ]
    quant, sources = as_table(slot, values, ages, years, rows.text, [found[year].line for year in years])
    return Table(quant.replace(units="1") if slot.endswith("_n") else quant, sources)


def _indices(specified: Rows, observed: Rows, years: range) -> list[FLIndex]:
    definitions = {specified.integers(row, 1, "the number of the index")[0]: row for row in specified.rest()}
    limits.check_limit(len(definitions), limits.MAX_SERIES, "indices", specified.text.path)
    series: dict[int, dict[int, tuple[int, float]]] = {number: {} for number in definitions}
    for row in observed.rest():
        number, year = observed.integers(row, 2, "the number of the index and the year")
        if number not in series or year in series[number]:
            fault = f"has a second value for {year}" if number in series else "is not specified"
            raise observed.text.error(row.line, f"index {number} {fault}. Correct or remove the line.")
        series[number][year] = (
            row.line,
            observed.numbers(row, 3, "the number, year and value of the index")[2],
        )
    return [_index(specified, row, series[number], years) for number, row in definitions.items()]


def _index(rows: Rows, row: Row, series: dict[int, tuple[int, float]], years: range) -> FLIndex:
    number, error_type, units, _, month, *_ = rows.numbers(row, 7, "the specification of an index")
    ages = rows.range(Row(row.line, row.words[5:]), "age")
    if month != _WHOLE_YEAR and not 0 <= month <= 12:
        raise rows.text.error(
            row.line, f"{month:g} months cannot have elapsed. Give 0 to 12, or -1 for all year."
        )
    lines, values = zip(*(series.get(year, (row.line, np.nan)) for year in years), strict=True)
    # A series of one age in numbers is an index at age; any other is a sum over ages.
    at_age = len(ages) == 1 and units == 1
    return FLIndex(
        name=" ".join(row.words[7:]).removeprefix("'").partition("'")[0].strip() or f"index {number:g}",
        index=as_quant(np.array(values)[:, None], ages if at_age else None, years),
        start=max(month, 0) / 12,
        end=1 if month == _WHOLE_YEAR else month / 12,
        covers_ages=None if at_age else (ages[0], ages[-1]),
        metadata={"units": "numbers" if units == 1 else "biomass", "used": error_type != 0},
        sources=(rows.text.source(years[0], lines).replace(slots=("index",)),),
    )
