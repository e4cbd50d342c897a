import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from pyflr.dynamics.catch import catch_numbers, mean_survival, next_numbers


def at_age(most):
    return arrays(float, (5, 2), elements=st.just(0.0) | st.floats(1e-9, most))


@given(n=at_age(1e9), f=at_age(5), m=at_age(2), plusgroup=st.booleans())
def test_every_fish_survives_is_caught_or_dies(n, f, m, plusgroup):
    after = next_numbers(n, f + m, plusgroup=plusgroup)
    too_old = 0 if plusgroup else n[-1] * np.exp(-f[-1] - m[-1])
    dead = catch_numbers(n, f, m) + catch_numbers(n, m, f)
    assert np.isnan(after[0]).all()
    assert_allclose(after[1:].sum(axis=0) + dead.sum(axis=0) + too_old, n.sum(axis=0), rtol=1e-12)


@pytest.mark.parametrize(("plusgroup", "oldest"), [(True, 236.840), (False, 181.959)])
def test_only_a_plus_group_keeps_its_own_survivors(plusgroup, oldest):
    n, z = np.array([1000.0, 500, 300, 100]), np.array([0.3, 0.4, 0.5, 0.6])
    assert next_numbers(n, z, plusgroup=plusgroup)[-1] == pytest.approx(oldest, abs=5e-4)


@given(z=st.floats(0, 5), start=st.floats(0, 1), end=st.floats(0, 1))
def test_mean_survival_is_the_average_over_the_period(z, start, end):
    start, end = sorted((start, end))
    times = start + (end - start) * (np.arange(2000) + 0.5) / 2000
    assert_allclose(mean_survival(np.array(z), start, end), np.exp(-z * times).mean(), rtol=1e-6)
