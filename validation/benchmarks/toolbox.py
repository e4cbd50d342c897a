"""CPU time of reference points, a stock-recruit fit per iteration and a 20-year projection to catch targets.

The stock is simulated, 10 ages x 60 years. The aim is a second each at 1000 iterations, and linear growth.
"""

import warnings
from collections.abc import Callable

import pyflr as fl
from validation.benchmarks.recruitment import SIZES, YEARS, seconds, simulated


def tasks(iterations: int) -> dict[str, Callable[[], object]]:
    """The three tasks on a stock with this many iterations."""
    stock = simulated(iterations)
    srr = fl.SRR.fit(stock, "bevholt")
    catch = fl.Target(quantity="catch", value=400, years=(YEARS.stop, YEARS.stop + 19))
    return {
        "reference points": lambda: fl.RefPoints.from_stock(stock, srr),
        "stock-recruit fit": lambda: fl.SRR.fit(stock, "bevholt"),
        "projection": lambda: fl.project(stock, catch, srr=srr, seed=1),
    }


def main() -> None:
    """Print a row for each task."""
    warnings.simplefilter("ignore", fl.FLWarning)
    small, large = ({name: seconds(task) for name, task in tasks(size).items()} for size in SIZES)
    print(f"{'CPU seconds':<18} {SIZES[0]:>8} {SIZES[1]:>8} {'ratio':>6}")
    for name in small:
        print(f"{name:<18} {small[name]:8.2f} {large[name]:8.2f} {large[name] / small[name]:6.1f}")


if __name__ == "__main__":
    main()
