import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pyflr as fl
from pyflr.core.batch import StockData
from pyflr.manage.situation import Situation, geometric_mean
from tests.mse.models import array, simulated


def situation(stock=None, *, ahead=2, tac=500.0, **settings):
    stock = stock or simulated()
    return Situation(
        year=stock.years[-1] + ahead,
        data=StockData.from_stock(stock),
        estimate=fl.Estimate(stock_n=array(stock, "stock_n"), harvest=array(stock, "harvest")),
        tac=np.array([tac]),
        **{"start_fbar": np.array([0.0])} | settings,
    )


@pytest.mark.parametrize("first_age", [0, 1, 3])
@pytest.mark.parametrize("ahead", [1, 2, 3])
def test_the_forecast_is_the_working_groups_by_hand(first_age, ahead):
    stock = simulated(first_age)
    n, f, weight = (array(stock, name)[..., 0] for name in ("stock_n", "harvest", "catch_wt"))
    selection = f[:, -3:].mean(axis=1) / f[2:5, -3:].mean()
    numbers, z = n[:, -1], f[:, -1] + 0.2
    for _ in range(ahead):
        alive = numbers * np.exp(-z)
        numbers = np.r_[np.exp(np.log(n[0]).mean()), alive[:-2], alive[-2:].sum()]
        z = selection * f[2:5, -1].mean() + 0.2
    z = 0.3 * selection + 0.2
    by_hand = (numbers * (z - 0.2) / z * (1 - np.exp(-z))) @ weight[:, -3:].mean(axis=1)

    assert_allclose(fl.HCR(f_target=0.3)(situation(stock, ahead=ahead)), by_hand, rtol=1e-12)


def test_recruits_without_a_logarithm_stay_out_of_the_geometric_mean():
    assert_allclose(geometric_mean(np.array([[4.0], [0.0], [np.nan], [9.0]])), 6)


@pytest.mark.parametrize(("step", "applied"), [(1, 0.8), (2, 0.4), (3, 0.3), (9, 0.3)])
def test_the_transition_halves_f_until_the_target(step, applied):
    now = situation(start_fbar=np.array([1.6]), step=step)

    assert_allclose(fl.HCR(f_target=0.3)(now), now.catch(applied))
    assert_allclose(fl.HCR(f_target=0.3, transition=0)(now), now.catch(0.3))


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (fl.HCR(f_target=0.4), [0.4, 0.4, 0.4, 0.4, 0.4]),
        (fl.HCR.ices(fmsy=0.4, btrigger=100), [0, 0.1, 0.2, 0.4, 0.4]),
        (fl.HCR(f_target=0.4, b_trigger=100, b_lim=25, f_min=0.1), [0.1, 0.1, 0.2, 0.4, 0.4]),
        (fl.HCR(f_target=0.4, b_trigger=50, b_lim=50), [0, 0, 0.4, 0.4, 0.4]),
        (fl.HCR(function=lambda ssb: ssb / 1000), [0, 0.025, 0.05, 0.1, 0.5]),
    ],
)
def test_f_follows_the_shape_of_the_rule(rule, expected):
    now = situation()

    assert_allclose(rule.fbar([0, 25, 50, 100, 500]), expected)
    assert_allclose(rule(now), now.catch(rule.fbar(now.ssb)))


def test_calling_a_rule_with_an_ssb_points_to_the_right_call():
    with pytest.raises(fl.FLError, match=r"fbar\(ssb\)"):
        fl.HCR(f_target=0.3)(1000)


def test_a_constant_catch_is_cut_below_its_trigger():
    now = situation()

    assert_allclose(fl.HCR(catch=300)(now), 300)
    assert_allclose(fl.HCR(catch=300, b_trigger=2 * now.ssb[0])(now), 150)


def test_advice_is_cut_to_rebuild_and_is_zero_if_nothing_can():
    now = situation()

    def advice(blim):
        return fl.HCR.ices(fmsy=0.4, btrigger=1, blim=blim[0])(now)

    assert_allclose(advice(now.ssb_after(0.9)), now.catch(0.4))
    assert_allclose(advice(now.ssb_after(0.1)), now.catch(0.1), rtol=1e-10)
    assert advice(1.01 * now.ssb_after(0.0)) == 0


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, "exactly one"),
        ({"f_target": 0.3, "catch": 1}, "exactly one"),
        ({"f_target": -1}, "f_target"),
        ({"f_target": 0.3, "b_lim": 5}, "b_trigger"),
        ({"f_target": 0.3, "b_lim": 5, "b_trigger": 4}, "must not exceed"),
        ({"f_target": 0.3, "f_min": 0.5, "b_trigger": 4}, "f_min"),
        ({"ftarget": 0.3}, "Did you mean 'f_target'"),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(settings, words):
    with pytest.raises(fl.FLError, match=words):
        fl.HCR(**settings)


@pytest.mark.parametrize(("advice", "tac"), [(100, 450), (480, 480), (900, 625)])
def test_bounds_may_differ_by_direction(advice, tac):
    assert_allclose(fl.TACBounds(down=0.1, up=0.25)(np.array([advice]), situation()), tac)


def test_bounds_are_lifted_below_the_trigger_and_after_a_closure():
    now, advice = situation(), np.array([100.0])
    bounds = fl.TACBounds(down=0.2, up=0.2)

    assert bounds.replace(lift_below=now.ssb[0] * 1.01)(advice, now) == 100
    assert bounds.replace(lift_below=now.ssb[0] * 0.99)(advice, now) == 400
    assert bounds(advice, situation(tac=0.0)) == 100


@given(st.lists(st.floats(0, 1000), min_size=1, max_size=8), st.sampled_from(["alternate", "bank", "borrow"]))
def test_banking_moves_quota_between_years_and_makes_none(tacs, pattern):
    banking, balance = fl.Banking(share=0.1, pattern=pattern), np.zeros(1)
    for step, tac in enumerate(tacs, 1):
        quota = banking.quota(np.array([tac]), balance, step=step, ssb=np.ones(1))
        balance += tac - quota
        assert quota >= 0
        assert abs(balance) <= 0.1 * max(tacs) + 1e-9


def test_banking_alternates_and_is_suspended_at_low_ssb():
    banking, tac = fl.Banking(suspend_below=50), np.full(2, 100.0)
    ssb = np.array([60.0, 40.0])

    assert_allclose(banking.quota(tac, np.zeros(2), step=1, ssb=ssb), [90, 100])
    assert_allclose(banking.quota(tac, np.full(2, 10.0), step=2, ssb=ssb), [120, 110])
