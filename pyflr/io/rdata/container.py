"""R's serialisation format, as a tree of items. Functions and byte code are only stepped over."""

from __future__ import annotations

import bz2
import contextlib
import gzip
import lzma
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import attrs
import numpy as np

from pyflr.core.errors import FileFormatError
from pyflr.io.limits import MAX_DECOMPRESSED_BYTES

MAX_ITEMS = 10**7
MAX_DEPTH = 200
"""Above the limit of other formats, for each level of a list or of R code takes several items."""

SYMBOL, CALL, LOGICAL, INTEGER, REAL, STRINGS, LIST, NULL = 1, 6, 10, 13, 14, 16, 19, 254
_PAIRS = (2, 3, 5, CALL, 17)
_CODE_NODES = (2, CALL, 239, 240, 243, 244)
_DTYPES = {LOGICAL: ">i4", INTEGER: ">i4", REAL: ">f8", 15: ">c16", 24: "u1", 7: "u1", 8: "u1"}
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN_1 = 1 << 9, 1 << 10, 1 << 14
_BLOCK = 2**24

_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
MARKS = (
    b"RDX2\n",
    b"RDX3\n",
    b"X\n\0\0\0",
    b"RDA2",
    b"RDA3",
    b"RDB2\n",
    b"RDB3\n",
    b"A\n2\n",
    b"A\n3\n",
    b"B\n\3\0",
)
"""How R's files start once they are unpacked. Only the first three are of the usual kind, which is read."""
DAMAGE = (EOFError, OSError, lzma.LZMAError, zlib.error)


@attrs.define(eq=False)
class Item:
    """One R value: an array, a list of strings or of items, a symbol's name, or (tag, item) pairs."""

    type: int
    value: Any = None
    attributes: dict[str, Item] = attrs.field(factory=dict)


@contextlib.contextmanager
def unpacked(stream: IO[bytes]) -> Iterator[IO[bytes]]:
    """The content of ``stream``, decompressed if it is gzip, bzip2 or xz."""
    head = stream.read(6)
    stream.seek(0)
    unpack = next((opener for mark, opener in _UNPACKERS.items() if head.startswith(mark)), None)
    with unpack(stream) if unpack else contextlib.nullcontext(stream) as content:
        yield content


