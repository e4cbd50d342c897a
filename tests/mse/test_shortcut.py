import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyflr as fl
from tests.mse.models import FUTURE, fished, loop, model

TRUTH, DRAWS = fished(model(), range(3000))


@pytest.mark.parametrize("rho", [-0.5, 0, 0.8])
def test_the_error_has_its_bias_cv_and_correlation(rho):
    assess = fl.Shortcut(cv=0.3, rho=rho, bias=1.2).start(TRUTH, DRAWS)
    error = np.array([assess(y, slice(None)).stock_n[0, -1] / TRUTH.until(y).stock_n[0, -1] for y in FUTURE])
    assert_allclose([error.mean(), error.std() / error.mean()], [1.2, 0.3], atol=0.012)
    logs = np.log(error)
    assert np.corrcoef(logs[1:].ravel(), logs[:-1].ravel())[0, 1] == pytest.approx(rho, abs=0.02)


def test_only_the_last_year_is_wrong_with_f_as_low_as_numbers_are_high():
    true, seen = TRUTH.until(2023, slice(5, 9)), fl.Shortcut().start(TRUTH, DRAWS)(2023, slice(5, 9))
    error = seen.stock_n / true.stock_n
    assert (error[:, :-1] == 1).all()
    assert_allclose(error / error[0], 1)
    assert_allclose(seen.harvest * error, true.harvest)


def test_without_error_it_is_the_perfect_assessment():
    runs = [
        loop(model(sigma=0.3), assessment=a).run(years=5, iters=3) for a in ("perfect", fl.Shortcut(cv=0))
    ]
    assert_array_equal(runs[0].tac.values, runs[1].tac.values)
