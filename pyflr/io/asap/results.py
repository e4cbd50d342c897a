"""ASAP's estimates, from the ``.rdat`` or the ``.rep`` file."""

import math
import re
from pathlib import Path

import attrs
import numpy as np

from pyflr.core.arrays import FloatArray, ratio
from pyflr.core.errors import FileError, span
from pyflr.core.spawning import ssb_at_age
from pyflr.io import limits, r_text
from pyflr.io.asap.data import Block, Catch, Data
from pyflr.io.outputs import check_echo
from pyflr.io.r_text import Element
from pyflr.io.reading import Reading
from pyflr.io.rows import Row, Rows
from pyflr.io.text import Text, read_text

_REPORT_TITLE = "Age Structured Assessment Program"
_WEIGHTS = {"catch_wt": "catch.all", "discards_wt": "discard.all", "spawn_wt": "ssb", "stock_wt": "jan1"}
_RDAT_REFPTS = {"F01": "f0.1", "Fmax": "fmax", "F30": "fspr30", "F40": "fspr40", "Fmsy": "fmsy"}
_REPORT_REFPTS = {"F0.1": "f0.1", "Fmax": "fmax", "F30%SPR": "fspr30", "F40%SPR": "fspr40"}
_LARGEST_FMSY = 3
"""Where ASAP's search for Fmsy stops, as it does when recruitment does not depend on the stock."""


@attrs.frozen
class Result:
    """N on 1 January, F, each fleet's F (discards included) and the reference points."""

    text: Text
    stock_n: Block
    harvest: Block
    fleet_f: list[FloatArray]
    refpts: dict[str, float]


def starts_output(head: Text) -> bool:
    """Whether a file begins like an ``.rdat`` or a ``.rep``."""
    return _is_report(head) or r_text.first_name(head) == "info"


def _is_report(text: Text) -> bool:
    return any(_REPORT_TITLE in line for line in text.lines[:3])


def load(path: Path, data: Data) -> Result:
    """The estimates in an output file, which must have been made from ``data``."""
    text = read_text(path)
    if not starts_output(text):
        raise text.error(1, "this is not the .rdat or .rep output of ASAP. Give one of those.")
    return _from_report(text, data) if _is_report(text) else _from_rdat(r_text.parse(text), data)


def load_alone(path: Path, first_age: int, fault: str, reading: Reading) -> tuple[Data, Result]:
    """An output without its input; ``fault`` says why there is none."""
    text = read_text(path)
    if _is_report(text):
        raise FileError(
            f"{fault} A .rep file lacks the weights and maturities, so give the input with it, or the .rdat."
        )
    root = r_text.parse(text)
    data = _echoed(root, first_age)
    reading.assumed.append(
        "Without the input, catch numbers are rebuilt from the proportions and totals, and no index is read."
    )
    return data, _from_rdat(root, data)


def _block(element: Element, *shape: int) -> Block:
    return Block(element.array(*shape), [element.line] * shape[0])


def _echoed(root: Element, first_age: int) -> Data:
    """The data as the ``.rdat`` repeats them."""
    parms, options = root["parms"], root["options"]
    years = parms.range("styr", "endyr")
    ages = range(first_age, first_age + parms["nages"].integer())
    shape = len(years), len(ages)
    limits.check_grid(len(ages), len(years), root.text.place(parms.line))
    fbar = options.range("Freport.agemin", "Freport.agemax")
    if fbar[0] < 1 or fbar[-1] > len(ages):
        raise root.text.error(options.line, "the ages of mean F lie outside the ages. Run the model again.")
    slots = {slot: _block(root["WAA.mats"][f"WAA.{name}"], *shape) for slot, name in _WEIGHTS.items()}
    slots |= {"m": _block(root["M.age"], *shape), "mat": _block(root["maturity"], *shape)}
    time = options["frac.yr.spawn"]
    slots["m_spwn"] = slots["harvest_spwn"] = Block(np.full(shape, time.array()), [time.line] * len(years))
    fleets = max(parms["nfleets"].integer(), 1)
    totals = {part: root[f"{part}.obs"].array(fleets, len(years)) for part in ("catch", "discard")}

    def catch(part: str, k: int) -> Catch:
        shares, lines = _block(root["catch.comp.mats"][f"{part}.fleet{k + 1}.ob"], *shape)
        weights, total = (
            _block(root["WAA.mats"][f"WAA.{part}.fleet{k + 1}"], *shape),
            totals[part][k, :, None],
        )
        numbers = shares * ratio(total, (shares * weights.values).sum(axis=1, keepdims=True), 0)
        return Catch(Block(numbers, lines), weights, Block(total, [root[f"{part}.obs"].line] * len(years)))

    return Data(
        text=root.text,
        title=root.text.path.stem,
        years=years,
        ages=ages,
        slots=slots,
        fecundity=options["isfecund"].integer() == 1,
        fbar_ages=(ages[fbar[0] - 1], ages[fbar[-1] - 1]),
        fbar_is_weighted=options["Freport.wtopt"].integer() in (2, 3),
        fleets=[(f"fleet {k + 1}", catch("catch", k), catch("discard", k)) for k in range(fleets)],
        surveys=[],
    )


