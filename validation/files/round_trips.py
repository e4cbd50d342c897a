"""Everything that was read must survive the archive, and every stock the Lowestoft format."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pyflr.core import units
from pyflr.core.index import FLIndex
from pyflr.core.quant import FLQuant
from pyflr.core.stock import SLOTS, FLStock
from pyflr.io import archive
from pyflr.io.lowestoft.data import SLOT_OF_TYPE
from pyflr.io.lowestoft.write import write_lowestoft
from pyflr.io.read import read
from pyflr.io.reading import Reading
from validation.ledger import Ledger


def check(readings: list[Reading], ledger: Ledger) -> None:
    """Count the objects that come back unchanged."""
    with tempfile.TemporaryDirectory() as scratch:
        saved, written = [], []
        for reading in readings:
            archive.save(Path(scratch, "set.h5"), reading.objects)
            loaded = dict(archive.read(Path(scratch, "set.h5")).found())
            objects = dict(reading.found())
            saved += [_is_unchanged(item, loaded.get(names)) for names, item in objects.items()]
            indices = {names[-1]: item for names, item in objects.items() if isinstance(item, FLIndex)}
            stocks = [item for item in objects.values() if isinstance(item, FLStock)]
            written += [_survives_lowestoft(_one_of_each(stock), indices, Path(scratch)) for stock in stocks]
    ledger.equal("objects unchanged by save and load", sum(saved), len(saved))
    if written:
        ledger.equal("stocks kept by a Lowestoft write and read", sum(written), len(written))


def _is_unchanged(item: object, copy: object) -> bool:
    return item == copy and getattr(item, "sources", None) == getattr(copy, "sources", None)


def _one_of_each(stock: FLStock) -> FLStock:
    """The last sex, season, area and iteration: the format holds only one."""
    slots = {slot: getattr(stock, slot) for slot in SLOTS}
    dims = ("unit", "season", "area", "iter")
    return stock.replace(**{k: q.sel(**{dim: q.labels[dim][-1] for dim in dims}) for k, q in slots.items()})


def _survives_lowestoft(stock: FLStock, indices: Mapping[str, FLIndex], folder: Path) -> bool:
    write_lowestoft(folder / "stock.idx", stock, indices)
    back = read(folder / "stock.idx")
    copies = back.indices() if indices else {}
    return (
        all(_is_kept(getattr(stock, slot), getattr(back.stock(), slot), 0) for slot in SLOT_OF_TYPE.values())
        and list(copies) == list(indices)
        and all((index.start, index.end) == (copies[k].start, copies[k].end) for k, index in indices.items())
        # An index is written as catch and effort, and their quotient may differ in its last bit.
        and all(
            _is_kept(index.index.replace(units=""), copies[k].index, 3e-16) for k, index in indices.items()
        )
    )


def _is_kept(quant: FLQuant, copy: FLQuant, rel: float) -> bool:
    held = np.where(np.isinf(quant.values) | (quant.values < 0), np.nan, quant.values)
    return (
        (quant.ages, quant.years) == (copy.ages, copy.years)
        and units.same(units.stated(quant.units), copy.units)
        and np.allclose(copy.values, held, rtol=rel, atol=0, equal_nan=True)
    )
