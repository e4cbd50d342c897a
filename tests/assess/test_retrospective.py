from types import SimpleNamespace

import numpy as np
import pytest

import pyflr as fl
from tests.assess.simulated import data, truth

STOCK, SURVEY = data()  # years 2000-2014
XSA = fl.XSA.for_stock(STOCK)


@pytest.mark.parametrize(
    "estimator",
    [
        XSA,
        fl.VPA(f_last_year=0.3, f_oldest_age=0.5),
        fl.SeparableVPA(ref_age=3, f_last_year=0.4, sep_years=6),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_a_peel_is_a_fit_from_scratch_and_rho_is_their_mean_relative_difference(estimator, tmp_path):
    retro = fl.retrospective(estimator, STOCK, SURVEY, peels=3)

    full, differences = estimator.fit(STOCK, SURVEY).stock, []
    for year, peel in zip((2013, 2012, 2011), retro.peels, strict=True):
        assert peel == estimator.fit(STOCK.window(end=year), SURVEY.window(end=year)).stock
        differences.append(float(peel.ssb().sel(year=year)) / float(full.ssb().sel(year=year)) - 1)
    assert retro.mohn_rho["ssb"] == pytest.approx(np.mean(differences))
    fl.save(tmp_path / "retro.h5", retro=retro)
    assert fl.load(tmp_path / "retro.h5")["retro"] == retro


def test_a_vpa_started_from_the_true_f_has_no_pattern():
    assert fl.retrospective(fl.VPA(), truth()).mohn_rho == pytest.approx({"ssb": 0, "fbar": 0, "rec": 0})


def test_a_users_estimator_sees_an_index_keep_its_lead():
    seen = []

    def fit(stock, indices):
        seen.append((stock.years[-1], indices["Survey"].years[-1]))
        return SimpleNamespace(stock=stock, converged=True)

    fl.retrospective(SimpleNamespace(fit=fit), truth().window(end=2013), SURVEY, peels=2)

    assert seen == [(2013, 2014), (2012, 2013), (2011, 2012)]


def test_a_failed_peel_is_kept_as_missing_and_named():
    with pytest.warns(fl.FLWarning, match="peel to 2012 failed .* no usable index"):
        retro = fl.retrospective(XSA, STOCK, SURVEY.window(start=2012), peels=2)

    assert retro.table()["ssb"].isna().tolist() == [False, True]
    assert retro.mohn_rho["ssb"] == retro.table().loc[2013, "ssb"]


def test_peels_that_do_not_converge_are_named():
    with pytest.warns(fl.FLWarning) as caught:
        retro = fl.retrospective(XSA.replace(maxit=3), STOCK, SURVEY, peels=2)

    assert "peels to 2012-2013 did not converge" in str(caught[-1].message) == retro.notes[0]


def test_a_fitted_peel_without_a_value_makes_rho_missing():
    stock = STOCK.replace(stock_wt=STOCK.stock_wt.assign(np.nan, age=3, year=2012))

    rho = fl.retrospective(XSA, stock, SURVEY, peels=3).mohn_rho

    assert np.isnan(rho["ssb"])
    assert np.isfinite(rho["fbar"])


@pytest.mark.parametrize(
    ("estimator", "stock", "peels", "message"),
    [
        (XSA, STOCK, 0, "peels"),
        (XSA, STOCK, 14, "at most 13"),
        (fl.XSA, STOCK, 2, "such as XSA"),
        (XSA, STOCK.propagate(2), 2, "one iteration"),
    ],
)
def test_bad_input_is_refused(estimator, stock, peels, message):
    with pytest.raises(fl.InputError, match=message):
        fl.retrospective(estimator, stock, SURVEY, peels=peels)
