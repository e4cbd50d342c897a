import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pyflr as fl
from pyflr.dynamics.catch import catch_numbers
from tests.assess.simulated import table, truth, unassessed, with_catch

ANY_STOCK = {
    "seed": st.integers(0, 2**32),
    "first_age": st.sampled_from([0, 1, 3]),
    "plusgroup": st.booleans(),
    "fratio": st.floats(0.5, 2),
}
STOCK = truth()  # ages 1-7+, years 2000-2014
SEPARABLE = fl.SeparableVPA(ref_age=3, f_last_year=0.5)


def assert_same_estimates(ours, wanted, rtol):
    assert_allclose(ours.stock_n.values, wanted.stock_n.values, rtol=rtol)
    assert_allclose(ours.harvest.values, wanted.harvest.values, rtol=rtol)
    assert (ours.stock_n.units, ours.harvest.units) == ("1000", "f")


@given(effort=st.lists(st.floats(1e-6, 5), min_size=1, max_size=3), **ANY_STOCK)
def test_vpa_inverts_projection(effort, seed, first_age, plusgroup, fratio):
    stock = truth(seed, first_age=first_age, plusgroup=plusgroup, effort=effort, fratio=fratio)
    inner = {"age": stock.ages[: -1 - plusgroup], "year": stock.years[:-1]}
    started = stock.replace(stock_n=None, harvest=stock.harvest.assign(np.nan, **inner))

    fit = fl.VPA(fratio=fratio).fit(started)

    assert fit.converged
    assert_same_estimates(fit.stock, stock, 1e-11)


def test_popes_approximation_takes_the_catch_at_mid_year():
    catch = fl.FLQuant([[100, 50], [70, 236.082]], [1, 2], [2000, 2001])

    stock = fl.VPA(f_last_year=0.3, f_oldest_age=0.3, exact=False).fit(fl.FLStock(catch_n=catch, m=0.2)).stock

    n = 1000 * np.exp(0.2) + 100 * np.exp(0.1)
    assert_allclose(np.diag(table(stock.stock_n)[..., 0]), [n, 1000], rtol=1e-5)
    assert float(stock.harvest.sel(age=1, year=2000)) == pytest.approx(np.log(n / 1000) - 0.2, rel=1e-5)


def test_given_f_takes_the_place_of_the_stocks_and_the_last_year_has_the_corner():
    last = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]

    f = table(fl.VPA(f_last_year=last, f_oldest_age=0.7, fratio=2).fit(STOCK).stock.harvest)[..., 0]

    assert f[:, -1].tolist() == [*last, 1.2]
    assert (f[-2:, :-1].T == [0.7, 1.4]).all()


def test_a_zero_catch_has_no_f_and_one_at_a_cohorts_end_is_warned_about():
    assert (
        float(fl.VPA().fit(with_catch(STOCK, 0, age=2, year=2005)).stock.harvest.sel(age=2, year=2005)) == 0
    )
    with pytest.warns(fl.FLWarning, match="year classes 1999 have no catch where the VPA starts"):
        fit = fl.VPA().fit(with_catch(STOCK, 0, age=6, year=2005))
    assert np.isfinite(fit.stock.stock_n.values + fit.stock.harvest.values).all()


@settings(max_examples=20)
@given(effort=st.floats(0.05, 1.5), sep_years=st.sampled_from([None, 3, 6, 99]), **ANY_STOCK)
def test_separable_vpa_recovers_a_separable_stock(effort, sep_years, seed, first_age, plusgroup, fratio):
    stock = truth(seed, first_age=first_age, plusgroup=plusgroup, effort=[effort], wobble=0, fratio=fratio)
    f = table(stock.harvest)[..., 0]
    given = {"ref_age": first_age + 1, "f_last_year": f[1, -1], "sel_oldest_age": 1 / 0.6}

    fit = fl.SeparableVPA(**given, sep_years=sep_years, fratio=fratio).fit(unassessed(stock))

    assert fit.converged
    assert_same_estimates(fit.stock, stock, 1e-7)
    assert_allclose(fit.selection.values.ravel(), f[: 7 - plusgroup, 0] / f[1, 0], rtol=1e-7)
    assert_allclose(fit.f_ref_age.values.ravel(), f[1, -(sep_years or 99) :], rtol=1e-7)
    assert_allclose(fit.residuals.values, 0, atol=1e-8)


