import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import pyflr as fl
from pyflr.dynamics.recruitment import MODELS, SRR
from pyflr.io.archive import load, save

pytestmark = pytest.mark.filterwarnings("ignore::pyflr.FLWarning")

TRUTHS = {
    "ricker": {"a": 4, "b": 0.002},
    "bevholt": {"a": 1000, "b": 300},
    "segreg": {"a": 3, "b": 333},
    "butterworth_bergh": {"a": 900, "b": 40},
    "shepherd": {"a": 5, "b": 250, "c": 2},
    "saila_lorda": {"a": 0.02, "b": 0.004, "c": 2},
    "depensatory": {"a": 1000, "b": 250, "c": 2},
    "cushing": {"a": 20, "b": 0.5},
    "geomean": {"a": 700},
}
SSB = np.random.default_rng(0).permutation(np.geomspace(40, 1000, 40))


def simulated(model, seed=1, sigma=0.4, rho=0.0):
    e = np.random.default_rng(seed).normal(0, sigma, len(SSB))
    for y in range(1, len(e)):
        e[y] = rho * e[y - 1] + np.sqrt(1 - rho**2) * e[y]
    return SRR(model=model, params=TRUTHS[model]).predict(SSB) * np.exp(e)


def dense_loglik(srr, rec, params, rho):
    """The multivariate normal density, with sigma at its best."""
    years = np.flatnonzero(rec > 0)
    e = np.log(rec / SRR(model=srr.model, params=params).predict(SSB))[years]
    correlation = rho ** np.abs(years[:, None] - years)
    variance = e @ np.linalg.solve(correlation, e) / len(e)
    return -(len(e) * (np.log(2 * np.pi * variance) + 1) + np.linalg.slogdet(correlation)[1]) / 2


def stock_of(first_age, years=range(2000, 2010)):
    """The older age is mature, with an SSB of 100, 200, ...; recruits are 2 sqrt(their parents' SSB)."""
    ssb = 100.0 * np.arange(1, len(years) + 1)
    rec = 2 * np.sqrt(np.roll(ssb, first_age))
    n = fl.FLQuant([rec, ssb], ages=[first_age, first_age + 1], years=years, units="1000")
    mat = n.replace(values=[np.full(len(ssb), first_age == 0), np.ones(len(ssb))], units="")
    wt = n.replace(values=1, units="kg")
    return fl.FLStock(stock_n=n, stock_wt=wt, mat=mat, m=0.2, harvest_spwn=0, m_spwn=0)


@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_p10_recruits_pair_with_their_parents_who_are_never_of_age_0(first_age):
    srr = SRR.fit(stock_of(first_age), "cushing")
    assert srr.params == pytest.approx({"a": 2, "b": 0.5})
    assert srr.rec.years == srr.ssb.years == tuple(range(2000 + first_age, 2010))
    assert float(srr.ssb.sel(year=2003)) == 100 * (4 - first_age)
    assert (srr.lag, srr.last_year, srr.converged) == (first_age, 2009, True)
    assert (srr.ssb.units, srr.fitted().units) == ("t", "1000")