def parse(stream: IO[bytes], path: Path) -> dict[str, Item]:
    """The objects of an .RData file by name, or the one of an .rds file as ``value``."""
    try:
        with unpacked(stream) as content:
            objects = _Parser(content).file()
            # The checksum of a compressed file is tested only when its end is reached.
            if content.read(1):
                raise ValueError("it goes on after its last object")
            return objects
    except _Unread as error:
        raise FileFormatError(f"{path}: {error}") from None
    except (*DAMAGE, ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        raise FileFormatError(f"{path} is damaged or cut short: {error}. Save it again from R.") from None


class _Unread(Exception):
    """A file that R may well read, but we do not."""


@attrs.define
class _Parser:
    stream: IO[bytes]
    references: list[Item] = attrs.field(factory=list)
    size: int = 0
    items: int = 0

    def file(self) -> dict[str, Item]:
        mark = self.take(2)
        if named := mark == b"RD":
            self.take(3)
            mark = self.take(2)
        if mark != b"X\n":
            raise _Unread("it is not in R's usual binary form. Save it again from R, with ascii = FALSE.")
        version, *_ = (self.integer() for _ in range(3))
        if version not in (2, 3):
            raise _Unread(
                f"R's format version {version} is not known. Save it again from R, with version = 3."
            )
        if version == 3:
            self.take(self.integer())
        root = self.item(0)
        return _by_tag(root) if named else {"value": root}

    def spend(self, size: int, items: int = 0) -> None:
        self.size += size
        self.items += items
        if size < 0 or items < 0:
            raise ValueError("a length is negative")
        if self.size > MAX_DECOMPRESSED_BYTES or self.items > MAX_ITEMS:
            raise _Unread(
                f"it claims more than the limit of {MAX_DECOMPRESSED_BYTES} bytes or {MAX_ITEMS} items. "
                "If it is not damaged, save only the FLR objects from R."
            )

    def take(self, size: int) -> bytes:
        self.spend(size)
        # In blocks, so that a false length allocates no more than the file holds.
        data = self.stream.read(min(size, _BLOCK))
        if len(data) < size:
            blocks, left = [data], size - len(data)
            while left and (block := self.stream.read(min(left, _BLOCK))):
                blocks.append(block)
                left -= len(block)
            if left:
                raise EOFError("it ends in the middle of an object")
            return b"".join(blocks)
        return data

    def integer(self) -> int:
        return int.from_bytes(self.take(4), "big", signed=True)

    def count(self) -> range:
        number = self.integer()
        self.spend(0, number)
        return range(number)

    def enter(self, depth: int) -> int:
        if depth >= MAX_DEPTH:
            raise _Unread(f"it is nested more than {MAX_DEPTH} deep. Save only the FLR objects from R.")
        return depth + 1

    def item(self, depth: int, flags: int | None = None) -> Item:
        depth = self.enter(depth)
        flags = self.integer() if flags is None else flags
        kind = flags & 255
        if kind == 255:
            return self.references[((flags >> 8) or self.integer()) - 1]
        if kind in _PAIRS:
            return self.pairs(depth, flags)
        if kind == 238:
            return self.compact(*(self.item(depth) for _ in range(3)))
        item = Item(kind)
        if kind in (SYMBOL, 4, 22, 23, 247, 248, 249):
            self.references.append(item)
        item.value = self.content(depth, kind)
        if flags & _HAS_ATTRIBUTES:
            item.attributes = _by_tag(self.item(depth))
        return item

    def content(self, depth: int, kind: int) -> Any:
        if kind in _DTYPES:
            dtype = np.dtype(_DTYPES[kind])
            return np.frombuffer(self.take(self.integer() * dtype.itemsize), dtype)
        if kind == SYMBOL:
            return self.string()
        if kind in (4, 21, 247, 248, 249):
            self.integer()
        if kind in (STRINGS, 247, 248, 249):
            return [self.string() for _ in self.count()]
        if kind in (LIST, 20):
            return [self.item(depth) for _ in self.count()]
        if kind in (4, 22):
            return [self.item(depth) for _ in range(4 if kind == 4 else 2)]
        if kind == 21:
            self.code(depth)
        elif kind not in (23, 25, 241, 242, 250, 251, 252, 253, NULL):
            raise ValueError(f"it holds an item of the unknown type {kind}")
        return None

    def string(self) -> str | None:
        flags, length = self.integer(), self.integer()
        if flags & 255 != 9:
            raise ValueError("text was expected")
        if length == -1:
            return None
        raw = self.take(length)
        if not flags & _LATIN_1:
            with contextlib.suppress(UnicodeDecodeError):
                return raw.decode("utf-8")
        # R reads its "latin1" as the Windows code page, which is also the likeliest unmarked one.
        return raw.decode("cp1252", "replace")

    def pairs(self, depth: int, flags: int) -> Item:
        chain = Item(flags & 255, [])
        while flags & 255 in _PAIRS:
            self.spend(0, 1)
            if flags & _HAS_ATTRIBUTES:
                chain.attributes |= _by_tag(self.item(depth))
            tag = self.item(depth) if flags & _HAS_TAG else Item(NULL)
            chain.value.append((tag.value if tag.type == SYMBOL else None, self.item(depth)))
            flags = self.integer()
        if (tail := self.item(depth, flags)).type != NULL:
            chain.value.append((None, tail))
        return chain

    def compact(self, description: Item, state: Item, attributes: Item) -> Item:
        """A vector that R stored by its recipe. One from an unknown package stays opaque."""
        recipe, item = description.value[0][1].value, Item(238)
        if recipe in ("compact_intseq", "compact_realseq"):
            length, start, step = state.value.tolist()
            self.spend(8 * int(length))
            item = Item(REAL, start + step * np.arange(length))
        elif recipe.startswith("wrap_"):
            inner = state.value[0] if state.type == LIST else state.value[0][1]
            item = Item(inner.type, inner.value)
        elif recipe == "deferred_string":
            numbers = as_floats(state.value[0][1])
            self.spend(0, numbers.size)
            item = Item(STRINGS, [None if n != n else f"{n:.15g}" for n in numbers.tolist()])
        item.attributes = _by_tag(attributes)
        return item

    def code(self, depth: int) -> None:
        depth = self.enter(depth)
        self.item(depth)
        for _ in self.count():
            if (kind := self.integer()) == 21:
                self.code(depth)
            else:
                self.code_node(depth, kind)

    def code_node(self, depth: int, kind: int) -> None:
        depth = self.enter(depth)
        while kind in _CODE_NODES:
            self.spend(0, 1)
            if kind in (243, 244):
                self.integer()
                if kind == 243:
                    return
                kind = self.integer()
            for _ in range(2 if kind in (239, 240) else 1):
                self.item(depth)
            self.code_node(depth, self.integer())
            kind = self.integer()
        self.item(depth)


def _by_tag(chain: Item) -> dict[str, Item]:
    if chain.type not in (2, NULL):
        raise ValueError("a list of names was expected")
    return {tag: item for tag, item in chain.value or () if tag is not None}


def as_floats(item: Item) -> np.ndarray:
    """A logical, integer or real vector, with NaN for NA."""
    values: np.ndarray = item.value.astype(np.float64)
    # R's NA is a signalling NaN, at which NumPy would warn in every later sum.
    values[np.isnan(values) if item.type == REAL else item.value == -(2**31)] = np.nan
    return values
