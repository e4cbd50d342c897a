import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyflr as fl
from pyflr.core.draws import Draws
from tests.mse.models import FUTURE, PAST, array, fished, loop, model, series, simulated

F = np.array([0.05, 0.1, 0.06, 0.03, 0, 0])
FLEET, STOCK = fl.Bycatch(harvest=F, catch_wt=0.3), simulated(noise=0)


@pytest.mark.parametrize("assessment", ["xsa", "perfect", "projection"])
def test_the_tac_covers_the_main_fleet_and_the_catch_both(assessment):
    result = loop(model(sigma=0.3, bycatch=FLEET), assessment=assessment).run(years=6, iters=3)
    stock, main = result.stock, series(result.landings) + series(result.discards)
    z = array(stock, "harvest") + 0.2
    caught = array(stock, "stock_n") * F[:, None, None] / z * (1 - np.exp(-z))
    assert_allclose(main, series(result.tac))
    assert_allclose(series(result.bycatch), 0.3 * caught.sum(axis=0))
    assert_allclose(series(stock.catch), main + series(result.bycatch))
    assert_allclose(array(stock, "catch_n"), array(stock, "landings_n") + array(stock, "discards_n") + caught)


@pytest.mark.parametrize("in_history", [True, False])
@pytest.mark.parametrize("assessment", ["perfect", "projection"])
def test_the_target_is_the_f_of_both_fleets(assessment, in_history):
    om = model(STOCK, bycatch=FLEET.replace(in_history=in_history))
    om = om.replace(srr=fl.SRR(model="segreg", params={"a": 1000, "b": 1}))
    assert_allclose(series(loop(om, assessment=assessment).run(years=25, iters=1).fbar)[-1], 0.3, rtol=1e-4)


def test_the_bycatch_goes_on_when_the_target_leaves_the_main_fleet_nothing():
    closed = loop(model(bycatch=FLEET), hcr=fl.HCR(f_target=0.02, transition=0))
    with pytest.warns(fl.FLWarning, match="largest on record"):
        result = closed.run(years=8, iters=1)
    assert (series(result.tac)[1:] == 0).all()
    assert_allclose(array(result.stock, "harvest")[:, -1, 0], F)


def test_a_fleet_in_the_history_is_not_counted_twice():
    f = array(STOCK, "harvest")[:, -1]
    inside, outside = (
        model(STOCK, bycatch=FLEET.replace(in_history=known)).start(FUTURE, Draws(1, range(1)))
        for known in (True, False)
    )
    assert_allclose(inside.coming(2021).harvest(f[2:5].mean()), f)
    assert_allclose(outside.coming(2021).harvest(f[2:5].mean() + 0.03), f + F[:, None])
    main = (array(STOCK, "catch_n") * array(STOCK, "catch_wt"))[:, -1] * (1 - F[:, None] / f)
    for reported in (True, False):
        assert_allclose(inside.last_yield("catch", as_reported=reported), main.sum())


def test_landings_and_discards_may_fall_short_of_the_catch_by_the_bycatch_but_not_by_more():
    share = F[:, None, None] / array(STOCK, "harvest")
    slots = {name: array(STOCK, name) * (1 - share) for name in ("landings_n", "discards_n")}
    slots["catch_wt"] = array(STOCK, "catch_wt") * (1 - share) + 0.3 * share
    truth, _ = fished(model(simulated(noise=0, **slots), bycatch=FLEET), basis="landings")
    assert_allclose(truth.data.bycatch.main_wt[:, : len(PAST)], array(STOCK, "catch_wt"))
    slots["landings_n"] /= 2
    assert "add up" in model(simulated(noise=0, **slots), bycatch=FLEET).problems(FUTURE, 1, "landings")[0]


def test_a_fleet_that_catches_nothing_changes_nothing():
    plain, idle = (
        loop(model(sigma=0.3, bycatch=fleet)).run(years=6, iters=2)
        for fleet in (None, FLEET.replace(harvest=0))
    )
    assert_allclose(idle.to_frame(), plain.to_frame())
    assert not plain.bycatch.values.any()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"harvest": [0.1, 0.1]}, "harvest has 2 values"),
        ({"harvest": 0.15}, "whole F of 2018-2020 at the ages 1\\."),
        ({"harvest": 3, "in_history": False}, "Raise f_max"),
        ({"catch_wt": 0}, "0 at the fished ages 1-4"),
    ],
)
def test_an_impossible_fleet_is_refused(changes, words):
    with pytest.raises(fl.InputError, match=words):
        loop(model(STOCK, bycatch=FLEET.replace(**changes))).run(years=2, iters=1)
