"""Building one stock from tables that cover different years."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyflr.core.errors import FileFormatError, listing, span
from pyflr.core.quant import FLQuant
from pyflr.core.source import Source
from pyflr.core.stock import TOTAL_SLOTS, FLStock
from pyflr.io import limits
from pyflr.io.catches import complete_catches
from pyflr.io.reading import Reading
from pyflr.io.text import Text

BY_CUSTOM = "Numbers are in thousands, weights in kg and totals in tonnes, where no unit is stated."


class Table(NamedTuple):
    """The values of one slot as a file holds them, and the lines that they stand on."""

    quant: FLQuant
    sources: tuple[Source, ...]


def usual_units(slot: str | None) -> str:
    """The units that assessment files use by custom."""
    if slot in TOTAL_SLOTS:
        return "t"
    return {"_n": "1000", "wt": "kg", "m": "m"}.get(str(slot)[-2:], "f" if slot == "harvest" else "")


def as_quant(values: ArrayLike, ages: range | None, years: range, units: str = "") -> FLQuant:
    """A file's rows of years and columns of ages, in which a negative number means missing."""
    by_age = np.array(values, dtype=float).T
    return FLQuant(np.where(by_age < 0, np.nan, by_age), ages, years, units=units)


def as_table(
    slot: str, values: ArrayLike, ages: range, years: range, text: Text, lines: Iterable[int]
) -> Table:
    """The rows of ``slot``, in the units of custom, that stand on these ``lines`` of a file."""
    quant = as_quant(values, None if slot in TOTAL_SLOTS else ages, years, usual_units(slot))
    return Table(quant, (text.source(years[0], lines),))


def build_stock(tables: Mapping[str, Table], reading: Reading, **settings: Any) -> FLStock:
    """A stock over the ages of its catch numbers and the years of all ``tables``, padded with missing.

    The last age is a plus group unless ``settings`` say otherwise.
    """
    catch = next(tables[slot].quant for slot in ("catch_n", "landings_n") if slot in tables)
    first = min(table.quant.years[0] for table in tables.values())
    years = range(first, max(table.quant.years[-1] for table in tables.values()) + 1)
    limits.check_grid(len(catch.ages), len(years), f"{reading.path}, over all its files")
    _note_years(tables, catch, years, reading)
    slots = {slot: _fitted(slot, table, catch, years, reading) for slot, table in tables.items()}
    sources = (*settings.pop("sources", ()), *sources_of(tables, complete_catches(slots, reading)))
    settings.setdefault("plusgroup", catch.ages[-1])
    settings.update(slots)
    return FLStock(sources=sources, **settings)


def sources_of(tables: Mapping[str, Table], origins: Mapping[str, list[str]]) -> tuple[Source, ...]:
    """Each source with the slots that it filled, also those made from the slots named in ``origins``."""
    filled: dict[Source, dict[str, None]] = {}
    for slot in (*tables, *origins):
        for origin in origins.get(slot, [slot]):
            for source in tables[origin].sources:
                filled.setdefault(source, {})[slot] = None
    return tuple(source.replace(slots=tuple(slots)) for source, slots in filled.items())


def _note_years(tables: Mapping[str, Table], catch: FLQuant, years: range, reading: Reading) -> None:
    if len(years) > len(catch.years):
        reading.assumed.append(
            f"The stock spans {span(years)}, but the catch only {span(catch.years)}: the rest is missing."
        )
    short = [
        f"{table.sources[0].path} covers only {span(table.quant.years)}"
        for table in tables.values()
        if not set(catch.years) <= set(table.quant.years)
    ]
    if short:
        reading.warnings.append(
            f"The catch covers {span(catch.years)}, but {listing(short)}. The other years are missing."
        )


def _fitted(slot: str, table: Table, catch: FLQuant, years: range, reading: Reading) -> FLQuant:
    quant = table.quant
    ages = quant.ages if slot in TOTAL_SLOTS else catch.ages
    if quant.ages != ages:
        differ = f"{table.sources[0].path} has ages {span(quant.ages)}, but the catch has {span(ages)}."
        if slot.endswith("_n") and quant.ages[-1] > ages[-1]:
            raise FileFormatError(f"{differ} Give all numbers at age the same plus group.")
        reading.warnings.append(f"{differ} Ages beyond those are left out, and absent ones are missing.")
    values = np.full((len(ages), len(years)), np.nan)
    start = years.index(quant.years[0])
    for row, age in enumerate(quant.ages):
        if age in ages:
            values[ages.index(age), start : start + len(quant.years)] = quant.values[row].ravel()
    return FLQuant(values, ages, years, units=quant.units)
