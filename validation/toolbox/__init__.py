"""One module for each shape of case, with ``recognises(case)`` and ``check(case, path, ledger)``."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyflr as fl
from pyflr.core.stock import AGE_SLOTS


def as_stock(case: Mapping[str, Any]) -> fl.FLStock:
    """The stock whose matrices a case holds, in thousands and kg."""
    units = {"n": "1000", "wt": "kg", "harvest": "f"}
    slots: dict[str, Any] = {
        name: fl.FLQuant(case[name], case["ages"], case["years"], units=units.get(name.split("_")[-1], ""))
        for name in AGE_SLOTS
        if name in case
    }
    return fl.FLStock(**slots, plusgroup=case.get("plusgroup"), fbar_ages=case.get("fbar_ages"))


def reference_stock(path: Path) -> fl.FLStock:
    """The stock of the ``stock.json`` beside ``path``."""
    return as_stock(json.loads(path.with_name("stock.json").read_text(encoding="utf-8")))
