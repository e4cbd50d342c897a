import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq

import pyflr as fl
from pyflr.core.stock import SLOTS
from tests.dynamics.projection.cases import (
    NO_RECRUITS,
    RICKER,
    START,
    ahead,
    cohort,
    first_ages,
    seasons,
    stock_of,
    target,
)


@first_ages
@seasons
def test_recruits_come_from_the_ssb_of_their_year_of_birth(first_age, late):
    stock = fl.project(stock_of(first_age, late=late, iters=2), target("catch", 300), srr=RICKER).stock

    parents = ahead(stock.ssb(), START - first_age)[:5]
    assert_allclose(ahead(stock.rec()), RICKER.predict(parents), rtol=1e-12)
    assert_allclose(ahead(stock.compute_catch()), 300, rtol=1e-9)
    assert stock.check(dynamics=False) == []


def test_fish_of_age_0_are_not_their_own_parents():
    stock = stock_of(0, late=True).replace(mat=1)

    result = fl.project(stock, target("f", 0.3), srr=RICKER).stock

    older = result.replace(mat=result.mat.assign(0, age=0))
    assert_allclose(ahead(result.rec()), RICKER.predict(ahead(older.ssb())), rtol=1e-12)


def test_too_short_a_history_is_refused():
    with pytest.raises(fl.InputError, match="age 3 need 3 years of SSB"):
        fl.project(stock_of(3).window(2004), target("f", 0.3), srr=RICKER)


@first_ages
def test_noise_has_mean_1_and_depends_on_seed_and_iteration_alone(first_age):
    srr = fl.SRR(model="geomean", params={"a": 100}, sigma=0.6)

    def recruits(iters, seed=1):
        return ahead(
            fl.project(stock_of(first_age), target("f", 0.3), srr=srr, seed=seed, iters=iters).stock.rec()
        )

    many = recruits(4000)
    assert many.mean() == pytest.approx(100, rel=0.015)
    assert np.median(many) == pytest.approx(100 * math.exp(-0.18), rel=0.015)
    assert_array_equal(recruits(7), many[:, :7])
    assert not np.allclose(recruits(7, seed=2), many[:, :7])


@first_ages
def test_given_multipliers_are_used_as_they_are(first_age):
    factors = fl.FLQuant([[[1, 2], [3, 4]]], years=[2006, 2007])
    srr = fl.SRR(model="geomean", params={"a": 100}, sigma=0.6)

    result = fl.project(stock_of(first_age), target("f", 0.3, (2006, 2007)), srr=srr, rec_multipliers=factors)

    assert_allclose(ahead(result.stock.rec()), [[100, 200], [300, 400]])


@first_ages
def test_a_catch_out_of_reach_is_flagged_in_its_iteration_alone(first_age):
    stock = cohort(first_age, numbers=(1000, 5000))

    with pytest.warns(fl.FLWarning, match="misses the catch target in 2006, in 1 of 2 iterations"):
        result = fl.project(stock, target("catch", 1200, START), srr=NO_RECRUITS, f_max=2)

    assert ahead(result.stock.fbar())[0, 0] == pytest.approx(2)
    assert_allclose(ahead(result.stock.catch), [[808.361, 1200]], atol=5e-4)
    assert ahead(result.missed).tolist() == [[1, 0]]
    assert result.summary()["missed"].tolist() == [1]


@first_ages
def test_an_ssb_above_the_unfished_is_flagged(first_age):
    stock = cohort(first_age, numbers=(1000, 2000))

    with pytest.warns(fl.FLWarning, match="ssb_next target"):
        result = fl.project(stock, target("ssb_next", 1000, START), srr=NO_RECRUITS)

    assert_allclose(ahead(result.stock.fbar()), [[0, math.log(2) - 0.2]])
    assert ahead(result.missed).tolist() == [[1, 0]]


@first_ages
def test_an_extinct_stock_misses_its_catch_without_nan(first_age):
    with pytest.warns(fl.FLWarning, match="misses the catch target in 2006-2010"):
        result = fl.project(cohort(first_age, numbers=(0,)), target("catch", 10), srr=RICKER)

    assert not ahead(result.stock.catch).any()


@first_ages
@pytest.mark.parametrize(("basis", "f", "removed"), [("catch", 0.24815, 200), ("landings", 0.34607, 266.667)])
def test_a_target_limits_what_it_names(first_age, basis, f, removed):
    stock = fl.project(cohort(first_age), target(basis, 200, START), srr=NO_RECRUITS).stock

    assert_allclose(ahead(stock.fbar()), f, atol=5e-6)
    assert_allclose(ahead(stock.catch), removed, atol=5e-4)


