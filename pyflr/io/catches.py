"""Filling in whichever of catch, landings and discards the files leave out."""

import numpy as np

from pyflr.core import units
from pyflr.core.arrays import FloatArray, ratio, weigh
from pyflr.core.errors import span
from pyflr.core.quant import FLQuant
from pyflr.io.reading import Reading

_WHOLES = ("catch", "landings", "discards")
_ROUNDING = 0.01
"""The share by which landings may exceed the catch through rounding alone."""


def complete_catches(slots: dict[str, FLQuant], reading: Reading) -> dict[str, list[str]]:
    """Add the slots that follow from catch = landings + discards, and return what each was made from."""
    given = set(slots)
    counted = [whole for whole in _WHOLES if f"{whole}_n" in slots]
    if len(counted) == 1:
        origins = _without_discards(slots, reading)
    else:
        origins = _third_part(slots, counted, reading) if len(counted) == 2 else {}
        origins |= _third_weight(slots)
    return {slot: [name for name in names if name in given] for slot, names in origins.items()}


def _without_discards(slots: dict[str, FLQuant], reading: Reading) -> dict[str, list[str]]:
    reading.assumed.append("There are no discards at age: catch equals landings, and discards are zero.")
    totalled = "discards" in slots
    if totalled:
        reading.warnings.append(f"{reading.path}: discards are given only as a total, so no age has any.")
    origins: dict[str, list[str]] = {}
    for part in ("_n", "_wt") if totalled else ("_n", "_wt", ""):
        for new, old in ((f"catch{part}", f"landings{part}"), (f"landings{part}", f"catch{part}")):
            if new not in slots and old in slots:
                slots[new], origins[new] = slots[old], [old]
        if f"catch{part}" in slots and f"discards{part}" not in slots:
            slots[f"discards{part}"] = slots[f"catch{part}"] * 0
            origins[f"discards{part}"] = origins.get(f"catch{part}", [f"catch{part}"])
    return origins


def _third_part(slots: dict[str, FLQuant], counted: list[str], reading: Reading) -> dict[str, list[str]]:
    (absent,) = (whole for whole in _WHOLES if whole not in counted)
    one, other = counted
    origins = {}
    for part in ("_n", ""):
        if absent + part not in slots and one + part in slots and other + part in slots:
            left, right = slots[one + part], slots[other + part]
            slots[absent + part] = left + right if absent == "catch" else _less(left, right)
            origins[absent + part] = [one + part, other + part]
    sign = "plus" if absent == "catch" else "less"
    reading.assumed.append(f"The {absent} numbers are {one} {sign} {other}.")
    values = slots[f"{absent}_n"].values
    faults = {
        "missing": np.isnan(values) & ~np.isnan(slots[f"{one}_n"].values),
        "negative": values < 0,
    }
    for fault, bad in faults.items():
        if bad.any():
            years = [slots[f"{one}_n"].years[y] for y in np.flatnonzero(bad.any(axis=0))]
            reading.warnings.append(
                f"{reading.path}: {absent}_n, taken as {one}_n {sign} {other}_n, is {fault} in "
                f"{span(years)}. Check {other}_n in those years."
            )
    return origins


def _less(whole: FLQuant, part: FLQuant) -> FLQuant:
    rest = (whole - part).values
    return whole.replace(values=np.where((rest < 0) & (-rest <= _ROUNDING * whole.values), 0, rest))


def _third_weight(slots: dict[str, FLQuant]) -> dict[str, list[str]]:
    """The one mean weight that is absent, from the biomass of the other two parts."""
    known = [whole for whole in _WHOLES if f"{whole}_wt" in slots]
    if len(known) != 2:
        return {}
    (absent,) = (whole for whole in _WHOLES if whole not in known)
    numbers, weight = slots[f"{absent}_n"], slots[f"{known[0]}_wt"]
    one, other = (weigh(_like(numbers, slots[f"{k}_n"]), _like(weight, slots[f"{k}_wt"])) for k in known)
    biomass = one + other if absent == "catch" else one - other
    slots[f"{absent}_wt"] = weight.replace(values=ratio(biomass, numbers.values, weight.values))
    return {f"{absent}_wt": [f"{whole}{part}" for whole in known for part in ("_wt", "_n")]}


def _like(model: FLQuant, quant: FLQuant) -> FloatArray:
    """The values of ``quant`` in the units of ``model``."""
    return quant.values * units.add(model.units, quant.units)[1]
