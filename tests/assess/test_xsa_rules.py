"""XSA where FLXSA is wrong or odd, the oddities that results depend on, and bad input."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyflr as fl
from pyflr.dynamics.catch import catch_numbers
from tests.assess.simulated import data, quietly, table, with_catch, with_index

STOCK, SURVEY = data()  # ages 1-7+, years 2000-2014
XSA = fl.XSA.for_stock(STOCK)


def fit(stock=STOCK, indices=SURVEY, **controls):
    return quietly(XSA.replace(**controls).fit, stock, indices)


def at(quant, age, year=2014):
    return float(quant.sel(age=age, year=year))


# Where FLXSA is not followed


@pytest.mark.parametrize("exact", [False, True])
def test_a_zero_catch_has_no_f_and_stays_out_of_the_shrinkage_mean(exact):
    result = fit(with_catch(STOCK, 0, age=1, year=[2010, 2012]), vpa=exact)

    f = result.stock.harvest
    assert at(f, 1, 2010) == at(f, 1, 2012) == 0
    mean, m = np.mean([at(f, 1, year) for year in (2009, 2011, 2013)]), at(STOCK.m, 1)
    survivors = at(STOCK.catch_n, 1) * (mean + m) / (mean * np.expm1(mean + m))
    assert at(result.f_shrinkage.log_survivors, 1) == pytest.approx(np.log(survivors), rel=1e-12)


def test_the_window_is_applied():
    assert fit(window=6).stock == fit(indices=SURVEY.window(start=2009)).stock != fit().stock


def test_a_last_age_that_is_no_plus_group_is_tuned_like_any_other():
    result = fit(STOCK.replace(plusgroup=None))

    assert result.survivors.ages == result.fleets["Survey"].residuals.ages == STOCK.ages
    assert at(result.stock.harvest, 7) != at(result.stock.harvest, 6)
    assert at(result.stock_n_next_year, 7, 2015) == at(result.survivors, 6)


def test_the_plus_group_has_its_own_m():
    stock = fit(STOCK.replace(m=STOCK.m.assign(0.9, age=7))).stock

    n, f = table(stock.stock_n), table(stock.harvest)
    assert_array_equal(f[-1], f[-2])
    assert_allclose(catch_numbers(n[-1], f[-1], 0.9), table(stock.catch_n)[-1], rtol=1e-12)


def test_a_plus_group_without_f_falls_back_on_the_age_before_and_then_on_the_survivors():
    stock = with_catch(with_catch(STOCK, 0, age=6, year=[2000, 2005, 2008]), 0, age=5, year=[2000, 2008])

    result = fit(stock)

    assert at(result.stock.harvest, 7, 2005) == at(result.stock.harvest, 5, 2005) > 0
    assert at(result.stock.stock_n, 7, 2008) == at(result.survivors_oldest_age, 6, 2007)
    assert np.isnan(at(result.stock.stock_n, 7, 2000))


@pytest.mark.parametrize("last_year", [2003, 2007], ids=["outside the taper", "weights below 1"])
def test_a_fleet_at_the_edge_of_the_taper_is_dropped_with_a_warning(last_year):
    xsa, old = XSA.replace(tsrange=10, rage=1), SURVEY.window(end=last_year).replace(name="Old")

    with pytest.warns(fl.FLWarning, match="'Old' is left out at ages 1-6"):
        both = xsa.fit(STOCK, [SURVEY, old])

    assert both.tuned_with == ("Survey",)
    assert both.stock == xsa.fit(STOCK, SURVEY).stock


def test_with_under_five_points_recruits_keep_a_live_constant_catchability():
    short = SURVEY.window(start=2011)

    assert fit(indices=short, rage=1).stock == fit(indices=short, rage=-1).stock


@pytest.mark.parametrize("exact", [False, True])
def test_no_positive_f_and_no_survivors_leave_the_fit_finite(exact):
    result = fit(with_catch(STOCK, 0, age=1, year=range(2009, 2014)), vpa=exact, tsrange=6, shk_ages=0)

    assert at(result.f_shrinkage.weights, 1) == 0
    assert at(result.survivors_oldest_age, 6, 2001) == 0
    assert np.isfinite(result.stock.stock_n.values + result.stock.harvest.values).all()


def test_the_exact_vpa_is_exact_for_tiny_catches():
    stock = fit(STOCK.replace(catch_n=STOCK.catch_n * 1e-7), vpa=True).stock

    predicted = catch_numbers(stock.stock_n.values, stock.harvest.values, stock.m.values)
    assert_allclose(predicted, stock.catch_n.values, rtol=1e-11)


def test_the_survivor_table_holds_whole_cohorts_and_each_shrinkage_once():
    result = fit(rage=2, shk_n=True, tspower=0, fse=0.7)

    rows = result.survivor_table().set_index(["age", "kind"])
    assert rows.xs("fleet", level="kind")["n"].tolist() == [1, 2, 3, 4, 5, 6]
    assert rows.xs("combined", level="kind")["n"].tolist() == [3, 4, 4, 5, 6, 7]
    assert rows.loc[(4, "f_shrinkage"), "se_int"] == pytest.approx(0.7)
    next_age = np.log(result.stock.stock_n.sel(age=3).values)
    assert rows.loc[(2, "p_shrinkage"), "survivors"] == pytest.approx(np.exp(next_age.mean()))
    assert rows.loc[(2, "p_shrinkage"), "se_int"] == pytest.approx(next_age.std(ddof=1))
    sources = rows.loc[2].drop("combined")
    assert sources["scaled_weight"].sum() == pytest.approx(1)
    combined = rows.loc[(2, "combined")]
    assert np.log(combined["survivors"]) == pytest.approx(
        sources["scaled_weight"] @ np.log(sources["survivors"])
    )
    assert combined["se_int"] == pytest.approx(np.hypot.reduce(sources["scaled_weight"] * sources["se_int"]))


def test_the_power_model_reports_residuals_of_log_numbers_and_no_q():
    result = fit(rage=1, tspower=0)

    fleet = result.fleets["Survey"]
    x, u = np.log(table(result.stock.stock_n)[0, :, 0]), table(fleet.log_index)[0, :, 0]
    slope, intercept = np.polyfit(x, u, 1)
    assert_allclose(table(fleet.residuals)[0, :, 0], (u - intercept) / slope - x, atol=1e-10)
    assert np.isnan(fleet.log_q.values.flat[0])
    regression = result.regression().iloc[0]
    assert fleet.slope.values.flat[0] == pytest.approx(1 / slope) == regression["slope"]
    assert regression["r2"] == pytest.approx(np.corrcoef(x, u)[0, 1] ** 2)


def test_next_years_stock_has_no_recruits_and_keeps_the_old_plus_group():
    result = fit()

    n, stock = result.stock_n_next_year.values.ravel(), result.stock
    assert np.isnan(n[0])
    assert_array_equal(n[1:-1], result.survivors.values.ravel()[:-1])
    assert n[-1] == pytest.approx(at(result.survivors, 6) + at(stock.stock_n, 7) * np.exp(-at(stock.z(), 7)))
    assert result.controls == XSA


# Where it is followed


def test_results_are_the_last_vpa_which_starts_from_the_catch_or_one_fish():
    stock = with_catch(STOCK, 0.25, age=6, year=2014)

    result = fit(stock, maxit=1)

    n, m, catch = (table(quant)[:6, -1] for quant in (result.stock.stock_n, stock.m, stock.catch_n))
    start = np.maximum(1, catch)
    assert_allclose(n, start * np.exp(m) + catch * np.exp(m / 2), rtol=1e-13)
    assert not np.isclose(table(result.survivors)[:, 0], start).any()


def test_the_power_model_starts_in_the_sixth_iteration():
    five, six = ([fit(rage=rage, maxit=maxit).survivors for rage in (-1, 1)] for maxit in (5, 6))

    assert five[0] == five[1]
    assert six[0] != six[1]


def test_a_cohort_that_nothing_reaches_has_no_survivors_and_is_warned_about():
    with pytest.warns(fl.FLWarning, match="year classes 1994-1998, so XSA gives them no survivors"):
        result = XSA.replace(fse=0, qage=3, maxit=2000).fit(STOCK, SURVEY.window(start=2005))

    assert at(result.survivors_oldest_age, 6, 2004) == at(result.stock.harvest, 6, 2004) == 0
    assert at(result.stock.stock_n, 6, 2004) == pytest.approx(
        at(STOCK.catch_n, 6, 2004) * np.exp(at(STOCK.m, 6, 2004) / 2)
    )


def test_the_criterion_compares_f_with_two_iterations_back():
    fits = [fit(maxit=k) for k in range(1, 6)]

    f = [1, 0, *(table(one.stock.harvest)[:6, -1] for one in fits)]
    assert_allclose([one.criterion for one in fits], [np.mean((f[k + 2] - f[k]) ** 2) for k in range(5)])


def test_reaching_maxit_is_a_warning_unless_the_criterion_is_met_there():
    needed = XSA.fit(STOCK, SURVEY).iterations

    assert XSA.replace(maxit=needed).fit(STOCK, SURVEY).converged
    with pytest.warns(fl.FLWarning, match=f"not converged after {needed - 1} iterations"):
        assert not XSA.replace(maxit=needed - 1).fit(STOCK, SURVEY).converged


# What is left out, and what is refused


@pytest.mark.parametrize("first_age", [0, 1, 3])
@pytest.mark.parametrize("value", [0, -1, np.inf])
def test_p12_an_index_value_without_a_logarithm_is_left_out_and_named(first_age, value):
    stock, index = data(first_age=first_age)
    xsa, cell = fl.XSA.for_stock(stock), {"age": first_age, "year": 2012}

    with pytest.warns(fl.FLWarning, match=f"'Survey' .* left out: age {first_age} in 2012"):
        result = xsa.fit(stock, with_index(index, value, **cell))

    assert result.stock == xsa.fit(stock, with_index(index, np.nan, **cell)).stock
    assert np.isnan(float(result.fleets["Survey"].residuals.sel(**cell)))


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (SURVEY.replace(index=SURVEY.index.sum("age")), "cannot use a biomass index"),
        (SURVEY.sel(age=7), "none of the stock's true ages"),
    ],
)
def test_an_index_that_xsa_cannot_use_is_named(extra, message):
    with pytest.warns(fl.FLWarning, match=f"'Extra' .*{message}"):
        result = XSA.fit(STOCK, {"Survey": SURVEY, "Extra": extra})

    assert result.stock == fit().stock


def test_a_plus_group_of_an_index_at_a_true_age_is_named():
    with pytest.warns(fl.FLWarning, match="plus group at age 4, which XSA fits as a true age"):
        XSA.fit(STOCK, SURVEY.set_plusgroup(4))


@pytest.mark.parametrize("slot", ["catch_n", "m"])
@pytest.mark.parametrize(("value", "fault"), [(np.nan, "missing"), (-1, "negative"), (np.inf, "infinite")])
def test_a_bad_catch_or_m_is_refused_by_age_and_year(slot, value, fault):
    stock = STOCK.replace(**{slot: getattr(STOCK, slot).assign(value, age=3, year=2004)})

    with pytest.raises(fl.InputError, match=f"{slot} is {fault} at age 3 in 2004"):
        fit(stock)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"indices": []}, "no usable index"),
        ({"indices": with_index(SURVEY, 0)}, "no usable index"),
        ({"indices": SURVEY.window(end=2005), "window": 5}, "no usable index"),
        ({"indices": "fleet.txt"}, "read_indices"),
        ({"tsrange": 0}, "tsrange must be a whole number, at least 1"),
        ({"rage": 3, "qage": 3}, r"rage is 3, but must be below .*\(3\)"),
        ({"rage": 6, "qage": 99}, r"rage is 6, but must be below .*\(6\)"),
        ({"indices": SURVEY.sel(age=[4, 5]), "qage": 3}, r"'Survey' starts at age 4, above qage \(3\)"),
        ({"stock": STOCK.replace(fbar_ages=None).set_plusgroup(2)}, "two true ages"),
        ({"stock": STOCK.propagate(2), "indices": SURVEY.propagate(3)}, "iterations 1-2 and 1-3"),
        ({"stock": STOCK.propagate(2), "indices": SURVEY.propagate(3).sel(iter=[2, 3])}, "1-2 and 2-3"),
        ({"q_age": 3}, "Did you mean 'qage'"),
        ({"shk_f": "false"}, "True or False"),
    ],
)
def test_what_makes_no_sense_is_refused(changes, message):
    with pytest.raises(fl.InputError, match=message):
        fit(**changes)


def test_a_failed_iteration_is_missing_and_counted_and_spares_the_others():
    stock = with_catch(STOCK.replace(catch_wt=None).propagate(3), 1.7e308, age=3, year=2012, iter=2)

    with pytest.warns(fl.FLWarning, match="no finite result in 1 of the stock's 3 iters"):
        result = XSA.fit(stock, SURVEY)

    assert np.isnan(result.stock.stock_n.sel(iter=2).values).all()
    assert not result.converged
    assert result.stock.harvest.sel(iter=1) == fit().stock.harvest
    with pytest.raises(fl.FitError):
        XSA.fit(stock.sel(iter=2), SURVEY)


def test_a_constant_index_has_no_power_model_and_is_named():
    with pytest.warns(fl.FLWarning, match="'Survey' is left out at age 1: it does not vary"):
        XSA.replace(rage=1).fit(STOCK, with_index(SURVEY.replace(start=0, end=0), 1.0, age=1))