@first_ages
def test_zero_and_missing_weights_at_fished_ages_are_reported(first_age):
    stock, age = cohort(first_age).replace(landings_n=None, discards_n=None), first_age + 2
    plan = target("catch", 200, START)

    with pytest.warns(fl.FLWarning, match=f"catch weight is 0 at the fished ages {age}"):
        fl.project(stock.replace(catch_wt=stock.catch_wt.assign(0, age=age)), plan, srr=NO_RECRUITS)
    with pytest.raises(fl.InputError, match=f"missing or negative at the fished ages {age}"):
        fl.project(stock.replace(catch_wt=stock.catch_wt.assign(np.nan, age=age)), plan, srr=NO_RECRUITS)
    with pytest.raises(fl.InputError, match="weight of the landings is missing"):
        fl.project(stock, target("landings", 200, START), srr=NO_RECRUITS)


@first_ages
@seasons
@pytest.mark.parametrize("quantity", ["catch", "landings", "ssb_next"])
def test_projecting_to_what_an_f_gave_returns_that_f(first_age, late, quantity):
    stock = stock_of(first_age, late=late, iters=3)
    by_f = fl.project(stock, target("f", 0.4, (START, START + 3)), srr=RICKER, seed=1).stock
    gave = ahead(by_f.ssb(), START + 1) if quantity == "ssb_next" else ahead(getattr(by_f, quantity))[:3]

    value = fl.FLQuant(gave[None], years=range(START, START + 3))
    back = fl.project(stock, target(quantity, value, (START, START + 2)), srr=RICKER, seed=1)

    assert_allclose(ahead(back.stock.fbar()), 0.4, rtol=1e-8)


@first_ages
def test_the_solver_matches_a_plain_one_in_the_most_depleted_iteration_too(first_age):
    numbers = (221.5, 240, 1000, 1e7)

    stock = fl.project(
        cohort(first_age, numbers), target("catch", 200, START), srr=NO_RECRUITS, f_max=50
    ).stock

    plain = [
        brentq(lambda f, n=n: n * f / (f + 0.2) * -math.expm1(-f - 0.2) - 200, 0, 50, xtol=1e-15)
        for n in numbers
    ]
    assert_allclose(ahead(stock.fbar())[0], plain, rtol=1e-9)


@settings(max_examples=9, deadline=None)
@given(
    seed=st.integers(0, 999),
    first_age=st.sampled_from([0, 1, 3]),
    late=st.booleans(),
    steepness=st.floats(0.5, 0.8),
)
@pytest.mark.filterwarnings("ignore:There is no:pyflr.FLWarning")
def test_a_long_projection_at_fmsy_ends_at_msy(seed, first_age, late, steepness):
    stock = stock_of(first_age, seed=seed, late=late)
    spr0 = fl.RefPoints.from_stock(stock)["virgin"]["spr"]
    srr = fl.SRR.from_steepness("bevholt", steepness=steepness, ssb0=5000, spr0=spr0).replace(sigma=0.6)
    msy = fl.RefPoints.from_stock(stock, srr, basis="catch")["msy"]
    assume(msy["fbar"] < 2.5)

    end = fl.project(stock, target("f", msy["fbar"], (START, 2250)), srr=srr).stock.sel(year=2250)

    assert_allclose(
        [float(end.catch), float(end.ssb()), float(end.fbar())],
        [msy["yield"], msy["ssb"], msy["fbar"]],
        rtol=1e-6,
    )


@first_ages
def test_ssb_in_the_same_year_needs_fishing_before_spawning(first_age):
    late = cohort(first_age).replace(harvest_spwn=0.5, m_spwn=0.5)

    result = fl.project(late, target("ssb", 1000 * math.exp(-0.3), START), srr=NO_RECRUITS)

    assert_allclose(ahead(result.stock.fbar()), 0.4)
    with pytest.raises(fl.InputError, match="Use quantity='ssb_next'"):
        fl.project(cohort(first_age), target("ssb", 700, START), srr=NO_RECRUITS)


@first_ages
def test_the_next_ssb_is_judged_on_the_fishing_that_really_precedes_it(first_age):
    late = cohort(first_age).replace(harvest_spwn=0.5)

    with pytest.warns(fl.FLWarning, match="next year's F"):
        result = fl.project(
            late, [target("ssb_next", 600, START), target("f", 1, START + 1)], srr=NO_RECRUITS
        )

    assert ahead(result.missed).tolist() == [[1], [0]]


@first_ages
def test_relative_targets_follow_each_iteration(first_age):
    stock = stock_of(first_age, iters=2)
    last = {
        name: ahead(quant, START - 1) for name, quant in {"catch": stock.catch, "f": stock.fbar()}.items()
    }

    def run(quantity, value, relative_to):
        return fl.project(
            stock, target(quantity, value, (2006, 2007), relative_to=relative_to), srr=RICKER
        ).stock

    assert_allclose(ahead(run("catch", 0.2, "previous").catch), last["catch"] * [[0.2], [0.04]])
    assert_allclose(ahead(run("f", [0.5, 2], 2005).fbar()), last["f"] * [[0.5], [2]])
    assert_allclose(np.divide(*ahead(run("ssb_next", 0.6, "previous").ssb())[::-1]), 0.6)


