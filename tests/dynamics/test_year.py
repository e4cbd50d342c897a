import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pyflr.dynamics.conditions import BY_AGE, Conditions, FixedFleet
from pyflr.dynamics.year import FishingYear


def conditions(**changes):
    values = (
        dict.fromkeys((*BY_AGE, "selectivity"), 1.0) | {"m": 0.2, "harvest_spwn": 0, "m_spwn": 0} | changes
    )
    return Conditions(plusgroup=True, **{k: np.zeros((2, 1)) + v for k, v in values.items()})


def cohort(replicates=1, **changes):
    """1000 fish of 1 kg, all mature and fully selected."""
    return FishingYear(np.full((2, replicates), 500.0), conditions(**changes))


def test_a_target_out_of_reach_is_capped_in_its_own_replicate_only():
    year = cohort(2)
    fbar = year.fbar_for_catch(np.array([1200, 236.082]), "catch", 2.0)
    assert fbar[0] == 2
    assert_allclose(fbar, [2, 0.3], atol=1e-6)
    assert_allclose(year.catch(fbar), [808.361, 236.082], atol=5e-4)


@pytest.mark.parametrize(("basis", "f", "removed"), [("catch", 0.24815, 200), ("landings", 0.34607, 266.667)])
def test_a_tac_limits_what_it_says(basis, f, removed):
    year = cohort(landed=0.75)
    fbar = year.fbar_for_catch(np.array([200.0]), basis, 2.5)
    assert_allclose(fbar, f, atol=5e-6)
    assert_allclose(year.catch(fbar), removed, atol=5e-4)
    assert_allclose(year.catch(fbar, "landings") + year.catch(fbar, "discards"), year.catch(fbar))


@given(fbar=st.floats(0.11, 2), before=st.floats(0, 1), other=st.sampled_from([0, 0.1]), born=st.booleans())
def test_the_catch_of_an_f_gives_that_f_back(fbar, before, other, born):
    year = cohort(harvest_spwn=before, selectivity=np.array([[0.3], [1]]))
    fleet = FixedFleet(
        harvest=np.array([[4 * other], [other]]), weight=np.ones((2, 1)), fbar=np.array([other])
    )
    now = attrs.evolve(year.conditions, bycatch=fleet if other else None)
    year = FishingYear(year.n, now, np.sqrt if born else None)
    assert_allclose(year.harvest(fbar)[1], fbar)
    assert_allclose(year.fbar_for_catch(year.catch(fbar), "catch", 2.5), fbar, rtol=1e-9)


def test_recruits_of_age_0_come_from_the_older_fish_that_survive_to_spawn():
    year = FishingYear(
        np.array([[1e9], [1000]]), conditions(harvest_spwn=0.5, m_spwn=0.5), lambda ssb: 2 * ssb
    )
    assert_allclose(year.numbers(0.4)[:, 0], [2 * 740.818, 1000], atol=1e-3)


def test_a_replicate_is_solved_alike_whether_or_not_its_neighbour_is_fished_before_spawning():
    n, now, target = np.full((2, 2), 500.0), conditions(harvest_spwn=np.array([0, 0.5])), np.full(2, 123.0)
    alone = FishingYear(n[:, :1], now.select(slice(1)), np.sqrt).fbar_for_catch(target[:1], "catch", 2.5)
    assert_array_equal(FishingYear(n, now, np.sqrt).fbar_for_catch(target, "catch", 2.5)[:1], alone)
