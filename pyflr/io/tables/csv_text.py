"""Writing CSV in which users' text stays text: a spreadsheet must not run a name such as ``=1+1``."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyflr.core.files import replacing

if TYPE_CHECKING:
    import pandas as pd

# Text that already starts with apostrophes gets one more, so that `unguard` is exact.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")


def guard(cell: Any) -> Any:
    """``cell``, behind an apostrophe if it is text that a spreadsheet would take for a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguard(cell: str) -> str:
    """The text that `guard` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """The columns of ``frame`` (not its index) as UTF-8 CSV, with all text guarded and NA for missing.

    Text beyond ASCII brings a byte-order mark, without which Excel would garble it.
    """
    safe = frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biuf":
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(guard).to_numpy())
    header = [guard(str(name)) for name in frame.columns]
    text = safe.to_csv(index=False, header=header, na_rep="NA", lineterminator="\r\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")


def write_frame(frame: pd.DataFrame, path: Path) -> None:
    """Write `csv_bytes` to ``path``; a failure leaves an earlier file whole."""
    with replacing(path) as (draft,):
        draft.write_bytes(csv_bytes(frame))
