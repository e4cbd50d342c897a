"""The stocks of Kell et al. (2003) in today's assessments, and all those of the same ICES collection."""

import functools
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import pyflr as fl
from pyflr.io.read import read
from pyflr.studies.choices import Choices
from pyflr.studies.preparation import StockRequest, prepare
from validation.shared import shared

PAPER = {
    "North Sea cod": ("cod.27.47d20", 0.65),
    "North Sea haddock": ("had.27.46a20", 0.64),
    "North Sea whiting": ("whg.27.47d", 0.61),
    "North Sea saithe": ("pok.27.3a46", 0.25),
    "Southern hake": ("", 0.27),
    "Northern hake": ("hke.27.3a46-8abd", 0.20),
    "Western Baltic cod": ("cod.27.22-24", 0.60),
    "Eastern Baltic cod": ("cod.27.24-32", 0.16),
}
"""Each stock's name in the collection, and its target F in the paper's Table 1."""


@functools.cache
def collection() -> Mapping[str, fl.FLStock]:
    """The 78 stocks, as read."""
    stocks: Mapping[str, fl.FLStock] = read(shared() / "data" / "flr" / "ices.stks.n78.Rdata").objects["stks"]
    return stocks


def prepared(name: str, fbar: tuple[int, int] | None = None) -> fl.FLStock:
    """One of the collection as ``pyflr mse`` prepares it. An archive spares reading the whole file again."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "stock.h5"
        fl.save(path, stock=collection()[name])
        return prepare(StockRequest(file=path, fbar=fbar), Choices()).stock


def paper_stocks() -> Iterator[tuple[fl.FLStock, float]]:
    """The eight stocks under their common names, each with the paper's target F."""
    hake = shared() / "data" / "ices" / "hake-southern"
    for title, (name, target) in PAPER.items():
        if not name:
            request = StockRequest(file=hake / "indexhs.low", tuning=hake / "tun06.low", fbar=(2, 5))
            stock = prepare(request, Choices()).stock
        else:
            stock = prepared(name, (4, 6) if title == "Eastern Baltic cod" else None)
        yield stock.replace(name=title), target
