"""Equilibrium curves and reference points against FLBRP."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyflr.dynamics.recruitment import SRR
from pyflr.dynamics.refpts import Equilibrium, RefPoints
from validation.ledger import Ledger
from validation.toolbox import reference_stock

TOLERANCE = 1e-5
ONE_RECRUIT = SRR(model="geomean", params={"a": 1})


def recognises(case: Any) -> bool:
    """Whether the case is a list of stock-recruit curves, each with its reference points."""
    return (
        isinstance(case, list)
        and bool(case)
        and all(isinstance(run, dict) and {"model", "refpts"} <= set(run) for run in case)
    )


def check(case: Any, path: Path, ledger: Ledger) -> None:
    """Compare the averaged inputs, the points and the curves of each run."""
    reference = reference_stock(path)
    for number, run in enumerate(case, 1):
        stock = reference.replace(**{name: run[name] for name in ("harvest_spwn", "m_spwn") if name in run})
        srr = SRR(model=run["model"], params={name: run[name] for name in "abc" if name in run})
        equilibrium = Equilibrium.from_stock(stock, srr, averaging="flbrp", basis="landings")
        title = f"{number} {run['model']}"
        _inputs(equilibrium, run.get("inputs", {}), title, ledger)
        _points(equilibrium, run["refpts"], title, ledger)
        if "curve" in run:
            curves = equilibrium.curves(run["curve"]["fbar"])
            for name, wanted in run["curve"].items():
                ledger.close(f"{title}: curve {name}", curves[name], wanted, rel=TOLERANCE)


def _inputs(equilibrium: Equilibrium, inputs: Any, title: str, ledger: Ledger) -> None:
    landed = equilibrium.selectivity * equilibrium.landed
    split = {"landings_sel": landed, "discards_sel": equilibrium.selectivity - landed}
    for name, wanted in inputs.items():
        ours = split[name] if name in split else getattr(equilibrium, name)
        ledger.close(f"{title}: {name}", ours.values.ravel(), wanted, rel=TOLERANCE)


def _points(equilibrium: Equilibrium, points: Any, title: str, ledger: Ledger) -> None:
    spr = [float(name.removeprefix("spr.")) for name in points if name.startswith("spr.")]
    f0 = [float(name[1:]) for name in points if name.startswith("f0.")]
    refpts = RefPoints.from_equilibrium(equilibrium, spr=spr, f0=f0)
    for point, row in points.items():
        ours = _as_flbrp(equilibrium, refpts[point.replace("spr.", "spr")])
        for name, wanted in row.items():
            what = f"{title}: {point} {name}"
            if point == "crash" and name != "harvest":
                # A crashed stock is 0 by definition. FLBRP's values are what its solver left over,
                # against which no relative tolerance can hold, so the scale is the stock at MSY.
                ledger.close(what, ours[name], wanted, abs=TOLERANCE * refpts["msy"][name])
            else:
                ledger.close(what, ours[name], wanted, rel=TOLERANCE)
        if point.startswith("spr.") and row.get("rec") and "virgin" in points:
            _own_percentage(equilibrium, row, points["virgin"], f"{title}: its own", ledger)


def _own_percentage(equilibrium: Equilibrium, row: Any, virgin: Any, title: str, ledger: Ledger) -> None:
    """FLBRP's SPR points can be off their percentage, so also compare at the one that its row implies."""
    percent = 100 * row["ssb"] / row["rec"] / (virgin["ssb"] / virgin["rec"])
    refpts = RefPoints.from_equilibrium(equilibrium, spr=percent)
    ours = _as_flbrp(equilibrium, refpts[f"spr{percent:g}"])
    ledger.close(f"{title} spr of {percent:.4f} %", [ours[k] for k in row], [*row.values()], rel=TOLERANCE)


def _as_flbrp(equilibrium: Equilibrium, point: Mapping[str, Any]) -> dict[str, Any]:
    """A point in FLBRP's terms. Its biomass is at spawning time: the SSB, were all fish mature."""
    mature = equilibrium.replace(mat=equilibrium.mat.replace(values=1.0), srr=ONE_RECRUIT)
    return {**point, "harvest": point["fbar"], "biomass": point["rec"] * mature.at(point["fbar"])["ssb"]}
