"""Reading any supported file: its format is recognised from its content."""

import inspect
import os
from pathlib import Path
from typing import Any, Literal, Protocol

import numpy as np

from pyflr.core import fields
from pyflr.core.errors import FileError, FileFormatError, OptionError, listing, suggest, warn
from pyflr.core.index import FLIndex
from pyflr.core.quant import FLQuant
from pyflr.core.stock import FLStock
from pyflr.core.value import explaining
from pyflr.io import adapt, archive, asap, in_use, lowestoft, rdata, tables, vpa2box
from pyflr.io.lowestoft import data, sam
from pyflr.io.reading import Reading
from pyflr.io.text import PathLike, as_path, files_in, read_bytes, read_text


class Format(Protocol):
    """A module that reads one format.

    The keyword arguments of its ``read`` are the format's options. One named ``only`` is not the
    user's: it is told "stock" or "indices" when the caller wants no more, so that a fault in the
    other part need not stop the work.
    """

    def recognise(self, path: Path, /) -> bool:
        """Whether the start of this file, which exists and is not empty, is that of the format."""

    def read(self, path: Path, /) -> Reading:
        """Everything in the file."""


# The first that recognises a file reads it, so those with the surest marks come first.
FORMATS: tuple[Format, ...] = (archive, rdata, adapt, asap, vpa2box, lowestoft, tables)
_WITH_INPUT: tuple[Any, ...] = (adapt, asap, vpa2box, lowestoft)


@explaining
def read_stock(path: PathLike, *, name: str | None = None, **options: Any) -> FLStock:
    """The stock in a file or folder, whose format is recognised from the content.

    ``name`` chooses among several stocks in one file. ``options`` are those of the format, as listed
    on its page in ``io/``. Anything that may change the numbers is an `FLWarning`.
    """
    reading = _read(as_path(path), "stock", options)
    warn(*reading.warnings)
    return reading.stock(name)


@explaining
def read_indices(
    path: PathLike, *, name: str | None = None, used_only: bool = False, **options: Any
) -> dict[str, FLIndex]:
    """The indices of abundance in a file or folder, by name and in file order.

    For a Lowestoft index file they are those of the tuning file that it lists. ``name`` chooses among
    several sets of indices in one file. ``used_only`` leaves out the indices and ages that a model's
    input switches off. ``options`` are as for `read_stock`.
    """
    reading = _read(as_path(path), "indices", options)
    in_use.sort_out(reading, fields.as_flag(used_only, "used_only"))
    warn(*reading.warnings)
    return reading.indices(name)


@explaining
def read_quant(path: PathLike) -> FLQuant:
    """One Lowestoft data file, over its own ages and years."""
    reading = Reading("Lowestoft data file", as_path(path))
    table = data.read_alone(read_text(reading.path), reading)
    warn(*reading.warnings)
    return table.quant


def read(
    path: PathLike,
    *,
    tuning: PathLike | None = None,
    name: str | None = None,
    used_only: bool = False,
    **options: Any,
) -> Reading:
    """Everything in a file or folder, with what was assumed, ignored and warned about.

    The indices of ``tuning`` take the place of the file's own. ``name`` keeps one stock of several.
    """
    reading = _read(as_path(path), None if tuning is None else "stock", options)
    if name is not None:
        _replace(reading, FLStock, "stock", reading.stock(name))
    if tuning is not None:
        given = _read(as_path(tuning), "indices", {})
        _replace(reading, FLIndex, "indices", given.indices())
        reading.assumed += given.assumed
        reading.ignored += given.ignored
        reading.warnings += given.warnings
    in_use.sort_out(reading, used_only)
    return reading


def _replace(reading: Reading, kind: type, name: str, new: object) -> None:
    """Put ``new`` in the place of all objects of a ``kind``, and of the groups that hold them."""
    old = {names[0] for names, item in reading.found() if isinstance(item, kind)}
    reading.objects = {key: item for key, item in reading.objects.items() if key not in old} | {name: new}


def _read(path: Path, only: Literal["stock", "indices"] | None, options: dict[str, Any]) -> Reading:
    reader: Any
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        reader = _format_of(path)
    elif sam.recognise(path):
        reader = sam
    else:
        return _read(_entry_of(path), only, options)
    accepted = list(inspect.signature(reader.read).parameters)[1:]
    known = [option for option in accepted if option != "only"]
    for option in options:
        if option not in known:
            remedy = suggest(option, known) if known else "It has no options."
            raise OptionError(f"The format of {path} has no option {option!r}. {remedy}")
    # An absurd value may overflow. The checks before any calculation report it, with its line.
    with np.errstate(over="ignore", invalid="ignore"):
        reading: Reading = reader.read(path, **options, **({"only": only} if "only" in accepted else {}))
    return reading


def _format_of(path: Path) -> Format:
    if not read_bytes(path, 1):
        raise FileFormatError(f"{path}, line 1: the file is empty. Restore it, or give another.")
    for reader in FORMATS:
        if reader.recognise(path):
            return reader
    raise FileFormatError(
        f"{path}, line 1: the file does not begin like any format that pyflr reads (Lowestoft, SAM, ASAP 3, "
        "VPA/ADAPT, VPA-2BOX, R data, CSV, Excel, a pyflr archive). Check its first lines."
    )


def _entry_of(folder: Path) -> Path:
    """The one file of a folder that describes a whole stock."""
    entries = [path for path in files_in(folder) if any(reader.is_input(path) for reader in _WITH_INPUT)]
    if len(entries) == 1:
        return entries[0]
    if entries:
        raise FileError(
            f"{folder} holds several stocks: {listing([p.name for p in entries])}. Give one file."
        )
    raise FileError(
        f"{folder} holds neither SAM's cn.dat nor the index or input file of a stock. Give the file itself."
    )
