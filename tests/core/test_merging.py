"""Plus groups, and collapsing sexes, areas and seasons."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyflr as fl
from tests.core.stocks import any_stock, assert_close, flat, simulated, stock_s

first_ages = pytest.mark.parametrize("first", [0, 1, 3])
CATCHES = (fl.FLStock.compute_catch, fl.FLStock.compute_landings, fl.FLStock.compute_discards)
TOTALS = (*CATCHES, fl.FLStock.tsb, fl.FLStock.ssb)


def survivors(stock):
    stock = stock.harvest_as("f")
    return stock.stock_n * np.exp(-stock.z())


@first_ages
def test_p7_each_slot_of_a_plus_group_has_its_own_weights(first):
    stock = stock_s(first).set_plusgroup(first + 2)
    group = [flat(getattr(stock, name))[-1] for name in ("catch_n", "catch_wt", "stock_n", "stock_wt", "mat")]
    assert group == pytest.approx([50, 2.8, 400, 2.5, 0.88])
    assert (stock.plusgroup, stock.ages[-1], flat(stock.m)) == (first + 2, first + 2, [0.2] * 3)


@first_ages
def test_p7_a_stock_without_numbers_is_weighted_by_catch(first):
    stock = stock_s(first, stock_n=None, landings_wt=stock_s(first).catch_wt).set_plusgroup(first + 2)
    group = [flat(getattr(stock, name))[-1] for name in ("stock_wt", "landings_wt", "mat", "stock_n")]
    assert group == pytest.approx([2.8, 2.8, 128 / 140, np.nan], nan_ok=True)


@given(any_stock(), st.data())
def test_p7_a_plus_group_conserves_numbers_biomass_ssb_and_catch(stock, data):
    grouped = stock.set_plusgroup(data.draw(st.sampled_from(stock.ages)))
    for total in (*TOTALS, lambda s: s.stock_n.sum("age"), lambda s: s.catch_n.sum("age")):
        assert_close(total(grouped), total(stock))


def test_p1_a_gap_stays_a_gap_in_the_plus_group():
    stock = stock_s()
    grouped = stock.replace(catch_wt=stock.catch_wt.assign(np.nan, age=4)).set_plusgroup(3)
    assert np.isnan(float(grouped.compute_catch()))


def test_an_empty_plus_group_keeps_a_measured_weight():
    stock = stock_s()
    stock = stock.replace(
        catch_n=stock.catch_n.assign(0, age=[3, 4]), catch_wt=stock.catch_wt.assign(0, age=4)
    )
    assert flat(stock.set_plusgroup(3).catch_wt) == [0.5, 1, 2]


@pytest.mark.parametrize("age", [0, 5, 2.5, "3"])
def test_the_plus_group_is_one_of_the_ages(age):
    with pytest.raises(fl.InputError, match="plus group"):
        stock_s().set_plusgroup(age)


@first_ages
@pytest.mark.parametrize(("plus", "oldest"), [(True, 236.840), (False, 181.959)])
def test_p8_only_a_plus_group_keeps_its_own_survivors(first, plus, oldest):
    stock = stock_s(first, plusgroup=first + 3 if plus else None).window(end=2001)
    stock = stock.replace(stock_n=stock.stock_n.assign([1000, 740.818, 335.160, oldest], year=2001))

    def faults(stock):
        return [problem for problem in stock.check(dynamics=True) if "survivors" in problem]

    assert not faults(stock)
    (fault,) = faults(stock.replace(plusgroup=None if plus else first + 3))
    assert f"age {first + 3} in 2001" in fault


@given(any_stock(unit_names=st.just(["F", "M"]), areas=st.just(["N", "S"])))
def test_collapsing_sexes_and_areas_conserves_totals_and_survivors(stock):
    for total in (*TOTALS, survivors, lambda s: s.stock_n, lambda s: s.catch):
        assert_close(total(stock.collapse()), total(stock).sum(["unit", "area"]))
    assert stock.collapse("area").m.unit_names == ("F", "M")


def test_collapsing_keeps_what_the_sexes_share_and_the_catch_of_a_rate():
    stock = simulated(unit_names=["F", "M"]).replace(m=0.2).harvest_as("hr")
    merged = stock.collapse()
    assert set(flat(merged.m)) == {0.2}
    assert_close(merged.harvest * merged.stock_n, (stock.harvest * stock.stock_n).sum("unit"))


@given(
    any_stock(seasons=st.just([1, 2, 3]), late=st.just(True)),
    st.sampled_from([1, 2, 3]),
    st.sampled_from(["f", "hr"]),
)
def test_collapsing_seasons_conserves_catch_survivors_and_ssb(stock, spawning, kind):
    for season in (2, 3):
        before = survivors(stock).sel(season=season - 1).mean("season")
        stock = stock.replace(stock_n=stock.stock_n.assign(before, season=season))
    stock = stock.harvest_as(kind)
    annual = stock.collapse(spawning_season=spawning)
    for total in CATCHES:
        assert_close(total(annual), total(stock).sum("season"))
    for total, season in ((fl.FLStock.tsb, 1), (fl.FLStock.ssb, spawning), (survivors, 3)):
        assert_close(total(annual), total(stock).sel(season=season).sum("season"), rtol=1e-10)


def test_recruits_that_enter_late_are_carried_back():
    stock = simulated(first_age=0, seasons=[1, 2])
    stock = stock.replace(stock_n=stock.stock_n.assign(0, age=0, season=1), mat=stock.mat.assign(0, season=2))
    assert_close(survivors(stock.collapse()).sel(age=0), survivors(stock).sel(age=0, season=2).sum("season"))


def test_the_spawning_season_is_not_guessed():
    with pytest.raises(fl.InputError, match="spawning_season"):
        simulated(seasons=[1, 2]).collapse()
    with pytest.raises(fl.InputError, match="unit, season, area"):
        simulated().collapse("sex")
