"""The HDF5 archive. Its layout is described in ``io/archive.md``."""

from pyflr.io.archive.store import add_to_archive, load, save

__all__ = ["add_to_archive", "load", "save"]
