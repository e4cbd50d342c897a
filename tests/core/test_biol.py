"""Populations and fleets, and conversion to and from stocks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyflr as fl
from pyflr.core.biol import FLBiol
from pyflr.core.fleet import FLFleet
from pyflr.core.stock import SLOTS
from tests.core.stocks import any_stock, assert_close, cohort_k, flat, simulated, stock_s

SEXES = st.sampled_from([None, ["F", "M"]])


def there_and_back(stock):
    return FLBiol.from_stock(stock).to_stock(FLFleet.from_stock(stock))


@pytest.mark.parametrize("first", [0, 1, 3])
@pytest.mark.parametrize(("kind", "fished"), [("f", 740.818), ("hr", 723.870)])
def test_p6_spawning_time_survives_conversion(first, kind, fished):
    stock = cohort_k(kind, first)
    biol, fleet = FLBiol.from_stock(stock), FLFleet.from_stock(stock)
    ssb = [biol.ssb(), biol.ssb(fleet), biol.to_stock({"all": fleet}).ssb()]
    assert list(map(float, ssb)) == pytest.approx([904.837, fished, fished], abs=5e-4)


@given(any_stock(late=st.booleans(), unit_names=SEXES), st.sets(st.sampled_from(SLOTS), max_size=5))
def test_stock_to_biol_and_back_changes_nothing(stock, absent):
    stock = stock.replace(**dict.fromkeys(absent), refpts={"blim": 1}, metadata={"by": "WG"}, desc="A test")
    stock = stock.window(end=stock.years[-1] + 1)
    assert there_and_back(stock) == stock


@given(any_stock(late=st.booleans(), unit_names=SEXES), st.data())
def test_the_fleets_catches_add_up_to_the_stocks(stock, data):
    by_age = st.lists(st.floats(0, 1), min_size=len(stock.ages), max_size=len(stock.ages))
    share = data.draw(st.floats(0, 1) | by_age.map(lambda values: fl.FLQuant(values, ages=stock.ages)))
    trawl, nets = (FLFleet.from_stock(stock, share=part) for part in (share, 1 - share))
    assert_close(trawl.compute_catch() + nets.compute_catch(), stock.compute_catch())
    assert np.allclose(trawl.landings, trawl.compute_landings())
    joined = FLBiol.from_stock(stock).to_stock([trawl, nets])
    for name in SLOTS:
        assert_close(getattr(joined, name), getattr(stock, name))


def test_unlike_fleets_add_up_by_weight_in_one_unit():
    stock = stock_s()
    small = FLFleet(
        landings_n=stock.catch_n,
        landings_wt=stock.catch_wt,
        discards_n=0,
        effort=fl.FLQuant(100, years=2000, units="days"),
        selectivity=0.001,
        harvest_spwn=1,
    )
    large = small.replace(
        catch_n=stock.catch_n.to_units("1"),
        catch_wt=3 * stock.catch_wt.to_units("g"),
        effort=300,
        harvest_spwn=0,
    )
    joined = FLBiol.from_stock(stock).to_stock([small, large])
    assert_close(joined.compute_catch(), 4 * stock.compute_catch())
    assert flat(joined.harvest) == pytest.approx([0.4] * 4)
    assert flat(joined.harvest_spwn) == pytest.approx([0.25] * 4)


def test_a_fleet_needs_only_its_catches_and_missing_discards_are_not_zero():
    stock = simulated()
    given = {name: getattr(stock, name) for name in SLOTS if name.startswith(("landings", "discards"))}
    for name in ("catch", "catch_n", "catch_wt"):
        assert_close(getattr(FLFleet(**given), name), getattr(stock, name))
    assert np.isnan(FLFleet(**given).harvest()).all()
    assert np.isnan(FLFleet(landings_n=stock.landings_n).catch_n).all()


def test_p9_conversion_does_not_invent_or_choose_fbar_ages():
    stock = simulated()
    biol, fleet = FLBiol.from_stock(stock), FLFleet.from_stock(stock)
    assert biol.to_stock().fbar_ages is None
    fleets = [fleet, fleet.replace(fbar_ages=(2, 4))]
    with pytest.raises(fl.InputError, match="1-1, 2-4"):
        biol.to_stock(fleets)
    assert biol.to_stock(fleets, fbar_ages=(2, 3)).fbar_ages == (2, 3)


def test_fleets_must_fit_the_population_and_each_other():
    stock = simulated()
    biol, fleet = FLBiol.from_stock(stock), FLFleet.from_stock(stock, name="trawl")
    with pytest.raises(fl.InputError, match="'trawl' has years 2001-2003"):
        biol.ssb(fleet.window(2001))
    with pytest.raises(fl.InputError, match="some are harvest rates"):
        biol.to_stock([fleet, FLFleet.from_stock(stock.harvest_as("hr"))])
    with pytest.raises(fl.InputError, match="between 0 and 1"):
        FLFleet.from_stock(stock, share=60)


def test_spawning_time_may_be_one_row_as_in_flr():
    biol = FLBiol.from_stock(stock_s()).replace(spwn=fl.FLQuant(0.5, [1], [2000]))
    assert float(biol.trim(age=(2, 4)).ssb()) == pytest.approx(1130 * np.exp(-0.1))
    assert float(biol.tsb()) == 2000


def test_recruitment_is_anything_that_predicts():
    class Constant:
        def predict(self, ssb):
            return 5

    assert FLBiol.from_stock(stock_s(), rec=Constant()).window(end=2001).rec.predict(1) == 5
    with pytest.raises(fl.InputError, match="predict"):
        FLBiol.from_stock(stock_s(), rec="ricker")
