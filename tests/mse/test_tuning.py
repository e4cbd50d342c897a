import io
import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pyflr as fl
from pyflr.studies.example import example_truth

pytestmark = pytest.mark.filterwarnings("ignore::pyflr.FLWarning")
SAFE = {"prob3": 0.05}


def table(replicates=10_000):
    """Yield rises with f and peaks at trigger 200; risk passes 5% after f 0.3 ("good") or 0.2 ("poor")."""
    rows = []
    for srr, f, trigger in itertools.product(("good", "poor"), (0.1, 0.2, 0.3, 0.4), (100, 200, 300)):
        risk = f / (7.5 if srr == "good" else 5)
        head = {"scenario": f"{srr} {f} {trigger}", "srr": srr, "f": f, "trigger": trigger}
        se = (risk * (1 - risk) / replicates) ** 0.5
        rows.append(
            head
            | {
                "replicates": replicates,
                "catch": 1000 * f - abs(trigger - 200),
                "prob3": risk,
                "prob3_se": se,
            }
        )
    return pd.DataFrame(rows)


@pytest.fixture(scope="module")
def loop():
    stock = example_truth()
    om = fl.OperatingModel(stock=stock, srr=fl.SRR.fit(stock, "ricker"))
    return fl.MSELoop(om=om, hcr=fl.HCR(f_target=0.3), assessment="perfect")


def test_the_best_is_the_highest_of_those_that_keep_the_limits():
    tuning = fl.tune(table(), maximise="catch", at_most=SAFE)
    assert tuning.settings == {"srr": "good", "f": 0.3, "trigger": 200}
    assert (tuning.scenario, tuning.statistics["catch"], tuning.notes) == ("good 0.3 200", 300, ())
    assert tuning.to_frame()["feasible"].sum() == 15


def test_the_lowest_under_a_lower_limit():
    assert fl.tune(table(), minimise="prob3", at_least={"catch": 200}).scenario == "good 0.2 200"


def test_each_value_of_by_has_its_own_best():
    tuning = fl.tune(table(), maximise="catch", at_most=SAFE, by="srr")
    assert list(tuning.best()["scenario"]) == ["good 0.3 200", "poor 0.2 200"]
    with pytest.raises(fl.InputError, match="for each srr"):
        _ = tuning.settings


def test_the_least_bad_is_not_an_answer():
    with pytest.warns(fl.FLWarning, match=r"None of the 24 .* lowest is 0.01333"):
        tuning = fl.tune(table(), maximise="catch", at_most={"prob3": 0.01})
    assert tuning.best().empty
    with pytest.raises(fl.InputError, match="no best"):
        _ = tuning.settings


def test_a_group_without_a_feasible_scenario_is_named():
    tuning = fl.tune(table(), maximise="catch", at_most={"prob3": 0.015}, by="srr")
    assert list(tuning.best()["srr"]) == ["good"]
    assert any(note.startswith("For srr=poor: None of the 12") for note in tuning.notes)


def test_a_missing_risk_is_not_safe():
    rows = table()
    rows.loc[rows["scenario"] == "good 0.3 200", "prob3"] = np.nan
    tuning = fl.tune(rows, maximise="catch", at_most=SAFE)
    assert tuning.statistics["catch"] == 200
    assert any("missing in 1 of 24" in note for note in tuning.notes)
    assert any("share the best" in note for note in tuning.notes)


def test_a_risk_equal_to_the_limit_keeps_it_despite_rounding():
    rows = table().assign(prob3=np.nextafter(0.05, 1))
    assert fl.tune(rows, maximise="catch", at_most=SAFE).settings["f"] == 0.4


def test_the_edge_of_the_grid_and_too_few_replicates_are_noted():
    assert "at the highest f (0.4)" in fl.tune(table(), maximise="catch").notes[0]
    assert "100 replicates cannot tell" in fl.tune(table(100), maximise="catch", at_most=SAFE).notes[0]
    labelled = table().assign(f=lambda rows: rows["f"].map("{:.0%}".format))
    assert "at the highest f (40%)" in fl.tune(labelled, maximise="catch").notes[0]
    none_seen = table(20).assign(prob3=0.0, prob3_se=0.0)
    assert "20 replicates cannot tell" in fl.tune(none_seen, maximise="catch", at_most=SAFE).notes[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "exactly one"),
        ({"maximise": "catch", "minimise": "prob3"}, "exactly one"),
        ({"maximise": "cach", "at_most": {"prob": 1}}, "(?s)nearest are: catch.*nearest are: prob3"),
        ({"maximise": "srr"}, "holds text"),
        ({"maximise": "catch", "at_most": 0.05}, "at_most must be"),
        ({"maximise": "catch", "at_most": {"prob3": "5%"}}, "finite number"),
        ({"maximise": "catch", "at_most": {"prob3": 5}}, "0.05 for 5%"),
        ({"maximise": "catch", "by": "ssr"}, "Did you mean 'srr'"),
    ],
)
def test_bad_goals_are_refused(options, message):
    with pytest.raises(fl.InputError, match=message):
        fl.tune(table(), **options)


