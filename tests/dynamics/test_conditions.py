import numpy as np
import pytest
from numpy.testing import assert_allclose

from pyflr.core.batch import StockData
from pyflr.dynamics.conditions import Conditions, stock_problems, weightless_ages
from tests.mse.models import array, simulated

STOCK = simulated()


def recent(stock, years=3):
    return Conditions.recent(StockData.from_stock(stock), array(stock, "harvest"), years)


@pytest.mark.parametrize("years", [1, 3, 5])
def test_conditions_are_recent_means_with_f_averaged_before_it_is_scaled(years):
    now, f = recent(STOCK, years), array(STOCK, "harvest")[:, -years:].mean(axis=1)
    assert_allclose(now.selectivity, f / f[2:5].mean())
    assert_allclose(now.stock_wt, array(STOCK, "stock_wt")[:, -years:].mean(axis=1))
    assert_allclose(now.weight("landings") + now.weight("discards"), now.weight("catch"))


@pytest.mark.parametrize("blank", [0, np.nan])
def test_a_year_without_fish_to_weigh_does_not_count_in_the_mean_weight(blank):
    names = ("catch_n", "landings_n", "discards_n", "catch_wt", "landings_wt", "discards_wt")
    slots = {name: array(STOCK, name) for name in names}
    for name, values in slots.items():
        values[0, -1] = 0 if name.endswith("_n") else blank
    assert_allclose(recent(simulated(**slots)).catch_wt[0], array(STOCK, "catch_wt")[0, -3:-1].mean())


def test_a_closed_fishery_has_the_selectivity_of_its_whole_history():
    f = array(STOCK, "harvest")
    f[:, -3:] = 0
    assert_allclose(recent(simulated(harvest=f)).selectivity, f.mean(axis=1) / f[2:5].mean())


@pytest.mark.parametrize(
    ("slots", "basis", "words"),
    [
        ({"harvest": 0}, "catch", "no selectivity"),
        ({"m": np.nan}, "catch", "m is missing"),
        ({"mat": 2}, "catch", "mat is above 1"),
        ({"catch_wt": np.nan}, "catch", "catch is missing or negative at the fished ages 1-6"),
        ({"catch_wt": 0}, "catch", "zero at every fished age"),
        ({"discards_n": np.nan}, "landings", "add up to the catch"),
    ],
)
def test_faults_are_reported_before_solving(slots, basis, words):
    assert stock_problems(STOCK, 3, basis) == []
    assert words in stock_problems(simulated(**slots), 3, basis)[0]


def test_fished_ages_without_weight_are_named():
    weight = array(STOCK, "catch_wt")
    weight[1] = 0
    assert weightless_ages(simulated(catch_wt=weight)) == [2]
