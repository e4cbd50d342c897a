"""The stock and the fleets of an ASAP run."""

from typing import Any

import numpy as np

from pyflr.core.arrays import FloatArray, ratio, weigh
from pyflr.core.errors import span
from pyflr.core.fleet import FLFleet
from pyflr.core.quant import FLQuant
from pyflr.core.stock import FLStock
from pyflr.io.asap.data import Block, Catch, Data
from pyflr.io.asap.results import Result
from pyflr.io.assemble import BY_CUSTOM, Table, as_table, build_stock, sources_of
from pyflr.io.catches import complete_catches
from pyflr.io.reading import Reading
from pyflr.io.text import Text

_USUAL_MISMATCH = 0.1
"""How far numbers times weights commonly are from the total weight."""
_TOKEN_SHARE = 0.01
"""Below this share of a year's catch, a total without ages is only there to keep ASAP running."""


def add_stock(data: Data, result: Result | None, rescale: bool, reading: Reading) -> None:
    """Add ``"stock"`` and ``"fleets"`` to the reading."""
    fleets = [
        _part(data, name, "landings", landed, rescale, reading)
        | _part(data, name, "discards", discarded, rescale, reading)
        for name, landed, discarded in data.fleets
    ]
    tables = {slot: _table(data, data.text, slot, block) for slot, block in data.slots.items()}
    tables["landings_wt"] = _landed_weights(fleets)
    for slot in ("landings", "landings_n", "discards", "discards_n"):
        parts = [fleet[slot] for fleet in fleets]
        summed = parts[0].quant.replace(values=sum(part.quant.values for part in parts))
        tables[slot] = Table(summed, tuple(source for part in parts for source in part.sources))
    if result:
        tables["stock_n"] = _table(data, result.text, "stock_n", result.stock_n)
        tables["harvest"] = _table(data, result.text, "harvest", result.harvest)
    if data.fecundity:
        tables["spawn_wt"] = Table(
            tables["spawn_wt"].quant.replace(values=1, units=""), tables["mat"].sources
        )
    stock = reading.objects["stock"] = build_stock(
        tables, reading, name=data.title, fbar_ages=data.fbar_ages, refpts=result.refpts if result else {}
    )
    _note_customs(data, stock, rescale, reading)
    harvests = result.fleet_f if result else [None] * len(fleets)
    reading.objects["fleets"] = reading.by_name(
        _fleet(data, name, fleet, f)
        for (name, _, _), fleet, f in zip(data.fleets, fleets, harvests, strict=True)
    )


def _table(data: Data, text: Text, slot: str, block: Block) -> Table:
    return as_table(slot, block.values, data.ages, data.years, text, block.lines)


def _part(
    data: Data, name: str, part: str, catch: Catch, rescale: bool, reading: Reading
) -> dict[str, Table]:
    """The total, numbers and weights of a fleet's landings or discards."""
    blocks = {part: catch.total, f"{part}_n": catch.numbers, f"{part}_wt": catch.weights}
    tables = {slot: _table(data, data.text, slot, block) for slot, block in blocks.items()}
    total, numbers, weights = (table.quant.values for table in tables.values())
    product = weigh(numbers, weights).sum(axis=0, keepdims=True)
    place = f"{data.text.place(catch.numbers.lines[0])}: the {part} of {name}"

    unsampled = ((product == 0) & (total > 0)).ravel()
    if unsampled.any():
        whole = sum(fleet[1].total.values.ravel() for fleet in data.fleets)
        matters = (total.ravel() > _TOKEN_SHARE * whole)[unsampled].any()
        years = span([year for year, empty in zip(data.years, unsampled, strict=True) if empty])
        (reading.warnings if matters else reading.assumed).append(
            f"{place} have a total but no numbers at age in {years}, so add nothing to the catch at age."
        )
    if rescale:
        scaled = np.where(total == 0, 0, numbers * ratio(total, product, 1))
        tables[f"{part}_n"] = Table(tables[f"{part}_n"].quant.replace(values=scaled), tables[part].sources)
    elif (both := (product > 0) & (total > 0)).any():
        typical = np.median(product[both] / total[both])
        if abs(typical - 1) > _USUAL_MISMATCH:
            reading.warnings.append(
                f"{place}, as numbers times weights, are typically {typical:.3g} times the total. "
                "ASAP uses the numbers only as proportions; the rescale option brings them to the totals."
            )
    return tables


def _landed_weights(fleets: list[dict[str, Table]]) -> Table:
    """The fleets' weights, averaged by what each landed. Where that is unknown, their plain mean."""
    numbers, weights = (np.array([one[f"landings_{k}"].quant.values for one in fleets]) for k in ("n", "wt"))
    mean = ratio(weigh(numbers, weights).sum(axis=0), numbers.sum(axis=0))
    mean = np.where(np.isnan(mean), weights.mean(axis=0), mean)
    values = np.where((weights == weights[0]).all(axis=0), weights[0], mean)
    sources = tuple(source for fleet in fleets for source in fleet["landings_wt"].sources)
    return Table(fleets[0]["landings_wt"].quant.replace(values=values), sources)


def _note_customs(data: Data, stock: FLStock, rescale: bool, reading: Reading) -> None:
    reading.assumed.append(BY_CUSTOM)
    if rescale:
        reading.assumed.append("Numbers at age are rescaled to each year's total.")
    reading.ignored.append("The model's settings: selectivity, phases, CVs, penalties, projections and MCMC.")
    cautions = []
    if data.fecundity:
        cautions.append("the fecundity option is on, so SSB is spawning output and not a weight.")
    if data.fbar_is_weighted:
        cautions.append("ASAP's mean F and reference points are weighted over ages, but fbar() is not.")
    parts = stock.compute_landings() + stock.compute_discards()
    gap = np.nan_to_num(np.abs(ratio(stock.compute_catch().values, parts.values) - 1)).max()
    if gap > _USUAL_MISMATCH:
        cautions.append(
            f"catch_wt is ASAP's matrix for the total catch, and gives a catch up to {gap:.0%} away from "
            "that of the fleets' own weights, which are in landings_wt. Check the weight pointers."
        )
    reading.warnings += [f"{data.text.path}: {caution}" for caution in cautions]


def _fleet(data: Data, name: str, tables: dict[str, Table], f: FloatArray | None) -> FLFleet:
    slots = {slot: table.quant for slot, table in tables.items()}
    # What the stock's own reading says about adding up the catch need not be said again for each fleet.
    origins = complete_catches(slots, Reading("", data.text.path))
    more: dict[str, Any] = {"sources": sources_of(tables, origins), **slots}
    if f is not None:
        apical = f.max(axis=1)
        more["effort"] = FLQuant(apical, years=data.years)
        more["selectivity"] = FLQuant(ratio(f.T, apical, 0), data.ages, data.years, units="f")
    spawning = _table(data, data.text, "harvest_spwn", data.slots["harvest_spwn"]).quant
    return FLFleet(name=name, fbar_ages=data.fbar_ages, harvest_spwn=spawning, **more)
