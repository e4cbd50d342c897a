"""Writing objects as tidy CSV: one row for each cell."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from pyflr.core.errors import InputError
from pyflr.core.index import FLIndex
from pyflr.core.labels import in_order, is_consecutive
from pyflr.core.quant import FLQuant
from pyflr.core.stock import SLOTS, FLStock
from pyflr.core.value import explaining
from pyflr.io.tables.csv_text import write_frame
from pyflr.io.tables.header import INDEX_SLOTS
from pyflr.io.text import PathLike, as_path

if TYPE_CHECKING:
    import pandas as pd


@explaining
def write_csv(path: PathLike, data: FLQuant | FLStock | FLIndex | Mapping[str, FLStock | FLIndex]) -> None:
    """Write a quant, a stock, an index, or a mapping of stocks and indices, with one row for each cell.

    `read_table`, `read_stock` and `read_indices` read it back unchanged.
    """
    import pandas as pd

    file = as_path(path)
    members = data if isinstance(data, Mapping) else {getattr(data, "name", ""): data}
    if isinstance(data, FLQuant):
        frames = [_rows(data, {}, {})]
    elif members and all(isinstance(member, FLStock | FLIndex) for member in members.values()):
        frames = [frame for name, member in members.items() for frame in _slots(name, member)]
    else:
        raise InputError(
            f"write_csv takes an FLQuant, FLStock or FLIndex, or a mapping of stocks and indices; got a "
            f"{type(data).__name__}. Keep other objects with save()."
        )
    write_frame(pd.concat(frames, ignore_index=True), file)


def _slots(name: str, member: Any) -> list[pd.DataFrame]:
    slots: tuple[str, ...]
    if isinstance(member, FLStock):
        slots, ranges = SLOTS, dict(zip(("minfbar", "maxfbar"), member.fbar_ages or ("", ""), strict=True))
    else:
        slots, ranges = INDEX_SLOTS, {"start": member.start, "end": member.end}
    settings = {"plusgroup": "" if member.plusgroup is None else member.plusgroup, **ranges}
    details = {
        key: value
        for key in ("desc", "refpts", "metadata", "covers_ages")
        if (value := getattr(member, key, None))
    }
    if name != name.strip():
        details["name"] = name
    frames: list[pd.DataFrame] = []
    for slot in slots:
        if (quant := getattr(member, slot)) is not None:
            frames.append(_rows(quant, settings, {} if frames else details))
            frames[-1].insert(0, "slot", slot)
            frames[-1].insert(1, "name", name)
    return frames


def _rows(quant: FLQuant, settings: dict[str, Any], details: dict[str, Any]) -> pd.DataFrame:
    """The cells of ``quant``. What fits no column stands once, as JSON in the first row."""
    unusual = {
        dim: labels
        for dim, labels in quant.labels.items()
        if len(labels) > 1
        and not (is_consecutive(labels) if dim in ("age", "year") else labels == in_order(labels))
    }
    details = details | ({"labels": unusual} if unusual else {})
    frame = quant.to_frame().assign(units=quant.units, **settings, details="")
    frame.attrs.clear()
    frame.loc[0, "details"] = json.dumps(details, default=dict) if details else ""
    return frame
