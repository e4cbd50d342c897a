import numpy as np
from numpy.testing import assert_allclose

from pyflr.mse.smoothing import smooth

YEARS = np.arange(25.0)


def test_the_last_value_is_that_of_a_weighted_line():
    values = 10 + np.random.default_rng(1).normal(size=25)
    line = np.polyfit(YEARS[-8:] - 24, values[-8:], 1, w=(1 - ((24 - YEARS[-8:]) / 8) ** 3) ** 1.5)
    assert_allclose(smooth(values[None, :, None], 8).last, line[1])


def test_a_straight_line_with_gaps_leaves_no_residuals():
    values = (5 + YEARS)[None, :, None].copy()
    values[0, [3, 10, 11, 24]] = np.nan
    fit = smooth(values, 10)
    assert_allclose(fit.last, 28)
    assert_allclose(fit.residuals, 0 * values)


def test_a_steep_fall_does_not_pass_zero():
    assert smooth(np.exp(-YEARS)[None, :, None], 10).last == np.exp(-24)


def test_residuals_keep_the_spread_of_the_noise_even_at_the_ends():
    values = np.exp(0.1 * np.random.default_rng(1).normal(size=(1, 12, 4000)))
    assert_allclose(smooth(values, 10).residuals.std(axis=2), 0.1, rtol=0.05)


def test_too_few_values_are_not_smoothed():
    assert np.isnan(smooth(np.array([1, 2, np.nan, 3, 4.0])[None, :, None], 10).last).all()
