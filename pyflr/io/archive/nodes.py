"""Opening an archive and its parts without trusting them: nothing outside the file is ever reached."""

import contextlib
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py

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
    place = f"{group.name.rstrip('/')}/{link}"
    if not isinstance(group.get(link, getlink=True), h5py.HardLink):
        raise Fault(f"{place} is absent, or is a link, and links are never followed")
    node = group[link]
    if h5py.h5o.get_info(node.id).rc != 1:
        raise Fault(f"{place} has several names")
    if isinstance(node, h5py.Dataset):
        _check_storage(node, place)
    return node


def links(group: Any) -> dict[str, str]:
    """The links to the objects in a group, by the objects' names."""
    return {layout.unescape(link): link for link in group if not link.endswith(layout.JSON)}


def children(group: Any) -> dict[str, Any]:
    """The nodes of the objects in a group, by name."""
    return {name: child(group, link) for name, link in links(group).items()}


def has_parts(node: Any) -> bool:
    """Whether the children of ``node`` are objects, as those of an FLQuant are not."""
    return isinstance(node, h5py.Group) and attribute(node, layout.CLASS) != "FLQuant"


def _check_storage(dataset: Any, place: str) -> None:
    creation = dataset.id.get_create_plist()
    if creation.get_layout() == h5py.h5d.VIRTUAL or creation.get_external_count():
        raise Fault(f"{place} has its data in another file, and other files are never opened")
    filters = [creation.get_filter(i)[0] for i in range(creation.get_nfilters())]
    if not set(filters) <= set(_FILTERS) or len(set(filters)) < len(filters):
        raise Fault(f"{place} needs a filter other than shuffle, gzip and Fletcher-32")
    if dataset.dtype.kind not in "biufS":
        raise Fault(f"{place} holds neither numbers nor text of a fixed length")
    if dataset.size * dataset.dtype.itemsize > layout.MAX_ARRAY_BYTES:
        raise Fault(f"{place} claims {dataset.size} cells, above the limit of {layout.MAX_ARRAY_BYTES} bytes")
    if dataset.chunks and math.prod(dataset.chunks) * dataset.dtype.itemsize > _MAX_CHUNK_BYTES:
        raise Fault(f"{place} claims chunks above the limit of {_MAX_CHUNK_BYTES} bytes")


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
    if scale.ndim != 1 or scale.size > layout.MAX_LABELS:
        raise Fault(f"{scale.name} claims {scale.size} labels; the limit is {layout.MAX_LABELS}")
    return tuple(layout.decode(label) if isinstance(label, bytes) else label for label in scale[()].tolist())
