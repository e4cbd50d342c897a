import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import pyflr as fl
from pyflr.core.batch import ARRAYS
from pyflr.core.draws import Draws
from tests.mse.models import FUTURE, METHODS, PAST, array, curve, fished, loop, model, simulated

T = len(PAST)
BYCATCH = fl.Bycatch(harvest=[0.03, 0.1, 0.05, 0.01, 0, 0], catch_wt=0.3)
MODELS = st.builds(
    model,
    st.builds(
        simulated, st.sampled_from([0, 1, 3]), plusgroup=st.booleans(), harvest_spwn=st.sampled_from([0, 0.4])
    ),
    sigma=st.just(0.4),
    start_cv=st.just(0.2),
    variability=st.sampled_from([None, *(fl.Variability(method=method) for method in METHODS)]),
    bycatch=st.sampled_from([None, BYCATCH]),
)


@given(om=MODELS, target=st.floats(1, 1500), basis=st.sampled_from(["catch", "landings"]))
def test_fish_and_yield_are_conserved(om, target, basis):
    years, targets = FUTURE[:4], np.array([0, target, 1e6])
    truth = om.start(years, Draws(1, range(3)))
    capped = np.array([truth.fish(year, targets, basis) for year in years])
    n, f, catch = truth.stock_n[:, T:], truth.harvest[:, T:], truth.data.catch_n[:, T:]
    deaths = n * 0.2 / (f + 0.2) * (1 - np.exp(-f - 0.2))
    left = (n - catch - deaths)[: None if om.stock.plusgroup else -1]
    assert_allclose(n[1:, 1:].sum(axis=0), left[:, :-1].sum(axis=0), rtol=1e-10)

    yields = truth.yields()
    assert_allclose(yields["catch"], yields["landings"] + yields["discards"] + yields["bycatch"])
    taken = yields["landings"] + yields["discards"] * (basis == "catch")
    assert_allclose(taken, np.where(capped, np.minimum(taken, targets), targets), rtol=1e-9, atol=1e-9)
    assert_array_equal(np.isclose(f[2:5].mean(axis=0), 2.5, rtol=1e-12), capped)
    assert capped[:, 2].all()


@pytest.mark.parametrize("first_age", [0, 1, 3])
@pytest.mark.parametrize("before", [0, 0.5])
def test_recruits_come_from_the_ssb_of_their_year_of_birth_without_themselves(first_age, before):
    truth, _ = fished(model(simulated(first_age, harvest_spwn=before, m_spwn=before, mat=0.5)))
    spawners = truth.stock_n * np.exp(-before * (truth.harvest + 0.2)) * truth.data.stock_wt * 0.5
    parents = spawners[1 if first_age == 0 else 0 :].sum(axis=0)
    assert_allclose(truth.stock_n[0, T:], curve(parents[T - first_age :][: len(FUTURE)]), rtol=1e-12)
    assert_allclose(truth.yields()["catch"], 500)


@pytest.mark.parametrize("first_age", [0, 1])
@pytest.mark.parametrize("method", METHODS)
def test_a_replicate_has_the_same_bits_in_any_block(first_age, method):
    stock = simulated(first_age, iters=3, rho=0.5, harvest_spwn=0.3)
    om = model(stock, 0.4, start_cv=0.2, variability=fl.Variability(method=method), bycatch=BYCATCH)
    whole, _ = fished(om, range(40), years=FUTURE[:4])
    for block in (range(7, 8), range(5, 22)):
        part, _ = fished(om.replace(), block, years=FUTURE[:3])
        assert_array_equal(part.stock_n, whole.stock_n[:, :-1, block])
        assert_array_equal(part.data.catch_wt, whole.data.catch_wt[:, :-1, block])


@pytest.mark.parametrize("variability", [None, fl.Variability()])
def test_each_replicate_is_conditioned_on_its_own_iteration(variability):
    stock = simulated(iters=3)
    whole, _ = fished(model(stock, 0.3, variability=variability), range(5))
    for i in range(5):
        slots = {
            name: array(stock, name)[..., [i % 3]] for name in ("stock_n", "harvest", "stock_wt", "catch_wt")
        }
        slots |= {
            k: array(stock, k)[..., [i % 3]]
            for k in ("catch_n", "landings_n", "discards_n", "landings_wt", "discards_wt")
        }
        alone, _ = fished(model(simulated(**slots), 0.3, variability=variability), range(i, i + 1))
        assert_array_equal(alone.stock_n[..., 0], whole.stock_n[..., i])


def test_start_uncertainty_has_the_cv_of_each_age_and_leaves_earlier_years_alone():
    cv, stock = [0.5, 0.3, 0.2, 0.1, 0, 0], simulated()
    truth = model(stock, start_cv=cv).start(FUTURE[:1], Draws(1, range(8000)))
    error = truth.stock_n[:, :T] / array(stock, "stock_n")
    assert (error[:, :-1] == 1).all()
    assert_allclose(error[:, -1].mean(axis=1), 1, atol=0.015)
    assert_allclose(error[:, -1].std(axis=1), cv, rtol=0.04)


def arrays_in(value):
    if attrs.has(type(value)):
        value = attrs.astuple(value, recurse=False)
    if isinstance(value, tuple):
        return [found for item in value for found in arrays_in(item)]
    return [value] if isinstance(value, np.ndarray) else []


@pytest.mark.parametrize("assessment", ["perfect", "projection", "xsa", fl.Shortcut()])
@pytest.mark.parametrize("data_lag", [1, 2])
def test_managers_can_neither_see_the_future_nor_change_the_truth(assessment, data_lag):
    om, seen = model(sigma=0.3, variability=fl.Variability(), bycatch=BYCATCH), []

    def vandal(situation):
        advice = np.array(situation.catch(0.3))
        data = situation.data
        widths = {a.shape[1] for a in arrays_in((data, situation.estimate)) if a.ndim == 3}
        seen.append((situation.year - data.years[-1], widths == {len(data.years)}, situation.known is None))
        assert len(arrays_in(data)) > len(ARRAYS)
        for values in arrays_in(situation):
            if values.flags.writeable and values.dtype == float:
                values *= 2
        return advice

    honest, spoiled = (
        loop(om, hcr=rule, assessment=assessment, data_lag=data_lag).run(years=4, iters=2)
        for rule in (lambda situation: situation.catch(0.3), vandal)
    )
    assert set(seen) == {(1, True, False) if assessment == "projection" else (data_lag + 1, True, True)}
    assert spoiled.stock == honest.stock
