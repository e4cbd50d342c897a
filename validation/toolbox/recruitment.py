"""Stock-recruit fits: ours are never worse than FLR's, and are the same where they are as good."""

from pathlib import Path
from typing import Any

import numpy as np

from pyflr.dynamics.recruitment import SRR
from validation.ledger import Ledger

RSS_TOLERANCE = 1e-6
TOLERANCE = 1e-3


def recognises(case: Any) -> bool:
    """Whether the case is a set of named series of pairs, with their fits."""
    return (
        isinstance(case, dict)
        and bool(case)
        and all(isinstance(data, dict) and {"ssb", "rec", "fits"} <= set(data) for data in case.values())
    )


def check(case: Any, path: Path, ledger: Ledger) -> None:
    """Fit each model without our bounds, as FLR does."""
    for title, data in case.items():
        ssb, rec = (np.array(data[name], dtype=float) for name in ("ssb", "rec"))
        for model, fit in data["fits"].items():
            srr = SRR.fit_series(ssb, rec, model, bounded=False)
            ledger.equal(f"{title} {model}: converged", srr.converged, True)
            if not fit:  # FLR found none
                continue
            ledger.at_most(f"{title} {model}: rss", srr.rss(), fit["rss"], abs=RSS_TOLERANCE)
            if srr.rss() < fit["rss"] - RSS_TOLERANCE:
                continue
            if _is_determined(srr, ssb):
                for name, value in fit["params"].items():
                    ledger.close(f"{title} {model}: {name}", srr.params[name], value, rel=TOLERANCE)
            else:
                theirs = SRR(model=model, params=fit["params"]).predict(ssb)
                ledger.close(
                    f"{title} {model}: fitted (b not unique)", srr.predict(ssb), theirs, rel=TOLERANCE
                )


def _is_determined(srr: SRR, ssb: Any) -> bool:
    """Any break beyond the observed SSB gives the same fit, and so does any b near 0 or infinity."""
    if srr.model == "segreg":
        return bool(np.nanmin(ssb) * (1 + 1e-9) < srr.params["b"] < np.nanmax(ssb) * (1 - 1e-9))
    return not any(note.startswith("b goes to") for note in srr.notes)
