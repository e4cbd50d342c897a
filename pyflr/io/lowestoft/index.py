"""An index file: the list of a stock's data and tuning files."""

from pathlib import Path
from typing import NamedTuple

from pyflr.core.errors import FileError, listing
from pyflr.core.index import FLIndex
from pyflr.core.slots import is_empty
from pyflr.core.source import Source
from pyflr.core.stock import FLStock
from pyflr.io import limits
from pyflr.io.assemble import BY_CUSTOM, build_stock
from pyflr.io.lowestoft import data, layout, tuning
from pyflr.io.reading import Reading
from pyflr.io.text import Text, find_file, read_text


class _Listed(NamedTuple):
    position: int  # in the list, from 0
    line: int
    header: data.Header

    @property
    def path(self) -> Path:
        return self.header.rows.text.path


def read_set(index: Text, reading: Reading, only: str | None) -> None:
    """Add the stock and the indices of the files that ``index`` lists, each known by its content."""
    title, rows = layout.split(index)
    layout.check_sex(rows, rows.take("the sex code"))
    names = rows.rest()
    limits.check_limit(len(names), limits.MAX_SERIES, "listed files", index.path)
    listed: list[_Listed] = []
    fleets: list[FLIndex] = []
    absent, lost = [], []
    for position, row in enumerate(names):
        name = index.lines[row.line - 1].partition("#")[0].strip("\"', \t")
        if not name.strip("*"):
            continue
        path = find_file(name, index.path.parent) or find_file(row.words[0], index.path.parent)
        if path is None:
            absent.append(f"{index.place(row.line)}: there is no file {name} beside it.")
            lost.append(Source(path=str(index.path.parent / name), sha256=""))
        elif layout.kind_of(text := read_text(path)) in ("tuning", "ICA biomass"):
            fleets += [] if only == "stock" else tuning.read_fleets(text, reading)
        elif only != "indices":
            listed.append(_Listed(position, row.line, data.read_header(text)))

    if only != "indices":
        slots = _identify(index, listed, reading)
        if not {"landings_n", "catch_n"} & set(slots):
            cause = " ".join(absent) or f"{index.place(len(index.lines))}: the list ends here."
            raise FileError(
                f"{cause} That leaves the stock without catch numbers. "
                "List a file of type 2 or 25, and put it beside the index file."
            )
        reading.objects["stock"] = _stock(index, title, slots, lost, reading)
    if fleets:
        reading.objects["indices"] = reading.by_name(fleets)
    elif only == "indices" and absent:
        raise FileError(f"{' '.join(absent)} That leaves no tuning file. Restore it, or give it directly.")
    reading.warnings += [f"{message} What it held is left out." for message in absent]


def _stock(
    index: Text, title: str, slots: dict[str, _Listed], lost: list[Source], reading: Reading
) -> FLStock:
    tables = {slot: data.read_table(file.header, slot, reading) for slot, file in slots.items()}
    stock = build_stock(tables, reading, name=title, sources=(index.source(), *lost))
    if empty := [slot for slot in data.CLASSIC[2:] if slot not in slots and is_empty(getattr(stock, slot))]:
        reading.warnings.append(f"{index.path}: no file gives {', '.join(empty)}, which the stock will lack.")
    reading.assumed += [BY_CUSTOM, f"The last age, {stock.plusgroup}, is a plus group."]
    return stock


def _identify(index: Text, listed: list[_Listed], reading: Reading) -> dict[str, _Listed]:
    """The file of each slot."""
    claims: dict[str, list[_Listed]] = {}
    miscoded = []
    for file in listed:
        header = file.header
        if header.slot is None:
            starting_f = header.type in (9, 10)
            (reading.ignored if starting_f else reading.warnings).append(
                f"{file.path}: type {header.type} "
                + (
                    "holds starting values of F."
                    if starting_f
                    else "and the title name no slot; it is left out."
                )
            )
            continue
        claims.setdefault(header.slot, []).append(file)
        estimate = header.type in data.ESTIMATES and header.slot in ("harvest", "stock_n")
        if header.slot != data.SLOT_OF_TYPE.get(header.type) and not estimate:
            miscoded.append(f"{file.path.name} as {header.slot}, not type {header.type}")
    if miscoded:
        reading.warnings.append(
            f"{index.path}: titles and type codes disagree, and the titles were followed: "
            f"{listing(miscoded, 3)}."
        )
    slots = {slot: files[0] for slot, files in claims.items() if len(files) == 1}
    in_order = all(_classic(file) in (slot, None) for slot, file in slots.items())
    for slot, files in claims.items():
        if len(files) > 1:
            slots |= _by_position(index, slot, files, set(slots) if in_order else None, reading)
    return slots


def _classic(file: _Listed) -> str | None:
    return data.CLASSIC[file.position] if file.position < len(data.CLASSIC) else None


def _by_position(
    index: Text, slot: str, files: list[_Listed], taken: set[str] | None, reading: Reading
) -> dict[str, _Listed]:
    """Tell apart files that claim one slot, as when stock weights are a copy of the catch weights.

    That is possible only if the other files, which fill ``taken``, stand in the classic order.
    """
    places = {place: file for file in files if (place := _classic(file))}
    clash = f"{' and '.join(file.path.name for file in files[:2])} both say that they hold {slot}"
    if taken is None or len(places) < len(files) or taken & set(places):
        raise index.error(files[1].line, f"{clash}. Correct the type code of one, or take it off the list.")
    found = ", ".join(f"{file.path.name} as {place}" for place, file in places.items())
    reading.warnings.append(f"{index.place(files[1].line)}: {clash}. Their order was followed: {found}.")
    return places
