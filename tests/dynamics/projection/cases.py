"""Stocks to project: one that can be checked by hand, and a simulated one of any first age."""

import numpy as np
import pytest

import pyflr as fl
from tests.core.stocks import simulated

START = 2006
first_ages = pytest.mark.parametrize("first_age", [0, 1, 3])
seasons = pytest.mark.parametrize("late", [False, True])
RICKER = fl.SRR(model="ricker", params={"a": 0.6, "b": 2e-4}, sigma=0.6)
NO_RECRUITS = fl.SRR(model="geomean", params={"a": 1e-12})


def stock_of(first_age=1, **options):
    """Five ages, the first of them immature, and the years 2000-2005."""
    stock = simulated(first_age=first_age, years=6, **options)
    return stock.replace(mat=stock.mat.assign(0, age=first_age), fbar_ages=(first_age + 1, first_age + 3))


def cohort(first_age=1, numbers=(1000,)):
    """In 2006, 1000 thousand mature and fully selected fish of 1 kg, at M = 0.2. A quarter is discarded."""

    def cells(value, units):
        return fl.FLQuant(value, range(first_age, first_age + 3), range(2003, 2006), units=units)

    n = np.zeros((3, 3, len(numbers)))
    n[0, -1] = np.array(numbers) * np.exp(0.5)
    weights = {f"{whole}_wt": cells(1, "kg") for whole in ("stock", "catch", "landings", "discards")}
    caught = {"catch_n": cells(4, "1000"), "landings_n": cells(3, "1000"), "discards_n": cells(1, "1000")}
    rest = {"m": 0.2, "mat": 1, "m_spwn": 0, "harvest_spwn": 0, "fbar_ages": (first_age, first_age + 2)}
    return fl.FLStock(stock_n=cells(n, "1000"), harvest=cells(0.3, "f"), **weights, **caught, **rest)


def target(quantity, value=None, years=(START, START + 4), **options):
    return fl.Target(quantity=quantity, value=value, years=years, **options)


def ahead(quant, start=START):
    """A series from ``start`` on, (year, iteration)."""
    return quant.window(start).values[0, :, 0, 0, 0]
