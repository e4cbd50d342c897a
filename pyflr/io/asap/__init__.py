"""The input and output of ASAP 3, as described in ``io/asap.md``."""

from pathlib import Path

from pyflr.core import fields
from pyflr.core.errors import FileError
from pyflr.io import limits, outputs
from pyflr.io.asap import indices, results
from pyflr.io.asap.data import Data, starts_input
from pyflr.io.asap.stock import add_stock
from pyflr.io.asap.stream import read_input
from pyflr.io.reading import Reading
from pyflr.io.text import head, read_text


def is_input(path: Path) -> bool:
    """Whether this is an input file."""
    return starts_input(head(path))


def recognise(path: Path) -> bool:
    """Whether this is an input, ``.rdat`` or ``.rep`` file."""
    start = head(path)
    return starts_input(start) or results.starts_output(start)


def read(
    path: Path,
    *,
    output: outputs.Choice = None,
    first_age: int = 1,
    rescale: bool = False,
    totals: bool = False,
    only: str | None = None,
) -> Reading:
    """An input with its output, whichever of the two ``path`` is."""
    first_age = fields.as_integer(first_age, "first_age", least=0, most=limits.MAX_AGES)
    rescale, totals = fields.as_flag(rescale, "rescale"), fields.as_flag(totals, "totals")
    reading = Reading("ASAP 3", path)
    result = None
    if is_input(path):
        data = read_input(read_text(path), first_age)
        if only != "indices":
            result = outputs.load_output(output, lambda file: results.load(file, data), is_input, reading)
    else:
        data, result = _from_output(path, output, first_age, reading)
    reading.assumed.append(
        f"The first age is {first_age} (ASAP does not say); the last, {data.ages[-1]}, is a plus group."
    )
    if only != "indices":
        add_stock(data, result, rescale, reading)
    if only != "stock" and data.surveys:
        made = [indices.as_index(data, survey, rescale, totals, reading) for survey in data.surveys]
        reading.objects["indices"] = reading.by_name(made)
    return reading


def _from_output(
    path: Path, output: outputs.Choice, first_age: int, reading: Reading
) -> tuple[Data, results.Result]:
    fault = f"No ASAP input of that name lies beside {path}."
    if beside := outputs.input_beside(path, output, is_input):
        try:
            data = read_input(read_text(beside), first_age)
            result = results.load(path, data)
        except FileError as error:
            fault = f"{beside.name} was not used as the input. {error}"
            reading.warnings.append(fault)
        else:
            reading.assumed.append(f"{beside.name} is the input of this output.")
            return data, result
    return results.load_alone(path, first_age, fault, reading)
