"""`Reading`: what a reader found in a file, and what it has to say about it."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import attrs

from pyflr.core.errors import FileError, InputError, listing, suggest
from pyflr.core.index import FLIndex
from pyflr.core.stock import FLStock

_Item = TypeVar("_Item")


@attrs.define
class Reading:
    """The objects in the file ``path``. A reader fills it in as it goes, and raises no warning itself.

    ``objects`` maps a name to an object, or to a mapping of them: a text format gives ``"stock"`` and
    ``"indices"``. The other lists hold sentences. ``warnings`` are what may change the numbers.
    """

    format: str
    path: Path
    objects: dict[str, Any] = attrs.Factory(dict)
    assumed: list[str] = attrs.Factory(list)
    ignored: list[str] = attrs.Factory(list)
    warnings: list[str] = attrs.Factory(list)

    def found(self) -> Iterator[tuple[tuple[str, ...], Any]]:
        """Every object, with its name and those of the groups that it is in."""
        return _walk((), self.objects)

    def account(self) -> str:
        """What was found, assumed and ignored, for people to read."""
        found = [f"{'/'.join(names)}: {repr(item).splitlines()[0]}" for names, item in self.found()]
        parts = {
            "Found": found,
            "Assumed": self.assumed,
            "Ignored": self.ignored,
            "Warnings": self.warnings,
        }
        lines = [f"Read {self.path} ({self.format})."]
        for heading, sentences in parts.items():
            lines += [
                "",
                f"{heading}:",
                *(f"  {sentence}" for sentence in dict.fromkeys(sentences or ["none"])),
            ]
        return "\n".join([*lines, ""])

    def stock(self, name: str | None = None) -> FLStock:
        """The stock, or the one called ``name`` if there are several."""
        stocks = {names: item for names, item in self.found() if isinstance(item, FLStock)}
        if not stocks:
            raise FileError(
                f"{self.path} holds no stock, only {self._contents()} ({self.format}). Give a file that "
                "describes a whole stock, such as a Lowestoft index file, or a SAM folder."
            )
        return self._choose(stocks, name, "stock")

    def indices(self, name: str | None = None) -> dict[str, FLIndex]:
        """The indices in file order, or the group of them called ``name`` if there are several."""
        groups: dict[tuple[str, ...], dict[str, FLIndex]] = {}
        for names, item in self.found():
            if isinstance(item, FLIndex):
                if name == names[-1]:
                    return {name: item}
                groups.setdefault(names[:-1] or ("indices",), {})[names[-1]] = item
        if not groups:
            raise FileError(
                f"{self.path} ({self.format}) holds no indices and names no tuning file that exists. "
                "Give the tuning file itself: to read_indices, or to the command with --tuning."
            )
        return self._choose(groups, name, "set of indices")

    def _choose(self, items: Mapping[tuple[str, ...], _Item], name: str | None, what: str) -> _Item:
        by_name = {"/".join(names): item for names, item in items.items()}
        if name in by_name:
            return by_name[name]
        chosen = [
            item for names, item in items.items() if name in (None, names[-1], getattr(item, "name", None))
        ]
        if len(chosen) == 1:
            return chosen[0]
        short = [names[-1] for names in items]
        known = short if len(set(short)) == len(short) else list(by_name)
        if chosen:
            raise InputError(
                f"{self.path} holds more than one {what}. Give the name of one: {', '.join(known)}."
            )
        raise InputError(f"{self.path} holds no {what} called {name!r}. {suggest(name, known)}")

    def _contents(self) -> str:
        return listing([f"{type(item).__name__} {names[-1]!r}" for names, item in self.found()], 3) or "text"

    def by_name(self, items: Iterable[Any]) -> dict[str, Any]:
        """Indices or fleets by their names. One whose name is taken is renamed, so that none is lost."""
        named: dict[str, Any] = {}
        for item in items:
            name, copy = item.name, 1
            while name in named:
                copy += 1
                name = f"{item.name} ({copy})"
            if copy > 1:
                self.warnings.append(f"{self.path}: the name {item.name!r} is used again; read as {name!r}.")
            named[name] = item.replace(name=name)
        return named


def _walk(names: tuple[str, ...], item: Any) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(item, Mapping):
        for name, member in item.items():
            yield from _walk((*names, name), member)
    elif isinstance(item, tuple | list) and any(isinstance(one, FLStock | FLIndex) for one in item):
        for number, member in enumerate(item, start=1):
            yield from _walk((*names, str(number)), member)
    else:
        yield names, item
