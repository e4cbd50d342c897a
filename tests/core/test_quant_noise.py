import numpy as np
import pytest

import pyflr as fl

ONES = fl.FLQuant(1, [0, 1], range(2000, 2006), units="1000")


@pytest.mark.parametrize(("centre", "mean", "median"), [("mean", 1, 0.835), ("median", 1.197, 1)])
def test_lognormal_noise_has_the_centre_asked_for(centre, mean, median):
    noisy = ONES.lognormal_noise(0.6, seed=1, iters=5000, centre=centre)
    assert (np.mean(noisy), np.median(noisy)) == pytest.approx((mean, median), abs=0.01)
    assert noisy.units == "1000"


@pytest.mark.parametrize("rho", [-0.5, 0, 0.8])
def test_ar1_noise_is_stationary_with_its_correlation_across_years_only(rho):
    noisy = ONES.sel(year=[2003, 2000, 2001]).normal_noise(2, seed=1, iters=20000, rho=rho)

    def correlation(one, other):
        return np.corrcoef(np.ravel(noisy.sel(**one)), np.ravel(noisy.sel(**other)))[0, 1]

    np.testing.assert_allclose(noisy.std("iter").values, 2, rtol=0.02)
    assert correlation({"year": 2000}, {"year": 2001}) == pytest.approx(rho, abs=0.02)
    assert correlation({"year": 2001}, {"year": 2003}) == pytest.approx(rho**2, abs=0.02)
    assert correlation({"age": 0}, {"age": 1}) == pytest.approx(0, abs=0.02)


def test_a_draw_depends_only_on_the_seed_and_its_labels():
    whole, part = (
        ONES.propagate(20, unit=["F", "M"]),
        {"age": 1, "year": [2002, 2004], "iter": [9, 7], "unit": "M"},
    )
    assert whole.lognormal_noise(0.3, seed=4).sel(**part) == whole.sel(**part).lognormal_noise(0.3, seed=4)
    assert len(np.unique(whole.lognormal_noise(0.3, seed=4))) == whole.values.size
    assert whole.lognormal_noise(0.3, seed=4) != whole.lognormal_noise(0.3, seed=5)


def test_sd_may_differ_by_age_and_have_a_unit():
    noisy = ONES.normal_noise(fl.FLQuant([500, 0], ages=[1, 0], units="1"), seed=1, iters=3)
    assert noisy.sel(age=0) == ONES.sel(age=0).propagate(3)
    assert noisy.sel(age=1) == ONES.sel(age=1).normal_noise(0.5, seed=1, iters=3)


@pytest.mark.parametrize(
    "bad", [{"sd": -1}, {"sd": -ONES}, {"rho": 2}, {"seed": None}, {"iters": 0}, {"centre": "mode"}]
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(fl.InputError):
        ONES.lognormal_noise(**{"sd": 1, "seed": 1} | bad)