def test_separable_vpa_matches_every_catch_and_leaves_zeros_out_of_its_model():
    with pytest.warns(fl.FLWarning, match="left out of the separable model: age 6 in 2005"):
        fit = SEPARABLE.fit(with_catch(unassessed(STOCK), 0, age=6, year=2005))

    stock = fit.stock
    assert_allclose(
        catch_numbers(stock.stock_n.values, stock.harvest.values, stock.m.values)[:6],
        stock.catch_n.values[:6],
    )
    assert np.isnan(float(fit.residuals.sel(age=5, year=2004)))
    assert np.isfinite(stock.ssb().values).all()


def test_a_plus_group_that_no_f_reaches_is_missing_and_named():
    with pytest.warns(fl.FLWarning) as caught:
        fit = SEPARABLE.fit(with_catch(STOCK, 0, age=[5, 6], year=2005))

    assert "Numbers are missing at age 7 in 2005" in str(caught[-1].message)
    assert np.isnan(float(fit.stock.ssb().sel(year=2005)))


def test_a_residual_is_positive_where_the_later_catch_is_too_large():
    stock = truth(wobble=0)
    raised = with_catch(stock, 2 * float(stock.catch_n.sel(age=3, year=2007)), age=3, year=2007)

    residuals = SEPARABLE.fit(raised).residuals

    assert float(residuals.sel(age=2, year=2006)) > 0.3 > -0.3 > float(residuals.sel(age=3, year=2007))


@pytest.mark.parametrize("estimator", [fl.VPA(), fl.VPA(exact=False), SEPARABLE], ids=repr)
def test_an_iteration_is_the_same_alone_and_after_saving(estimator, tmp_path):
    stock = truth(effort=[0.3, 0.5, 0.9])

    fit = estimator.fit(stock)
    fl.save(tmp_path / "fit.h5", fit=fit)

    assert fit.stock.stock_n.sel(iter=3) == estimator.fit(stock.sel(iter=3)).stock.stock_n
    assert fl.load(tmp_path / "fit.h5")["fit"] == fit


@pytest.mark.parametrize(
    ("estimator", "stock", "message"),
    [
        (fl.VPA(), unassessed(STOCK), "F to start from is missing .* f_last_year"),
        (fl.VPA(f_last_year=0.5), unassessed(STOCK), "missing at age 6 in 2000-2013"),
        (fl.VPA(f_last_year=[0.5] * 7), STOCK, "7 values, but the true ages 1-6 need 6"),
        (fl.VPA(f_last_year=[0, 1, 1, 1, 1, 1]), STOCK, "zero, although fish were caught, at age 1 in 2014"),
        (fl.VPA(), STOCK.harvest_as("hr"), "not a harvest rate"),
        (fl.VPA(), with_catch(STOCK, -1, age=2, year=2003), "catch_n is negative at age 2 in 2003"),
        (SEPARABLE, STOCK.replace(m=None), "m is missing"),
        (SEPARABLE.replace(ref_age=6), STOCK, "ref_age is 6. Choose one of 1-5"),
        (SEPARABLE, STOCK.window(end=2001), "three years"),
        (SEPARABLE, with_catch(STOCK, 0, age=1), "both in the ages 1 and in the next"),
        (SEPARABLE, with_catch(STOCK, 0, year=2005), "both in the years 2004-2005 and in the next"),
    ],
)
def test_bad_input_is_refused(estimator, stock, message):
    with pytest.raises(fl.InputError, match=message):
        estimator.fit(stock)
