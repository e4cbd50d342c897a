"""The HDF5 archive. Its layout is described in ``io/archive.md``."""

from pathlib import Path

from pyflr.io.archive.nodes import recognise
from pyflr.io.archive.store import add_to_archive, load, save
from pyflr.io.reading import Reading

__all__ = ["add_to_archive", "load", "read", "recognise", "save"]


def read(path: Path) -> Reading:
    """Every object of an archive."""
    return Reading("pyflr archive", path, load(path))
