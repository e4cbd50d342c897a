"""Ordered, frozen collections of stocks and of indices, by name."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Self, TypeVar

import attrs

from pyflr.core import fields, units
from pyflr.core.errors import InputError, suggest
from pyflr.core.index import FLIndex
from pyflr.core.slots import Slotted
from pyflr.core.stock import FLStock
from pyflr.core.value import FrozenDict, Value, storable

if TYPE_CHECKING:
    import pandas as pd

_Member = TypeVar("_Member", bound=Slotted)


class _NoSuchName(InputError, KeyError):
    """``in`` and ``get`` rely on a `KeyError`, which would put its message in quotes."""

    __str__ = Exception.__str__


def _members(kind: type) -> Any:
    def convert(given: object, name: str) -> FrozenDict[Any]:
        if isinstance(given, Mapping):
            pairs = list(given.items())
        else:
            items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
            pairs = [(getattr(item, "name", ""), item) for item in items]
        members = {}
        for key, item in pairs:
            fields.as_instance(item, f"{name}[{key!r}]", kind)
            if fields.as_instance(key, f"{name}: each name", str) in members:
                raise InputError(f"{name}: two are named {key!r}. Give a mapping with a name for each.")
            members[key] = item
        return FrozenDict(members)

    return fields.checked(convert, FrozenDict())


class _Named(Value, Mapping[str, _Member]):
    __slots__ = ()
    members: Mapping[str, _Member]

    def __getitem__(self, name: str) -> _Member:
        if not isinstance(name, str) or name not in self.members:
            raise _NoSuchName(f"{type(self).__name__} has no {name!r}. {suggest(name, self)}")
        return self.members[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.members)

    def __len__(self) -> int:
        return len(self.members)

    def pick(self, *names: str) -> Self:
        """The members with these names, in this order."""
        return self.replace(members={name: self[name] for name in names})

    def window(self, start: int | None = None, end: int | None = None) -> Self:
        """Every member for the years ``start`` to ``end``, both included."""
        return self.replace(members={name: member.window(start, end) for name, member in self.items()})

    def __repr__(self) -> str:
        lines = "".join(f"\n  {name!r}: {member!r}," for name, member in self.items())
        return f"{type(self).__name__}({{{lines}\n}})" if lines else f"{type(self).__name__}()"


@storable("FLStocks")
@attrs.frozen(repr=False, eq=False)
class FLStocks(_Named[FLStock]):
    """Stocks by name, in order. Give a mapping, or a list of stocks that have distinct names."""

    members: Mapping[str, FLStock] = _members(FLStock)

    def summary(self) -> pd.DataFrame:
        """The `FLStock.summary` of each stock, one below the other, with its name in the index."""
        import pandas as pd

        tables = {name: stock.summary() for name, stock in self.items()}
        if len({tuple(table.index.names) for table in tables.values()}) != 1:
            raise InputError("One table needs stocks, all with the same dimensions. Use .collapse() on each.")
        for column in dict.fromkeys(column for table in tables.values() for column in table):
            found = {name: table.attrs["units"].get(column, "") for name, table in tables.items()}
            if not all(units.same(one, other) for one in found.values() for other in found.values()):
                raise InputError(f"The stocks' {column} is in different units: {found}. Convert them to one.")
        return pd.concat(tables, names=["stock"])


@storable("FLIndices")
@attrs.frozen(repr=False, eq=False)
class FLIndices(_Named[FLIndex]):
    """Indices by name, in order. Give a mapping, or a list of indices that have distinct names."""

    members: Mapping[str, FLIndex] = _members(FLIndex)
