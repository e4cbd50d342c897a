import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyflr as fl
from pyflr.assess.age.xsa.bootstrap import _resampled
from pyflr.assess.age.xsa.checks import prepare
from pyflr.core.draws import Draws
from tests.assess.simulated import data, quietly, survey, table, truth, unassessed, with_index

STOCK, SURVEY = data()
XSA = fl.XSA.for_stock(STOCK)


def test_an_iteration_depends_on_the_seed_but_not_on_the_count(tmp_path):
    fit = XSA.fit(STOCK, SURVEY)

    few, many = fit.bootstrap(7, seed=1), fit.bootstrap(100, seed=1)

    assert few.stock.stock_n == many.stock.stock_n.sel(iter=range(1, 8))
    assert few.stock.stock_n != fit.bootstrap(7, seed=2).stock.stock_n
    fl.save(tmp_path / "fit.h5", fit=fit, few=few)
    loaded = fl.load(tmp_path / "fit.h5")
    assert loaded["fit"].bootstrap(7, seed=1) == loaded["few"] == few


@pytest.mark.parametrize("rage", [-1, 1])
def test_a_rebuilt_index_has_the_residuals_of_its_own_age_drawn_by_time_weight(rage):
    index, xsa = with_index(SURVEY, np.nan, age=1, year=2010), XSA.replace(rage=rage, tsrange=8, tspower=1)
    fit = xsa.fit(STOCK, index)
    [original] = prepare(xsa, STOCK, {"Survey": index})[0].indices

    rebuilt = _resampled(fit, original, Draws(seed=0, replicates=range(4000)))

    fleet = fit.fleets["Survey"]
    old, slope = table(fleet.residuals)[0, -8:], np.nan_to_num(fleet.slope.values.flat[0], nan=1)
    new = old + slope * np.log(rebuilt / original.values)[0, -8:]
    assert np.isnan(new[3]).all()
    shares = np.array([np.isclose(np.delete(new, 3, 0), value).mean() for value in old])
    assert_allclose(shares, np.array([1, 2, 3, 0, 5, 6, 7, 8]) / 32, atol=0.01)


def test_exact_data_leave_no_spread():
    stock = truth()
    fit = XSA.replace(vpa=True, shk_f=False, qage=3, tol=1e-24, maxit=10**5).fit(stock, survey(stock, sd=0))

    assert_allclose((fit.bootstrap(5).stock.ssb() / stock.ssb()).values, 1, rtol=1e-7)


def test_the_spread_is_near_that_of_fits_to_fresh_surveys():
    stock = truth(years=25)
    xsa, surveys = XSA.replace(qage=3), survey(stock.propagate(300))

    def spread(assessed):
        return np.log(assessed.ssb().sel(year=2024).values).std()

    fresh = spread(xsa.fit(unassessed(stock), surveys).stock)
    resampled = [spread(xsa.fit(stock, surveys.sel(iter=i)).bootstrap(100).stock) for i in range(1, 11)]
    assert np.mean(resampled) == pytest.approx(fresh, rel=0.25)


def test_unconverged_refits_are_kept_and_counted():
    fit = quietly(XSA.replace(maxit=3).fit, STOCK, SURVEY)

    with pytest.warns(fl.FLWarning, match="4 of 4 bootstrap refits did not converge"):
        refits = fit.bootstrap(4)

    assert (refits.failed, refits.unconverged) == ((), (1, 2, 3, 4))
    assert np.isfinite(refits.stock.ssb().values).all()


def test_a_failed_refit_is_missing_and_counted(monkeypatch):
    fit, estimate = XSA.fit(STOCK, SURVEY), fl.XSA.estimate

    def failing(self, data):
        result = estimate(self, data)
        result.harvest[0, -1, 1] = np.inf
        return result

    monkeypatch.setattr(fl.XSA, "estimate", failing)
    with pytest.warns(fl.FLWarning, match="1 of 5 bootstrap refits failed"):
        refits = fit.bootstrap(5)

    assert (refits.failed, refits.fitted().iters) == ((2,), (1, 3, 4, 5))
    assert np.isnan(refits.stock.stock_n.sel(iter=2).values).all()
    assert refits.summary()["ssb_low"].notna().all()


def test_bad_input_is_refused():
    with pytest.raises(fl.InputError, match="iters"):
        XSA.fit(STOCK, SURVEY).bootstrap(0)
    with pytest.raises(fl.InputError, match="one iteration"):
        XSA.fit(STOCK.propagate(2), SURVEY).bootstrap(5)