@first_ages
def test_bounds_replace_the_value_wherever_they_stand(first_age):
    stock = cohort(first_age, numbers=(500, 1000, 2000))
    plan = [target("catch", years=START, min=150, max=300), target("f", 0.3, START)]

    result = fl.project(stock, plan, srr=NO_RECRUITS)

    assert_allclose(ahead(result.stock.catch), [[150, 236.082, 300]], atol=5e-4)
    assert ahead(result.bounded).tolist() == [[1, 0, 1]]
    assert not result.missed.any()


@first_ages
def test_of_two_bounds_in_conflict_the_later_wins_and_the_other_is_missed(first_age):
    plan = [target("f", 0.3, START), target("catch", years=START, min=500), target("f", years=START, max=0.4)]

    with pytest.warns(fl.FLWarning, match="misses the catch bound"):
        result = fl.project(cohort(first_age), plan, srr=NO_RECRUITS)

    assert_allclose(ahead(result.stock.fbar()), 0.4)


@first_ages
def test_a_target_is_converted_to_the_unit_of_the_stock(first_age):
    result = fl.project(
        cohort(first_age), target("catch", fl.FLQuant(2e5, units="kg"), START), srr=NO_RECRUITS
    )

    assert_allclose(ahead(result.stock.catch), 200)


@first_ages
def test_values_that_the_stock_holds_for_projected_years_are_used(first_age):
    stock = cohort(first_age).window(end=START)
    own = {"m": 0.1, "landings_wt": 2, "discards_wt": 2, "stock_n": 500}
    stock = stock.replace(
        **{k: getattr(stock, k).assign(v, year=START, age=first_age + 1) for k, v in own.items()}
    )

    result = fl.project(stock, target("f", 0.3, (START, START + 1)), srr=NO_RECRUITS)

    assert ahead(result.stock.catch)[0] == pytest.approx(1000 * 0.75 * -math.expm1(-0.4))
    assert float(result.stock.m.sel(year=START + 1, age=first_age + 1)) == pytest.approx(0.2)
    assert "own estimates" in repr(result)


@first_ages
def test_the_history_is_kept_and_the_result_can_be_stored(first_age, tmp_path):
    stock = stock_of(first_age, iters=3, spawn_wt=True).sel(iter=[1, 3])
    plan = [
        target("f", [0.1, 0.2], (2006, 2007)),
        target("catch", years=[2006, 2007], max=2, relative_to="previous"),
    ]

    result = fl.project(stock, plan, srr=RICKER, seed=3)

    for name in SLOTS:
        kept, own = (getattr(one, name).window(end=2005).values for one in (result.stock, stock))
        assert_array_equal(kept, np.broadcast_to(own, kept.shape))
    assert result.stock.iters == result.missed.iters == (1, 3)
    fl.save(tmp_path / "p.h5", result=result)
    assert fl.load(tmp_path / "p.h5")["result"] == result


@pytest.mark.parametrize(
    ("plan", "options", "message"),
    [
        ([], {}, "must be a Target"),
        (target("f", 0.3, 2008), {}, "start in 2008"),
        ([target("f", 0.3, 2006), target("f", 0.3, 2008)], {}, "in 2007, no target sets"),
        ([target("f", 0.3), target("catch", 3)], {}, "2 values"),
        (target("f", max=0.3), {}, "no target sets"),
        (target("f", 1, relative_to=2006), {}, "not yet known"),
        (target("f", 1, relative_to=1990), {}, "has no f"),
        (target("f", 1, fleet="trawl"), {}, "no fleet 'trawl'"),
        (target("f", 1), {"iters": 5}, "Give a seed"),
        (target("f", fl.FLQuant([1, 2], iters=[1, 2])), {"iters": 3, "seed": 1}, "iterations differ"),
        (target("f", 1), {"rec_multipliers": fl.FLQuant(1, years=[2006])}, "lacks the years 2007-2010"),
    ],
)
def test_a_plan_that_cannot_run_is_refused(plan, options, message):
    with pytest.raises(fl.InputError, match=message):
        fl.project(stock_of(), plan, srr=RICKER, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quantity": "cach", "value": 1}, "Did you mean 'catch'"),
        ({"quantity": "f"}, "needs a value"),
        ({"quantity": "f", "value": -1}, "at least 0"),
        ({"quantity": "f", "value": [1, 2]}, "2 numbers for the 5 years"),
        ({"quantity": "f", "value": fl.FLQuant(np.nan)}, "missing"),
        ({"quantity": "f", "min": 2, "max": 1}, "min is above max"),
        ({"quantity": "f", "value": 1, "years": [2006, 2010]}, "run of years"),
        ({"quantity": "effort", "value": 1}, "belongs to a fleet"),
    ],
)
def test_a_target_that_means_nothing_is_refused(options, message):
    with pytest.raises(fl.InputError, match=message):
        target(**options)
