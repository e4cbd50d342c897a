import numpy as np
from numpy.testing import assert_allclose

import pyflr as fl
from pyflr.core.draws import Draws
from tests.mse.models import loop, model


def test_the_error_has_its_bias_and_cv_and_is_new_each_year():
    fishery, draws = fl.Implementation(bias=1.1, cv=0.2), Draws(1, range(20_000))
    first, second = (fishery(np.full(20_000, 100.0), year, draws) for year in (2021, 2022))
    assert_allclose([first.mean(), first.std()], [110, 22], atol=0.5)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.02


def test_the_catch_departs_from_the_tac_by_the_bias():
    result = loop(model(), implementation=fl.Implementation(bias=1.1)).run(years=5, iters=2)
    assert_allclose(result.catch.values, 1.1 * result.tac.values)
