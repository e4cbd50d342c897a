import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import pyflr as fl
from pyflr.core.draws import Draws
from pyflr.mse.history import History
from pyflr.mse.smoothing import smooth
from tests.mse.models import AGE, METHODS, array, simulated

LONG = range(1821, 2021)
each_method = pytest.mark.parametrize("method", METHODS)


def future(stock, replicates=2000, **settings):
    """A function from the name of a quantity to its values in 12 years, (age, year, replicate)."""
    history = History.of(stock, 3, fl.Variability(**settings), None)
    years = history.ahead(np.zeros(replicates, int), range(2021, 2033), Draws(1, range(replicates)))
    return lambda name: np.stack([getattr(year, name) for year in years], axis=1)


def along_cohorts(weights):
    logs = np.log(weights) - np.log(weights).mean(axis=2, keepdims=True)
    return np.corrcoef(logs[1:, 7:].ravel(), logs[:-1, 6:-1].ravel())[0, 1]


@each_method
def test_the_mean_is_the_last_smoothed_value(method):
    stock = simulated(noise=0.35, rho=0.7)
    drawn, f = future(stock, 6000, method=method), array(stock, "harvest")
    for name in ("stock_wt", "landings_wt", "catch_wt"):
        assert_allclose(
            drawn(name)[:, 6:].mean(axis=(1, 2)), smooth(array(stock, name), 10).last[:, 0], rtol=0.01
        )
    level = smooth(f / f[2:5].mean(axis=0), 10).last[:, 0]
    assert_allclose(drawn("selectivity").mean(axis=(1, 2)), level / level[2:5].mean(), rtol=0.01)
    assert_allclose(drawn("selectivity")[2:5].mean(axis=0), 1)


@each_method
@pytest.mark.parametrize(
    ("true", "given", "expected"), [(0, None, 0), (0.7, None, 0.7), (0, 0.5, 0.5), (0.7, 0, 0)]
)
def test_the_spread_and_the_cohort_effect_are_those_of_history(method, true, given, expected):
    weights = future(simulated(rho=true, past=LONG), 500, method=method, cohort_rho=given)("stock_wt")
    assert_allclose(np.log(weights[:, 6:]).std(axis=(1, 2)), 0.1, rtol=0.15)
    assert along_cohorts(weights) == pytest.approx(expected, abs=0.06)


@each_method
def test_ages_stay_correlated_and_each_keeps_its_own_spread(method):
    spread = np.array([0.2, 0.1, 0.01, 0.01, 0.05, 0])[:, None, None]
    weights = (1 + AGE) * np.exp(spread * np.random.default_rng(1).normal(size=(1, len(LONG), 1)))
    stock = simulated(stock_wt=weights, past=LONG)
    logs = np.log(future(stock, 100, method=method, cohort_rho=0)("stock_wt")[:, -1])
    assert np.corrcoef(logs[:5]).min() > 0.98
    logs = np.log(future(stock, 600, method=method, cohort_rho=0.9)("stock_wt")[:, -1])
    assert_allclose(logs.std(axis=1), np.log(weights).std(axis=(1, 2)), rtol=0.1, atol=1e-12)


def test_the_bootstrap_draws_each_of_the_years_asked_for_as_a_whole():
    _, counts = np.unique(
        future(simulated(), years=8)("selectivity").reshape(6, -1), axis=1, return_counts=True
    )
    assert_allclose(counts, [3000] * 8, rtol=0.06)


def test_a_heavy_cohort_stays_heavy():
    weights = array(simulated(noise=0.02), "stock_wt")
    weights[1, -1] *= 1.3
    drawn = future(simulated(stock_wt=weights), cohort_rho=0.8)("stock_wt").mean(axis=2)
    assert drawn[2, 0] > 1.02 * drawn[2, -1]


@each_method
def test_other_weights_keep_a_steady_ratio_and_constants_stay_constant(method):
    weights = array(simulated(rho=0.6), "stock_wt")
    drawn = future(simulated(rho=0.6, spawn_wt=1.1 * weights), 20, method=method)
    for name, factor in {"landings_wt": 1.2, "discards_wt": 0.8, "spawn_wt": 1.1}.items():
        assert_allclose(drawn(name), factor * drawn("stock_wt"))
    drawn = future(simulated(rho=0.6, catch_wt=9.0, harvest=0.3), 20, method=method)
    assert_allclose(drawn("catch_wt"), 9)
    assert_allclose(drawn("selectivity"), 1)
    assert_array_equal(drawn("spawn_wt"), drawn("stock_wt"))


def test_a_year_of_closure_says_nothing_about_selectivity():
    f = array(simulated(noise=0), "harvest")
    usual = f[:, -1] / f[2:5, -1].mean()
    f[1:, -2] = 0.001
    assert_allclose(future(simulated(harvest=f), 5)("selectivity") / usual[:, None], 1)


@given(
    method=st.sampled_from(METHODS),
    years=st.integers(5, 20),
    share=st.floats(0, 0.9),
    blank=st.sampled_from([0, np.nan, 1e-9]),
    seed=st.integers(0, 1000),
)
def test_short_series_with_zeros_and_gaps_give_positive_values(method, years, share, blank, seed):
    past, rng = range(2021 - years, 2021), np.random.default_rng(seed)
    slots = {
        name: array(simulated(past=past, seed=seed), name) for name in ("harvest", "stock_wt", "catch_wt")
    }
    for values in slots.values():
        values[:, :-3][rng.random(values[:, :-3].shape) < share] = blank
        values[0] = 0
    drawn = future(simulated(past=past, **slots), 50, method=method)
    for name in ("selectivity", "stock_wt", "catch_wt"):
        assert ((drawn(name)[1:] > 0) & (drawn(name)[1:] < 1e4)).all()
    assert not drawn("selectivity")[0].any()
