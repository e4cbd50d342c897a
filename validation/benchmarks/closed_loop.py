"""CPU time per replicate-year of the closed loop with XSA, on the North Sea cod reference case.

Compilation is left out. Pass FLR's time for the same case on the same machine to get the ratio.
"""

import argparse
import json
import statistics
import time
import warnings
from typing import Any

import numpy as np

import pyflr as fl
from validation.checks.closed_loop import CONTROLS, history
from validation.shared import shared

YEARS = 30


def reference_loop() -> fl.MSELoop:
    """Target F 0.4, a 20% bound, 30 XSA iterations, recruitment CV 0.6 and CPUE CV 0.3."""
    case = json.loads((shared() / "reference" / "closed-loop" / "cod.json").read_text(encoding="utf-8"))
    srr = fl.SRR(model="ricker", params=case["ricker"], sigma=np.sqrt(np.log1p(0.6**2)))
    controls: dict[str, Any] = CONTROLS | {"maxit": 30}
    return fl.MSELoop(
        om=fl.OperatingModel(stock=history(case), srr=srr),
        observation=fl.Observation(indices=[fl.CPUE(q=0.001, cv=0.3)]),
        assessment=fl.XSA(**controls),
        hcr=fl.HCR(f_target=0.4),
        tac_bounds=fl.TACBounds(down=0.2, up=0.2),
    )


def timed(loop: fl.MSELoop, iters: int, jobs: int) -> tuple[float, float]:
    """CPU and wall microseconds per replicate-year."""
    cpu, wall = time.process_time(), time.perf_counter()
    loop.run(years=YEARS, iters=iters, jobs=jobs)
    scale = 1e6 / (YEARS * iters)
    return (time.process_time() - cpu) * scale, (time.perf_counter() - wall) * scale


def main() -> None:
    """Print the medians of several runs, on one thread and on two."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iters", type=int, default=1000, help="replicates (1000)")
    parser.add_argument("--repeats", type=int, default=7, help="runs to take the median of (7)")
    parser.add_argument("--flr-ms", type=float, help="FLR's CPU milliseconds per replicate-year")
    options = parser.parse_args()
    warnings.simplefilter("ignore", fl.FLWarning)
    loop = reference_loop()
    timed(loop, 8, 1)
    # In turns, so that a change in the machine's load meets both alike.
    runs = [[timed(loop, options.iters, jobs) for jobs in (1, 2)] for _ in range(options.repeats)]
    cpu = [one[0] for one, _ in runs]
    one, two = (statistics.median(run[i][1] for run in runs) for i in (0, 1))
    print(f"{options.iters} replicates, {YEARS} years; microseconds per replicate-year")
    print(f"One thread:  CPU {statistics.median(cpu):.1f} ({min(cpu):.1f} to {max(cpu):.1f}), wall {one:.1f}")
    print(f"Two threads: wall {two:.1f}, {one / two:.2f} times as fast")
    if options.flr_ms:
        print(f"FLR needs {1000 * options.flr_ms / statistics.median(cpu):.0f} times as much CPU")


if __name__ == "__main__":
    main()