@pytest.mark.parametrize("rows", [table()[:0], table()[["f", "catch"]], pd.concat([table(), table()])])
def test_other_tables_are_refused(rows):
    with pytest.raises(fl.InputError, match="performance"):
        fl.tune(rows, maximise="catch")


def test_a_study_is_tuned_and_the_choice_is_stored(loop, tmp_path):
    grid = {"hcr.f_target": [0.2, 0.4, 1.5], "tac_bounds": [None, 0.2]}
    results = fl.Study(loop=loop, grid=grid, years=12, iters=20).run()
    tuning = fl.tune(results, maximise="catch_median_long", at_most={"prob3_long": 0.05})
    rows = fl.performance(results).query("prob3_long <= 0.05")
    assert tuning.scenario == rows.loc[rows["catch_median_long"].idxmax(), "scenario"]
    fl.save(tmp_path / "a.h5", tuning=tuning)
    loaded = fl.load(tmp_path / "a.h5")["tuning"]
    assert loaded == tuning
    assert loaded.settings == tuning.settings


def test_solve_returns_the_last_safe_side(loop):
    run = {"years": 12, "iters": 40}
    solved = fl.solve(loop, "hcr.f_target", (0.2, 1.4), at_most=SAFE, tolerance=0.02, **run)
    f, trials = solved.settings["f_target"], solved.to_frame()
    again = fl.performance(loop.replace(hcr=fl.HCR(f_target=f)).run(**run))
    assert again["prob3"][0] == solved.statistics["prob3"] <= 0.05
    beyond = trials[trials["f_target"] > f].iloc[0]
    assert beyond["prob3"] > 0.05
    assert beyond["f_target"] - f <= 0.02


def test_solve_finds_a_known_root_from_above_with_a_users_statistic(loop):
    own = {"last_f": lambda result: result.fbar.values[0, -1]}
    exact = loop.replace(assessment="projection")
    solved = fl.solve(
        exact, "hcr.f_target", (0.1, 0.9), at_least={"last_f": 0.37}, statistics=own, years=4, iters=2
    )
    assert 0.37 <= solved.settings["f_target"] <= 0.37 + 0.8 / 500


def test_solve_keeps_to_whole_numbers_where_it_must(loop):
    solved = fl.solve(loop, "tac_years", (1, 9), at_least={"decisions": 4}, years=13, iters=1)
    assert solved.settings == {"tac_years": 3}


@pytest.mark.parametrize(
    ("setting", "bracket", "limit", "message"),
    [
        ("hcr.f_target", (0.1, 0.2), SAFE, "met at both ends .*at f_target=0.1, prob3 is 0"),
        ("hcr.f_target", (2.0, 2.4), SAFE, "met at neither end"),
        ("hcr.f_targt", (0.1, 0.2), SAFE, "Did you mean 'f_target'"),
        ("hcr.f_target", (-1, 0.2), SAFE, "at least 0"),
        ("hcr.f_target", (0.1, 0.1), SAFE, "must differ"),
        ("hcr.f_target", (0.1, 0.2), {"prob3_long": 0.05}, "no statistic 'prob3_long'"),
        ("hcr.f_target", (0.1, 0.2), None, "Give the target"),
    ],
)
def test_solve_refuses_what_has_no_answer(loop, setting, bracket, limit, message):
    with pytest.raises(fl.InputError, match=message):
        fl.solve(loop, setting, bracket, at_most=limit, years=8, iters=4)


def test_the_grid_plot_marks_infeasible_cells_and_outlines_the_best():
    tuning = fl.tune(table(), maximise="catch", at_most=SAFE, by="srr")
    figure = fl.plot(tuning, ax=Figure(), x="f")
    for ax, infeasible, corner in zip(figure.axes, (3, 6), ((1.5, 0.5), (0.5, 0.5)), strict=False):
        assert sum(bool(patch.get_hatch()) for patch in ax.patches) == infeasible
        assert [patch.get_xy() for patch in ax.patches if not patch.get_fill()] == [corner]
        assert len(ax.texts) == 12
    figure.savefig(io.BytesIO())


def test_one_axis_is_drawn_as_curves():
    tuning = fl.tune(table().query("trigger == 200"), maximise="catch", at_most=SAFE, by="srr")
    assert [ax.get_ylabel() for ax in fl.plot(tuning, ax=Figure()).axes] == ["catch", "prob3"]
