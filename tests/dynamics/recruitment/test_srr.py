import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import pyflr as fl
from pyflr.core.draws import Draws
from pyflr.dynamics.recruitment import MODELS, SRR
from pyflr.dynamics.recruitment.curves import CURVES

# Parameters, and the recruits at an SSB of 500 by hand
EXAMPLES = {
    "ricker": ({"a": 4, "b": 0.002}, 2000 / np.e),
    "bevholt": ({"a": 1000, "b": 500}, 500),
    "segreg": ({"a": 3, "b": 200}, 600),
    "butterworth_bergh": ({"a": 900, "b": 750}, 600),
    "shepherd": ({"a": 5, "b": 250, "c": 2}, 500),
    "saila_lorda": ({"a": 0.02, "b": 0.004, "c": 2}, 5000 / np.e**2),
    "depensatory": ({"a": 1000, "b": 250, "c": 2}, 800),
    "cushing": ({"a": 20, "b": 0.5}, 20 * 500**0.5),
    "geomean": ({"a": 700}, 700),
}
SSB = np.array([1.0, 50, 500, 5000])


def example(model, **options):
    return SRR(model=model, params=EXAMPLES[model][0], **options)


@pytest.mark.parametrize("model", MODELS)
def test_each_curve_is_its_stated_formula_and_finite_at_zero(model):
    srr = example(model)
    assert_allclose(srr.predict([0, 500]), [700 * (model == "geomean"), EXAMPLES[model][1]], rtol=1e-14)
    assert np.isnan(srr.predict(np.nan))
    assert srr.formula in repr(srr)
    assert type(srr.params["a"]) is float


@pytest.mark.parametrize("model", MODELS)
@given(spr=st.floats(0.01, 100), c=st.sampled_from([0.3, 1, 1.01, 2, 6]))
def test_the_equilibrium_is_the_largest_ssb_that_replaces_itself(model, spr, c):
    params = EXAMPLES[model][0] | ({"c": c} if "c" in EXAMPLES[model][0] else {})
    srr = SRR(model=model, params=params)
    ssb = CURVES[model].equilibrium(np.array(spr), srr.params)
    assert_allclose(spr * srr.predict(ssb), ssb, rtol=1e-9)
    larger = ssb * (1 + 1e-6) + np.geomspace(1e-3, 1e9, 500)
    assert (spr * srr.predict(larger) <= larger * (1 + 1e-12)).all()


@pytest.mark.parametrize("model", sorted(set(MODELS) - {"geomean"}))
@given(spr0=st.floats(1.5, 20))
def test_p11_steepness_and_back_keeps_the_predictions(model, spr0):
    srr = example(model)
    form = srr.to_steepness(spr0)
    assert_allclose(SRR.from_steepness(model, **form).predict(SSB), srr.predict(SSB), rtol=1e-7)
    assert_allclose(srr.predict(form["ssb0"]) * spr0, form["ssb0"])


@pytest.mark.parametrize(("model", "c"), [("ricker", None), ("bevholt", None), ("depensatory", 2)])
def test_steepness_is_the_share_of_recruits_at_a_fifth_of_the_unfished_ssb(model, c):
    srr = SRR.from_steepness(model, steepness=[0.4, 0.9], ssb0=1000, spr0=2, c=c)
    assert_allclose(srr.predict([[200], [1000]]), [[200, 450], [500, 500]])


@pytest.mark.parametrize(
    ("model", "h"), [("bevholt", 0.2), ("bevholt", 1.1), ("ricker", 0.1), ("segreg", 0.1)]
)
def test_an_impossible_steepness_is_refused(model, h):
    with pytest.raises(fl.InputError, match="steepness"):
        SRR.from_steepness(model, steepness=h, ssb0=1000, spr0=2)


def test_a_stock_that_cannot_replace_itself_has_no_steepness():
    with pytest.warns(fl.FLWarning, match="no equilibrium"):
        assert np.isnan(example("ricker").to_steepness(0.1)["steepness"])


def test_p11_other_sources_give_the_same_names_other_meanings():
    eqsim = SRR.from_form("bevholt", "eqsim", {"a": 1000, "b": 500})
    assert_allclose(eqsim.predict(500), 1000 * 500 / (1 + 500 * 500))
    assert eqsim.to_form("eqsim") == pytest.approx({"a": 1000, "b": 500})
    kell = example("bevholt").to_form("kell")
    assert_allclose(SSB / (kell["alpha"] * SSB + kell["beta"]), example("bevholt").predict(SSB))
    assert example("shepherd").to_form("kell")["gamma"] == 3
    for model in ("ricker", "bevholt", "shepherd", "saila_lorda"):
        back = SRR.from_form(model, "kell", example(model).to_form("kell"))
        assert_allclose(back.predict(SSB), example(model).predict(SSB))


