import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

from pyflr.dynamics.effort import effort_for_catch, first_crossing


def plain_catch(biomass, selectivity, m, effort):
    f = selectivity * effort
    return (biomass * f / (f + m) * -np.expm1(-f - m)).sum(axis=0)


def plain_effort(biomass, selectivity, m, target, most):
    low, high = np.zeros_like(target), np.full_like(target, most)
    for _ in range(100):
        middle = (low + high) / 2
        enough = plain_catch(biomass, selectivity, m, middle) >= target
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high


@given(
    biomass=arrays(float, (4, 5), elements=st.floats(1e-9, 1e9)),
    selectivity=arrays(float, (4, 5), elements=st.just(0.0) | st.floats(1e-3, 3)),
    m=arrays(float, (4, 1), elements=st.floats(0.01, 2)),
    share=arrays(float, 5, elements=st.just(0.0) | st.floats(1e-6, 1.5)),
)
def test_the_compiled_solver_matches_plain_bisection_in_any_batch(biomass, selectivity, m, share):
    target = share * biomass.sum(axis=0)
    effort = effort_for_catch(biomass, selectivity, m, target, 2.5)
    assert_allclose(effort, plain_effort(biomass, selectivity, m, target, 2.5), rtol=1e-9, atol=1e-25)
    assert_array_equal(
        effort_for_catch(biomass[:, 3:4], selectivity[:, 3:4], m, target[3:4], 2.5), effort[3:4]
    )


def test_odd_replicates_do_not_disturb_the_others():
    biomass = np.array([[1000, 0, 0, np.nan, 1000, 1000.0]])
    target = np.array([500, 0, 1, 1, np.nan, np.inf])
    effort = effort_for_catch(biomass, np.ones((1, 1)), np.zeros((1, 1)), target, 2)
    assert_allclose(effort, [np.log(2), 0, 2, np.nan, np.nan, 2])


def test_the_first_of_two_crossings_is_found():
    height = np.array([0.75, 0, 1.5, np.nan])
    assert_allclose(first_crossing(lambda f: f * (2 - f) - height, 4, 3.0), [0.5, 0, 3, np.nan])
