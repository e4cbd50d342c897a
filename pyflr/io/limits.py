"""Limits on what a file may hold or claim, far above real use. They are checked before allocating."""

from pyflr.core.errors import FileFormatError

MAX_FILE_BYTES = 2**30
"""The size of a file that is read whole."""
MAX_DECOMPRESSED_BYTES = 2**31
MAX_CELLS = 10**8
"""The values of one array, over all its dimensions."""
MAX_DEPTH = 100
"""How deeply lists may nest."""
MAX_YEARS = 10_000
MAX_AGES = 1_000
MAX_GRID = 10**6
"""Ages times years. A header of a few bytes can claim them, and a stock holds 15 such tables."""
MAX_SERIES = 1_000
"""The fleets or indices of one file, or the files that one index lists."""


def check_limit(count: float, limit: int, what: str, place: object) -> None:
    """Refuse ``count`` of ``what`` (a plural) if it is over ``limit``. ``place`` is the file and line."""
    if count > limit:
        raise FileFormatError(
            f"{place}: {count:,.0f} {what} are more than the limit of {limit:,}. "
            "Check the file for damage or a typing error."
        )


def check_grid(ages: int, years: int, place: object) -> None:
    """Refuse a table of this many ages and years if it is over the limits."""
    check_limit(years, MAX_YEARS, "years", place)
    check_limit(ages, MAX_AGES, "ages", place)
    check_limit(ages * years, MAX_GRID, "cells (ages times years)", place)
