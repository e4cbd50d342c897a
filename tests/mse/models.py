"""Small simulated stocks and operating models."""

import numpy as np

import pyflr as fl
from pyflr.core.draws import Draws
from pyflr.core.quant import by_replicate

AGES, PAST, FUTURE = 6, range(1991, 2021), range(2021, 2029)
METHODS = ("bootstrap", "normal")
AGE = np.arange(AGES, dtype=float)[:, None, None]


def simulated(first_age=1, *, plusgroup=True, noise=0.1, rho=0.0, iters=1, past=PAST, seed=1, **slots):
    """A stock with discards whose weights have log errors of ``noise``, AR(1) with ``rho`` along cohorts."""
    rng, shape = np.random.default_rng(seed), (AGES, len(past), iters)
    error = rng.normal(size=shape)
    for age in range(1, AGES):
        error[age, 1:] = rho * error[age - 1, :-1] + np.sqrt(1 - rho**2) * error[age, 1:]
    weight = (0.5 + AGE) * np.exp(noise * error - noise**2 / 2)
    f = 0.5 / (1 + np.exp(1.5 - AGE)) * np.exp(noise * rng.normal(size=shape))
    m, n = np.full(shape, 0.2), np.empty(shape)
    n[:, 0], n[0] = 1000 * np.exp(-0.5 * AGE[:, 0]), 1000 * np.exp(noise * rng.normal(size=shape[1:]))
    for y in range(1, len(past)):
        alive = n[:, y - 1] * np.exp(-f[:, y - 1] - 0.2)
        n[1:, y] = alive[:-1]
        n[-1, y] += alive[-1] * plusgroup
    catch, landed = n * f / (f + m) * (1 - np.exp(-f - m)), np.minimum(0.25 + AGE / 4, 1)
    arrays = {
        "stock_n": n, "harvest": f, "m": m, "mat": np.minimum(AGE / 3, 1), "stock_wt": weight,
        "catch_n": catch, "landings_n": catch * landed, "discards_n": catch * (1 - landed),
        "landings_wt": 1.2 * weight, "discards_wt": 0.8 * weight, "catch_wt": (0.8 + 0.4 * landed) * weight,
        "harvest_spwn": 0.0, "m_spwn": 0.0,
    } | slots  # fmt: skip
    ages = range(first_age, first_age + AGES)
    quants = {
        name: fl.FLQuant(np.broadcast_to(values, shape), ages, past, units="f" if name == "harvest" else "")
        for name, values in arrays.items()
    }
    return fl.FLStock(plusgroup=ages[-1] if plusgroup else None, fbar_ages=(ages[2], ages[4]), **quants)


def curve(ssb):
    return 1500 * ssb / (1000 + ssb)


def model(stock=None, sigma=0.0, **settings):
    srr = fl.SRR(model="bevholt", params={"a": 1500, "b": 1000}, sigma=sigma)
    return fl.OperatingModel(stock=simulated() if stock is None else stock, srr=srr, **settings)


def fished(om, replicates=range(3), target=500.0, basis="catch", years=FUTURE):
    """The truth after a constant ``target``, and its draws."""
    assert om.problems(years, replicates.stop, basis) == []
    draws = Draws(7, replicates)
    truth = om.start(years, draws)
    for year in years:
        truth.fish(year, np.broadcast_to(target, len(replicates)), basis)
    return truth, draws


def loop(om, **settings):
    return fl.MSELoop(
        om=om, **{"hcr": fl.HCR(f_target=0.3, transition=0), "assessment": "perfect"} | settings
    )


def array(stock, name):
    return by_replicate(getattr(stock, name)).copy()


def series(quant):
    return by_replicate(quant)[0]
