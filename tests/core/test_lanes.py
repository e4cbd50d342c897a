import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pyflr.core import lane_math
from pyflr.core.jit import kernel
from pyflr.core.lanes import WIDTH, Table


@kernel
def _apply(x, out, rows):
    for i in range(rows):
        out[i, 0] = lane_math.exp(x[i, 0])
        out[i, 1] = lane_math.expm1(x[i, 0])
        out[i, 2] = lane_math.log(x[i, 0])


def apply(values):
    rows = len(values) // WIDTH
    x, out = Table(rows, 1), Table(rows, 3)
    x.values[:, 0] = np.reshape(values, (rows, WIDTH))
    _apply(x, out, rows)
    return {function: out.values[:, i].ravel() for i, function in enumerate((np.exp, np.expm1, np.log))}


@pytest.mark.parametrize(
    "values",
    [
        np.linspace(-750, 750, 8000),
        np.geomspace(1e-310, 1e308, 8000),
        1 + np.linspace(-1e-3, 1e-3, 800),
        np.array([0.0, 1.0, -1.0, np.nan, np.inf, -np.inf, 1e-20, -1e-20] * WIDTH),
    ],
)
def test_exp_and_log_agree_with_numpy_over_the_whole_range(values):
    with np.errstate(all="ignore"):
        for function, ours in apply(values).items():
            assert_allclose(ours, function(values), rtol=1e-15)


@kernel
def _log_ratios(x, rows):
    for i in range(rows):
        x[i, 2] = lane_math.log_ratio(x[i, 0], x[i, 1])


def test_the_log_of_a_ratio_is_exact_for_equal_values_and_close_for_all():
    rng, x = np.random.default_rng(1), Table(600, 3)
    x.values[:, 0] = 10 ** rng.uniform(-200, 200, (600, WIDTH))
    x.values[:, 1] = x.values[:, 0] * np.exp(rng.normal(0, [[0], [1], [30]] * 200, (600, WIDTH)))
    _log_ratios(x, 600)

    assert (x.values[::3, 2] == 0).all()
    assert_allclose(x.values[:, 2], np.log(x.values[:, 0] / x.values[:, 1]), rtol=1e-15, atol=3e-16)


def test_a_lane_does_not_depend_on_its_neighbours():
    calm, wild = (
        apply([0.37] * WIDTH),
        apply(np.resize([0.37, np.nan, np.inf, 0, -1, 1e308, -900, 1e-320], WIDTH)),
    )
    for function in calm:
        assert_array_equal(calm[function][0], wild[function][0])
