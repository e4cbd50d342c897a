"""The closed loop against trajectories computed with FLR from the same random numbers."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import pyflr as fl
from validation.ledger import Ledger

CONTROLS = {"maxit": 500, "fse": 1.0, "rage": 0, "qage": 5, "shk_n": False, "shk_ages": 3}
"""Where the reference runs differ from XSA's defaults."""


def history(case: Mapping[str, Any]) -> fl.FLStock:
    """The operating model's stock."""
    given = dict(case["stock"])
    ages, years = given.pop("ages"), given.pop("years")
    settings = {name: given.pop(name) for name in ("plusgroup", "fbar_ages")}
    slots: dict[str, Any] = {name: fl.FLQuant(values, ages, years) for name, values in given.items()}
    return fl.FLStock(**slots, **settings)


def check(case: Mapping[str, Any], path: Path, ledger: Ledger) -> None:
    """Repeat every run of one case."""
    stock = history(case)
    recruitment, errors = np.array(case["rec_multipliers"]), np.array(case["index_multipliers"])
    (years, iters), first = recruitment.shape, stock.years[0]
    om = fl.OperatingModel(
        stock=stock,
        srr=fl.SRR(model="ricker", params=case["ricker"]),
        rec_multipliers=fl.FLQuant(recruitment[None], years=stock.years[-1] + 1 + np.arange(years)),
    )
    multipliers = fl.FLQuant(errors, stock.ages[: len(errors)], first + np.arange(errors.shape[1]))
    observation = fl.Observation(indices=[fl.CPUE(q=0.001, start=0, end=1, multipliers=multipliers)])
    controls: dict[str, Any] = CONTROLS
    for run in case["runs"]:
        loop = fl.MSELoop(
            om=om,
            observation=observation,
            assessment=fl.XSA(**controls) if run["mode"] == "xsa" else run["mode"],
            hcr=fl.HCR(f_target=run["f_target"]),
            tac_bounds=run["bound"],
        )
        result = loop.run(years=years, iters=iters)
        ours = {name: getattr(result, name) for name in ("ssb", "fbar", "catch", "rec", "tac")}
        ours["perceived_ssb_last_year"] = result.perceived_ssb.window(stock.years[-1], result.years[-2])
        label = f"{run['mode']} F {run['f_target']} bound {run['bound']}"
        for name, quant in ours.items():
            tolerance = 1e-5 if run["mode"] == "xsa" else 1e-6
            ledger.close(f"{label}: {name}", quant.values.reshape(years, iters), run[name], rel=tolerance)
