"""Projections to targets of F, catch and landings, absolute, relative and bounded, against FLash."""

from pathlib import Path
from typing import Any

import pyflr as fl
from pyflr.dynamics.recruitment import MODELS
from validation.ledger import Ledger
from validation.toolbox import reference_stock

TOLERANCE = 1e-6
AT_AGE = ("stock_n", "harvest", "catch_n", "landings_n", "discards_n")
SERIES = {name: name for name in ("ssb", "tsb", "fbar", "rec")} | {
    name: f"compute_{name}" for name in ("catch", "landings", "discards")
}


def recognises(case: Any) -> bool:
    """Whether the case is a set of named projections."""
    runs = case.get("cases") if isinstance(case, dict) else None
    return isinstance(runs, dict) and all("targets" in run for run in runs.values())


def check(case: Any, path: Path, ledger: Ledger) -> None:
    """Project the reference stock to each list of targets."""
    (model,) = set(case) & set(MODELS)
    srr, history = fl.SRR(model=model, params=case[model]), reference_stock(path)
    for title, run in case["cases"].items():
        stock = history.replace(harvest_spwn=run["harvest_spwn"], m_spwn=run["m_spwn"])
        stock = _with_mean_catch_weight(stock, run["years"])
        result = fl.project(stock, _targets(run["targets"]), srr=srr)
        ahead = result.stock.sel(year=run["years"])
        for name in (name for name in run if name not in ("harvest_spwn", "m_spwn", "targets", "years")):
            quant = getattr(ahead, name) if name in AT_AGE else getattr(ahead, SERIES[name])()
            values = quant.values[:, :, 0, 0, 0, 0]
            ledger.close(
                f"{title}: {name}", values if name in AT_AGE else values[0], run[name], rel=TOLERANCE
            )


def _with_mean_catch_weight(stock: fl.FLStock, years: list[int]) -> fl.FLStock:
    """FLR averages catch weights by themselves, so that its catch is not landings plus discards.

    By default ours is. FLR's weights are therefore given as the stock's own for the projected years.
    """
    past = stock.catch_wt.window(end=years[0] - 1)
    recent = past.window(years[0] - 3).mean("year")
    return (
        stock.window(end=years[0] - 1).window(end=years[-1]).replace(catch_wt=past.extend(recent, year=years))
    )


def _targets(rows: list[dict[str, Any]]) -> list[fl.Target]:
    """Rows apply in order, so a value leaves nothing of the earlier rows of its year."""
    targets: list[fl.Target] = []
    for row in rows:
        levels = {"value": row.get("val"), "min": row.get("min"), "max": row.get("max")}
        target = fl.Target(
            quantity=row["quantity"], years=row["year"], relative_to=row.get("rel.year"), **levels
        )
        targets = [one for one in targets if target.value is None or one.years != target.years] + [target]
    return targets
