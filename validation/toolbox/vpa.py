"""The exact VPA of the reference stock, started from the stock's own F."""

from pathlib import Path
from typing import Any

import pyflr as fl
from validation.ledger import Ledger
from validation.toolbox import reference_stock, stock

TOLERANCE = 1e-5


def recognises(case: Any) -> bool:
    """Whether the case is numbers and F for a given ratio of plus-group F."""
    return isinstance(case, dict) and {"fratio", "stock_n", "harvest"} <= set(case)


def check(case: Any, path: Path, ledger: Ledger) -> None:
    """Run the VPA and compare its estimates."""
    fit = fl.VPA(fratio=case["fratio"]).fit(reference_stock(path))
    wanted = {name: values for name, values in case.items() if name != "fratio"}
    stock.compare(fit.stock, wanted, ledger, rel=TOLERANCE)
