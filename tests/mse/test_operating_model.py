import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyflr as fl
from tests.mse.models import FUTURE, PAST, array, curve, fished, loop, model, simulated

STOCK = simulated()


@pytest.mark.parametrize(
    ("om", "words"),
    [
        (model(simulated(3, past=range(2019, 2021))), "need 3 years of SSB"),
        (model(simulated(stock_n=np.nan)), "Assess the stock first"),
        (model(STOCK.replace(fbar_ages=None)), "no Fbar ages"),
        (model(start_cv=[0.1, 0.2]), "2 values for the ages 1-6"),
        (model(mean_years=31), "only 1991-2020"),
        (model(rec_multipliers=fl.FLQuant(np.ones((1, 2)), years=FUTURE[:2])), "lacks the years 2023-2028"),
        (model(simulated(iters=2), sigma=[0.1, 0.2, 0.3]), "2 iterations and the SRR 3"),
        (model().replace(srr=model().srr.replace(lag=2)), "recruits of age 2"),
        (model(simulated(past=range(2017, 2021)), variability=fl.Variability()), "needs 5 years"),
    ],
)
def test_a_model_that_cannot_run_is_refused_with_the_cause(om, words):
    with pytest.raises(fl.InputError, match=words):
        loop(om).run(years=len(FUTURE), iters=3)


def test_doubtful_data_are_pointed_out():
    weight = array(STOCK, "stock_wt")
    weight[3, -1] = 0
    assert model().cautions(10) == []
    assert "0 in some of 2018-2020 at the mature ages 4" in model(simulated(stock_wt=weight)).cautions(1)[0]
    assert "do not make up the catch" in model(simulated(discards_n=0)).cautions(1)[0]
    assert "used again" in model(simulated(iters=2)).cautions(3)[0]


def test_given_multipliers_take_the_place_of_recruitment_noise():
    luck = np.random.default_rng(1).uniform(0.5, 2, (1, len(FUTURE), 4))
    truth, _ = fished(model(sigma=1.0, rec_multipliers=fl.FLQuant(luck, years=FUTURE)), range(1, 4))
    ssb = truth.data.ssb(truth.stock_n, truth.harvest, slice(None))
    assert_allclose(truth.stock_n[0, len(PAST) :], curve(ssb[len(PAST) - 1 : -1]) * luck[0, :, 1:])


def test_blim_is_the_stocks_own_or_its_lowest_ssb():
    assert model(STOCK.replace(refpts={"blim": 12})).blim == 12
    assert model().blim == STOCK.ssb().values.min()


def test_a_model_that_has_run_can_be_saved_and_sent_to_a_worker(tmp_path):
    om = model(variability=fl.Variability(years=20), bycatch=fl.Bycatch(harvest=[0.01] * 6, catch_wt=0.3))
    sent = pickle.dumps(om)
    fished(om)
    fl.save(tmp_path / "om.h5", om=om)
    assert fl.load(tmp_path / "om.h5")["om"] == pickle.loads(sent) == om
    assert len(pickle.dumps(om)) == len(sent)
