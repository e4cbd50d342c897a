"""What commands print, and where they write."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import shutil
import sys
import tempfile
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from itertools import product, zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pyflr.core.errors import FileError, FLWarning
from pyflr.core.files import replacing

if TYPE_CHECKING:
    import pandas as pd


_GAP = "  "
_NARROWEST_TEXT = 18


def echo(text: str) -> None:
    """Print ``text``. A character that the console's encoding lacks is written as its escape."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding))


def print_table(frame: pd.DataFrame, title: str) -> None:
    """Print the columns of ``frame``, with nothing cut short.

    In a narrow terminal sentences wrap, and the columns that still do not fit follow in a further block.
    """
    from pyflr.report.page import cell_text, numeric_columns

    room = shutil.get_terminal_size((140, 24)).columns - 1
    rows = [[cell_text(value) for value in row] for row in frame.itertuples(index=False)]
    numeric = numeric_columns(rows) or [False] * len(frame.columns)
    columns = [
        _Column.of(str(name), [row[i] for row in rows], numeric[i]) for i, name in enumerate(frame.columns)
    ]
    _narrow([column for column in columns[1:] if not column.numeric], _width(columns) - room)
    blocks = [columns[:2]]
    for column in columns[2:]:
        if _width([*blocks[-1], column]) > room:
            blocks.append(columns[:1])
        blocks[-1].append(column)
    echo(f"\n{title}\n" + "\n\n".join("\n".join(_lines(block)) for block in blocks))


@dataclasses.dataclass
class _Column:
    heading: str
    cells: list[str]
    numeric: bool
    width: int

    @classmethod
    def of(cls, heading: str, cells: list[str], numeric: bool) -> _Column:
        return cls(heading, cells, numeric, max(map(len, ["-", *_wrapped(heading, 8), *cells])))

    def padded(self, text: str) -> str:
        return text.rjust(self.width) if self.numeric else text.ljust(self.width)


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False) or [""]


def _width(columns: Sequence[_Column]) -> int:
    return sum(column.width + len(_GAP) for column in columns) - len(_GAP)


def _narrow(columns: Sequence[_Column], excess: int) -> None:
    """Take up to ``excess`` characters from the widest columns. A word, such as a path, may stick out."""
    for _ in range(excess if columns else 0):
        widest = max(columns, key=lambda column: column.width)
        widest.width -= widest.width > _NARROWEST_TEXT


def _lines(columns: Sequence[_Column]) -> Iterator[str]:
    def line(texts: Sequence[str]) -> str:
        return _GAP.join(map(_Column.padded, columns, texts)).rstrip()

    upwards = (_wrapped(column.heading, column.width)[::-1] for column in columns)
    yield from map(line, list(zip_longest(*upwards, fillvalue=""))[::-1])
    yield line(["-" * column.width for column in columns])
    for row in zip(*(column.cells for column in columns), strict=True):
        parts = (_wrapped(cell, column.width) for cell, column in zip(row, columns, strict=True))
        yield from map(line, zip_longest(*parts, fillvalue=""))


@contextlib.contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Hold back each `FLWarning` of the block, for the caller to print and to put in its report.

    If the block fails they are printed at once, since one of them may be the cause.
    """
    messages: list[str] = []
    with warnings.catch_warnings(action="always", category=FLWarning):
        warnings.showwarning = lambda message, *where, **more: messages.append(str(message))
        try:
            yield messages
        except BaseException:
            print_warnings(messages)
            raise


def print_warnings(messages: Sequence[str]) -> None:
    """Print each distinct message to standard error."""
    for message in dict.fromkeys(messages):
        click.echo(f"Warning: {message}", err=True)


def check_folder(folder: Path, names: Sequence[str], *, inputs: Sequence[Path] = ()) -> None:
    """Find out before the work whether ``names`` can be written into ``folder``, and spare ``inputs``."""
    try:
        for source, name in product(inputs, names):
            with contextlib.suppress(OSError, ValueError):  # reading will report an input that is not there
                if source.samefile(folder / name):
                    raise FileError(f"{source} is the input, and would be overwritten. Choose another --out.")
        if taken := [name for name in names if (folder / name).is_dir()]:
            raise FileError(f"Cannot write {folder / taken[0]}: it is a folder. Choose another --out.")
        nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise FileError(f"Cannot write into {folder}: {error.strerror}. Choose another --out.") from None


@contextlib.contextmanager
def writing(folder: Path, names: Sequence[str]) -> Iterator[list[Path]]:
    """Yield a scratch path for each of ``names``. They replace the files in ``folder`` all or none."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"Cannot make the folder {folder}: {error.strerror}. Choose another --out.") from None
    with replacing(*(folder / name for name in names)) as drafts:
        yield drafts
    echo(f"\nWrote {', '.join(names)} to {folder}.")
