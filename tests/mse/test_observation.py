import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyflr as fl
from tests.mse.models import FUTURE, PAST, array, fished, model, simulated

T = len(PAST)
TRUTH, DRAWS = fished(model(sigma=0.3), range(500))


def observed(**settings):
    return fl.Observation(**settings).start(TRUTH, DRAWS)(FUTURE[-1])


@pytest.mark.parametrize(("start", "end"), [(0, 1), (0.25, 0.5), (0.4, 0.4), (0, 0)])
@pytest.mark.parametrize("gamma", [1, 0.6])
def test_an_exact_index_follows_its_equation(start, end, gamma):
    q = np.array([0.1, 0.2, 0.3])
    (index,) = observed(indices=fl.CPUE(ages=(2, 4), q=q, cv=0, gamma=gamma, start=start, end=end)).indices
    z = TRUTH.harvest[1:4] + 0.2
    alive = (
        (np.exp(-start * z) - np.exp(-end * z)) / ((end - start) * z) if end > start else np.exp(-start * z)
    )
    assert_allclose(index.values, q[:, None, None] * TRUTH.stock_n[1:4] ** gamma * alive)


def test_surveys_have_their_own_unbiased_errors_whatever_else_is_observed():
    cv = [0.1, 0.2, 0.3, 0.4, 0.5]
    surveys = [fl.CPUE(name="a", cv=cv), fl.CPUE(name="b", cv=cv), fl.CPUE(cv=0)]
    a, b, exact = (index.values for index in observed(indices=surveys).indices)
    assert_allclose((a / exact).mean(axis=(1, 2)), 1, atol=0.012)
    assert_allclose((a / exact).std(axis=(1, 2)), cv, rtol=0.03)
    assert abs(np.corrcoef((a / exact).ravel(), (b / exact).ravel())[0, 1]) < 0.012
    assert_array_equal(observed(indices=surveys[1], catch_cv=0.2).indices[0].values, b)


@pytest.mark.parametrize(("plusgroup", "ages"), [(True, range(1, 6)), (False, range(1, 7))])
def test_the_default_index_covers_the_true_ages(plusgroup, ages):
    data = fl.Observation().start(*fished(model(simulated(plusgroup=plusgroup))))(2020)
    assert data.indices[0].ages == ages


def test_given_multipliers_take_the_place_of_the_index_error():
    double = fl.FLQuant(np.full((5, T + len(FUTURE)), 2.0), range(1, 6), TRUTH.data.years)
    given, exact = observed(indices=[fl.CPUE(name="a", multipliers=double), fl.CPUE(cv=0)]).indices
    assert_allclose(given.values, 2 * exact.values)


def test_misreporting_and_catch_error_leave_reported_history_alone():
    error = observed(catch_bias=0.8, catch_cv=0.2).catch_n / TRUTH.data.catch_n
    assert (error[:, :T] == 1).all()
    assert_allclose([error[:, T:].mean(), error[:, T:].std()], [0.8, 0.16], atol=0.003)
    assert_array_equal(observed().catch_n, TRUTH.data.catch_n)


def test_model_catch_replaces_the_reported_history_with_error_but_no_bias():
    implied = array(simulated(), "catch_n")
    truth, draws = fished(model(simulated(catch_n=2 * implied)), range(200))
    exact, noisy = (
        fl.Observation(historic_catch="model", catch_bias=0.5, catch_cv=cv).start(truth, draws)(2022).catch_n
        for cv in (0, 0.2)
    )
    assert_allclose(exact[:, :T] / implied, 1)
    assert_allclose(exact[:, T:], 0.5 * truth.data.catch_n[:, T : T + 2])
    assert (noisy / exact)[:, :T].std() == pytest.approx(0.2, abs=0.003)


@pytest.mark.parametrize("historic_catch", ["reported", "model"])
def test_an_observation_never_changes_once_seen(historic_catch):
    settings = {"historic_catch": historic_catch, "catch_cv": 0.2, "catch_bias": 0.9}
    observe, final = fl.Observation(**settings).start(TRUTH, DRAWS), observed(**settings)
    for year in (2018, 2021, 2021, 2019, 2025, 2028):
        data, count = observe(year), year - PAST[0] + 1
        assert_array_equal(data.catch_n, final.catch_n[:, :count])
        assert_array_equal(data.indices[0].values, final.indices[0].values[:, :count])


def test_impossible_surveys_are_refused():
    with pytest.raises(fl.InputError, match="different names"):
        fl.Observation(indices=[fl.CPUE(), fl.CPUE()])
    with pytest.raises(fl.InputError, match="after its end"):
        fl.CPUE(start=0.6, end=0.5)
    surveys = fl.Observation(indices=[fl.CPUE(ages=(0, 3)), fl.CPUE(name="b", q=[1, 2])])
    ages, q = surveys.problems(simulated(), PAST, 1)
    assert "within the stock's 1-6" in ages
    assert "q has 2 values" in q
