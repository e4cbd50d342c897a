"""Rebuilding objects from an archive. Each passes through its constructor, and so is checked."""

import importlib
import math
from pathlib import Path
from typing import Any

import attrs
import h5py
import numpy as np
from numpy.typing import NDArray

from pyflr.core.arrays import read_only
from pyflr.core.errors import FileError, FileFormatError, InputError, span
from pyflr.core.labels import DIMS, FIELDS, Labels, positions
from pyflr.core.quant import FLQuant
from pyflr.core.value import STORABLE, FrozenDict
from pyflr.io.archive import layout, nodes

_FIELDS = dict(zip(DIMS, FIELDS, strict=True), length="lengths")


@attrs.define
class Reader:
    """Reads the objects of one open archive, or only their iterations ``iters``."""

    path: Path
    iters: Labels | None = None
    loaded_bytes: int = 0
    sliced: bool = False

    def read(self, node: Any, depth: int = 1, frozen: bool = False) -> Any:
        """The object at ``node``. What lies inside a storable object is ``frozen``."""
        if depth > layout.MAX_DEPTH:
            raise nodes.Fault(f"its objects are nested more than {layout.MAX_DEPTH} deep")
        if isinstance(node, h5py.Dataset):
            return read_only(self._array(node)) if frozen else self._array(node)
        kind = nodes.attribute(node, layout.CLASS)
        plain = nodes.plain_fields(node)
        if kind not in (layout.MAPPING, layout.LIST, layout.TUPLE, layout.PLAIN):
            return self._object(node, self._class(kind), _restored(plain, frozen=True), depth)
        if plain or kind == layout.PLAIN:
            content = _restored(plain[layout.CONTENT], frozen)
            return list(content) if kind == layout.LIST else content
        items = self._children(node, depth, frozen)
        if kind == layout.MAPPING:
            return FrozenDict(items) if frozen else items
        return (list if kind == layout.LIST else tuple)(items[str(i)] for i in range(len(items)))

    def _children(self, group: Any, depth: int, frozen: bool) -> dict[str, Any]:
        return {name: self.read(node, depth + 1, frozen) for name, node in nodes.children(group).items()}

    def _class(self, name: str) -> type:
        # Classes register when their module is imported. The file chooses no module: only
        # pyflr's own public names are tried.
        package = importlib.import_module("pyflr")
        for public in package.__all__:
            if name in STORABLE:
                break
            getattr(package, public)
        if name not in STORABLE:
            raise FileFormatError(
                f"{self.path} holds a {name!r}, which this pyflr does not know. Upgrade pyflr."
            )
        return STORABLE[name]

    def _object(self, group: Any, cls: type, plain: Any, depth: int) -> Any:
        content = {**plain, **(self._quant(group) if cls is FLQuant else self._children(group, depth, True))}
        if unknown := set(content) - {field.alias for field in attrs.fields(cls)}:
            raise FileFormatError(
                f"{self.path}: {group.name} has {', '.join(sorted(unknown))}, which this pyflr's "
                f"{cls.__name__} lacks. Upgrade pyflr."
            )
        try:
            return cls(**content)
        except InputError as error:
            raise FileFormatError(
                f"{self.path}: {group.name} is not a valid {cls.__name__}. {error}"
            ) from None

    def _quant(self, group: Any) -> dict[str, Any]:
        values = nodes.child(group, "values")
        labels = {_FIELDS[dim]: names for dim, names in nodes.labels(group).items()}
        if values.shape != tuple(len(names) for names in labels.values()):
            raise nodes.Fault(f"the values of {group.name} do not match their labels")
        # A single iteration stands for all of them.
        if self.iters is None or (len(labels["iters"]) == 1 and labels["iters"] != self.iters):
            self._spend(values.size * values.dtype.itemsize)
            return {"values": values[()], **labels}
        wanted = positions(labels["iters"], self.iters, "iter")
        self._spend(math.prod(values.shape[:-1]) * len(wanted) * values.dtype.itemsize)
        self.sliced = True
        return {"values": _take(values, wanted), **labels, "iters": self.iters}

    def _array(self, dataset: Any) -> NDArray[Any]:
        if self.iters is not None:
            raise InputError(
                f"Cannot load iterations {span(self.iters)} of {self.path}: {dataset.name} is an array "
                "without labels, so its iterations cannot be told. Load the whole, or parts of it, as in "
                "load(path, 'results/stock', iters=...)."
            )
        self._spend(dataset.size * dataset.dtype.itemsize)
        array: NDArray[Any] = dataset[...]
        if array.dtype.kind == "S":
            return np.asarray(np.strings.decode(array, "utf-8", "surrogatepass"), dtype=str)
        return array

    def _spend(self, size: int) -> None:
        self.loaded_bytes += size
        if self.loaded_bytes > layout.MAX_LOAD_BYTES:
            raise FileError(
                f"{self.path} unpacks to more than the limit of {layout.MAX_LOAD_BYTES} bytes. "
                "Load one object, or fewer iterations."
            )


def _take(dataset: Any, wanted: list[int]) -> NDArray[Any]:
    """The ``wanted`` positions of the last axis, reading each chunk that holds any of them once."""
    places = np.array(wanted)
    width = (dataset.chunks or dataset.shape)[-1]
    taken = np.empty((*dataset.shape[:-1], len(places)), dataset.dtype)
    for block in np.unique(places // width):
        inside = places // width == block
        taken[..., inside] = dataset[..., block * width : (block + 1) * width][..., places[inside] % width]
    return taken


def _restored(value: Any, frozen: bool) -> Any:
    """A value from JSON with its tuples back, and its mappings frozen if need be."""
    if isinstance(value, list):
        return tuple(_restored(item, frozen) for item in value)
    if isinstance(value, dict):
        items = {key: _restored(item, frozen) for key, item in value.items()}
        return FrozenDict(items) if frozen else items
    return value
