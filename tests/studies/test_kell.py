import io
import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.quiver import Quiver
from numpy.testing import assert_allclose

import pyflr as fl
from pyflr.mse.performance.statistics import Mean
from pyflr.report.kell import comparisons
from pyflr.studies import kell_experiment, kell_study
from pyflr.studies.example import example_truth

pytestmark = pytest.mark.filterwarnings("ignore::pyflr.FLWarning")
STOCK = example_truth().replace(name="<b>Cod</b> $1$", refpts={"fmsy": 0.6, "blim": 90_000, "bpa": 120_000})
BOUNDS = ["none", "40%", "30%", "20%", "10%"]


@pytest.fixture(scope="module")
def results():
    with warnings.catch_warnings(action="ignore", category=fl.FLWarning):
        return dict(kell_experiment(STOCK, years=6, iters=8, jobs=1))


def one(results, srr="ricker", bound="none", mode="xsa"):
    return results[f"srr={srr}, tac_bounds={bound}, mode={mode}"]


def labelled(ax, label):
    return next(line for line in ax.lines if line.get_label() == label)


def test_the_design_is_the_papers():
    study = kell_study(STOCK, blim=50_000)
    loops = [scenario.loop for scenario in study.scenarios().values()]
    assert (len(loops), study.years, study.iters) == (45, 30, 1000)
    assert {loop.tac_bounds.label for loop in loops} == set(BOUNDS)
    assert {loop.mode for loop in loops} == {"xsa", "perfect", "projection"}
    assert {(loop.hcr.f_target, loop.om.blim, loop.om.start_cv) for loop in loops} == {(0.6, 50_000, 0.2)}
    assert loops[0].om.variability is not None
    assert (loops[0].observation.historic_catch, loops[0].assessment.qage) == ("model", 8)
    ricker, ar1, pessimistic = study.grid["om.srr"].values()
    assert ricker.rho == pessimistic.rho == 0 != ar1.rho
    assert pessimistic.params["a"] < ricker.params["a"]


def test_a_default_target_is_announced():
    with pytest.warns(fl.FLWarning, match="no Fmsy.*2022-2024"):
        study = kell_study(example_truth())
    assert study.loop.hcr.f_target == pytest.approx(STOCK.fbar().values[0, -3:].mean(), rel=1e-3)


def test_a_stock_that_is_not_assessed_is_refused():
    with pytest.raises(fl.InputError, match="Assess the stock first"):
        kell_study(fl.example_data()[0])


def test_measures_agree_with_performance(results):
    table = fl.performance(results).query("mode == 'xsa' and tac_bounds == '20%'")
    measures, where = comparisons.Measures(results), {"mode": "xsa", "tac_bounds": "20%"}
    columns = {"risk": "prob1", "aav": "aav", "yield": "cumulative_catch", "power": "power_blim"}
    for measure, column in columns.items():
        assert measures.level(measure, where).value == pytest.approx(table[column].mean())
    assert table["prob1"].mean() > 0


def test_a_difference_is_paired_by_replicate(results):
    cases = [{"mode": "xsa", "tac_bounds": bound, "srr": "ar1"} for bound in ("10%", "none")]
    found = comparisons.Measures(results).difference(comparisons.Comparison("", "yield", *cases, 0))
    paired = (one(results, "ar1", "10%").catch - one(results, "ar1").catch).values.sum(axis=1).ravel()
    assert_allclose(found, Mean.of(paired))


def test_the_error_of_a_cv_is_that_of_repeated_samples():
    samples = np.random.default_rng(1).lognormal(0, 0.3, (500, 1000))
    values, cvs = comparisons._cv_by_replicate(samples), samples.std(axis=1) / samples.mean(axis=1)
    assert_allclose(values.mean(axis=1), cvs)
    assert values.std(axis=1).mean() / 1000**0.5 == pytest.approx(cvs.std(), rel=0.1)


def test_arrows_point_towards_the_equilibrium_curve(results):
    (ax,) = fl.plot(results, "equilibrium", ax=Figure()).axes
    (arrows,) = (artist for artist in ax.collections if isinstance(artist, Quiver))
    ssb, catch = labelled(ax, "Equilibrium").get_data()
    surplus = np.interp(arrows.X, ssb[::-1], catch[::-1]) - arrows.Y
    clear = np.abs(surplus) > 0.02 * catch.max()
    assert clear.sum() > 50
    assert (np.sign(arrows.U[clear]) == np.sign(surplus[clear])).all()
    target = labelled(ax, "Equilibrium at the target F").get_xdata()[0]
    assert target == pytest.approx(fl.performance(one(results))["btarget"][0])


