"""The files of a one-area run of VPA-2BOX, as described in ``io/vpa2box.md``."""

from pathlib import Path

import numpy as np

from pyflr.core.errors import FileError, listing
from pyflr.io import outputs
from pyflr.io.assemble import as_table, build_stock
from pyflr.io.reading import Reading
from pyflr.io.text import as_path, files_in, head, read_text
from pyflr.io.vpa2box import control, data, results
from pyflr.io.vpa2box.control import Control


def is_input(path: Path) -> bool:
    """Whether this is a control file."""
    return control.starts_control(head(path))


def recognise(path: Path) -> bool:
    """Whether this is a control file, a data file or the table of results."""
    start = head(path)
    return control.starts_control(start) or data.starts_data(start) or results.starts_table(start)


def read(path: Path, *, output: outputs.Choice = None, only: str | None = None) -> Reading:
    """The run of a control file, or of the control file that names ``path``."""
    reading = Reading("VPA-2BOX", path)
    run = Control(read_text(path)) if is_input(path) else _control_of(path)
    given = data.read_data(read_text(run.require("data")))
    if only != "indices":
        _add_stock(run, given, path if results.starts_table(head(path)) else output, reading)
    if only != "stock" and given.indices:
        reading.objects["indices"] = reading.by_name(given.indices)
    return reading


def _control_of(path: Path) -> Control:
    runs = [Control(read_text(other)) for other in files_in(path.parent) if is_input(other)]
    runs = [
        run for run in runs if any(file and file.samefile(path) for file in map(run.find, ("data", "table")))
    ]
    if len(runs) != 1:
        found = (
            f"several name it: {listing([run.text.path.name for run in runs])}"
            if runs
            else "none lies beside it"
        )
        raise FileError(f"{path} is one file of a VPA-2BOX run. Give the run's control file ({found}).")
    return runs[0]


def _add_stock(run: Control, given: data.Data, output: outputs.Choice, reading: Reading) -> None:
    tables = dict(given.tables)
    text = read_text(run.require("parameter"))
    m, line = control.natural_mortality(text, len(given.ages), len(given.years), reading)
    lines = [line] * len(given.years)
    tables["m"] = as_table("m", np.tile(m, (len(lines), 1)), given.ages, given.years, text, lines)
    if "spawn_wt" in tables:
        tables["catch_wt"] = tables["stock_wt"] = tables["spawn_wt"]
        reading.assumed.append(
            "The spawning weights, the only ones given, also stand for catch and stock weights."
        )
    else:
        reading.warnings.append(
            f"{run.require('data')} gives no spawning weights, so all weights are missing."
        )
    if output is None:
        beside = [file] if (file := run.find("table")) else []
        tables |= outputs.load_first(beside, lambda file: results.load(file, given), reading) or {}
    elif output is not False:
        tables |= results.load(as_path(output), given)
    reading.assumed.append("Numbers are single fish and weights are in kg, so biomass is in kg.")
    reading.ignored.append("The model's settings, and the selectivities and weights of the indices.")
    reading.objects["stock"] = build_stock(
        tables, reading, name=run.title, plusgroup=given.plusgroup, sources=(run.text.source(),)
    )
