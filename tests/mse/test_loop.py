import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import pyflr as fl
from pyflr.core.draws import Draws
from pyflr.mse.result import SERIES
from tests.mse.models import array, loop, model, series, simulated

pytestmark = pytest.mark.filterwarnings("ignore:Median SSB reaches")
MODES = ["xsa", "perfect", "projection"]


def noisy(first_age=1, **options):
    return loop(model(simulated(first_age), sigma=0.5, start_cv=0.2), **options)


def assert_same(one, other, replicates=slice(None)):
    for name in SERIES:
        ours, theirs = (series(getattr(result, name))[:, replicates] for result in (one, other))
        assert_array_equal(ours, theirs, err_msg=name)


@settings(max_examples=25)
@given(
    mode=st.sampled_from(MODES),
    first_age=st.sampled_from([0, 1, 3]),
    f_target=st.floats(0, 1.5),
    down=st.none() | st.floats(0, 0.9),
    up=st.none() | st.floats(0, 1),
    tac_on=st.sampled_from(["catch", "landings"]),
)
@pytest.mark.filterwarnings("ignore:.*stuck at its cap")
def test_the_tac_keeps_its_bounds_and_is_taken_unless_f_is_capped(
    mode, first_age, f_target, down, up, tac_on
):
    rule = fl.HCR(f_target=f_target)
    result = noisy(first_age, assessment=mode, hcr=rule, tac_bounds=(down, up), tac_on=tac_on).run(
        years=8, iters=4
    )
    tac, taken, capped = series(result.tac), series(getattr(result, tac_on)), series(result.capped) == 1

    assert down is None or (tac[1:] >= (1 - down) * tac[:-1]).all()
    assert up is None or (tac[1:] <= (1 + up) * tac[:-1])[tac[:-1] > 0].all()
    assert_allclose(taken[~capped], tac[~capped], rtol=1e-10, atol=1e-200)
    assert (taken[capped] <= tac[capped]).all()
    assert_allclose(series(result.fbar)[capped], 2.5)
    assert_allclose(series(result.catch), series(result.landings + result.discards), rtol=1e-12, atol=1e-200)


@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_the_projection_meets_its_target_and_the_perfect_assessment_lags(first_age):
    projected, perfect = (noisy(first_age, assessment=mode).run(years=6, iters=3) for mode in MODES[:0:-1])

    assert_allclose(series(projected.fbar)[1:], 0.3, rtol=1e-9)
    assert np.abs(series(perfect.fbar)[1:] - 0.3).min() > 1e-5
    assert_allclose(series(perfect.perceived_ssb)[2:], series(perfect.ssb)[:-2])
    assert perfect.perceived_ssb.years[2:] == perfect.years[:-2]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("jobs", [2, 3])
def test_one_seed_gives_one_answer_on_any_number_of_threads(mode, jobs):
    strategy = noisy(assessment=mode, tac_bounds=0.2)

    assert strategy.run(years=6, iters=37, jobs=jobs) == strategy.run(years=6, iters=37, jobs=1)


@pytest.mark.parametrize("iters", [7, 10, 300])
def test_replicate_7_is_the_same_in_a_run_of_any_size(iters):
    strategy = noisy(assessment="xsa")

    assert_same(strategy.run(years=6, iters=iters), strategy.run(years=6, iters=9), slice(6, 7))


@pytest.mark.filterwarnings("ignore:.*stuck at its cap")
def test_strategies_meet_the_same_futures_and_seeds_different_ones():
    def luck(seed=1, **options):
        result = noisy(**options).run(years=6, iters=5, seed=seed)
        return series(result.rec)[1:] / result.loop.om.srr.predict(series(result.ssb)[:-1])

    state = np.random.get_state()[1].copy()  # noqa: NPY002

    assert_allclose(luck(assessment="xsa", hcr=fl.HCR(f_target=0.8)), luck(), rtol=1e-12)
    assert not np.allclose(luck(seed=2), luck())
    assert_array_equal(np.random.get_state()[1], state)  # noqa: NPY002


