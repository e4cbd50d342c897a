"""The paper's experiment on its eight stocks: laws that must hold, and findings as they come out.

The paper prints no numbers, so its findings are reported and never counted as passed or missed.
"""

import time
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

import pyflr as fl
from pyflr.report.kell.comparisons import COMPARISONS, Measures, direction, worded
from pyflr.report.kell.report import levels
from pyflr.studies import kell_study
from validation.ledger import Ledger

_REPLICATES, _QUICK_REPLICATES = 1000, 8


def check(title: str, cases: Sequence[tuple[fl.FLStock, float]], ledger: Ledger) -> None:
    """Run the experiment on each stock at its target F."""
    iters, jobs = (_QUICK_REPLICATES, 1) if ledger.quick else (_REPLICATES, None)
    wall, cpu, found = time.perf_counter(), time.process_time(), {}
    for stock, target in cases:
        ledger.begin(f"kell/{stock.name} at {title}, F {target:g}")
        study = kell_study(stock, f_target=target, iters=iters)
        if ledger.quick:
            # With few replicates the cost is that of the scenarios, and the comparisons need two bounds.
            study = study.replace(grid={**study.grid, "tac_bounds": study.grid["tac_bounds"][::4]})
        results = dict(study.run(jobs=jobs))
        _laws(list(results.values()), target, ledger)
        found[stock.name] = Measures(results)
        print(
            f"\n{levels(found[stock.name]).to_string(index=False)}\n{_counts(list(results.values()))}",
            flush=True,
        )
    _findings(title, found, iters)
    print(f"\nAt {title}: {time.perf_counter() - wall:.0f} s, of CPU {time.process_time() - cpu:.0f} s.")


def _laws(results: Sequence[fl.MSEResult], target: float, ledger: Ledger) -> None:
    ssb, fbar, catch, tac, capped = (
        np.array([getattr(result, name).values[0, :, 0, 0, 0] for result in results])
        for name in ("ssb", "fbar", "catch", "tac", "capped")
    )
    modes = np.array([result.loop.mode for result in results])
    bounds = np.array([getattr(result.loop.tac_bounds, "up", None) or np.inf for result in results])
    ledger.equal("scenarios and years", ssb.shape[:2], (18 if ledger.quick else 45, 30))
    ledger.equal("SSB, F, catch and TAC are finite", bool(np.isfinite([ssb, fbar, catch, tac]).all()), True)
    ledger.at_most("the largest Fbar", fbar.max(), 2.5, abs=1e-9)
    ledger.close("catch is the TAC unless F is capped", catch[capped == 0], tac[capped == 0], rel=1e-6)
    limited = np.isfinite(bounds)
    change = np.abs(tac[limited, 1:] / tac[limited, :-1] - 1) / bounds[limited, None, None]
    ledger.at_most("the largest change of TAC, over its bound", change.max(), 1, abs=1e-9)
    # After ten halvings no transition is left.
    free = fbar[(modes == "projection") & ~limited, 10:]
    ledger.close("an unbounded projection fishes at the target", free, np.full_like(free, target), rel=1e-6)
    first = ssb[:, 0].reshape(3, -1, ssb.shape[2])
    ledger.close(
        "bounds and modes meet the same first year", first, np.broadcast_to(first[:, :1], first.shape)
    )
    perfect = [result.window(None, result.years[-3]) for result in results if result.loop.mode == "perfect"]
    seen, true = ([getattr(result, name).values for result in perfect] for name in ("perceived_ssb", "ssb"))
    ledger.close("a perfect assessment sees the true SSB", seen, true, rel=1e-12)


def _counts(results: Sequence[fl.MSEResult]) -> str:
    xsa = [result for result in results if result.loop.mode == "xsa"]
    failed, unconverged, capped = (
        sum(int(getattr(result, name).values.sum()) for result in xsa)
        for name in ("failed", "unconverged", "capped")
    )
    return (
        f"With XSA: {sum(result.decisions for result in xsa)} fits, {failed} failed, {unconverged} stopped "
        f"at maxit; F capped in {capped} years."
    )


def _findings(title: str, found: Mapping[str, Measures], iters: int) -> None:
    print(f"\nThe paper's comparisons at {title}, with {iters} replicates. In brackets: the standard error.")
    for comparison in COMPARISONS:
        differences = {name: measures.difference(comparison) for name, measures in found.items()}
        signs = [direction(difference) for difference in differences.values()]
        tally = f"Higher in {signs.count(1)}, lower in {signs.count(-1)}."
        paper = ("no one direction", "higher", "lower")[comparison.sign]
        print(f"\n{comparison.title} (the paper: {paper}). {tally}")
        rows = {
            name: (worded(comparison.measure, difference), ("", "higher", "lower")[sign])
            for (name, difference), sign in zip(differences.items(), signs, strict=True)
        }
        print(pd.DataFrame(rows).T.to_string(header=False))