def test_a_quant_is_converted_to_the_units_of_the_fit_and_lagged():
    ssb = fl.FLQuant([100, 200], years=[2000, 2001], units="t")
    rec = fl.FLQuant([300, 600], ages=[3], years=[2003, 2004], units="1000")
    srr = example("segreg", ssb=ssb, rec=rec)
    assert (srr.lag, srr.ssb.years) == (3, (2003, 2004))
    assert srr.predict(ssb.replace(values=[1e5, 2e5], units="kg")) == rec == srr.fitted()
    assert srr.rss() == 0
    with pytest.raises(fl.InputError, match="cannot be combined"):
        srr.predict(ssb.replace(units="1000"))
    with pytest.raises(fl.InputError, match="does not pair"):
        example("segreg", ssb=ssb, rec=rec, lag=1)


def test_p2_parameters_go_with_iterations_not_years():
    srr = SRR(model="segreg", params={"a": [1, 2], "b": 1000})
    assert_array_equal(srr.predict(np.full((2, 2), 100.0)), [[100, 200], [100, 200]])
    assert_array_equal(srr.predict(fl.FLQuant(100, years=[1, 2])).values.squeeze(), [[100, 200], [100, 200]])
    assert srr.take([1, 1, 0]).params["a"].tolist() == [2, 2, 1]
    assert srr.take([1]).params == {"a": 2.0, "b": 1000.0}
    assert (one := example("ricker")).take([5, 6]) is one
    for bad in (lambda: srr.predict(np.ones(3)), lambda: srr.take([2]), lambda: srr.replace(sigma=[1, 1, 1])):
        with pytest.raises(fl.InputError):
            bad()
    assert pickle.loads(pickle.dumps(srr)) == srr != srr.take([1, 0])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": "riker"}, "Did you mean 'ricker'"),
        ({"params": {"a": 1}}, "parameters a, b"),
        ({"params": {"a": -1, "b": 1}}, "a must be finite and above 0"),
        ({"params": {"a": np.nan, "b": 1}}, "a must be finite"),
        ({"params": {"a": "1", "b": 1}}, "must be a number"),
        ({"sigma": -0.1}, "sigma"),
        ({"rho": 1}, "rho"),
    ],
)
def test_bad_values_are_refused(changes, message):
    with pytest.raises(fl.InputError, match=message):
        example("ricker").replace(**changes)


def test_p13_multipliers_have_mean_one_and_the_stated_correlation():
    factors = example("ricker", sigma=0.6, rho=0.7).multipliers(Draws(1, range(40000)), range(2000, 2030))
    logs = np.log(factors[-2:])
    assert factors[-1].mean() == pytest.approx(1, abs=0.01)
    assert logs[1].std() == pytest.approx(0.6, abs=0.01)
    assert np.corrcoef(logs)[0, 1] == pytest.approx(0.7, abs=0.01)


def test_the_last_residual_decays_over_a_gap_while_the_variance_grows():
    srr = example("ricker", sigma=0.5, rho=0.8, last_residual=1.0, last_year=2000)
    draws = Draws(3, range(4))
    normal = draws.normal("recruitment", [2003, 2004])[0]
    first = 0.8**3 + 0.5 * np.sqrt(1 - 0.8**6) * normal[0]
    second = 0.8 * first + 0.5 * 0.6 * normal[1]
    assert_allclose(srr.multipliers(draws, [2003, 2004]), np.exp(np.array([first, second]) - 0.125))
    with pytest.raises(fl.InputError, match="after the last fitted"):
        srr.multipliers(draws, [2000, 2001])


@pytest.mark.parametrize("model", MODELS)
def test_p18_a_replicate_has_the_same_bits_in_any_block(model):
    varied = np.linspace(1, 1.5, 21)
    params = {name: value * varied for name, value in EXAMPLES[model][0].items()}
    srr = SRR(model=model, params=params, sigma=varied / 3, rho=varied / 2, last_residual=0.3, last_year=1996)

    def recruits(block):
        part = srr.take(block)
        return part.predict(333.3 * varied[block]) * part.multipliers(Draws(1, block), range(2000, 2005))

    alone = np.hstack([recruits(range(i, i + 1)) for i in range(21)])
    assert_array_equal(alone, recruits(range(21)))