@pytest.mark.parametrize("fault", ["raise", "nan"])
def test_a_failed_assessment_costs_only_its_replicates_year(fault):
    xsa = fl.XSA.for_stock(simulated())
    clean = noisy(assessment=xsa).run(years=8, iters=12)
    mark = array(clean.stock, "catch_n")[0, 2, 4]

    def assess(data):
        estimate, hit = xsa.estimate(data), data.catch_n[0, -1] == mark
        if fault == "raise" and hit.any():
            raise ZeroDivisionError("my model broke")
        return attrs.evolve(estimate, stock_n=np.where(hit, np.nan, estimate.stock_n))

    with pytest.warns(fl.FLWarning, match="1 of 84 .* rolled over.*" + "my model broke" * (fault == "raise")):
        result = noisy(assessment=assess).run(years=8, iters=12)

    assert np.argwhere(series(result.failed)).tolist() == [[4, 4]]
    assert series(result.tac)[4, 4] == series(result.tac)[3, 4]
    assert np.isnan(series(result.advice)[4, 4])
    assert_same(result, clean, np.arange(12) != 4)
    assert np.isfinite(result.ssb.values).all()


@pytest.mark.parametrize("advice", [np.nan, -1.0, np.inf, [1.0, 2.0], "much"])
def test_impossible_advice_is_a_counted_failure(advice):
    with pytest.warns(fl.FLWarning, match="9 of 9"):
        result = noisy(hcr=lambda situation: advice, first_tac=400).run(years=4, iters=3)

    assert (series(result.tac) == 400).all()


def test_a_fit_that_reaches_maxit_is_used_and_counted_apart():
    result = noisy(assessment=fl.XSA.for_stock(simulated(), maxit=3)).run(years=4, iters=3)

    assert (result.unconverged.values.sum(), result.failed.values.sum(), result.decisions) == (9, 0, 9)
    assert_array_equal(series(result.tac)[1:], series(result.advice)[1:])


@pytest.mark.filterwarnings("ignore::pyflr.FLWarning")
def test_an_estimator_of_labelled_stocks_gives_what_its_fast_form_gives():
    xsa = fl.XSA.for_stock(simulated())

    class Labelled:
        fit = staticmethod(xsa.fit)

    assert_same(*(noisy(assessment=part).run(years=3, iters=2) for part in (Labelled(), xsa)))


def test_plain_functions_can_stand_in_for_the_parts():
    def observe(truth, last_year, draws):
        return truth.data.until(last_year)

    result = noisy(
        observation=observe,
        hcr=lambda situation: 0.1 * situation.ssb,
        tac_bounds=lambda advice, situation: np.minimum(advice, 250),
        implementation=lambda quota, year, draws: 1.5 * quota,
    ).run(years=5, iters=3)

    assert_allclose(series(result.tac)[1:], np.minimum(0.1 * series(result.forecast_ssb)[1:], 250))
    assert_allclose(result.catch.values, 1.5 * result.tac.values)


@pytest.mark.parametrize(
    ("data_lag", "management_lag", "tac_years"), [(1, 1, 1), (2, 1, 3), (1, 0, 2), (0, 2, 1)]
)
def test_lags_decide_which_data_set_which_tac(data_lag, management_lag, tac_years):
    seen = []

    def rule(situation):
        seen.append((situation.year, situation.data.years[-1], situation.estimate.stock_n.shape[1]))
        return situation.year / 10

    timing = {"data_lag": data_lag, "management_lag": management_lag, "tac_years": tac_years}
    result = noisy(hcr=rule, first_tac=1, **timing).run(years=8, iters=1)
    decided, lag = range(2021 + management_lag, 2029, tac_years), data_lag + management_lag

    assert seen == [(year, year - lag, year - lag - 1990) for year in decided]
    tacs = [max([y / 10 for y in decided if y <= year], default=1) for year in result.years]
    assert_allclose(series(result.tac)[:, 0], tacs)
    assert result.decisions == len(decided)


def test_banked_quota_is_caught_a_year_later():
    result = noisy(hcr=fl.HCR(catch=300), first_tac=300, banking=fl.Banking()).run(years=5, iters=1)

    assert_allclose(series(result.catch)[:, 0], [300, 270, 360, 240, 360])


