import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from pyflr.core.draws import Draws

MANY = Draws(1, range(20_000))


@given(
    first=st.integers(0, 40),
    count=st.integers(1, 20),
    size=st.integers(1, 9),
    years=st.lists(st.integers(-3, 6), min_size=1, max_size=5),
)
def test_a_draw_depends_on_neither_block_nor_order_nor_other_draws(first, count, size, years):
    whole = Draws(5, range(60)).normal("a", range(-3, 7), 9)
    part = Draws(5, range(first, first + count))
    part.normal("b", years, size)
    expected = whole[:size, np.add(years, 3), first : first + count]
    assert_array_equal(part.normal("a", years, size), expected)


def test_seeds_sources_elements_years_and_replicates_are_independent():
    own = MANY.normal("a", [2000, 2001], 6).reshape(12, -1)
    others = [MANY.normal("b", [2000]), Draws(2, MANY.replicates).normal("a", [2000])]
    others.append(Draws(1, range(1, 20_001)).normal("a", [2000]))
    assert_allclose(np.corrcoef([*own, *(other[0, 0] for other in others)]), np.eye(15), atol=0.03)
    assert len(np.unique(own)) == own.size


@pytest.mark.parametrize(("method", "law"), [("uniform", "uniform"), ("normal", "norm")])
def test_draws_have_their_distribution(method, law):
    assert stats.kstest(getattr(MANY, method)("a", [1, 2], 5).ravel(), law).pvalue > 0.01


def test_lognormal_multipliers_have_mean_one_and_the_cv_of_each_element():
    draws = MANY.lognormal("a", range(10), [0, 0.3, 0.8])
    assert_allclose(draws.mean(axis=(1, 2)), 1, atol=0.006)
    assert_allclose(draws.std(axis=(1, 2)), [0, 0.3, 0.8], rtol=0.015)
