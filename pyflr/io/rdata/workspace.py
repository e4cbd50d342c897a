"""Finding FLR's objects among everything that an R file holds, however they are nested in lists."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs

from pyflr.core.errors import InputError
from pyflr.core.index import FLIndex
from pyflr.core.named import FLIndices, FLStocks
from pyflr.core.source import Source
from pyflr.core.stock import FLStock
from pyflr.io.rdata import values
from pyflr.io.rdata.container import LIST, Item
from pyflr.io.rdata.objects import Converter
from pyflr.io.reading import Reading

_CLASSES: dict[str, tuple[str | None, Callable[[Converter], Any]]] = {
    **dict.fromkeys(("FLStock", "FLStockR"), ("stock", Converter.stock)),
    **dict.fromkeys(("FLIndex", "FLIndexBiomass"), ("indices", Converter.index)),
    "FLBiol": (None, Converter.biol),
    "FLSR": (None, Converter.srr),
    "FLQuant": (None, lambda converter: values.quant(converter.item)),
}
"""For each class of R, the value of ``only`` that asks for it, and how it is converted."""
_LISTS = ("", "list", "FLStocks", "FLIndices", "FLBiols", "FLSRs", "FLQuants", "FLlst")


@attrs.define
class Workspace:
    """Converts the objects of one file. One that cannot be converted is named in a warning."""

    reading: Reading
    source: Source
    harvest_units: str | None
    only: str | None
    failures: list[str] = attrs.Factory(list)

    def objects(self, items: Mapping[str, Item], within: str = "") -> dict[str, Any]:
        """What can be read of ``items``, which are the members of the list called ``within``."""
        found = {}
        for name, item in items.items():
            if (converted := self._convert(item, f"{within}${name}" if within else name)) is not None:
                found[name] = converted
        return found

    def _convert(self, item: Item, name: str) -> Any:
        kind, noted = values.class_of(item), len(self.reading.ignored)
        if kind in _CLASSES:
            part, convert = _CLASSES[kind]
            return self._object(item, name, convert) if self.only in (None, part) else None
        if kind in _LISTS and item.type == LIST:
            if members := self.objects(values.members(item), name):
                return _collection(members)
            del self.reading.ignored[noted:]
        self.reading.ignored.append(f"The R object {name}{f', of class {kind}' * bool(kind)}.")
        return None

    def _object(self, item: Item, name: str, convert: Callable[[Converter], Any]) -> Any:
        place = f"{self.reading.path}, {values.class_of(item)} {name}"
        try:
            converted = convert(Converter(item, place, self.source, self.reading, self.harvest_units))
        except InputError as error:
            cause = str(error)
        except (ValueError, TypeError, LookupError, AttributeError) as error:
            cause = f"it is not laid out as FLR's objects are ({error})."
        else:
            nameless = isinstance(converted, FLIndex) and not converted.name
            return converted.replace(name=name.rpartition("$")[2]) if nameless else converted
        self.failures.append(f"{place} is not read: {cause}")
        self.reading.warnings.append(self.failures[-1])
        return None


def _collection(members: dict[str, Any]) -> Mapping[str, Any]:
    for kind, collection in ((FLStock, FLStocks), (FLIndex, FLIndices)):
        if all(isinstance(member, kind) for member in members.values()):
            return collection(members)
    return members
