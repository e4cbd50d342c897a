"""SSB, biomass, Fbar, recruits and catches of the reference stock, and its plus groups."""

from pathlib import Path
from typing import Any

import pyflr as fl
from validation.ledger import Ledger
from validation.toolbox import reference_stock, stock

TOLERANCE = 1e-10
METRICS = {
    "ssb": fl.FLStock.ssb,
    "tsb": fl.FLStock.tsb,
    "fbar": fl.FLStock.fbar,
    "rec": fl.FLStock.rec,
    "catch": fl.FLStock.compute_catch,
    "landings": fl.FLStock.compute_landings,
    "discards": fl.FLStock.compute_discards,
}
SETTINGS = ("harvest_spwn", "m_spwn", "fbar_ages")


def recognises(case: Any) -> bool:
    """Whether the case is a set of named variants, each a collapsed stock or some series by year."""
    return isinstance(case, dict) and bool(case) and all(map(_is_variant, case.values()))


def _is_variant(variant: Any) -> bool:
    return isinstance(variant, dict) and (stock.recognises(variant) or set(variant) <= {*METRICS, *SETTINGS})


def check(case: Any, path: Path, ledger: Ledger) -> None:
    """Apply each variant's settings to the reference stock, and compare what it lists."""
    reference = reference_stock(path)
    for title, variant in case.items():
        if stock.recognises(variant):
            collapsed = reference.replace(fbar_ages=variant.get("fbar_ages")).set_plusgroup(
                variant["plusgroup"]
            )
            stock.compare(collapsed, variant, ledger, f"{title}: ", TOLERANCE)
            continue
        changed = reference.replace(**{name: variant[name] for name in SETTINGS if name in variant})
        for name, metric in METRICS.items():
            if name in variant:
                ledger.close(f"{title}: {name}", metric(changed).values.ravel(), variant[name], rel=TOLERANCE)
