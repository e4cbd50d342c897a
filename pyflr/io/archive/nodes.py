"""Opening an archive and its parts without trusting them: nothing outside the file is ever reached."""

import contextlib
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from pyflr.core.errors import FileError, FileFormatError, FLError
from pyflr.core.labels import DIMS, Labels
from pyflr.core.version import __version__
from pyflr.io.archive import layout
from pyflr.io.text import read_bytes

_FILTERS = (h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_FLETCHER32)
_MAX_CHUNK_BYTES = 2**26


class Fault(Exception):
    """Content that no archive of ours has. `opened` reports it with the name of the file."""


def recognise(path: Path) -> bool:
    """Whether this is an HDF5 file."""
    return read_bytes(path, len(layout.SIGNATURE)) == layout.SIGNATURE


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Any]:
    """The root of an archive of a known version. Whatever goes wrong while it is read is an `FLError`."""
    if not recognise(path):
        raise FileFormatError(f"{path} is not a pyflr archive: it is no HDF5 file. Try read_stock.")
    with path.open("rb") as stream:
        try:
            # Given a stream, HDF5 takes no file lock; network drives often refuse those.
            with h5py.File(stream, "r") as root:
                _check_version(root, path)
                yield root
        except FLError:
            raise
        except MemoryError:
            raise FileError(f"{path} does not fit in memory. Load one object, or fewer iterations.") from None
        except Exception as error:  # HDF5 reports damage as any of half a dozen built-in errors
            raise FileFormatError(
                f"{path} is damaged or was altered: {error}. Restore it from a copy."
            ) from None


def _check_version(root: Any, path: Path) -> None:
    names = set(root.attrs)
    if "format" not in names or attribute(root, "format") != layout.FORMAT:
        raise FileFormatError(f"{path} is an HDF5 file, but not a pyflr archive.")
    version = attribute(root, "format_version")
    if type(version) is not int or version < 1:
        raise Fault(f"its format version is {version!r}")
    if version > layout.FORMAT_VERSION:
        raise FileFormatError(
            f"{path} has archive format version {version}, which is newer than version "
            f"{layout.FORMAT_VERSION}, the last that pyflr {__version__} reads. Upgrade pyflr."
        )


def attribute(node: Any, name: str) -> Any:
    """One attribute: text or a number."""
    stored = node.attrs.get_id(name)
    is_text = h5py.check_string_dtype(stored.dtype) is not None
    if stored.shape != () or not (is_text or stored.dtype.kind in "iuf"):
        raise Fault(f"the attribute {name} of {node.name} is neither text nor a number")
    value = node.attrs[name]
    return layout.decode(value) if isinstance(value, bytes) else value if is_text else value.item()


def child(group: Any, link: str) -> Any:
    """The group or dataset called ``link``, if all of it lies in this file and nothing else shares it."""
    raw = layout.encode(link)
    if group.id.links.get_info(raw).type != h5py.h5l.TYPE_HARD:
        raise Fault(f"{link} in {group.name} is a link, and links are never followed")
    node = h5py.h5o.open(group.id, raw)
    if h5py.h5o.get_info(node).rc != 1:
        raise Fault(f"{link} in {group.name} has several names")
    if not isinstance(node, h5py.h5d.DatasetID):
        return h5py.Group(node)
    if problem := _storage_problem(node):
        raise Fault(f"{link} in {group.name} {problem}")
    return h5py.Dataset(node, readonly=True)


def links(group: Any) -> dict[str, str]:
    """The links to the objects in a group, by the objects' names."""
    return {layout.unescape(link): link for link in group if not link.endswith(layout.JSON)}


def children(group: Any) -> dict[str, Any]:
    """The nodes of the objects in a group, by name."""
    return {name: child(group, link) for name, link in links(group).items()}


def has_parts(node: Any) -> bool:
    """Whether the children of ``node`` are objects, as those of an FLQuant are not."""
    return isinstance(node, h5py.Group) and attribute(node, layout.CLASS) != "FLQuant"


def _storage_problem(dataset: Any) -> str | None:
    creation, dtype = dataset.get_create_plist(), dataset.dtype
    storage = creation.get_layout()
    if storage == h5py.h5d.VIRTUAL or creation.get_external_count():
        return "has its data in another file, and other files are never opened"
    filters = [creation.get_filter(i)[0] for i in range(creation.get_nfilters())]
    if not set(filters) <= set(_FILTERS) or len(set(filters)) < len(filters):
        return "needs a filter other than shuffle, gzip and Fletcher-32"
    if dtype.kind not in "biufS":
        return "holds neither numbers nor text of a fixed length"
    if math.prod(dataset.shape) * dtype.itemsize > layout.MAX_ARRAY_BYTES:
        return f"claims the shape {dataset.shape}, above the limit of {layout.MAX_ARRAY_BYTES} bytes"
    if storage == h5py.h5d.CHUNKED and math.prod(creation.get_chunk()) * dtype.itemsize > _MAX_CHUNK_BYTES:
        return f"claims chunks above the limit of {_MAX_CHUNK_BYTES} bytes"
    return None


def plain_fields(group: Any) -> dict[str, Any]:
    """The plain values of a group by name, sequences as lists."""
    found = {name: attribute(group, name) for name in group.attrs if name != layout.CLASS}
    for link in group:
        if link.endswith(layout.JSON):
            dataset = child(group, link)
            if dataset.size * dataset.dtype.itemsize > layout.MAX_TEXT_BYTES:
                raise Fault(
                    f"{dataset.name} claims more text than the limit of {layout.MAX_TEXT_BYTES} bytes"
                )
            found[link] = layout.decode(dataset[()].tobytes())
    return {
        name.removesuffix(layout.JSON): json.loads(value) if name.endswith(layout.JSON) else value
        for name, value in found.items()
    }


def labels(group: Any) -> dict[str, Labels]:
    """The labels of an FLQuant, by dimension."""
    first = "length" if "length" in list(group) else "age"
    return {dim: _scale(child(group, dim)) for dim in (first, *DIMS[1:])}


def _scale(scale: Any) -> Labels:
    (count,) = scale.shape
    if count > layout.MAX_LABELS:
        raise Fault(f"{scale.name} claims {count} labels; the limit is {layout.MAX_LABELS}")
    # Indexing the dataset takes several times as long, and a stock has a hundred scales.
    stored = np.empty(count, scale.dtype)
    scale.id.read(h5py.h5s.ALL, h5py.h5s.ALL, stored)
    return tuple(map(layout.decode, stored.tolist()) if stored.dtype.kind == "S" else stored.tolist())
