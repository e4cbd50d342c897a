"""Every stock of the ICES collection runs in each mode, or is refused for a named fault in its data."""

import re

import numpy as np
import pandas as pd

import pyflr as fl
from pyflr.mse.loop import MODES
from validation.kell.stocks import collection, prepared
from validation.ledger import Ledger

_REPLICATES, _QUICK_REPLICATES = 100, 2
_MUST_RUN = 70
_NAMES_A_FAULT = re.compile(r"\b(mat|m|harvest|\w+_(n|wt|spwn)) is (missing|infinite|negative|zero|above 1)")


def check(ledger: Ledger) -> None:
    """Run 20 years of each stock, and print what a reader should look at."""
    ledger.begin("kell/every stock")
    rows, refused = [], {}
    for name in collection():
        try:
            rows.append(
                {"stock": name} | _row(prepared(name), _QUICK_REPLICATES if ledger.quick else _REPLICATES)
            )
        except fl.FLError as error:
            refused[name] = str(error)
    table = pd.DataFrame(rows)
    ledger.equal("stocks in the file", len(collection()), 78)
    ledger.equal("stocks with results that are not finite", list(table["stock"][~table["finite"]]), [])
    ledger.equal(
        "refusals that name no fault", [k for k, v in refused.items() if not _NAMES_A_FAULT.search(v)], []
    )
    ledger.at_most("stocks refused", len(refused), len(collection()) - _MUST_RUN)
    print(
        "\nFirst TAC is relative to the last catch, and peak SSB (of the median) to the largest on record."
        "\nRisk is Prob3 after year 10. Failures are of all modes; the other counts, and the median of "
        "perceived / true SSB, are with XSA.\n"
    )
    print(table.drop(columns="finite").to_string(index=False, float_format="{:.2f}".format))
    for name, message in refused.items():
        print(f"{name}: {message}")
    print(f"{len(rows)} stocks ran in each mode, and {len(refused)} were refused.", flush=True)


def _row(stock: fl.FLStock, iters: int) -> dict[str, float]:
    target = stock.refpts.get("fmsy") or float(stock.fbar().values[0, -3:].mean())
    loop = fl.MSELoop(
        om=fl.OperatingModel(stock=stock, srr=fl.SRR.fit(stock)),
        hcr=fl.HCR(f_target=target),
        observation=fl.Observation(historic_catch="model"),
    )
    results = {mode: loop.replace(assessment=mode).run(years=20, iters=iters) for mode in MODES}
    xsa, series = results["xsa"], ("ssb", "fbar", "rec", "catch", "tac")
    peak = max(np.median(result.ssb.values, axis=-1).max() for result in results.values())
    with np.errstate(all="ignore"):
        seen = xsa.window().perceived_ssb.values / xsa.ssb.values
    return {
        "finite": all(
            np.isfinite(getattr(r, name).values).all() for r in results.values() for name in series
        ),
        "F": target,
        "first TAC": np.median(xsa.tac.values[0, 0]) / stock.compute_catch().values[0, -1].mean(),
        "peak SSB": peak / np.nanmax(stock.ssb().values),
        **{
            f"risk {k}": (r.ssb.values[0, 10:] < loop.om.blim).mean(axis=-1).max() for k, r in results.items()
        },
        "perceived": np.nanmedian(seen),
        "fits": xsa.decisions,
        "failed": sum(int(result.failed.values.sum()) for result in results.values()),
        **{name: int(getattr(xsa, name).values.sum()) for name in ("unconverged", "capped")},
    }
