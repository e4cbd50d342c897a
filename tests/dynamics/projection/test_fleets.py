import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyflr as fl
from tests.dynamics.projection.cases import RICKER, START, ahead, first_ages, seasons, stock_of, target


def fleets_of(stock, share=(0.9, 0.7, 0.5, 0.3, 0.1)):
    part = fl.FLQuant(list(share), stock.ages)
    return [
        fl.FLFleet.from_stock(stock, name=name, share=s)
        for name, s in {"trawl": part, "net": 1 - part}.items()
    ]


@first_ages
@seasons
def test_each_fleet_meets_its_target_and_together_they_are_the_stock(first_age, late):
    stock = stock_of(first_age, late=late, iters=2)
    plan = [target("catch", 150, fleet="trawl"), target("landings", 80, fleet="net")]

    result = fl.project(stock, plan, srr=RICKER, fleets=fleets_of(stock))

    trawl, net = result.fleets.values()
    whole = result.stock.window(START)
    assert_allclose(ahead(trawl.compute_catch()), 150, rtol=1e-8)
    assert_allclose(ahead(net.compute_landings()), 80, rtol=1e-8)
    assert_allclose(ahead(trawl.catch + net.catch), ahead(whole.compute_catch()))
    assert_allclose((trawl.harvest() + net.harvest()).values, result.stock.harvest.values)
    assert whole.check(dynamics=True) == []


@first_ages
@seasons
def test_fleets_that_move_together_are_one_fishery(first_age, late):
    stock = stock_of(first_age, late=late)

    apart = fl.project(stock, target("catch", 300), srr=RICKER, fleets=fleets_of(stock)).stock
    together = fl.project(stock, target("catch", 300), srr=RICKER).stock

    assert_allclose(apart.stock_n.values, together.stock_n.values, rtol=1e-9)


@first_ages
@pytest.mark.parametrize(("quantity", "value"), [("f", 0.5), ("catch", 500)])
def test_the_other_fleets_make_up_the_target_of_the_stock(first_age, quantity, value):
    stock = stock_of(first_age, late=True)
    plan = [target(quantity, value, (START, 2007)), target("catch", 100, (START, 2007), fleet="net")]

    result = fl.project(stock, plan, srr=RICKER, fleets=fleets_of(stock))

    assert_allclose(ahead(result.stock.fbar() if quantity == "f" else result.stock.catch), value, rtol=1e-8)
    assert_allclose(ahead(result.fleets["net"].catch), 100, rtol=1e-8)


@first_ages
def test_a_fleet_that_spares_the_fbar_ages_can_keep_its_effort(first_age):
    stock = stock_of(first_age)
    plan = [target("f", 0.2), target("effort", 0.5, fleet="trawl", relative_to=2005)]

    result = fl.project(stock, plan, srr=RICKER, fleets=fleets_of(stock, (1, 0, 0, 0, 0)))

    recent = float(stock.harvest.sel(age=first_age).window(2003).mean("year"))
    assert_allclose(ahead(result.stock.harvest.sel(age=first_age)), 0.5 * recent)
    assert_allclose(ahead(result.fleets["trawl"].effort), 0.5)


@first_ages
def test_a_bound_on_the_stock_cuts_all_fleets_in_proportion(first_age, tmp_path):
    stock = stock_of(first_age)
    plan = [target("effort", 2, fleet="trawl"), target("effort", 1, fleet="net"), target("f", max=0.2)]

    result = fl.project(stock, plan, srr=RICKER, fleets=fleets_of(stock))

    assert_allclose(ahead(result.stock.fbar()), 0.2)
    assert_allclose(ahead(result.fleets["trawl"].effort), 2 * ahead(result.fleets["net"].effort))
    assert result.bounded.all()
    fl.save(tmp_path / "p.h5", result=result)
    assert fl.load(tmp_path / "p.h5")["result"] == result


@first_ages
def test_one_fleet_out_of_reach_leaves_the_other_its_catch(first_age):
    stock = stock_of(first_age)
    plan = [target("catch", 1e6, START, fleet="trawl"), target("catch", 50, START, fleet="net")]

    with pytest.warns(fl.FLWarning, match="catch target of fleet 'trawl'"):
        result = fl.project(stock, plan, srr=RICKER, fleets=fleets_of(stock))

    assert len(result.notes) == 1
    assert_allclose(ahead(result.fleets["net"].catch), 50)


def test_fleets_that_cannot_be_projected_are_refused():
    stock = stock_of()
    trawl, net = fleets_of(stock)
    cases = {
        "does not add up": ([trawl], target("f", 0.3)),
        "two fleets are called": ([trawl, net.replace(name="trawl")], target("f", 0.3)),
        "no target sets the fishing of 'net'": ([trawl, net], target("f", 0.3, fleet="trawl")),
        "a bound but no value": ([trawl, net], [target("f", 0.3), target("catch", max=9, fleet="net")]),
        "fleet 'net': harvest is missing": ([trawl, net.replace(effort=np.nan)], target("f", 0.3)),
    }
    for message, (fleets, plan) in cases.items():
        with pytest.raises(fl.InputError, match=message):
            fl.project(stock, plan, srr=RICKER, fleets=fleets)