def test_paths_are_the_medians_of_the_chosen_scenarios(results):
    figure = fl.plot(results, "paths", ax=Figure(), where={"mode": "perfect", "srr": "ar1"})
    drawn = [line for line in figure.axes[0].lines if line.get_marker() == "."]
    for line, bound in zip(drawn, BOUNDS, strict=True):
        wanted = np.median(one(results, "ar1", bound, "perfect").ssb.values, axis=-1).ravel()
        assert_allclose(line.get_xdata(), [STOCK.ssb().values.ravel()[-1], *wanted])
    assert "mode=perfect, srr=ar1" in figure.legends[0].get_title().get_text()


def test_clouds_hold_every_replicate(results):
    axes = fl.plot(results, "clouds", ax=Figure()).axes
    assert [ax.get_title("left") for ax in axes[2:5]] == ["xsa, 2030", "perfect, 2025", "perfect, 2027"]
    outer, central = (cloud.get_offsets()[:, 0] for cloud in axes[2].collections)
    assert len(central) == 4
    assert_allclose(sorted([*outer, *central]), sorted(one(results).ssb.values[0, -1].ravel()))


def test_probabilities_are_means_over_the_hypotheses(results):
    axes = fl.plot(results, "probabilities", ax=Figure()).axes
    cells = [one(results, srr, "10%") for srr in ("ricker", "ar1", "pessimistic")]
    safe = np.mean([(r.ssb.values >= 90_000).mean(axis=-1).ravel() for r in cells], axis=0)
    assert_allclose(axes[0].lines[-1].get_ydata(), safe)
    total = np.mean([r.catch.values.sum() / 8 for r in cells])
    assert axes[4].lines[-1].get_ydata()[-1] == pytest.approx(total)


@pytest.mark.parametrize("kind", ["equilibrium", "paths", "clouds", "probabilities"])
def test_the_figures_take_any_loops(kind):
    om = fl.OperatingModel(stock=STOCK, srr=fl.SRR.fit(STOCK).bootstrap(3, seed=1))
    rules = {"closed": fl.HCR(catch=0), "own": lambda situation: situation.tac}
    runs = {k: fl.MSELoop(om=om, hcr=v, assessment="projection").run(years=2) for k, v in rules.items()}
    figure = fl.plot(runs, kind, ax=Figure())
    figure.savefig(io.BytesIO(), dpi=20)
    words = [ax.get_title("left") for ax in figure.axes] + [t.get_text() for t in figure.legends[0].texts]
    assert all(name in " ".join(words) for name in rules)


def test_a_stock_that_cannot_last_is_drawn_and_said_to_be_so():
    om = fl.OperatingModel(stock=STOCK, srr=fl.SRR(model="ricker", params={"a": 0.01, "b": 1e-6}))
    result = fl.MSELoop(om=om, hcr=fl.HCR(f_target=0.3), assessment="projection").run(years=2, iters=1)
    note = fl.plot(result, "equilibrium", ax=Figure()).legends[0].get_title().get_text()
    assert "no equilibrium above zero" in " ".join(note.split())


def test_the_summary_stays_the_default_plot(results):
    assert fl.plot(one(results), ax=Figure()).axes[0].get_ylabel().startswith("SSB")


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("paths", {"where": {"mod": "xsa"}}, "Did you mean 'mode'"),
        ("paths", {"where": {"tac_bounds": "15%"}}, "No result has tac_bounds=15%"),
        ("paths", {"by": "scenario"}, "room for 12"),
        ("clouds", {"years": [1990]}, "within the simulated"),
        ("probabilities", {"over": "ssr"}, "Did you mean 'srr'"),
    ],
)
def test_bad_choices_are_refused(results, kind, options, message):
    with pytest.raises(fl.InputError, match=message):
        fl.plot(results, kind, ax=Figure(), **options)


def test_the_page_holds_figures_scenarios_and_text_as_text(results, tmp_path):
    fl.kell_report(results, tmp_path / "kell.html")
    page = (tmp_path / "kell.html").read_text(encoding="utf-8")
    assert page.count("<img ") == 4
    assert page.count("<td>pessimistic</td>") == 15
    assert "&lt;b&gt;Cod" in page
    assert "<b>" not in page


def test_the_page_refuses_other_results(results, tmp_path):
    with pytest.raises(fl.InputError, match="one experiment"):
        fl.kell_report({"a": one(results), "b": one(results)}, tmp_path / "kell.html")
    assert not list(tmp_path.iterdir())