def test_a_result_can_be_taken_apart_and_stored(tmp_path):
    result = noisy(assessment="xsa", tac_bounds=0.2).run(years=5, iters=4, seed=9)
    fl.save(tmp_path / "run.h5", result=result)
    loaded = fl.load(tmp_path / "run.h5")["result"]

    assert (loaded, loaded.seed, loaded.version) == (result, 9, fl.__version__)
    assert loaded.loop.run(years=5, iters=4, seed=9) == result
    assert_allclose(result.stock.ssb().values, result.ssb.values)
    assert_allclose(result.stock.catch.values, result.catch.values)
    assert result.stock.check(dynamics=True) == []
    assert_allclose(
        result.perceived_harvest.trim(age=(3, 5)).mean("age").values, result.perceived_fbar.values
    )
    row = result.to_frame().set_index(["year", "iter"]).loc[2022, 3]
    assert row["perceived_ssb"] == float(result.perceived_ssb.sel(year=2022, iter=3))
    assert "4 replicates, seed 9" in repr(result)


def test_a_stored_loop_says_that_its_function_is_missing(tmp_path):
    fl.save(tmp_path / "loop.h5", loop=noisy(hcr=fl.HCR(function=np.tanh)))

    with pytest.raises(fl.FLError, match="only the name of tanh"):
        fl.load(tmp_path / "loop.h5")["loop"].run()


def test_all_problems_are_listed_before_the_first_year():
    stock = simulated()
    stock = stock.replace(
        stock_wt=stock.stock_wt.assign(np.nan, age=3, year=2020),
        catch_n=stock.catch_n.assign(-1, age=2, year=1995),
    )
    short = fl.FLQuant(1, years=range(2021, 2025))
    strategy = loop(model(stock, rec_multipliers=short), assessment="xsa", hcr=lambda situation: 1 / 0)

    with pytest.raises(fl.FLError) as refusal:
        strategy.run(years=5)

    for words in (
        "stock_wt is missing at age 3 in 2020",
        "negative at age 2 in 1995",
        "lacks the years 2025",
    ):
        assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"assessment": "xas"}, "Did you mean 'xsa'"),
        ({"assessment": fl.XSA}, "such as XSA"),
        ({"assessment": fl.XSA(rage=6)}, "rage is 6"),
        ({"assessment": "xsa", "observation": fl.Observation(indices=[])}, "no usable index"),
        ({"tac_bounds": 20}, "0.2 for 20%"),
        ({"tac_bound": 0.2}, "Did you mean 'tac_bounds'"),
        ({"hcr": 0.3}, "such as HCR"),
        ({"data_lag": 0, "management_lag": 0}, "its own year"),
        ({"data_lag": 40}, "longer history"),
    ],
)
def test_a_loop_that_cannot_run_is_refused(options, words):
    with pytest.raises(fl.FLError, match=words):
        noisy(**options).run(years=3, iters=2)


@pytest.mark.filterwarnings("default:Median SSB reaches")
def test_growth_far_beyond_history_is_warned_about():
    om = model().replace(srr=fl.SRR(model="ricker", params={"a": 3, "b": 0}))

    with pytest.warns(fl.FLWarning, match="times the largest on record"):
        loop(om).run(years=20, iters=1)


def test_an_interrupt_stops_all_threads_at_once():
    calls = []

    def progress(count):
        calls.append(count)
        if len(calls) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        noisy().run(years=1000, iters=2000, jobs=2, progress=progress)

    assert len(calls) < 1000


def test_draws_are_counted_from_the_first_replicate():
    result = loop(model(sigma=0.5)).run(years=3, iters=4, seed=5)
    expected = result.loop.om.srr.multipliers(Draws(5, range(4)), result.years)

    assert_allclose(
        series(result.rec)[1:] / result.loop.om.srr.predict(series(result.ssb)[:-1]), expected[1:]
    )


def test_a_first_tac_out_of_scale_with_the_reported_catch_is_told():
    stock = simulated()
    om = model(
        stock.replace(
            catch_n=stock.catch_n / 3, landings_n=stock.landings_n / 3, discards_n=stock.discards_n / 3
        )
    )

    with pytest.warns(fl.FLWarning, match="first TAC .* times the reported catch"):
        loop(om, observation=fl.Observation(historic_catch="model")).run(years=2, iters=1)
