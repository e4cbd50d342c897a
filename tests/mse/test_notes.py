import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyflr as fl
from tests.mse.models import array, loop, model, series, simulated

pytestmark = pytest.mark.filterwarnings("ignore::pyflr.FLWarning")


def failing_recruitment(**settings):
    """The future brings a twentieth of the usual recruits."""
    poor = fl.FLQuant(np.full((1, 15), 0.05), years=range(2021, 2036))
    return loop(model(rec_multipliers=poor), hcr=fl.HCR(f_target=0.8, transition=0), **settings)


def told(loop, iters=1):
    return " ".join(loop.run(years=15, iters=iters).notes)


@pytest.mark.parametrize(
    ("rec_years", "columns"),
    [(None, slice(None)), (4, slice(-4, None)), ((1980, 1995), slice(5)), ((2016, 2100), slice(25, None))],
)
def test_the_forecast_takes_the_mean_of_the_chosen_years(rec_years, columns):
    assumed = []
    rule = lambda situation: assumed.append(situation.recruits[0]) or 100.0  # noqa: E731
    run = loop(model(), hcr=rule, rec_years=rec_years).run(years=4, iters=1)
    recruits = np.concatenate([series(run.loop.om.stock.rec()), series(run.rec)])[:, 0]

    assert_allclose(assumed, [np.exp(np.log(recruits[: 30 + k][columns]).mean()) for k in range(3)])


@pytest.mark.parametrize("rec_years", [1998, 0, (2021, 2030), (1950, 1990)])
def test_years_without_recruits_are_refused(rec_years):
    with pytest.raises(fl.FLError, match="rec_years"):
        loop(model(), rec_years=rec_years).run(years=2, iters=1)


def test_f_stuck_at_its_cap_is_told_with_its_cause():
    assumed = told(failing_recruitment())
    bound = told(failing_recruitment(assessment="projection", tac_bounds=0.05))

    assert "In 100% of the replicates" in assumed
    assert ("rec_years" in assumed, "TAC bound" in assumed) == (True, False)
    assert ("rec_years" in bound, "TAC bound" in bound) == (False, True)
    assert told(failing_recruitment(assessment="projection")) == ""


def test_a_biased_xsa_is_told():
    harvest = array(simulated(), "harvest")
    harvest[-1] /= 10

    assert "XSA typically" in told(loop(model(simulated(harvest=harvest)), assessment="xsa"), 4)
    assert "XSA typically" not in told(loop(model(), assessment="xsa"), 4)


def test_of_notes_that_differ_in_numbers_alone_the_worst_is_told():
    run = loop(model()).run(years=2, iters=1)
    results = {
        k: run.replace(notes=(f"SSB reaches {n}.",))
        for k, n in {"a": "900", "b": "1,200", "c": "3.5"}.items()
    }
    with pytest.warns(fl.FLWarning) as caught:
        fl.performance(results)

    assert str(caught[0].message) == "In 'b': SSB reaches 1,200. Likewise, or less, in 'a', 'c'."


def test_the_error_that_is_told_does_not_depend_on_the_blocks():
    def rule(situation):
        if (situation.estimate.stock_n[0, -1] > 2200).any():
            raise ValueError(f"{situation.year}, {situation.estimate.stock_n[0, -1].max()}")
        return 100.0

    one, many = (loop(model(sigma=0.4), hcr=rule).run(years=6, iters=70, jobs=n).notes for n in (1, 8))

    assert one == many
    assert "ValueError" in one[0]
