"""CPU time of a stock-recruit fit per iteration and of reference points, on a simulated 10 x 60 stock."""

import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

import pyflr as fl
from pyflr.core.draws import Draws
from pyflr.dynamics.recruitment import MODELS, SRR
from pyflr.dynamics.refpts import RefPoints

SIZES = (1000, 10000)
AGES, YEARS = range(1, 11), range(1961, 2021)


def simulated(iterations: int) -> fl.FLStock:
    """Beverton-Holt recruits with noise, under an F that rises and falls."""
    draws = Draws(1, range(iterations))
    age, year = np.array(AGES)[:, None, None], np.arange(len(YEARS))[:, None]
    wt, mat = 8 * (1 - np.exp(-0.2 * age)) ** 3, np.minimum(1, age**2 / 25)
    f = (
        (0.1 + 0.7 * np.sin(np.pi * year / 60))
        / (1 + np.exp(3 - age))
        * draws.lognormal("f", YEARS, [0.1] * 10)
    )
    deviations, n = draws.lognormal("recruitment", YEARS, [0.5])[0], np.empty_like(f)
    n[:, 0] = 700 * np.exp(-0.3 * (age[:, 0] - 1))
    for y in range(1, len(YEARS)):
        ssb = (n[:, y - 1] * (wt * mat)[:, 0]).sum(axis=0)
        n[0, y] = 1000 * ssb / (800 + ssb) * deviations[y]
        n[1:, y] = (n[:, y - 1] * np.exp(-0.2 - f[:, y - 1]))[:-1]
    quant = partial(fl.FLQuant, ages=AGES, years=YEARS)
    weight = quant(wt + 0 * year)
    return fl.FLStock(
        stock_n=quant(n), harvest=quant(f), stock_wt=weight, catch_wt=weight, mat=quant(mat + 0 * year)
    ).replace(m=0.2, harvest_spwn=0, m_spwn=0, fbar_ages=(3, 7))


def seconds(task: Callable[[], object]) -> float:
    """The least CPU time of two runs."""
    times = []
    for _ in range(2):
        start = time.process_time()
        task()
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    """Print a row for each model and size."""
    warnings.simplefilter("ignore", fl.FLWarning)
    print(f"{'model':<18} {'iter':>6} {'fit':>8} {'AR(1)':>8} {'refpts':>8}  (CPU seconds)")
    for size in SIZES:
        stock = simulated(size)
        for model in MODELS:
            fit = partial(SRR.fit, stock, model)
            tasks: list[Callable[[], object]] = [fit, partial(fit, ar1=True)]
            tasks.append(partial(RefPoints.from_stock, stock, fit()))
            print(f"{model:<18} {size:>6}", *(f"{seconds(task):8.2f}" for task in tasks), flush=True)


if __name__ == "__main__":
    main()
