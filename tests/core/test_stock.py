import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyflr as fl
from tests.core.stocks import any_stock, assert_close, cohort_k, flat, simulated, stock_s

first_ages = pytest.mark.parametrize("first", [0, 1, 3])


@first_ages
def test_the_metrics_of_a_known_stock(first):
    stock = stock_s(first, catch=fl.FLQuant(300e3, years=2000, units="kg"))
    metrics = [stock.tsb(), stock.ssb(), stock.compute_catch(), stock.rec(), stock.sop()]
    assert [float(metric) for metric in metrics] == pytest.approx([2000, 1130, 270, 1000, 0.9])
    assert [metric.units for metric in metrics] == ["t", "t", "t", "1000", ""]
    assert flat(stock.z()) == pytest.approx([0.3, 0.4, 0.5, 0.6])


@first_ages
@pytest.mark.parametrize("slot", ["stock_n", "stock_wt", "mat", "m_spwn", "harvest_spwn"])
def test_p1_a_gap_makes_ssb_missing(first, slot):
    stock = stock_s(first)
    for gappy in (getattr(stock, slot).assign(np.nan, age=first + 2), None):
        assert np.isnan(float(stock.replace(**{slot: gappy}).ssb()))


def test_p1_slots_left_out_and_years_added_are_missing():
    assert np.isnan(float(stock_s().compute_discards()))
    np.testing.assert_equal(flat(stock_s().window(end=2001).tsb()), [2000, np.nan])


def test_p2_slots_have_one_iteration_or_the_same_ones():
    stock = stock_s()
    stock = stock.replace(stock_n=stock.stock_n * fl.FLQuant([1, 2], iters=[1, 2]))
    assert flat(stock.ssb()) == [1130, 2260]
    assert stock.sel(iter=2).ssb() == stock.ssb().sel(iter=2)
    assert stock.propagate(2).m.iters == (1, 2)
    with pytest.raises(fl.InputError, match="iters 1-2 where the other slots need 1-3"):
        stock.replace(m=stock.m.propagate(3))


def test_p3_every_slot_that_does_not_fit_is_named():
    stock = stock_s()
    with pytest.raises(fl.InputError) as caught:
        stock.replace(catch_n=stock.catch_n.replace(years=2001), mat=stock.mat.sel(age=[1, 2]))
    assert [line.split()[1] for line in str(caught.value).splitlines()[1:]] == ["catch_n", "mat"]


def test_rates_and_weights_spread_over_years_and_sexes_but_amounts_do_not():
    stock = simulated(ages=2, unit_names=["F", "M"])
    by_age = fl.FLQuant([0.3, 0.5], ages=[2, 1])
    assert flat(stock.replace(m=by_age).m.sel(year=2003, unit="M")) == [0.5, 0.3]
    for slot in ("catch_n", "catch"):
        with pytest.raises(fl.InputError, match=f"{slot} has units unique"):
            stock.replace(**{slot: getattr(stock, slot).sum("unit")})


@pytest.mark.parametrize(
    "slots",
    [
        {"m": 0.2},
        {"m": [0.2, 0.2]},
        {"m": fl.FLQuant(1, [1, 3], [2000])},
        {"m": fl.FLQuant(1, [1, 2])},
        {"m": fl.FLQuant(1, lengths=[1, 2], years=[2000])},
        {"m": fl.FLQuant(1, [1, 2], [2000]), "plusgroup": 1},
        {"m": fl.FLQuant(1, [1, 2], [2000]), "mat": "1"},
    ],
)
def test_a_stock_is_valid_once_built(slots):
    with pytest.raises(fl.InputError):
        fl.FLStock(**slots)


@first_ages
@pytest.mark.parametrize(("kind", "ssb"), [("f", 740.818), ("F", 740.818), ("hr", 723.870)])
def test_p5_f_is_not_a_harvest_rate(first, kind, ssb):
    assert float(cohort_k(kind, first).ssb()) == pytest.approx(ssb, abs=5e-4)


@pytest.mark.parametrize("kind", ["NA", "z", "t", "percent"])
def test_p5_any_other_harvest_is_refused(kind):
    with pytest.raises(fl.InputError, match="'f' for fishing mortality"):
        cohort_k(kind)


def test_p5_a_rate_has_no_z():
    with pytest.raises(fl.InputError, match="harvest_as"):
        cohort_k("hr").z()


@given(any_stock(late=st.just(True)))
def test_changing_the_kind_of_harvest_keeps_ssb_and_survivors(stock):
    rate = stock.harvest_as("hr")
    assert_close(rate.ssb(), stock.ssb())
    assert np.allclose(1 - rate.harvest.values, np.exp(-stock.harvest.values))
    assert_close(rate.harvest_as("f").harvest, stock.harvest)


def test_ssb_uses_spawning_weights_and_biomass_does_not():
    stock = stock_s()
    stock = stock.replace(spawn_wt=(2 * stock.stock_wt).to_units("g"))
    assert (float(stock.ssb().to_units("t")), float(stock.tsb())) == pytest.approx((2260, 2000))


@first_ages
def test_p9_the_fbar_range_lies_inside_the_ages(first):
    stock = stock_s(first, fbar_ages=(first + 1, first + 3))
    assert float(stock.fbar()) == pytest.approx(0.3)
    with pytest.raises(fl.InputError, match=f"{first + 1}-{first + 5}.*{first}-{first + 3}"):
        stock.replace(fbar_ages=(first + 1, first + 5))
    for cut in (lambda: stock.set_plusgroup(first + 2), lambda: stock.trim(age=(first + 2, first + 3))):
        with pytest.raises(fl.InputError, match="Fbar ages"):
            cut()
    with pytest.raises(fl.InputError, match="no Fbar ages"):
        stock_s(first).set_plusgroup(first + 2).fbar()


def test_dropping_the_plus_group_leaves_a_true_last_age():
    stock = simulated().replace(fbar_ages=(2, 3))
    assert (stock.trim(age=(1, 4)).plusgroup, stock.trim(age=(2, 5)).plusgroup) == (None, 5)
    assert stock.trim(age=(1, 4)).catch == stock.catch


def test_results_keep_sexes_apart():
    stock = simulated(unit_names=["F", "M"])
    for metric in (fl.FLStock.ssb, fl.FLStock.fbar, fl.FLStock.rec):
        assert metric(stock).sel(unit="M") == metric(stock.sel(unit="M"))
    assert stock.summary().loc[(2001, "M"), "ssb"] == float(stock.ssb().sel(year=2001, unit="M"))
    assert "units F, M" in repr(stock)


def test_the_summary_gives_medians_and_limits():
    table = stock_s(fbar_ages=(2, 4)).summary()
    assert list(table.loc[2000, ["rec", "ssb", "catch", "fbar"]]) == pytest.approx([1000, 1130, 270, 0.3])
    assert table.attrs["units"]["ssb"] == "t"
    stock = stock_s(stock_n=stock_s().stock_n * fl.FLQuant([0, 1, 2], iters=[1, 2, 3]))
    assert list(stock.summary().loc[2000, ["tsb_low", "tsb", "tsb_high"]]) == pytest.approx([200, 2000, 3800])
