"""A stock's matrices: an `FLStock` must hold them as they are."""

from pathlib import Path
from typing import Any

import pyflr as fl
from pyflr.core.stock import AGE_SLOTS
from validation.ledger import Ledger
from validation.toolbox import as_stock


def recognises(case: Any) -> bool:
    """Whether the case is a stock."""
    return isinstance(case, dict) and {"ages", "years", "catch_n", "m"} <= set(case)


def check(case: Any, path: Path, ledger: Ledger) -> None:
    """Build the stock and read it back."""
    compare(as_stock(case), case, ledger)


def compare(stock: fl.FLStock, wanted: Any, ledger: Ledger, prefix: str = "", rel: float = 0) -> None:
    """Compare every range and slot that ``wanted`` holds. Any other key is a miss."""
    for name, reference in wanted.items():
        if name in AGE_SLOTS:
            ledger.close(prefix + name, getattr(stock, name).values[:, :, 0, 0, 0, 0], reference, rel=rel)
        elif name in ("ages", "years", "plusgroup", "fbar_ages"):
            ledger.close(prefix + name, getattr(stock, name), reference)
        else:
            ledger.fail(f"{prefix}{name} is not a part of a stock")
