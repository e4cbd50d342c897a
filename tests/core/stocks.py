"""Stocks that are small enough to check by hand, and simulated ones of any shape."""

import numpy as np
from hypothesis import strategies as st

import pyflr as fl


def stock_s(first_age=1, **changes):
    """One year and four ages: biomass 2000 t, SSB 1130 t and catch 270 t."""
    ages = range(first_age, first_age + 4)

    def at_age(values, units=""):
        return fl.FLQuant(values, ages, [2000], units=units)

    weight = at_age([0.5, 1, 2, 4], "kg")
    slots = {
        "stock_n": at_age([1000, 500, 300, 100], "1000"),
        "catch_n": at_age([100, 80, 30, 20], "1000"),
        "mat": at_age([0, 0.5, 0.8, 1]),
        "harvest": at_age([0.1, 0.2, 0.3, 0.4], "f"),
    }
    return fl.FLStock(stock_wt=weight, catch_wt=weight, m=0.2, m_spwn=0, harvest_spwn=0, **slots).replace(
        **changes
    )


def cohort_k(harvest_units="f", first_age=1):
    """1000 t of mature fish with harvest 0.4 and M 0.2, half of each before spawning."""

    def cell(value, units):
        return fl.FLQuant(value, [first_age], [2000], units=units)

    return fl.FLStock(
        stock_n=cell(1000, "1000"),
        stock_wt=cell(1, "kg"),
        harvest=cell(0.4, harvest_units),
        m=0.2,
        mat=1,
        m_spwn=0.5,
        harvest_spwn=0.5,
    )


def simulated(seed=0, first_age=1, ages=5, years=4, iters=1, late=False, spawn_wt=False, **layers):
    """Random slots whose catches obey the catch equation. Only numbers and F have iterations."""
    rng = np.random.default_rng(seed)
    named = {"ages": range(first_age, first_age + ages), "years": range(2000, 2000 + years), **layers}

    def draw(low, high, units="", iters=1):
        blank = fl.FLQuant(0, iters=range(1, iters + 1), units=units, **named)
        return blank.replace(values=rng.uniform(low, high, blank.shape))

    n, f, m = draw(1, 1000, "1000", iters), draw(0.01, 1, "f", iters), draw(0.1, 0.5, "m")
    catch = n * f / (f + m) * (1 - np.exp(-(f + m)))
    landings = catch * draw(0.1, 0.9)
    stock = fl.FLStock(
        name="simulated",
        stock_n=n,
        harvest=f,
        m=m,
        mat=draw(0, 1),
        stock_wt=draw(0.1, 5, "kg"),
        spawn_wt=draw(0.1, 5, "kg") if spawn_wt else None,
        m_spwn=draw(0, 1) if late else 0,
        harvest_spwn=draw(0, 1) if late else 0,
        catch_n=catch,
        landings_n=landings,
        discards_n=catch - landings,
        landings_wt=draw(0.1, 5, "kg"),
        discards_wt=draw(0.1, 5, "kg"),
        plusgroup=first_age + ages - 1,
        fbar_ages=(first_age, first_age),
    )
    stock = stock.replace(
        catch_wt=(landings * stock.landings_wt + stock.discards_n * stock.discards_wt) / catch
    )
    return stock.replace(
        catch=stock.compute_catch(),
        landings=stock.compute_landings(),
        discards=stock.compute_discards(),
        stock=stock.tsb(),
    )


def any_stock(**options):
    """A strategy for `simulated`; ``options`` are strategies too."""
    shapes = {
        "seed": st.integers(0, 2**16),
        "first_age": st.sampled_from([0, 1, 3]),
        "ages": st.integers(1, 6),
        "years": st.integers(1, 3),
        "iters": st.integers(1, 3),
        "spawn_wt": st.booleans(),
    }
    return st.builds(simulated, **shapes | options)


def assert_close(ours, wanted, rtol=1e-12):
    """The same labels and units, and values that differ only by rounding."""
    assert (ours.labels, ours.units) == (wanted.labels, wanted.units)
    np.testing.assert_allclose(ours.values, wanted.values, rtol=rtol)


def flat(quant):
    return quant.values.ravel().tolist()
