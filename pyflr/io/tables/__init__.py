"""CSV and Excel tables, long or wide, as described in ``io/tables.md``."""

from pyflr.io.tables.reader import read, read_table, recognise
from pyflr.io.tables.tidy import write_csv

__all__ = ["read", "read_table", "recognise", "write_csv"]
