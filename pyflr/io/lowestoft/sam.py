"""A SAM folder: Lowestoft files without an index, known by their names. See ``io/sam.md``."""

import re
from pathlib import Path

import numpy as np

from pyflr.core.errors import FileError, listing
from pyflr.core.stock import FLStock
from pyflr.io.assemble import BY_CUSTOM, Table, build_stock
from pyflr.io.lowestoft import data, tuning
from pyflr.io.reading import Reading
from pyflr.io.text import files_in, read_text

SLOT_OF_NAME = {
    "cn": "catch_n",
    "cw": "catch_wt",
    "sw": "stock_wt",
    "mo": "mat",
    "nm": "m",
    "pf": "harvest_spwn",
    "pm": "m_spwn",
    "lw": "landings_wt",
    "dw": "discards_wt",
    "lf": "landings_n",
}
_OPTIONAL = ("lw", "dw", "lf")
_CATCH = re.compile(r"(|.*[_.\- ])cn\.dat", re.IGNORECASE)
_LARGEST_FRACTION = 1.5
"""A landed fraction a little over 1 is a slip, and must not turn the whole file into numbers of fish."""


def recognise(folder: Path) -> bool:
    """Whether the folder holds SAM's catch numbers."""
    return any(_CATCH.fullmatch(path.name) for path in files_in(folder))


def read(folder: Path, *, only: str | None = None) -> Reading:
    """The stock and the surveys of a folder."""
    reading = Reading("SAM folder", folder)
    present = files_in(folder)
    catches = [found for path in present if (found := _CATCH.fullmatch(path.name))]
    catches = [found for found in catches if not found[1]] or catches
    if len(catches) > 1:
        raise FileError(
            f"{folder} holds the catches of several stocks: {listing([found[0] for found in catches])}. "
            "Give each stock a folder of its own."
        )
    prefix = catches[0][1]
    by_name = {path.name.casefold(): path for path in present}
    files = {
        name: by_name[key]
        for name in (*SLOT_OF_NAME, "mo_raw", "survey")
        for key in (f"{name}.dat", f"{prefix}{name}.dat".casefold())
        if key in by_name
    }
    if "mo" not in files and "mo_raw" in files:
        files["mo"] = files["mo_raw"]
        reading.assumed.append(f"There is no mo.dat, so maturity is read from {files['mo'].name}.")
    files.pop("mo_raw", None)
    if unused := [path.name for path in present if path not in files.values()]:
        reading.ignored.append(f"Other files in {folder}: {listing(unused)}.")
    if only != "indices":
        reading.objects["stock"] = _stock(files, prefix[:-1] or folder.resolve().name, reading)
    if only != "stock" and "survey" in files:
        reading.objects["indices"] = reading.by_name(tuning.read_fleets(read_text(files["survey"]), reading))
    return reading


def _stock(files: dict[str, Path], name: str, reading: Reading) -> FLStock:
    tables = {}
    for key, slot in SLOT_OF_NAME.items():
        if key in files:
            tables[slot] = data.read_table(data.read_header(read_text(files[key])), slot, reading)
        elif key not in _OPTIONAL:
            reading.warnings.append(f"{reading.path} has no {key}.dat, so {slot} is missing.")
    if "lf" in files:
        tables["landings_n"] = _landed(tables["catch_n"], tables["landings_n"], reading)
        if "cw" in files and "lw" not in files and "dw" not in files:
            tables["landings_wt"] = tables["discards_wt"] = tables["catch_wt"]
            reading.assumed.append(
                "There is no lw.dat or dw.dat: landings and discards have the catch weights."
            )
    stock = build_stock(tables, reading, name=name)
    reading.assumed += [BY_CUSTOM, f"The last age, {stock.plusgroup}, is a plus group."]
    return stock


def _landed(catch: Table, given: Table, reading: Reading) -> Table:
    """The landed numbers, from an ``lf.dat`` that holds either those or their share of the catch."""
    path, fraction = given.sources[0].path, given.quant
    if (fraction.values > _LARGEST_FRACTION).any():
        reading.assumed.append(f"{path} has values above 1, so it holds landed numbers and not a fraction.")
        return Table(fraction.replace(units=catch.quant.units), given.sources)
    years = [year for year in fraction.years if year in catch.quant.years]
    if not years or not set(catch.quant.ages) <= set(fraction.ages):
        raise FileError(f"{path} does not cover the ages and years of the catch. Correct its header.")
    numbers = catch.quant.sel(year=years)
    shares = fraction.sel(age=numbers.ages, year=years).values
    # Where nothing was caught, the fraction is often written as 0/0.
    landed = np.where(numbers.values == 0, 0, numbers.values * shares)
    return Table(numbers.replace(values=landed), given.sources + catch.sources)
