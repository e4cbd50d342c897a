"""What commands print, and where they write."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pyflr.core.errors import FileError, FLWarning
from pyflr.core.files import replacing

if TYPE_CHECKING:
    import pandas as pd


def print_table(frame: pd.DataFrame, title: str) -> None:
    """Print the columns of ``frame``. Text is never read as markup, and never cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from pyflr.report.page import cell_text, numeric_columns

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    rows = [[cell_text(value) for value in row] for row in frame.itertuples(index=False)]
    for name, numeric in zip(frame.columns, numeric_columns(rows), strict=False):
        table.add_column(
            Text(str(name)), justify="right" if numeric else "left", overflow="fold", no_wrap=numeric
        )
    for row in rows:
        table.add_row(*map(Text, row))
    click.echo(f"\n{title}")
    Console(width=max(100, shutil.get_terminal_size((140, 24)).columns)).print(table)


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


def check_folder(folder: Path, names: Sequence[str]) -> None:
    """Find out before the work, not after it, whether ``names`` can be written into ``folder``."""
    try:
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
    click.echo(f"\nWrote {', '.join(names)} to {folder}.")
