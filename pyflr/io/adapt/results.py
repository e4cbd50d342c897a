"""The ``.rdat`` output of VPA/ADAPT."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from pyflr.core.errors import span
from pyflr.io import limits, r_text
from pyflr.io.assemble import Table, as_table
from pyflr.io.outputs import check_echo
from pyflr.io.text import read_text

_ELEMENTS = {
    "catch_n": "catchnumbers",
    "catch_wt": "catchwt",
    "stock_wt": "stockwt",
    "spawn_wt": "spstockwt",
    "m": "natmort",
    "mat": "maturity",
    "m_spwn": "mspawn",
    "harvest_spwn": "fspawn",
    "stock_n": "stocknumbers",
    "harvest": "fcalc",
}
_ROUNDING = 0.006
"""The output repeats some of the input to only two decimals."""


def load(path: Path, given: dict[str, Table]) -> tuple[dict[str, Table], dict[str, Any]]:
    """N, F and the plus group, from an output that must have been made from the tables ``given``."""
    root = _parse(path)
    tables, settings = _content(root)
    echo, catch = tables["catch_n"].quant, given["catch_n"].quant
    found, wanted = ((q.years[0], q.years[-1], q.ages[0], q.ages[-1]) for q in (echo, catch))
    check_echo(root.text, root["genparms"].line, f"years ({span(echo.years)}) or ages", found, wanted, rel=0)
    for slot in ("catch_n", "catch_wt", "m", "mat"):
        copy, original = (one[slot].quant.values for one in (tables, given))
        check_echo(root.text, root[_ELEMENTS[slot]].line, f"values of {slot}", copy, original, abs=_ROUNDING)
    return {slot: tables[slot] for slot in ("stock_n", "harvest")}, {"plusgroup": settings["plusgroup"]}


def load_alone(path: Path) -> tuple[dict[str, Table], dict[str, Any]]:
    """The slots and settings of a stock, with the data as the output repeats them."""
    return _content(_parse(path))


def _parse(path: Path) -> r_text.Element:
    text = read_text(path)
    if r_text.first_name(text) != "metadata":
        raise text.error(1, "this is not the .rdat output of VPA/ADAPT. Give that file.")
    return r_text.parse(text)


def _content(root: r_text.Element) -> tuple[dict[str, Table], dict[str, Any]]:
    sizes = root["genparms"]
    years, ages = sizes.range("minyear", "maxyear"), sizes.range("minage", "maxage")
    limits.check_grid(len(ages), len(years) + 1, root.text.place(sizes.line))
    tables = {}
    for slot, name in _ELEMENTS.items():
        element = root[name]
        longer = slot in ("stock_n", "stock_wt") and len(element.words) > len(years) * len(ages)
        held = range(years[0], years[-1] + 1 + longer)
        shape = len(held), len(ages)
        values = np.full(shape, element.array()) if slot.endswith("spwn") else element.array(*shape)
        tables[slot] = as_table(slot, values, ages, held, root.text, [element.line] * len(held))
    means = (re.fullmatch(r"avgf(\d{1,3})_(\d{1,3})", name) for name in root.members)
    return tables, {
        "name": " ".join(root["metadata"]["descr"].words).strip(),
        "plusgroup": None if root["runopt"]["plusgroup"].words == ["No"] else ages[-1],
        "fbar_ages": next(((int(found[1]), int(found[2])) for found in means if found), None),
    }
