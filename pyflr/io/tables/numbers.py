"""Numbers as spreadsheets write them, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

from pyflr.io.tables.header import Cell
from pyflr.io.tables.sheets import Sheet

_SPECIAL = {
    **dict.fromkeys(("", "na", "nan", "n/a", "#n/a", "null", "-", "\u2013", "\u2014", "."), math.nan),
    **{"inf": math.inf, "-inf": -math.inf},
}
_GAPS = " \u00a0\u202f'\u2019"
_OTHER = {".": ",", ",": "."}
_SPELLING = {
    mark: re.compile(
        rf"[-+\u2212]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_GAPS}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
_PLAIN = {
    mark: str.maketrans({**dict.fromkeys(other + _GAPS), mark: ".", "\u2212": "-"})
    for mark, other in _OTHER.items()
}


def to_number(cell: Cell, mark: str) -> float | None:
    """The number in a cell whose decimal mark is ``mark``; NaN if it is missing, and None if it is text."""
    if isinstance(cell, float):
        return cell
    if _SPELLING[mark].fullmatch(cell):
        number = float(cell.translate(_PLAIN[mark]))
        return number if math.isfinite(number) else None
    return _SPECIAL.get(cell.lower())


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return isinstance(cell, float) or any(spelling.fullmatch(cell) for spelling in _SPELLING.values())


def decimal_mark(sheet: Sheet, cells: Iterable[tuple[int, Cell]]) -> str:
    """The mark that the first telling one of the (line, cell) pairs shows. ``1,234`` tells nothing."""
    # Commas separate cells where the mark is a point, and semicolons where it is a comma.
    usual = "," if sheet.delimiter == ";" else "."
    doubt = None
    for line, cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            marks = [mark for mark, spelling in _SPELLING.items() if spelling.fullmatch(cell)]
            if len(marks) == 1:
                return marks[0]
            if marks and usual not in cell:
                doubt = doubt or (line, cell)
    if doubt:
        raise sheet.error(
            doubt[0],
            f"{doubt[1]!r} is ambiguous: its {_OTHER[usual]!r} may be a decimal mark or separate thousands. "
            "Give the option decimal='.' or decimal=',', or save the table without thousands separators.",
        )
    return usual


def why_not(cell: Cell, mark: str) -> str:
    """Why ``cell`` is not a number, and the remedy."""
    shown = repr(str(cell)[:40])
    if str(cell).startswith("="):
        return f"{shown} is a formula without a saved value. Open the file in a spreadsheet and save it."
    if to_number(cell, _OTHER[mark]) is not None:
        return f"{shown} is not a number where the decimal mark is {mark!r}. Use one mark throughout."
    return f"{shown} is not a number. Correct it, or leave the cell empty if the value is missing."
