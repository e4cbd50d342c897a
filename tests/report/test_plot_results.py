"""What the plots of fits, reference points and rules draw."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyflr as fl
from pyflr.dynamics.refpts import RefPoints
from tests.report.drawn import draw, example_fit, key, small_stock, words, xy

pytestmark = pytest.mark.filterwarnings("ignore::pyflr.FLWarning")


def test_residual_bubbles_of_all_indices_share_one_scale():
    fit = example_fit()
    figure, areas = draw(fit, "residuals"), []
    for ax, (name, fleet) in zip(figure.axes, fit.fleets.items(), strict=True):
        values = fleet.residuals.values.ravel()
        assert ax.get_title("left") == name
        assert [len(c.get_offsets()) for c in ax.collections[:2]] == [(values > 0).sum(), (values < 0).sum()]
        areas.append(ax.collections[0].get_sizes().max() / np.nanmax(values))
    assert_allclose(*areas)
    assert "NOT" not in words(figure)


@pytest.mark.parametrize("kind", ["summary", "residuals", "weights", "catchability"])
def test_a_fit_that_did_not_converge_says_so(kind):
    fit = example_fit()
    assert "did NOT converge" in words(draw(fit.replace(criterion_by_iter=fit.criterion_by_iter + 1), kind))


def test_survivor_weights_stack_to_one():
    fit = example_fit()
    figure, table = draw(fit, "weights"), fit.survivor_table()
    first, *_, last = figure.axes[0].containers
    assert_allclose(first.datavalues, table[table["fleet"] == key(figure)[0]]["scaled_weight"])
    assert_allclose([bar.get_y() + bar.get_height() for bar in last], 1)
    assert key(figure) == [*fit.fleets, "F shrinkage"]


def test_catchability_is_drawn_by_age():
    log_q = next(iter(example_fit().fleets.values())).log_q
    assert_allclose(xy(draw(example_fit(), "catchability").axes[0]), [log_q.ages, log_q.values.ravel()])


def test_the_vpas_show_their_stock_and_the_separable_model():
    stock = fl.example_data()[0].window(2015)
    plain = fl.VPA(f_last_year=0.4, f_oldest_age=0.4).fit(stock)
    assert_allclose(xy(draw(plain).axes[3])[1], plain.stock.ssb().values.ravel())
    fit = fl.SeparableVPA(ref_age=4, f_last_year=0.4).fit(stock)
    selection, f = draw(fit, "model").axes
    assert_allclose([xy(selection)[:, 3], xy(f)[:, -1]], [[4, 1], [stock.years[-1], 0.4]])
    circles = draw(fit, "residuals").axes[0].collections
    assert sum(len(c.get_offsets()) for c in circles) == fit.residuals.values.size


def test_a_retrospective_shows_each_peel_and_rho():
    stock = small_stock()
    peels = [stock.replace(stock_n=stock.stock_n * k).window(end=y) for k, y in ((1.1, 2004), (1.3, 2003))]
    retro = fl.Retrospective(stock=stock, peels=peels, notes=("The peel to 2002 failed. Long reasons.",))
    figure = draw(retro, start=2002)
    assert_allclose(xy(figure.axes[0], 2), [[2002, 2003], [1.3 * 1800, 1.3 * 2400]])
    assert [ax.get_title("left")[-6:] for ax in figure.axes] == ["+0.200", "+0.000", "+0.200"]
    assert key(figure) == ["Data to 2005", "2004", "2003"]
    assert "The peel to 2002 failed." in words(figure)
    assert_allclose(xy(draw(retro, "relative").axes[0], 2)[1], 30)


def test_recruits_are_drawn_against_the_ssb_that_spawned_them():
    stock = example_fit().stock
    srr = fl.SRR.fit(stock, "ricker")
    figure = draw(srr, "diagnostics")
    curve, _, by_year, _, by_last, _ = figure.axes
    pairs = [stock.ssb().values.ravel()[:-1], stock.rec().values.ravel()[1:]]
    assert_allclose(curve.collections[0].get_offsets().T, pairs)
    assert_allclose(xy(curve)[1], srr.predict(xy(curve)[0]))
    e = srr.residuals().values.ravel()
    assert_allclose(by_year.collections[1].get_offsets().T, [stock.years[1:], e])
    assert_allclose(by_last.collections[0].get_offsets().T, [e[:-1], e[1:]])
    assert (curve.get_xlabel(), curve.get_ylabel()) == ("SSB (t)", "Recruits, age 1 (thousands)")
    assert srr.formula in words(figure)


def test_a_curve_without_data_is_drawn_past_its_bend():
    srr = fl.SRR(model="segreg", params={"a": 2, "b": 5000})
    ssb, recruits = xy(draw(srr).axes[0])
    assert 10_000 < ssb[-1] < 50_000
    assert_allclose(recruits, 2 * np.minimum(ssb, 5000))
    with pytest.raises(fl.FLError, match="holds no data"):
        draw(srr, "diagnostics")


def test_msy_lies_on_the_peak_of_the_yield_curve():
    stock = example_fit().stock
    refpts = RefPoints.from_stock(stock, fl.SRR.fit(stock, "ricker"))
    ax, msy = draw(refpts).axes[0], refpts["msy"]
    assert_allclose(xy(ax, 1).ravel(), [msy["fbar"], msy["yield"]])
    assert_allclose(xy(ax)[1].max(), msy["yield"], rtol=1e-3)
    assert (ax.lines[1].get_label(), ax.get_ylabel()) == (f"FMSY = {msy['fbar']:.3g}", "Landings (t)")
    assert "Beyond the plot: FMSY" in words(draw(refpts, "per_recruit", f_max=0.01))


def test_a_reference_point_that_does_not_exist_is_named_and_not_drawn():
    refpts = RefPoints.from_stock(small_stock())  # its fish do not grow, so yield has no peak
    figure = draw(refpts)
    assert "There is no Fmax" in words(figure)
    assert not any("Fmax" in name for name in key(figure))
    assert_allclose(xy(draw(refpts.equilibrium).axes[1])[1, 0], refpts["virgin"]["spr"])


def test_rules_are_drawn_with_their_corners():
    figure = draw(fl.HCR(f_target=0.3, b_trigger=1234, b_lim=567, f_min=0.05), ssb_max=3000, units="t")
    ssb, f = xy(figure.axes[0])
    assert_allclose(np.interp([0, 567, 1234, 3000], ssb, f), [0.05, 0.05, 0.3, 0.3])
    assert (figure.axes[0].get_xlabel(), key(figure)) == ("SSB (t)", ["b_lim = 567", "b_trigger = 1,234"])
    ax = draw(fl.HCR(catch=800, b_trigger=100)).axes[0]
    assert (ax.get_ylabel(), np.interp(50, *xy(ax))) == ("Catch", pytest.approx(400))


def test_a_users_rule_needs_a_range():
    rule = fl.HCR(function=lambda ssb: ssb / 1000)
    assert_allclose(xy(draw(rule, ssb_max=500).axes[0])[:, -1], [500, 0.5])
    with pytest.raises(fl.FLError, match="Give ssb_max"):
        draw(rule)


def test_a_projection_shades_its_years_and_names_a_missed_target():
    stock, srr = example_fit().stock, fl.SRR(model="segreg", params={"a": 1, "b": 90_000})
    fleet = fl.FLFleet.from_stock(stock)
    runs = {
        name: fl.project(stock, fl.Target(quantity="catch", value=catch, years=2025), srr=srr, fleets=fleet)
        for name, catch in (("Low", 5e4), ("High", 5e7))
    }
    figure = draw(runs, start=2020)
    assert_allclose(xy(figure.axes[0])[:, -1], [2025, 5e4])
    assert xy(figure.axes[0])[0, 0] == 2020
    assert [ax.patches[0].get_x() for ax in figure.axes] == [2024.5] * 4
    assert "High misses a target or bound in 2025" in words(figure)
    assert "Low misses" not in words(figure)
    assert_allclose(xy(draw(runs["Low"], "fleets").axes[1])[:, -1], [2025, 5e4])


def test_a_forecast_shows_its_advice_and_no_catch_after_the_tac_year():
    forecast = fl.forecast(example_fit().stock.replace(refpts={"F_MSY": 0.3, "MSYBtrigger": 9e4}), tac=8e4)
    catch, ssb = draw(forecast).axes
    assert_allclose(xy(catch, 1).ravel(), [0.3, forecast.advice])
    assert (catch.get_ylabel(), ssb.lines[-1].get_label()) == ("Catch in 2026 (t)", "MSY Btrigger = 90,000")
    catch, _, _, ssb = draw(forecast, "summary", basis=[forecast.advised, "F = 0"]).axes
    assert_allclose([xy(catch, i)[:, -1] for i in (0, 1)], [[2026, forecast.advice], [2026, 0]])
    assert_allclose(xy(ssb, 1)[:, -1], [2027, forecast.table().loc["F = 0", "ssb_next"]])
    with pytest.raises(fl.FLError, match="Choose from: MSY approach"):
        draw(forecast, "summary", basis="none")
