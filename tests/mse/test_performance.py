import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyflr as fl
from pyflr.mse.performance import statistics
from pyflr.mse.performance.statistics import Mean
from tests.mse.models import loop, model, series

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot tell")


def result(**tables):
    """A run whose series, (year, replicate), are replaced by these."""
    years, iters = np.shape(next(iter(tables.values())))
    run = loop(model()).run(years=years, iters=iters)
    labelled = {k: getattr(run, k).replace(values=np.array([v]), years=run.years) for k, v in tables.items()}
    return run.replace(**labelled)


def row(run, **options):
    return fl.performance(run, **{"blim": 100} | options).iloc[0]


def test_the_three_risks_differ_and_each_has_its_error():
    found = row(result(ssb=[[50, 50, 200, 200], [200, 200, 50, 200]]))

    assert found[["prob1", "prob2", "prob3", "replicates"]].tolist() == [0.375, 0.75, 0.5, 4]
    errors = [np.std([0.5, 0.5, 0.5, 0]) / 2, np.sqrt(0.75 * 0.25 / 4), 0.25]
    assert_allclose(found[["prob1_se", "prob2_se", "prob3_se"]].tolist(), errors)


@pytest.mark.parametrize(("replicates", "reads"), [(100, 0.086), (1000, 0.061)])
def test_prob3_is_biased_upward_in_small_samples(replicates, reads):
    unsafe = np.random.default_rng(1).random((400, 10, replicates)) < 0.05

    assert np.mean([statistics.risks(one)["prob3"].value for one in unsafe]) == pytest.approx(
        reads, abs=0.002
    )


def test_the_interval_is_wilsons():
    assert_allclose(Mean.of(np.arange(100) < 5).interval(), (0.02154, 0.11175), atol=1e-5)
    assert_allclose(Mean.of(np.zeros(50)).interval(), (0, 0.07135), atol=1e-5)


@pytest.mark.filterwarnings("error::pyflr.FLWarning")
def test_a_risk_that_could_be_5_percent_is_warned_about():
    with pytest.warns(fl.FLWarning, match="20 replicates cannot tell prob1, prob2, prob3"):
        assert row(result(ssb=np.full((2, 20), 200)))["undecided"] == "prob1 prob2 prob3"
    assert row(result(ssb=np.full((2, 100), 200)))["undecided"] == ""


def test_a_collapsed_or_broken_replicate_counts_as_unsafe():
    assert row(result(ssb=[[0, np.nan, np.inf, 200]]))["prob3"] == 0.75


def test_yield_and_its_variability():
    found = row(result(catch=[[100, 10], [150, 10], [75, 10]]))

    assert_allclose(
        found[["catch_mean", "catch_median", "cumulative_catch"]].tolist(), [355 / 6, 42.5, 177.5]
    )
    assert_allclose(found[["aav", "iav"]].tolist(), [125 / 225 / 2, 0.25])


def test_time_to_recovery():
    some = row(result(ssb=[[50, 50, 50], [200, 50, 50], [50, 200, 50]]))
    few = row(result(ssb=[[50, 50, 50], [200, 50, 50]]))

    assert (some["recovered"], some["recovery_years"]) == (2 / 3, 2)
    assert np.isnan(few["recovery_years"])


def test_power_is_the_share_on_the_right_side_and_a_failure_is_wrong():
    run = result(ssb=[[50, 50, 200, 200]] * 2, perceived_ssb=[[90, 110, 300, np.nan], [np.nan] * 4])
    years = fl.performance_by_year(run, blim=100, btarget=250)

    assert_allclose(years["power_blim"], [0.5, np.nan])
    assert_allclose(years["power_target"], [0.5, np.nan])
    assert_allclose(years[["risk", "above_target"]], [[0.5, 0]] * 2)
    assert row(run)["power_blim"] == 0.5


def test_a_year_in_which_every_assessment_failed_has_no_power():
    def assess(data):
        raise ValueError

    with pytest.warns(fl.FLWarning, match="failed"):
        run = loop(model(), assessment=assess).run(years=4, iters=2)

    assert_allclose(fl.performance_by_year(run)["power_blim"], [0, 0, np.nan, np.nan])
    assert row(run)["power_blim"] == 0


@pytest.mark.parametrize("in_history", [True, False])
def test_the_target_allows_for_a_bycatch_that_does_not_follow_it(in_history):
    fleet = fl.Bycatch(harvest=[0.05, 0.1, 0.05, 0, 0, 0], catch_wt=0.3, in_history=in_history)
    run = loop(model(bycatch=fleet), assessment="projection").run(years=120, iters=1)

    assert row(run)["btarget"] == pytest.approx(series(run.ssb)[-1, 0], rel=1e-9)


def test_the_target_is_where_a_long_projection_ends():
    run = loop(model(), assessment="projection").run(years=120, iters=1)

    assert row(run)["btarget"] == pytest.approx(series(run.ssb)[-1, 0], rel=1e-9)
    assert np.isnan(row(loop(model(), hcr=fl.HCR(catch=500)).run(years=2, iters=1))["above_target"])


def test_periods_and_a_users_own_statistics():
    run = result(ssb=[[50, 200]] * 5 + [[200, 200]] * 7)
    own = {"lowest": lambda part: part.ssb.min("year").values, "length": lambda part: len(part.years)}
    found = row(run, statistics=own)

    assert found[["prob3_short", "prob3_medium", "prob3_long"]].tolist() == [0.5, 0, 0]
    assert found[["lowest", "lowest_long", "length_medium", "length_long"]].tolist() == [125, 200, 5, 2]
    assert found["lowest_se"] == pytest.approx(75 / np.sqrt(2))
    assert row(run, periods={"turn": (2025, 2026)})["prob1_turn"] == 0.25


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"periods": {"late": (2021, 2050)}}, "within the simulated 2021-2022"),
        ({"statistics": {"prob1": lambda part: 1}}, "a column already"),
        ({"statistics": {"mine": lambda part: part.ssb.values}}, "one for each replicate"),
        ({"blim": -1}, "blim"),
    ],
)
def test_bad_requests_are_refused(options, words):
    with pytest.raises(fl.FLError, match=words):
        row(result(ssb=[[1, 2], [3, 4]]), **options)
