"""Which function draws which kind of plot of which type."""

import functools
import importlib
import pkgutil
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from pyflr.core.errors import InputError
from pyflr.report import plots as package

_Draw = TypeVar("_Draw", bound=Callable[..., None])


class Kind(NamedTuple):
    """A declared plot."""

    draw: Callable[..., None]
    several: bool


_KINDS: dict[type, dict[str, Kind]] = {}


def plots(cls: type, kind: str, *, several: bool = False) -> Callable[[_Draw], _Draw]:
    """Declare ``draw(canvas, obj, *, options)`` as a plot of ``cls``. A type's first kind is its default.

    With ``several`` the plot also takes a mapping or list of ``cls``, and ``draw`` always gets a dict
    by name, with a single entry for a single object.
    """

    def declare(draw: _Draw) -> _Draw:
        _KINDS.setdefault(cls, {})[kind] = Kind(draw, several)
        return draw

    return declare


@functools.cache
def declared() -> Mapping[type, Mapping[str, Kind]]:
    """The plots of every type."""
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{package.__name__}.{module.name}")
    return _KINDS


def _is_collection(obj: object) -> bool:
    return isinstance(obj, Mapping | list | tuple) and not isinstance(obj, tuple(declared()))


def by_name(obj: Any) -> Mapping[str, Any]:
    """One object, a list or a mapping, as a dict. Repeated and absent names of a list are numbered."""
    if not _is_collection(obj):
        return {getattr(obj, "name", ""): obj}
    if isinstance(obj, Mapping) and all(name and isinstance(name, str) for name in obj):
        return obj  # a study's results are read one at a time, and must not all be held
    if isinstance(obj, Mapping):
        names, items = [str(name) for name in obj], list(obj.values())
    else:
        names, items = [getattr(item, "name", "") for item in obj], obj
    return {
        name if name and names.count(name) == 1 else f"{name} ({i + 1})".lstrip(): items[i]
        for i, name in enumerate(names)
    }


def kinds_of(obj: object) -> tuple[str, dict[str, Kind]]:
    """What to call ``obj`` in a message, and its plots by kind."""
    many, types = _is_collection(obj), dict.fromkeys(map(type, by_name(obj).values()))
    able = {
        cls: usable
        for cls, kinds in declared().items()
        if (usable := {name: kind for name, kind in kinds.items() if kind.several or not many})
    }
    for cls, kinds in able.items():
        if types and all(issubclass(one, cls) for one in types):
            return f"several of {cls.__name__}" if many else cls.__name__, kinds
    choices = ", ".join(sorted(cls.__name__ for cls in able))
    if not many:
        raise InputError(f"There is no plot of {type(obj).__name__}. These have one: {choices}.")
    found = " and ".join(one.__name__ for one in types) or "nothing"
    raise InputError(
        f"There is no plot of a {type(obj).__name__} that holds {found}. Give one object, or several of "
        f"one of these types: {choices}."
    )
