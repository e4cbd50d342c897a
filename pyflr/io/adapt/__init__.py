"""The input and output of NOAA's VPA/ADAPT 3, as described in ``io/adapt.md``."""

from pathlib import Path
from typing import Any

from pyflr.core.errors import FileError
from pyflr.io import outputs, r_text
from pyflr.io.adapt import results, sections, surveys
from pyflr.io.assemble import BY_CUSTOM, Table, build_stock
from pyflr.io.reading import Reading
from pyflr.io.text import head, read_text


def is_input(path: Path) -> bool:
    """Whether this is an input file."""
    return "".join(head(path).lines[:5]).lstrip().upper().startswith("VPA/ADAPT")


def recognise(path: Path) -> bool:
    """Whether this is an input or an ``.rdat`` file."""
    return is_input(path) or r_text.first_name(head(path)) == "metadata"


def read(path: Path, *, output: outputs.Choice = None, only: str | None = None) -> Reading:
    """An input with its output, whichever of the two ``path`` is."""
    if is_input(path):
        return _from_input(path, output, only)
    reading = Reading("VPA/ADAPT", path)
    if beside := outputs.input_beside(path, output, is_input):
        try:
            reading = _from_input(beside, path, only)
        except FileError as error:
            reading.warnings.append(f"{beside.name} was not used as the input. {error}")
        else:
            reading.assumed.append(f"{beside.name} is the input of this output.")
            return reading
    tables, settings = results.load_alone(path)
    reading.assumed.append("Without the input, no index is read.")
    _add_stock(tables, settings, reading)
    return reading


def _from_input(path: Path, output: outputs.Choice, only: str | None) -> Reading:
    reading = Reading("VPA/ADAPT", path)
    run = sections.Input(read_text(path))
    if only != "indices":
        tables, settings = run.tables(reading), {"name": run.title, "fbar_ages": run.fbar_ages(reading)}
        result = outputs.load_output(output, lambda file: results.load(file, tables), is_input, reading)
        estimates, more = result or ({}, {})
        reading.ignored.append(f"The model's settings: {', '.join(run.settings) or 'none'}.")
        _add_stock(tables | estimates, settings | more, reading)
    if only != "stock" and run.columns:
        reading.objects["indices"] = reading.by_name(surveys.read_surveys(run))
    return reading


def _add_stock(tables: dict[str, Table], settings: dict[str, Any], reading: Reading) -> None:
    stock = reading.objects["stock"] = build_stock(tables, reading, **settings)
    reading.assumed.append(BY_CUSTOM)
    if "stock_n" not in tables:
        reading.assumed.append(f"The last age, {stock.plusgroup}, is a plus group.")
