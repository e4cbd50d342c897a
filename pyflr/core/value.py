"""What all public classes share: ``replace``, clear errors for wrong arguments, and a stored name."""

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Self, TypeVar

import attrs

from pyflr.core.errors import OptionError, suggest

_Class = TypeVar("_Class", bound=type)
_Item = TypeVar("_Item")

STORABLE: dict[str, type] = {}
"""The classes that an archive can hold, by their stable names."""


class Value:
    """A frozen attrs class that is valid once built."""

    __slots__ = ()

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, checked like a new object."""
        return attrs.evolve(self, **changes)  # type: ignore[misc]


def storable(name: str) -> Callable[[_Class], _Class]:
    """Register an attrs class for the archive. ``name`` is written to users' files and never changes."""

    def register(cls: _Class) -> _Class:
        STORABLE[name] = cls
        cls.__init__ = _explaining(cls.__init__, cls.__name__)  # type: ignore[misc]
        return cls

    return register


def _explaining(init: Callable[..., None], owner: str) -> Callable[..., None]:
    """Wrap ``init`` so that a misspelt or missing argument is an `FLError` with a remedy."""
    signature = inspect.signature(init)
    names = list(signature.parameters)[1:]

    @functools.wraps(init)
    def checked(*args: Any, **kwargs: Any) -> None:
        try:
            init(*args, **kwargs)
        except TypeError:
            for name in kwargs:
                if name not in names:
                    raise OptionError(f"{owner} has no option {name!r}. {suggest(name, names)}") from None
            try:
                signature.bind(*args, **kwargs)
            except TypeError as error:
                raise OptionError(f"{owner}: {error}. Give options by name: {', '.join(names)}.") from None
            raise

    return checked


class FrozenDict(Mapping[str, _Item]):
    """A mapping that cannot change. Unlike ``MappingProxyType`` it can be copied and sent to a worker."""

    __slots__ = ("_items",)

    def __init__(self, items: Mapping[str, _Item] | None = None) -> None:
        self._items = dict(items or {})

    def __getitem__(self, key: str) -> _Item:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


@storable("Unstored")
@attrs.frozen
class Unstored(Value):
    """Stands, in a loaded object, for a user's function or class: an archive keeps only its name."""

    name: str

    def __call__(self, *args: object) -> Any:
        raise OptionError(self.problem)

    @property
    def problem(self) -> str:
        """Why this part cannot run, and the remedy."""
        return f"the archive holds only the name of {self.name}. Put the function back with .replace(...)."