def test_two_series_fit_as_their_stock_does_and_years_choose_recruits():
    stock = stock_of(3)
    assert SRR.fit_series(stock.ssb(), stock.rec(), "ricker") == SRR.fit(stock, "ricker")
    assert SRR.fit(stock, years=(2004, 2008)) == SRR.fit(stock, years=range(2004, 2009))
    assert SRR.fit(stock, years=[2003, 2005, 2008]).rec.years == (2003, 2005, 2008)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SRR.fit(stock_of(3, range(2000, 2003))), "longer history"),
        (lambda: SRR.fit(stock_of(3, range(2000, 2005))), "at least 3 pairs"),
        (lambda: SRR.fit(stock_of(1), years=(2005, 2012)), "no year 2010-2012"),
        (lambda: SRR.fit(stock_of(1).replace(stock_n=None)), "Assess the stock first"),
        (lambda: SRR.fit(stock_of(1), "ricker", fixed={"c": 1}), "cannot fix 'c'"),
        (lambda: SRR.fit(stock_of(1), "ricker", fixed={"steepness": 0.7}), "together"),
        (lambda: SRR.fit(stock_of(1), "bevholt", fixed={"b": -1}), "fixed value of b"),
        (lambda: SRR.fit(SSB), "fit_series"),
        (lambda: SRR.fit_series(SSB, -SSB), "negative"),
        (lambda: SRR.fit_series(SSB, SSB[1:]), "shape"),
        (lambda: SRR.fit_series(stock_of(1).ssb(), stock_of(1).ssb()), "Give lag"),
        (lambda: SRR(model="geomean", params={"a": 1}).aic(), "no data"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(call, message):
    with pytest.raises(fl.InputError, match=message):
        call()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("unit", [1, 1e6])
def test_exact_data_give_back_the_curve_in_any_unit(model, unit):
    rec = simulated(model, sigma=0)
    srr = SRR.fit_series(SSB * unit, rec, model)
    assert_allclose(srr.predict(SSB * unit), rec, rtol=1e-6)
    assert srr.converged


@pytest.mark.parametrize("model", sorted(set(MODELS) - {"butterworth_bergh"}))
@pytest.mark.parametrize("ar1", [False, True])
def test_the_fit_is_the_peak_of_the_exact_likelihood_across_gaps(model, ar1):
    rec = simulated(model, rho=0.6)
    rec[[0, 7, 8, 20]] = np.nan
    srr = SRR.fit_series(SSB, rec, model, ar1=ar1, bounded=False)
    names, best = list(srr.params), np.array(list(srr.params.values()))

    def cost(x):
        return -dense_loglik(
            srr, rec, dict(zip(names, best * np.exp(x[1:]), strict=True)), np.tanh(x[0]) * ar1
        )

    assert srr.loglik() == pytest.approx(dense_loglik(srr, rec, srr.params, srr.rho), abs=1e-9)
    assert srr.loglik() >= -optimize.minimize(cost, np.full(len(best) + 1, 0.1)).fun - 1e-7
    assert srr.aic() == pytest.approx(2 * (len(best) + 1 + ar1) - 2 * srr.loglik())
    assert srr.last_residual == pytest.approx(float(srr.residuals().sel(year=40)))


@pytest.mark.parametrize("fixed", [{}, {"rho": -0.5}, {"rho": 0.8}, {"a": 2.5}, {"a": 2.5, "rho": 0.7}])
@pytest.mark.parametrize("seed", range(3))
def test_no_break_beats_the_one_found(seed, fixed):
    ssb, rec = np.round(SSB, -1), simulated("segreg", seed, sigma=0.9)
    rec[[3, 11, 12]] = 0
    breaks = np.union1d(ssb[rec > 0], np.geomspace(ssb[rec > 0].min(), ssb[rec > 0].max(), 400))
    everywhere = SRR.fit_series(ssb, rec, "segreg", fixed=fixed | {"b": breaks}).loglik()
    assert 0 <= SRR.fit_series(ssb, rec, "segreg", fixed=fixed).loglik() - everywhere.max() + 1e-10 < 1e-2


def test_p12_zeros_and_gaps_are_left_out_and_reported():
    rec, ssb = simulated("ricker"), SSB.copy()
    rec[1], rec[-1], ssb[4] = 0, np.nan, 0
    with pytest.warns(fl.FLWarning, match="recruits of 2, 5, 40 are left out"):
        srr = SRR.fit_series(ssb, rec, "ricker")
    kept = (rec > 0) & (ssb > 0)
    line = stats.linregress(ssb[kept], np.log(rec[kept] / ssb[kept]))
    assert srr.params == pytest.approx({"a": np.exp(line.intercept), "b": -line.slope})
    assert (np.isnan(srr.residuals().values.ravel()) == ~kept).all()
    assert srr.last_year == 39
    assert srr.sigma == pytest.approx(np.sqrt(srr.rss() / 37))
    assert np.sqrt(srr.covariance().loc["b", "b"]) == pytest.approx(line.stderr * np.sqrt(35 / 37))


@pytest.mark.parametrize(
    ("model", "b", "words"),
    [
        ("ricker", 1 / 1000, "peak is held at the largest SSB"),
        ("bevholt", 1000, "held at the largest SSB"),
        ("shepherd", 1000, "held at the largest SSB"),
        ("depensatory", 1000, "held at the largest SSB"),
        ("segreg", 1000, "break is at the largest SSB"),
        ("cushing", 0.9, "held at 0.9"),
    ],
)
def test_a_curve_that_the_data_do_not_bend_is_bounded_and_says_so(model, b, words):
    with pytest.warns(fl.FLWarning, match=words):
        srr = SRR.fit_series(SSB, SSB**1.1, model)
    assert srr.params["b"] == pytest.approx(b)
    assert any(words in note for note in srr.notes)
    with pytest.warns(fl.FLWarning, match="no covariance"):
        assert srr.covariance()["b"].isna().all()


def test_notes_tell_what_the_data_leave_open_and_are_silent_otherwise():
    def notes(rec, model, **options):
        return " ".join(SRR.fit_series(SSB, rec, model, **options).notes)

    assert "rises without limit" in notes(SSB**1.1, "ricker", bounded=False)
    assert "no better than a line" in notes(SSB * simulated("geomean"), "bevholt", ar1=True)
    assert "no better than constant" in notes(simulated("geomean"), "segreg")
    assert "break is at the lowest SSB" in notes(SSB**-0.1, "segreg")
    assert "b goes to 0" in notes(SSB**-0.1, "bevholt")
    assert all(notes(simulated(model, sigma=0.2), model) == "" for model in MODELS)


@pytest.mark.parametrize("model", MODELS)
def test_an_ssb_that_never_varies_gives_the_mean_and_no_noise_from_numpy(model):
    rec = simulated("geomean")
    srr = SRR.fit_series(np.full(40, 123.4), rec, model)
    assert srr.predict(123.4) == pytest.approx(stats.gmean(rec))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("ar1", [False, True])
def test_each_iteration_is_fitted_as_if_alone_and_a_failure_is_kept(model, ar1):
    rec = np.column_stack([simulated(model, seed, rho=0.5) for seed in range(3)])
    rec[1:, 1], rec[-2:, 2] = np.nan, 0
    with pytest.warns(fl.FLWarning, match=r"In 1 of 3 iterations \(2\): The fit failed"):
        srr = SRR.fit_series(SSB, rec, model, ar1=ar1)
    assert srr.converged.tolist() == [True, False, True]
    assert np.isnan(srr.predict(100.0)).tolist() == np.isnan(srr.aic()).tolist() == [False, True, False]
    assert "1 not converged" in repr(srr)
    alone = SRR.fit_series(SSB, rec[:, 2], model, ar1=ar1)
    assert srr.take([2]).params == pytest.approx(alone.params, rel=1e-4)
    assert srr.last_residual[2] == pytest.approx(alone.last_residual * alone.rho**2, abs=1e-4)
    assert srr.covariance().loc[2].isna().all(axis=None)


@pytest.mark.parametrize("model", ["ricker", "bevholt", "segreg", "shepherd", "saila_lorda", "cushing"])
def test_fixing_a_parameter_at_its_estimate_changes_nothing_but_the_aic(model):
    free = SRR.fit_series(SSB, rec := simulated(model), model)
    for name, value in free.params.items():
        held = SRR.fit_series(SSB, rec, model, fixed={name: value})
        assert held.params == pytest.approx(free.params, rel=1e-5)
        assert held.aic() == pytest.approx(free.aic() - 2)
        assert name not in held.covariance()
    assert SRR.fit_series(SSB, rec, model, fixed=free.params).sigma == pytest.approx(free.sigma)


@pytest.mark.parametrize("model", ["ricker", "bevholt", "segreg"])
def test_steepness_can_be_fixed(model):
    srr = SRR.fit_series(SSB, simulated(model), model, fixed={"steepness": 0.6, "spr0": 2})
    assert srr.to_steepness(2)["steepness"] == pytest.approx(0.6)


def test_butterworth_bergh_breaks_at_the_lowest_ssb():
    srr = SRR.fit_series(SSB, rec := simulated("ricker"), "butterworth_bergh")
    assert srr.params == pytest.approx({"a": stats.gmean(rec), "b": 40})


@pytest.mark.parametrize(
    ("model", "name"), [("ricker", "a"), ("ricker", "b"), ("segreg", "b"), ("shepherd", "c")]
)
def test_a_profile_peaks_at_the_fit(model, name):
    srr = SRR.fit_series(SSB, simulated(model), model)
    profile = srr.profile(name)
    assert srr.loglik() - 0.05 < profile["loglik"].max() <= srr.loglik() + 1e-9
    assert profile["loglik"].iloc[[0, -1]].max() < srr.loglik() - 2
    assert srr.profile(name, srr.params[name])["loglik"].item() == pytest.approx(srr.loglik())


@pytest.mark.parametrize("ar1", [False, True])
def test_the_bootstrap_is_seeded_and_agrees_with_the_covariance(ar1):
    srr = SRR.fit_series(SSB, simulated("bevholt", sigma=0.2, rho=0.5 * ar1), "bevholt", ar1=ar1)
    boot = srr.bootstrap(600, seed=1)
    assert_allclose(np.cov([boot.params["a"], boot.params["b"]]), srr.covariance(), rtol=0.25)
    assert np.mean(boot.rho) == pytest.approx(srr.rho, abs=0.1)
    assert_allclose(srr.bootstrap(5, seed=1).params["a"], boot.params["a"][:5], rtol=1e-6)
    assert srr.bootstrap(1, seed=2).params["a"] != pytest.approx(boot.params["a"][0])
    assert_allclose(boot.last_residual, boot.residuals().sel(year=40).values.ravel())


def test_the_pessimistic_slope_is_the_25th_percentile_of_its_estimate():
    srr = SRR.fit_series(SSB, rec := simulated("ricker"), "ricker")
    error = np.sqrt(srr.covariance().loc["a", "a"]) / srr.params["a"]
    low, kept = srr.pessimistic(), srr.pessimistic(refit=False)
    assert np.log(low.params["a"] / srr.params["a"]) / error == pytest.approx(stats.norm.ppf(0.25), rel=0.01)
    assert low.params == pytest.approx(
        SRR.fit_series(SSB, rec, "ricker", fixed={"a": low.params["a"]}).params
    )
    assert kept.params == pytest.approx({"a": low.params["a"], "b": srr.params["b"]})
    assert kept.last_residual == pytest.approx(float(kept.residuals().sel(year=40)))
    bevholt = SRR.fit_series(SSB, rec, "bevholt")
    assert bevholt.pessimistic().predict(1e-3) < bevholt.predict(1e-3)


def test_p13_the_fit_is_a_median_which_can_be_made_a_mean_once():
    rec = 100 * np.exp(stats.norm.ppf(np.linspace(0.0005, 0.9995, 1000)) * 0.6)
    srr = SRR.fit_series(np.ones(1000), rec, "geomean")
    assert srr.params["a"] == pytest.approx(100)
    assert srr.mean_corrected().mean_corrected().params["a"] == pytest.approx(119.7, abs=0.1)
    with pytest.raises(fl.InputError, match="last"):
        srr.mean_corrected().bootstrap(10, seed=1)


def test_a_fit_survives_the_archive(tmp_path):
    srr = SRR.fit(stock_of(1), "ricker", ar1=True)
    both = {"one": srr, "many": srr.bootstrap(3, seed=1)}
    save(tmp_path / "srr.h5", **both)
    assert dict(load(tmp_path / "srr.h5")) == both


@pytest.mark.parametrize("model", ["ricker", "bevholt", "segreg"])
@pytest.mark.parametrize("refit", [True, False])
def test_the_pessimistic_slope_is_found_by_iteration_and_a_failure_stays_one(model, refit):
    rec = np.column_stack([simulated(model), np.zeros(40)])
    low = SRR.fit_series(SSB, rec, model).pessimistic(refit=refit)
    alone = SRR.fit_series(SSB, rec[:, 0], model).pessimistic(refit=refit)
    assert low.take(0).params == pytest.approx(alone.params, rel=1e-5)
    assert low.converged.tolist() == [True, False]
