"""A digest of everything in a loop that can change its results."""

import functools
import hashlib
import numbers
import types
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

# Notes, provenance and reference points play no part in a simulation.
_BYSTANDERS = {"desc", "metadata", "notes", "refpts", "sources"}
_DEEPEST = 40


class Fingerprints:
    """Digests loops, and remembers the parts that they share.

    A user's function counts with its code, defaults, closure and the globals that it names. What it
    reads from files, or from other modules, cannot be seen.
    """

    def __init__(self) -> None:
        self._known: dict[int, tuple[object, str]] = {}

    def of(self, value: Any, depth: int = 0) -> str:
        """The digest, in hexadecimal."""
        if value is None or isinstance(value, str | bytes | complex | np.bool_):
            return repr(value)
        if isinstance(value, numbers.Real):
            return f"{float(value):.12g}"  # as in the names of scenarios
        if id(value) not in self._known:
            # The entry keeps the object alive, so that its id stays its own, and ends any cycle.
            self._known[id(value)] = (value, "cycle")
            parts = self._parts(value) if depth < _DEEPEST else ()
            digests = "\0".join([type(value).__name__, *(self.of(part, depth + 1) for part in parts)])
            self._known[id(value)] = (
                value,
                hashlib.sha256(digests.encode(errors="replace")).hexdigest()[:32],
            )
        return self._known[id(value)][1]

    def _parts(self, value: Any) -> Iterator[object]:
        if isinstance(value, np.ndarray):
            content = value.tolist() if value.dtype.hasobject else hashlib.sha256(value.tobytes()).digest()
            yield from (value.shape, value.dtype.str, content)
        elif isinstance(value, type | types.ModuleType | types.BuiltinFunctionType | np.ufunc):
            yield value.__name__
        elif attrs.has(type(value)):
            yield from (getattr(value, k) for k in attrs.fields_dict(type(value)) if k not in _BYSTANDERS)
            yield from _own_methods(value)
        elif isinstance(value, Mapping):
            yield from value.items()
        elif isinstance(value, tuple | list | range):
            yield from value
        elif isinstance(value, set | frozenset):
            yield from sorted(map(repr, value))
        elif isinstance(value, types.FunctionType):
            yield from _function_parts(value)
        elif isinstance(value, types.CodeType):
            yield from (value.co_code, value.co_consts, value.co_names)
        elif isinstance(value, types.MethodType):
            yield from (value.__func__, value.__self__)
        elif isinstance(value, functools.partial):
            yield from (value.func, value.args, value.keywords)
        elif hasattr(value, "__wrapped__"):
            yield value.__wrapped__
        elif hasattr(value, "to_numpy"):
            yield from (np.asarray(value.to_numpy()), [list(axis) for axis in getattr(value, "axes", ())])
        else:
            yield from (getattr(value, "__dict__", None), *_own_methods(value))


def _own_methods(value: object) -> list[object]:
    """The code of a user's class. That of pyflr's is covered by the version."""
    theirs = [cls for cls in type(value).__mro__ if not cls.__module__.startswith(("pyflr.", "builtins"))]
    functions = (
        item for cls in theirs for item in vars(cls).values() if isinstance(item, types.FunctionType)
    )
    return [item for item in functions if item.__name__ == "__call__" or not item.__name__.startswith("__")]


def _function_parts(function: types.FunctionType) -> Iterator[object]:
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
    yield [cell.cell_contents for cell in function.__closure__ or ()]
    for name in sorted(_names(function.__code__) & set(function.__globals__)):
        named = function.__globals__[name]
        foreign = isinstance(named, types.FunctionType) and named.__module__ != function.__module__
        yield named.__qualname__ if foreign else named


def _names(code: types.CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, types.CodeType))
    return set(code.co_names).union(*inner)
