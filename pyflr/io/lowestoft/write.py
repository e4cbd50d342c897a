"""`write_lowestoft`: a stock and its indices as files that FLR, SAM and the Lowestoft suite read."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from pyflr.core import fields
from pyflr.core.arrays import FloatArray
from pyflr.core.errors import FileError, refuse, span, warn
from pyflr.core.files import replacing
from pyflr.core.index import FLIndex
from pyflr.core.labels import is_consecutive
from pyflr.core.quant import FLQuant
from pyflr.core.slots import is_empty
from pyflr.core.stock import TOTAL_SLOTS, FLStock
from pyflr.core.value import explaining
from pyflr.io.lowestoft.data import BY_YEAR, BY_YEAR_AND_AGE, CLASSIC, SLOT_OF_TYPE
from pyflr.io.text import PathLike, as_path

_NAMES = (
    *("LATON", "LANUM", "WELAND", "WEST", "NATMOR", "MATPROP", "FPROP", "MPROP"),
    *("DISTON", "DISNUM", "WEDIS", "CATON", "CANUM", "WECA", "F", "N"),
)
"""The customary name of the file of each type."""
_ESTIMATES = ("harvest", "stock_n")
_DIMS = {"unit": "sexes (units)", "season": "seasons", "area": "areas", "iter": "iterations"}


@explaining
def write_lowestoft(path: PathLike, stock: FLStock, indices: Mapping[str, FLIndex] | None = None) -> None:
    """Write the index file ``path``, and beside it a data file for each slot and a tuning file.

    ``cod.idx`` gives ``cod-CANUM.txt``, ``cod-TUNING.txt`` and so on. Either all are written or none.
    Several sexes, seasons, areas or iterations are refused. Whatever else the format cannot hold
    (spawning weights, negative cells, Fbar ages, reference points) is named in one `FLWarning`.
    """
    index = as_path(path)
    fields.as_instance(stock, "The stock", FLStock)
    fleets = fields.as_instance({} if indices is None else indices, "The indices", Mapping)
    for name, fleet in fleets.items():
        fields.as_instance(fleet, f"The index {name!r}", FLIndex)
    refuse("write Lowestoft files", _problems(stock, fleets))

    lost = _lost_settings(stock)
    stem, title = re.sub(r"[^\w.+-]", "_", index.stem), _one_line(stock.name)
    files = {
        f"{stem}-{name}.txt": _data_file(stock, title, slot, code, lost)
        for (code, slot), name in zip(SLOT_OF_TYPE.items(), _NAMES, strict=True)
        # A slot that is missing is written as such, or a reader would fill it in from the others.
        if slot not in _ESTIMATES or not is_empty(getattr(stock, slot))
    }
    listed = list(files)
    if fleets:
        files[f"{stem}-TUNING.txt"] = _tuning_file(title, fleets, lost)
        listed[len(CLASSIC) : len(CLASSIC)] = ["****", "****", f"{stem}-TUNING.txt"]
    files[index.name] = [title, "1", *listed]

    try:
        index.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"Cannot make the folder {index.parent}: {error.strerror}.") from None
    with replacing(*(index.parent / name for name in files)) as drafts:
        for draft, lines in zip(drafts, files.values(), strict=True):
            draft.write_text("\n".join(lines) + "\n", encoding="utf-8")
    if lost:
        warn(f"Lowestoft files cannot hold {'; '.join(lost)}. The HDF5 archive keeps everything.")


def _problems(stock: FLStock, fleets: Mapping[str, FLIndex]) -> list[str]:
    quants = [("the stock", getattr(stock, slot)) for slot in SLOT_OF_TYPE.values()]
    for name, fleet in fleets.items():
        quants += [(f"the index {name!r}", q) for q in (fleet.index, fleet.effort) if q is not None]
    problems = [
        f"{whose} has {len(quant.labels[dim])} {plural}, but the format holds one. Select or combine them."
        for whose, quant in quants
        for dim, plural in _DIMS.items()
        if len(quant.labels[dim]) > 1
    ]
    return problems + [
        f"the index {name!r} must have consecutive years, and ages from 0 up. Fill gaps with missing values."
        for name, fleet in fleets.items()
        if not is_consecutive(fleet.years)
        or not (fleet.is_biomass or (is_consecutive(fleet.ages) and fleet.ages[0] >= 0))
    ]


def _lost_settings(stock: FLStock) -> list[str]:
    held = {
        "the spawning weights (spawn_wt), so SSB will use stock_wt": not is_empty(stock.spawn_wt),
        "the total biomass (stock)": not is_empty(stock.stock),
        "the Fbar ages": stock.fbar_ages is not None,
        "the reference points": bool(stock.refpts),
        "a true last age, which will be read as a plus group": stock.plusgroup is None,
    }
    return [what for what, applies in held.items() if applies]


def _one_line(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def _by_year(quant: FLQuant, name: str, lost: list[str]) -> FloatArray:
    values = quant.values.reshape(quant.shape[:2]).T
    if (bad := (values < 0) | np.isinf(values)).any():
        years = [quant.years[y] for y in np.flatnonzero(bad.any(axis=1))]
        lost.append(
            f"the negative or infinite cells of {name} in {span(years)}, which are written as missing"
        )
    return np.where(bad, np.nan, values)


def _lines(values: Iterable[FloatArray]) -> list[str]:
    # repr gives the fewest digits that read back as the same number.
    return ["\t".join("NA" if x != x else repr(x).removesuffix(".0") for x in row.tolist()) for row in values]


def _data_file(stock: FLStock, title: str, slot: str, code: int, lost: list[str]) -> list[str]:
    quant: FLQuant = getattr(stock, slot)
    return [
        f"{title} - {slot.replace('_', '.')} (units : {_one_line(quant.units)} )".lstrip(),
        f"1\t{code}",
        f"{stock.years[0]}\t{stock.years[-1]}",
        f"{stock.ages[0]}\t{stock.ages[-1]}",
        str(BY_YEAR if slot in TOTAL_SLOTS else BY_YEAR_AND_AGE),
        *_lines(_by_year(quant, slot, lost)),
    ]


def _tuning_file(title: str, fleets: Mapping[str, FLIndex], lost: list[str]) -> list[str]:
    lines = [title or "Tuning data", str(100 + len(fleets))]
    for name, fleet in fleets.items():
        written = _one_line(str(name).replace("#", " ")).rstrip(", ") or "index"
        if written != name:
            lost.append(f"the name {name!r}, which is written as {written!r}")
        if fleet.covers_ages:
            lost.append(f"the ages that {name} covers")
        if not fleet.metadata.get("used", True):
            lost.append(f"the mark that {name} is not in use")
        ages = (-1, -1) if fleet.is_biomass else (fleet.ages[0], fleet.ages[-1])
        lines += [written, f"{fleet.years[0]}\t{fleet.years[-1]}", f"1\t1\t{fleet.start!r}\t{fleet.end!r}"]
        lines += ["{}\t{}".format(*ages), *_lines(_effort_and_catch(name, fleet, lost))]
    return lines


def _effort_and_catch(name: str, fleet: FLIndex, lost: list[str]) -> FloatArray:
    """The format holds effort and catch, and a reader divides one by the other."""
    index = _by_year(fleet.index, name, lost)
    effort = np.ones((len(index), 1))
    if fleet.effort is not None and not is_empty(fleet.effort):
        given = _by_year(fleet.effort, f"the effort of {name}", lost)
        usable = given.shape[1] == 1 and ((given > 0) | np.isnan(index)).all()
        if usable:
            effort = given
        else:
            lost.append(f"the effort of {name}, which is by age or has gaps, and is written as 1")
    # Multiplying back leaves noise in the last digit, which would hide the catches as they were typed.
    catch = index * effort
    typed = np.array([float(f"{value:.15g}") for value in catch.flat]).reshape(catch.shape)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.hstack([effort, np.where(typed / effort == index, typed, catch)])
