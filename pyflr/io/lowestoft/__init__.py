"""The text files of the Lowestoft VPA suite, as described in ``io/lowestoft.md``."""

from pathlib import Path

from pyflr.io.lowestoft import data, index, tuning
from pyflr.io.lowestoft.layout import kind_of
from pyflr.io.reading import Reading
from pyflr.io.text import head, read_text


def recognise(path: Path) -> bool:
    """Whether this is an index, data, tuning or ICA biomass file."""
    return kind_of(head(path)) is not None


def is_input(path: Path) -> bool:
    """Whether this is the index file, which lists a stock's other files."""
    return kind_of(head(path)) == "index"


def read(path: Path, *, only: str | None = None) -> Reading:
    """An index file with the files that it lists, or any other file of the suite alone."""
    text = read_text(path)
    kind = kind_of(text)
    reading = Reading(f"Lowestoft {kind} file", path)
    if kind == "index":
        index.read_set(text, reading, only)
    elif kind == "data":
        reading.objects["quant"] = data.read_alone(text, reading).quant
    else:
        reading.objects["indices"] = reading.by_name(tuning.read_fleets(text, reading))
    return reading
