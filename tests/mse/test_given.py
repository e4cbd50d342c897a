import numpy as np
import pytest

import pyflr as fl
from pyflr.mse import given

YEARS = range(2000, 2003)


@pytest.mark.parametrize("cv", [-0.1, [0.1, np.nan], "0.2", [[0.1]], None])
def test_a_setting_by_age_must_be_numbers(cv):
    with pytest.raises(fl.InputError, match="cv must be a finite number"):
        fl.CPUE(cv=cv)


@pytest.mark.parametrize(
    ("values", "ages", "words"),
    [
        (np.ones((2, 3)), None, "single row"),
        (np.ones((2, 3)), [2, 3], "lacks the ages 3"),
        (np.ones((2, 3, 2)), [1, 2], "has 2 iterations"),
        (np.full((2, 3), np.nan), [1, 2], "missing or negative"),
        (-np.ones((2, 3)), [1, 2], "missing or negative"),
    ],
)
def test_multipliers_must_cover_the_run(values, ages, words):
    (problem,) = given.coverage_problems(fl.FLQuant(values, [1, 2], YEARS), "x", ages, YEARS, 3)
    assert words in problem


def test_multipliers_are_taken_by_label_and_replicate():
    values = np.arange(24.0).reshape(2, 3, 4)
    taken = given.multipliers(fl.FLQuant(values, [1, 2], YEARS), [2], YEARS[1:], range(2, 4))
    assert (taken == values[1:, 1:, 2:]).all()