def _from_rdat(root: Element, data: Data) -> Result:
    text, shape = root.text, (len(data.years), len(data.ages))
    echo = _echoed(root, data.ages[0])
    found, wanted = ((run.years[0], len(run.years), len(run.ages), len(run.fleets)) for run in (echo, data))
    check_echo(text, root["parms"].line, f"years ({span(echo.years)}), ages or fleets", found, wanted, rel=0)
    for slot, block in echo.slots.items():
        check_echo(text, block.lines[0], f"values of {slot}", block.values, data.slots[slot].values)
    for (_, *copies), (_, *originals) in zip(echo.fleets, data.fleets, strict=True):
        for copy, original in zip(copies, originals, strict=True):
            check_echo(text, copy.total.lines[0], "catches", copy.total.values, original.total.values)
    _check_indices(root, data)
    by_fleet = root["fleet.FAA"]
    fleet_f = [
        by_fleet[f"FAA.directed.fleet{k}"].array(*shape) + by_fleet[f"FAA.discarded.fleet{k}"].array(*shape)
        for k in range(1, len(data.fleets) + 1)
    ]
    points = root["Fref"].members if "Fref" in root.members else {}
    refpts = {ours: _point(points[name].words) for name, ours in _RDAT_REFPTS.items() if name in points}
    return Result(text, _block(root["N.age"], *shape), _block(root["F.age"], *shape), fleet_f, _sound(refpts))


def _check_indices(root: Element, data: Data) -> None:
    if not data.surveys or "index.obs" not in root.members:
        return
    copies = root["index.obs"]
    used = [survey.total.values for survey in data.surveys if survey.used]
    echo = [number for name in copies.members for number in copies[name].array(len(copies[name].words))]
    check_echo(
        root.text, copies.line, "indices", echo, [value for total in used for value in total[total > 0]]
    )


def _point(words: list[str]) -> float:
    return next(iter(Row(0, words).numbers), math.nan)


def _sound(refpts: dict[str, float]) -> dict[str, float]:
    """Without what is missing, or is only the end of ASAP's search."""
    bound = ("fmsy", "bmsy", "msy") if not refpts.get("fmsy", 0) < 0.999 * _LARGEST_FMSY else ()
    return {name: value for name, value in refpts.items() if value > 0 and name not in bound}


def _from_report(text: Text, data: Data) -> Result:
    rows = [Row(number, line.split()) for number, line in enumerate(text.lines, start=1)]
    starts = {" ".join(row.words).lower(): row.line for row in reversed(rows)}

    def table(heading: str, width: int = len(data.ages)) -> Block:
        if heading.lower() not in starts:
            raise text.error(
                len(rows), f"the report ends without the table {heading!r}. Run the model again."
            )
        below = Rows(text, rows[starts[heading.lower()] :])
        taken = [below.take(f"{heading} in {year}") for year in data.years]
        remedy = "The output was made from another input: run the model again."
        values = [below.numbers(row, width, repr(heading), remedy) for row in taken]
        if len(taken[0].words) > width or ((after := below.peek()) and after.numbers):
            raise text.error(taken[0].line, f"{heading!r} has more ages or years than the input. {remedy}")
        return Block(np.array(values), [row.line for row in taken])

    stock_n, harvest = table("Population Numbers at the Start of the Year"), table("Total F")
    biomass = table("Year, TotJan1B, SSB, ExploitableB", 4)
    check_echo(text, biomass.lines[0], "years", biomass.values[:, 0], data.years, rel=0)
    check_echo(text, biomass.lines[0], "biology and SSB", biomass.values[:, 2], _ssb(data, stock_n, harvest))
    fleet_f = []
    for k, (_, landed, _) in enumerate(data.fleets, start=1):
        if f"fleet {k} total catches" in starts:
            caught = table(f"fleet {k} total catches", 4)
            check_echo(text, caught.lines[0], "catches", caught.values[:, 1:2], landed.total.values)
        fleet_f.append(
            table(f"fleet {k} directed F at age").values + table(f"fleet {k} Discard F at age").values
        )
    return Result(text, stock_n, harvest, fleet_f, _report_refpts(text))


def _ssb(data: Data, stock_n: Block, harvest: Block) -> FloatArray:
    biology = {slot: data.slots[slot].values for slot in ("m", "mat", "harvest_spwn", "m_spwn")}
    weights = np.ones(1) if data.fecundity else data.slots["spawn_wt"].values
    at_age = ssb_at_age(
        stock_n.values, harvest=harvest.values, spawn_wt=weights, harvest_is_rate=False, **biology
    )
    return np.asarray(at_age.sum(axis=1))


def _report_refpts(text: Text) -> dict[str, float]:
    refpts = {}
    for line in text.lines:
        name, *values = line.split() or [""]
        if name in _REPORT_REFPTS:
            refpts[_REPORT_REFPTS[name]] = _point(values)
        elif found := re.match(r"\s*Fmsy +(\S+) +\S+ +SSBmsy +(\S+) +MSY +(\S+)", line.expandtabs()):
            refpts |= {key: _point([found[k]]) for k, key in enumerate(("fmsy", "bmsy", "msy"), start=1)}
    return _sound(refpts)
