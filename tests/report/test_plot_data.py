"""What the plots of quants, stocks, indices, populations and fleets draw."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyflr as fl
from pyflr.report import style
from tests.report.drawn import YEARS, draw, key, render, series, small_stock, words, xy

K = np.arange(1, 7)


def test_missing_and_skipped_years_are_gaps_and_a_lone_year_is_a_dot():
    ax = draw(series([5, 1, 2, np.nan, 4], years=[2010, 2000, 2001, 2002, 2003])).axes[0]
    assert_array_equal(xy(ax), [[2000, 2001, 2002, 2003, 2009, 2010], [1, 2, np.nan, 4, np.nan, 5]])
    assert ax.lines[0].get_markevery() == [False, False, False, True, False, True]
    assert ax.get_ylabel() == "Value"


def test_iterations_are_a_median_and_ranges_and_missing_ones_are_owned_up_to():
    values = np.tile(np.r_[np.arange(101.0), np.nan], (6, 1))
    figure = draw(series(values))
    assert_allclose(xy(figure.axes[0])[1], 50)
    ranges = [np.unique(band.get_paths()[0].vertices[:, 1]) for band in figure.axes[0].collections]
    assert_allclose(ranges, [[5, 95], [25, 75]])
    assert "left out where they are missing" in words(figure)


def test_quants_share_one_unit_and_negative_values_stay_in_view():
    ax = draw({"a": series(-K, "Tonnes"), "b": series(1000 * K, "kg")}, label="Change").axes[0]
    assert_allclose(xy(ax, 1)[1], K)
    assert ax.get_ylabel() == "Change (t)"
    assert ax.get_ylim()[0] < -6


def test_each_sex_has_a_panel_and_each_age_a_line():
    values = np.arange(24.0).reshape(2, 6, 2, 1, 1, 1)
    quant = fl.FLQuant(values, ages=[0, 1], years=YEARS, unit_names=["F", "M"])
    figure = draw(quant, log=True)
    assert [ax.get_title("left") for ax in figure.axes] == ["unit F", "unit M"]
    assert_allclose(xy(figure.axes[1], 1)[1], values[1, :, 1].ravel())
    assert key(figure) == ["Age 0", "Age 1"]
    assert "Left out of the log scale: 1 value of zero" in words(figure)
    by_age = draw(quant, "panels")
    assert_allclose(xy(by_age.axes[0], 1)[1], values[0, :, 1].ravel())
    assert key(by_age) == ["unit F", "unit M"]


def test_lengths_run_along_the_axis_and_one_value_is_a_histogram():
    ax = draw(fl.FLQuant([[1, 2], [3, 4]], lengths=[12.5, 10], years=[2000, 2001])).axes[0]
    assert_allclose(xy(ax, 1), [[10, 12.5], [4, 2]])
    assert ax.get_xlabel() == "Length"
    figure = draw(fl.FLQuant([1, 2, 2, np.nan], iters=range(1, 5)))
    assert sum(bar.get_height() for bar in figure.axes[0].patches) == 3
    assert "1 missing" in words(figure)


def test_bubbles_tell_positive_negative_zero_and_missing_apart():
    figure = draw(fl.FLQuant([[1, 4, np.nan], [-2, 0, np.nan]], ages=[0, 1], years=YEARS[:3]), "bubbles")
    positive, negative, zero = figure.axes[0].collections
    assert_array_equal(positive.get_offsets(), [[2000, 0], [2001, 0]])
    assert_array_equal([negative.get_offsets()[0], *zero.get_offsets()], [[2000, 1], [2001, 1]])
    area = positive.get_sizes()[0]
    assert_allclose([positive.get_sizes()[1], *negative.get_sizes()], [4 * area, 2 * area])
    circles = dict(zip(key(figure), figure.legends[0].legend_handles, strict=True))
    assert_allclose(circles["2"].get_markersize() ** 2, 2 * area)


@pytest.mark.parametrize(("scale", "sizes"), [("year", [1, 2, 3, 2]), ("age", [1, 1, 1.5, 0.5])])
def test_bubbles_can_be_relative(scale, sizes):
    quant = fl.FLQuant([[1, 1], [3, 1]], ages=[1, 2], years=YEARS[:2])
    found = draw(quant, "bubbles", scale=scale).axes[0].collections[0].get_sizes()
    assert_allclose(found / found[0], sizes)


@pytest.mark.parametrize("kind", ["lines", "panels", "bubbles"])
def test_a_quant_without_values_says_so(kind):
    options = {"log": True} if kind == "lines" else {}
    assert "No values" in words(render(draw(fl.FLQuant(np.nan, [1, 2], YEARS), kind, **options)))


def test_the_summary_draws_the_stock_with_its_units_and_reference_points():
    figure = draw(small_stock(refpts={"Blim": 5000, "fmsy": 0.25, "f40": 0.2}))
    for ax, values in zip(figure.axes, (60, 100 * K, 0.1 * K, 600 * K), strict=True):
        assert_array_equal(xy(ax)[0], YEARS)
        assert_allclose(xy(ax)[1], values)
        assert ax.get_ylim()[0] == 0
    labels = ["Catch (t)", "Recruits, age 1 (thousands)", "F, ages 1-2 (per year)", "SSB (t)"]
    assert [ax.get_ylabel() for ax in figure.axes] == labels
    lines = {line.get_label(): line.get_ydata()[0] for ax in figure.axes for line in ax.lines[1:]}
    assert lines == {"FMSY = 0.25": 0.25, "Blim = 5,000": 5000}
    assert figure.axes[3].get_ylim()[1] > 5000


def test_another_stock_and_its_reference_points_are_converted():
    stock = small_stock(refpts={"blim": 500})
    in_kg = stock.replace(stock_n=stock.stock_n.to_units("1"), refpts={"blim": 700_000})
    ssb = draw(fl.FLStocks({"t": stock, "kg": in_kg})).axes[3]
    assert_allclose(xy(ssb, 1)[1], 600 * K)
    assert_allclose([line.get_ydata()[0] for line in ssb.lines[2:]], [500, 700])
    assert [line.get_color() for line in ssb.lines[2:]] == [style.colour(0), style.colour(1)]


def test_the_summary_adds_up_the_sexes():
    numbers = fl.FLQuant(100, [1, 2], YEARS, unit_names=["F", "M"], units="1000")
    figure = draw(fl.FLStock(stock_n=numbers))
    assert_allclose(xy(figure.axes[1])[1], 200)
    assert "units F, M are combined" in words(figure)


def test_a_stock_that_is_not_assessed_shows_its_catches_and_no_zeros():
    landings = small_stock().catch_n.replace(units="")
    figure = render(draw(fl.FLStock(landings_n=landings, landings_wt=2, landings=series(K)).window(1998)))
    catch = figure.axes[0]
    assert catch.get_ylabel() == "Landings"
    assert_array_equal(xy(catch)[1], [np.nan, np.nan, *[60] * 6])
    assert catch.lines[1].get_label() == "Reported landings"
    assert words(figure).count("No values") == 3


def test_catch_bubbles_mark_the_plus_group():
    figure = render(draw(small_stock(), "catch"))
    assert [label.get_text() for label in figure.axes[0].get_yticklabels()] == ["1", "2", "3+"]
    assert "catch in numbers (thousands)" in words(figure)


def test_kobe_divides_by_the_reference_points():
    stock = small_stock(refpts={"fmsy": 0.2, "btrigger": 1200})
    figure = draw(stock.window(end=2007), "kobe")
    assert_allclose(xy(figure.axes[0])[:, :6], [K / 2, K / 2])
    assert figure.axes[0].get_xlabel() == "SSB / MSY Btrigger"
    assert [text.get_text() for text in figure.axes[0].texts] == ["2000", "2005"]
    assert_allclose(xy(draw(stock, "kobe", b_ref=600).axes[0])[0], K)
    with pytest.raises(fl.FLError, match="needs the reference point fmsy; those at hand are: none"):
        draw(small_stock(), "kobe")


def survey(**changes):
    """Each cohort halves from age 1 to 2, and is reversed at age 3."""
    born = np.array([3.0, 9, 4, 7, 1, 5, 8, 2])
    values = [born[2:], born[1:-1] / 2, 1 / born[:-2]]
    return fl.FLIndex(index=fl.FLQuant(values, [1, 2, 3], YEARS), start=0, end=1, **changes)


def test_consistency_follows_cohorts_and_leaves_out_zeros_and_the_plus_group():
    figure = draw(survey(), "consistency")
    assert [ax.get_title("left") for ax in figure.axes] == ["r = 1.00, n = 5", "r = -1.00, n = 5"]
    assert_allclose(np.exp(figure.axes[0].collections[0].get_offsets()[0]), [4, 2])
    index = survey(plusgroup=3)
    figure = draw(index.replace(index=index.index.assign(0, age=1, year=2001)), "consistency")
    assert [ax.get_title("left") for ax in figure.axes] == ["r = 1.00, n = 4"]
    assert "1 value of zero" in words(figure)


def test_consistency_does_not_pair_years_across_a_gap():
    figure = draw(survey().sel(year=[2000, 2001, 2003, 2005]), "consistency")
    assert figure.axes[0].get_title("left") == "n = 1"


def test_several_indices_give_a_table_of_correlations_and_name_those_left_out():
    biomass = fl.FLIndex(index=series(K, "kg/h"), start=0, end=1)
    figure = draw({"a": survey(), "b": survey(plusgroup=3), "CPUE": biomass}, "consistency")
    assert_allclose(figure.axes[0].images[0].get_array().filled(np.nan), [[1, -1], [1, np.nan]])
    assert "Without two ages in a row: CPUE" in words(figure)
    with pytest.raises(fl.FLError, match="two true ages"):
        draw(biomass, "consistency")
    at_age, total = draw(fl.FLIndices({"a": survey(), "CPUE": biomass})).axes
    assert (at_age.get_yscale(), total.get_yscale(), total.get_ylabel()) == ("log", "linear", "Index (kg/h)")
    assert_allclose(xy(total)[1], K)


def test_cohort_lines_run_by_year_class():
    ax = draw(survey(), "cohorts").axes[0]
    assert_array_equal(xy(ax, 1)[0], np.array(YEARS) - 2)
    assert_allclose(np.diff(xy(ax, 0)[1][:-1]), np.diff(xy(ax, 1)[1][1:]))


def test_a_population_shows_its_ssb_and_constant_biology_by_age():
    biol = fl.FLBiol.from_stock(small_stock())
    assert_allclose(xy(draw(biol).axes[2])[1], 600 * K)
    weight, _, m = draw(biol.replace(wt=biol.wt * series(K)), "biology").axes
    assert_allclose(xy(weight), [YEARS, 2 * K])
    assert_allclose(xy(m), [[1, 2, 3], [0.2] * 3])


def test_fleets_show_their_own_catch_and_f_and_unlike_efforts_are_scaled():
    beam, otter = (fl.FLFleet.from_stock(small_stock(), share=share) for share in (0.75, 0.25))
    effort, catch, _, f = draw({"Beam": beam.replace(effort=series(K, "days")), "Otter": otter}).axes
    assert_allclose(xy(effort)[1], K / 3.5)
    assert_allclose(xy(catch, 1)[1], 15)
    assert_allclose(xy(f, 1), [[1, 2, 3], [0.15] * 3])
    assert f.get_ylabel() == "F in 2005 (per year)"


def test_a_single_year_is_not_lost_among_centuries():
    assert_allclose(draw(small_stock().window(2005)).axes[0].get_xlim(), [2004, 2006], atol=0.2)


def test_kobe_keys_the_years_of_several_stocks_and_copes_with_one_without_estimates():
    stock = small_stock(refpts={"fmsy": 0.2, "bmsy": 1200})
    bare = stock.replace(stock_n=None)
    assert key(draw({"a": stock, "b": bare}, "kobe"))[-2:] == ["a (2000-2005)", "b (no values)"]
    assert "No values" in words(render(draw(bare, "kobe")))
    with pytest.raises(fl.FLError, match="harvest_as"):
        draw([stock, stock.harvest_as("hr")], "kobe")
