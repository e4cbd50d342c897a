"""Arrays and plain values as HDF5 datasets and attributes, each under a checksum."""

import json
import math
import zlib
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pyflr.core.errors import InputError
from pyflr.io.archive.layout import JSON, MAX_ARRAY_BYTES, MAX_LABELS, MAX_TEXT_BYTES, encode

# HDF5 keeps attributes above 4 kB where no checksum covers them.
_ATTRIBUTE_BYTES = 2000
_COMPACT_BYTES = 1024
_CHUNK_BYTES = 2**18
_ALWAYS_COMPRESSED_BYTES = 2**16


def put_plain(node: Any, name: str, value: object) -> None:
    """Store text or a number as an attribute, and any other plain value as JSON."""
    if isinstance(value, float) or (type(value) is int and abs(value) < 2**63):
        node.attrs[name] = np.float64(value) if isinstance(value, float) else np.int64(value)
    elif is_short_text(value):
        put_text(node, name, str(value))
    elif is_short_text(text := json.dumps(value, ensure_ascii=False)):
        put_text(node, name + JSON, text)
    elif len(encode(text)) > MAX_TEXT_BYTES:
        raise InputError(f"{name} has more than {MAX_TEXT_BYTES} bytes as text. Use NumPy arrays.")
    else:
        put_array(node, name + JSON, np.frombuffer(encode(text), np.uint8))


def is_short_text(value: object) -> bool:
    """Whether ``value`` is text that an attribute can hold."""
    return isinstance(value, str) and "\0" not in value and len(encode(value)) <= _ATTRIBUTE_BYTES


def put_text(node: Any, name: str, text: str) -> None:
    """Store text at a fixed length; HDF5 keeps text of variable length outside its checksums."""
    raw = encode(text)
    node.attrs[name] = np.array(raw, dtype=h5py.string_dtype("utf-8", max(len(raw), 1)))


def put_array(group: Any, name: str, array: NDArray[Any], *, compact_bytes: int = 0) -> Any:
    """Store ``array`` so that a slice of its last axis can be read alone, and return the dataset."""
    if array.dtype.kind == "U":
        raw = np.strings.encode(array, "utf-8", "surrogatepass")
        array = raw.astype(h5py.string_dtype("utf-8", max(raw.itemsize, 1)))
    elif array.dtype.kind not in "biuf":
        raise InputError(f"it is an array of {array.dtype}; an archive holds arrays of numbers or of text.")
    if array.nbytes > MAX_ARRAY_BYTES:
        raise InputError(f"it has {array.nbytes} bytes, above the limit of {MAX_ARRAY_BYTES}. Split it.")
    if array.nbytes <= compact_bytes or array.ndim == 0:
        return _put_compact(group, name, array)
    chunks = _chunks(array.shape, array.itemsize)
    options = {"chunks": chunks, "fletcher32": True}
    if array.shape != chunks and _is_constant(array):
        # Cells that were never written read as the fill value, so such an array takes no room.
        options |= {"fillvalue": array.flat[0], "compression": "gzip"}
        return group.create_dataset(name, array.shape, array.dtype, **options)
    if (shuffle := _how_to_compress(array, chunks)) is not None:
        options |= {"shuffle": shuffle, "compression": "gzip", "compression_opts": 1}
    return group.create_dataset(name, data=array, **options)


def put_labels(group: Any, name: str, labels: tuple[Any, ...]) -> Any:
    """Store the labels of one dimension as a dimension scale."""
    array = np.array(labels)
    if len(labels) > MAX_LABELS or tuple(array.tolist()) != labels:
        raise InputError(f"an archive cannot hold its {name} labels. Choose fewer or simpler ones.")
    scale = put_array(group, name, array, compact_bytes=_COMPACT_BYTES)
    scale.make_scale(name)
    return scale


def _put_compact(group: Any, name: str, array: NDArray[Any]) -> Any:
    """Store a small array inside its header, which has a checksum and costs less room than a chunk."""
    creation = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    creation.set_layout(h5py.h5d.COMPACT)
    return group.create_dataset(name, data=array, dcpl=creation)


def _chunks(shape: tuple[int, ...], itemsize: int) -> tuple[int, ...]:
    """Whole iterations (the last axis) up to the size of a chunk, or pieces of one that is larger."""
    chunk, room = [], max(_CHUNK_BYTES // itemsize, 1)
    for length in shape:
        chunk.append(math.ceil(length / math.ceil(length / room)))
        room //= chunk[-1]
    return tuple(chunk)


def _is_constant(array: NDArray[Any]) -> bool:
    if array.dtype.kind != "f" or array.itemsize != 8:
        return False
    bits = array.view(np.uint64)
    return bool(bits.flat[0] == bits.flat[-1] and bits.min() == bits.max())


def _how_to_compress(array: NDArray[Any], chunks: tuple[int, ...]) -> bool | None:
    """Whether to shuffle bytes before gzip; None for a large array on which gzip would gain little.

    Simulated noise shrinks by a tenth at ten times the cost of writing it as it is.
    """
    if array.nbytes <= _ALWAYS_COMPRESSED_BYTES:
        return True
    middle = [(length - size) // 2 for length, size in zip(array.shape, chunks, strict=True)]
    sample = array[tuple(slice(start, start + size) for start, size in zip(middle, chunks, strict=True))]
    if array.shape == chunks:  # trying all of it would cost more than compressing it
        sample = array.ravel()[array.size // 2 :][: _ALWAYS_COMPRESSED_BYTES // 16 // array.itemsize or 1]
    cells = np.frombuffer(sample.tobytes(), np.uint8).reshape(-1, array.itemsize)
    sizes = {
        shuffle: len(zlib.compress((cells.T if shuffle else cells).tobytes(), 1)) for shuffle in (True, False)
    }
    best = min(sizes, key=sizes.__getitem__)
    return best if sizes[best] < 0.7 * sample.nbytes else None
