"""Simulated stocks and surveys whose truth is known."""

import warnings

import numpy as np

import pyflr as fl
from pyflr.dynamics.catch import catch_numbers, mean_survival, next_numbers


def table(quant):
    """The values as (age, year, iter)."""
    return quant.values[:, :, 0, 0, 0]


def quietly(function, *args, **options):
    """Call without pyflr's warnings; results keep them as notes."""
    with warnings.catch_warnings(action="ignore", category=fl.FLWarning):
        return function(*args, **options)


def truth(seed=0, *, first_age=1, ages=7, years=15, plusgroup=True, effort=(0.5,), wobble=0.1, fratio=1.0):
    """A stock that obeys the catch equation, with an iteration for each mean ``effort``.

    Selection is 1 from the third age on; with no ``wobble`` F is separable.
    """
    random = np.random.default_rng(seed)
    selection = np.minimum(1, 0.2 + 0.4 * np.arange(ages))[:, None, None]
    f = selection * np.array(effort) * random.lognormal(0, 0.2, (years, 1))
    f = f * random.lognormal(0, wobble, f.shape)
    if plusgroup:
        f[-1] = fratio * f[-2]
    m = random.uniform(0.1, 0.4, (ages, years, 1))
    n = np.empty_like(f)
    n[:, 0] = 1e5 * np.exp(-0.6 * np.arange(ages))[:, None]
    for y in range(1, years):
        n[:, y] = next_numbers(n[:, y - 1], (f + m)[:, y - 1], plusgroup=plusgroup)
        n[0, y] = 1e5 * random.lognormal(0, 0.6)
    labels = range(first_age, first_age + ages), range(2000, 2000 + years)
    weight = fl.FLQuant(np.outer(np.arange(1.0, ages + 1), np.ones(years)), *labels, units="kg")
    return fl.FLStock(
        name="Simulated",
        catch_n=fl.FLQuant(catch_numbers(n, f, m), *labels, units="1000"),
        stock_n=fl.FLQuant(n, *labels, units="1000"),
        harvest=fl.FLQuant(f, *labels, units="f"),
        m=fl.FLQuant(m, *labels),
        **{"stock_wt": weight, "catch_wt": weight, "mat": 0.5, "harvest_spwn": 0, "m_spwn": 0},
        plusgroup=labels[0][-1] if plusgroup else None,
        fbar_ages=(first_age + 1, first_age + 2),
    )


def survey(stock, *, name="Survey", sd=0.2, seed=1, start=0.25, end=0.5):
    """An index of every age and year, whose catchability is flat from the third age on."""
    q = 0.01 * np.minimum(1, 0.5 + 0.25 * np.arange(len(stock.ages)))[:, None, None]
    exact = q * table(stock.stock_n) * mean_survival(table(stock.z()), start, end)
    values = exact * np.random.default_rng(seed).lognormal(0, sd, exact.shape)
    return fl.FLIndex(name=name, index=fl.FLQuant(values, stock.ages, stock.years), start=start, end=end)


def unassessed(stock):
    return stock.replace(stock_n=None, harvest=None)


def data(seed=0, **options):
    """A stock as a working group holds it, and its survey."""
    stock = truth(seed, **options)
    return unassessed(stock), survey(stock, seed=seed + 1)


def with_catch(stock, value, **where):
    return stock.replace(catch_n=stock.catch_n.assign(value, **where))


def with_index(index, value, **where):
    return index.replace(index=index.index.assign(value, **where))
