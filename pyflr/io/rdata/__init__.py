"""FLR's objects in R's .RData and .rds files, as described in ``io/rdata.md``. Nothing in them is run."""

import hashlib
import io
from pathlib import Path

from pyflr.core import fields
from pyflr.core.errors import FileFormatError
from pyflr.core.source import Source
from pyflr.io.rdata import container
from pyflr.io.rdata.workspace import Workspace
from pyflr.io.reading import Reading
from pyflr.io.text import read_bytes

# bzip2 yields nothing until it has a whole block, of up to 900 kB.
_HEAD_BYTES = 2**20


def recognise(path: Path) -> bool:
    """Whether the file, once unpacked, starts as R's do. One that cannot be unpacked is taken as such."""
    try:
        with container.unpacked(io.BytesIO(read_bytes(path, _HEAD_BYTES))) as content:
            return content.read(5).startswith(container.MARKS)
    except container.DAMAGE:
        return True


def read(path: Path, *, harvest_units: str | None = None, only: str | None = None) -> Reading:
    """The FLR objects of a file, by their names in R; that of an .rds file is called ``value``.

    ``harvest_units``, "f" or "hr", is what harvest means in a stock whose file says neither.
    """
    if harvest_units is not None:
        fields.as_choice(harvest_units, "harvest_units", ("f", "hr"))
    data = read_bytes(path)
    reading = Reading("R data file", path)
    source = Source(path=str(path), sha256=hashlib.sha256(data).hexdigest())
    workspace = Workspace(reading, source, harvest_units, only)
    reading.objects = workspace.objects(container.parse(io.BytesIO(data), path))
    if not reading.objects and workspace.failures:
        raise FileFormatError(workspace.failures[0])
    if not reading.objects and only is None:
        raise FileFormatError(f"{path} holds no FLR object that pyflr reads. {' '.join(reading.ignored[:5])}")
    return reading
