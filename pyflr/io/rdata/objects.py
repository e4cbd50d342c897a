"""FLR's classes as ours. Whatever has to be changed or left out on the way is noted in the reading."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from pyflr.core import units
from pyflr.core.biol import FLBiol
from pyflr.core.errors import InputError, span
from pyflr.core.index import FLIndex
from pyflr.core.labels import ALL, FIELDS, Labels
from pyflr.core.quant import FLQuant
from pyflr.core.slots import is_empty
from pyflr.core.source import Source
from pyflr.core.stock import SLOTS, TOTAL_SLOTS, FLStock
from pyflr.dynamics.recruitment import SRR
from pyflr.io.rdata import values
from pyflr.io.rdata.container import STRINGS, Item
from pyflr.io.reading import Reading

_MODELS = {
    "rec~a*ssb*exp(-b*ssb)": "ricker",
    "rec~a*ssb/(b+ssb)": "bevholt",
    "rec~ifelse(ssb<=b,a*ssb,a*b)": "segreg",
    "rec~a*ssb/(1+(ssb/b)^c)": "shepherd",
    "rec~a*ssb^b": "cushing",
    "rec~a+ssb/ssb-1": "geomean",
    "rec~a": "geomean",
}
_INDEX_SLOTS = FLIndex._SLOTS
_COMMON = ("class", "name", "desc", "range", "names", "benchmark", "refpts")


@attrs.frozen
class Converter:
    """Converts the one R object ``item``, which messages call ``place``."""

    item: Item
    place: str
    source: Source
    reading: Reading
    harvest_units: str | None

    def stock(self) -> FLStock:
        """An FLStock."""
        slots = self._slots(slot for slot in SLOTS if slot != "spawn_wt")
        for slot in TOTAL_SLOTS:
            if len(slots[slot].ages) == 1:
                slots[slot] = slots[slot].replace(ages=ALL)
            elif not is_empty(slots.pop(slot)):
                self._warn(f"the total {slot} has several rows, and is left missing.")
        ages = slots["m"].ages
        settings: dict[str, Any] = {
            "plusgroup": self._plusgroup(ages),
            "fbar_ages": self._fbar(ages),
            "refpts": self._refpts(),
        }
        return FLStock(**self._common(SLOTS, slots) | settings | slots | self._harvest(slots["harvest"]))

    def index(self) -> FLIndex:
        """An FLIndex or FLIndexBiomass. The optional slots are kept if they hold anything."""
        slots = {k: q for k, q in self._slots(_INDEX_SLOTS).items() if k == "index" or not is_empty(q)}
        ranges, ages = self._range(), slots["index"].ages
        settings: dict[str, Any] = {"start": ranges.get("startf", 0), "end": ranges.get("endf", 1)}
        if not {"startf", "endf"} <= set(ranges):
            self._warn(
                "its timing is NA, and is taken as {start:g} to {end:g} of the year.".format(**settings)
            )
        if ages == (ALL,):
            if 0 <= ranges.get("min", -1) <= ranges.get("max", -1):
                settings["covers_ages"] = (ranges["min"], ranges["max"])
        elif (plusgroup := ranges.get("plusgroup")) in ages[-1:]:
            settings["plusgroup"] = plusgroup
        elif plusgroup is not None:
            self._assume(
                f"there is no plus group: its range says {plusgroup:g}, but its ages are {span(ages)}."
            )
        return FLIndex(**self._common(_INDEX_SLOTS, slots) | settings | slots)

    def biol(self) -> FLBiol:
        """An FLBiol. Maturity and fecundity are kept if they are tables, for no formula is evaluated."""
        slots = self._slots(("n", "m", "wt", "spwn"))
        for slot in ("mat", "fec"):
            if table := self._table(slot):
                slots[slot] = values.quant(table)
        settings: dict[str, Any] = {"plusgroup": self._plusgroup(slots["n"].ages), "refpts": self._refpts()}
        if rec := self.item.attributes.get("rec"):
            settings["rec"] = self._curve(rec, "the recruitment is left out")
        if settings.get("rec"):
            self._assume("recruitment follows its curve without noise; its residuals are not read.")
        return FLBiol(**self._common((*slots, "mat", "fec", "rec"), slots) | settings | slots)

    def srr(self) -> SRR | dict[str, Any]:
        """An FLSR; or its ``ssb``, ``rec`` and ``params`` if it is not a fit of one of our curves."""
        data = {slot: values.quant(self._attribute(slot)) for slot in ("ssb", "rec")}
        curve = self._curve(self.item, "only its ssb, rec and params are read")
        if curve is None:
            return {**data, "params": values.finite_numbers(self.item.attributes.get("params"))}
        if is_empty(data["ssb"]) or is_empty(data["rec"]):
            self._assume("it has no data, so its recruitment is without noise.")
            return curve
        srr = curve.replace(**data)
        squares = srr.residuals().values.reshape(len(data["rec"].years), -1) ** 2
        self._assume("sigma is the root mean square of the log residuals.")
        return srr.replace(
            sigma=np.sqrt(np.nansum(squares, axis=0) / np.maximum(np.isfinite(squares).sum(0), 1))
        )

    def _curve(self, item: Item, otherwise: str) -> SRR | None:
        model = values.formula(item.attributes["model"]) if "model" in item.attributes else ""
        params = values.named_numbers(item.attributes.get("params"))
        if not any(np.isfinite(one).any() for one in params.values()):
            self._assume(f"its stock-recruit model has no parameters, so {otherwise}.")
        elif model not in _MODELS:
            self._warn(f"the model {model[:80]} is not one of pyflr's, so {otherwise}.")
        elif len(item.attributes["params"].attributes.get("dimnames", Item(0, ())).value) > 2:
            self._warn(f"its stock-recruit parameters vary by more than iteration, so {otherwise}.")
        else:
            rho = params.pop("rho", 0.0)
            return SRR(model=_MODELS[model], params=params, rho=rho)
        return None

    def _table(self, slot: str) -> Item | None:
        """A slot that is an FLQuant, or a predictModel whose formula only names one."""
        item = self._attribute(slot)
        if "model" not in item.attributes:
            return item
        model = values.formula(item.attributes["model"])
        if not (table := values.members(item).get(model.rpartition("~")[2])):
            self._warn(f"{slot} is given by the formula {model[:80]}, which is not evaluated. It is missing.")
        return table

    def _attribute(self, slot: str) -> Item:
        if not (item := self.item.attributes.get(slot.replace("_", "."))):
            raise InputError(f"it lacks the slot {slot}.")
        return item

    def _slots(self, names: Iterable[str]) -> dict[str, Any]:
        """FLR matches slots by position, so iterations and a lone unit, season or area may be named apart."""
        slots = {name: values.quant(self._attribute(name)) for name in names}
        widest = max(slots.values(), key=lambda quant: quant.values.size)
        for name, quant in slots.items():
            for field in FIELDS[2:]:
                own, wanted = getattr(quant, field), getattr(widest, field)
                if own != wanted and len(own) == len(wanted) and (len(own) == 1 or field == "iters"):
                    slots[name] = slots[name].replace(**{field: wanted})
                    self._assume(
                        f"the {field} {span(own)} of some slots are the {span(wanted)} of the others."
                    )
        return slots

    def _range(self) -> dict[str, float]:
        return values.finite_numbers(self.item.attributes.get("range"))

    def _plusgroup(self, ages: Labels) -> int | None:
        stated = self._range().get("plusgroup")
        if stated is None or not ages or ages == (ALL,):
            return None
        # Above the last age, the older fish were trimmed off; below it, the range was not kept up.
        plusgroup = None if stated > ages[-1] else ages[-1]
        if stated != ages[-1]:
            self._warn(
                f"its range gives the plus group {stated:g}, but its ages are {span(ages)}. The last age is "
                f"taken as {'a true age' if plusgroup is None else 'a plus group'}. "
                "Change that with .replace(plusgroup=...)."
            )
        return plusgroup

    def _fbar(self, ages: Labels) -> tuple[float, float] | None:
        first, last = (self._range().get(end, np.nan) for end in ("minfbar", "maxfbar"))
        if first in ages and last in ages and first <= last:
            return first, last
        if not np.isnan([first, last]).all():
            self._warn(
                f"its Fbar ages {first:g}-{last:g} are not within its ages {span(ages or [ALL])}, and are "
                "left unset. Set them with .replace(fbar_ages=(first, last))."
            )
        return None

    def _harvest(self, harvest: FLQuant) -> dict[str, Any]:
        stated = units.stated(harvest.units).lower()
        if stated in ("f", "hr") or self.harvest_units or is_empty(harvest):
            return {
                "harvest": harvest.replace(
                    units=stated if stated in ("f", "hr") else self.harvest_units or "f"
                )
            }
        treatment = "left missing" if stated else "taken as fishing mortality"
        self._warn(
            f"harvest has the units {harvest.units!r}, and is {treatment}. "
            "Say what it is with the option harvest_units='f' or 'hr'."
        )
        return {"harvest": None if stated else harvest.replace(units="f")}

    def _refpts(self) -> dict[str, float]:
        found: dict[str, float] = {}
        for attribute in ("benchmark", "refpts"):
            item = self.item.attributes.get(attribute)
            if any(one.size > 1 for one in values.named_numbers(item).values()):
                self._warn(f"the reference points in {attribute} that have several values are left out.")
            found |= {name.lower(): value for name, value in values.finite_numbers(item).items()}
        return {"btrigger" if name == "msybtrigger" else name: value for name, value in found.items()}

    def _common(self, known: Iterable[str], filled: Iterable[str]) -> dict[str, Any]:
        """The name, description and source, and as metadata the other attributes that are text."""
        metadata, slots = {}, {*_COMMON, *(slot.replace("_", ".") for slot in known)}
        for name, item in self.item.attributes.items():
            if name not in slots and item.type != STRINGS:
                _note(self.reading.ignored, f"The attribute {name!r} of an {values.class_of(self.item)}.")
            elif name not in slots and (text := values.text(self.item, name)):
                metadata[name] = text
        named = {key: values.text(self.item, key) for key in ("name", "desc")}
        return {**named, "metadata": metadata, "sources": (self.source.replace(slots=tuple(filled)),)}

    def _warn(self, message: str) -> None:
        _note(self.reading.warnings, f"{self.place}: {message}")

    def _assume(self, message: str) -> None:
        _note(self.reading.assumed, f"{self.place}: {message}")


def _note(notes: list[str], note: str) -> None:
    if note not in notes[-20:]:
        notes.append(note)
