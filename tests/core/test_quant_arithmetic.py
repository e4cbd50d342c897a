import operator

import numpy as np
import pytest

import pyflr as fl
from tests.core.stocks import flat

NAN = np.nan
Q = fl.FLQuant([[1, 2, 3], [4, 5, 6]], [1, 2], [2000, 2001, 2002], units="t")
GAPS = Q.assign(NAN, age=1, year=2000).assign(NAN, year=2002)
BINARY = [operator.add, operator.sub, operator.mul, operator.truediv, operator.pow, operator.lt, np.maximum]


@pytest.mark.parametrize("name", ["sum", "mean", "min", "max", "var", "std", "median"])
def test_p1_missing_values_are_skipped_only_on_request(name):
    assert np.isnan(flat(getattr(GAPS, name)("age"))).tolist() == [True, False, True]
    skipped = getattr(GAPS, name)("age", skip_missing=True)
    assert np.isnan(flat(skipped)).tolist() == [name in ("var", "std"), False, True]


def test_p1_a_comparison_with_a_missing_value_is_missing():
    np.testing.assert_equal(flat(GAPS > 4), [NAN, 0, NAN, 0, 1, NAN])
    for result in (GAPS**0, ~(GAPS > 4), (GAPS > 4) | (Q > 4), np.where(GAPS > 4, 1, 0)):
        assert np.isnan(result) == np.isnan(GAPS)
    assert not (GAPS > 0).all()


def test_p2_iterations_broadcast_by_name():
    ssb = fl.FLQuant(100, years=[2000, 2001], iters=[1, 2])
    ratio = ssb / fl.FLQuant([50, 200], iters=[1, 2])
    assert (flat(ratio.sel(iter=1)), flat(ratio.sel(iter=2))) == ([2, 2], [0.5, 0.5])
    assert (ssb + ssb.sel(iter=2)).iters == (1, 2)
    with pytest.raises(fl.InputError, match="1-2 against 1-3"):
        ssb + fl.FLQuant(1, iters=[1, 2, 3])


@pytest.mark.parametrize("operation", BINARY)
def test_p2_an_unlabelled_array_is_never_recycled(operation):
    for left, right in ((Q, np.ones(3)), (np.ones(3), Q), (Q, [1, 2, 3])):
        with pytest.raises(fl.InputError, match="no labels"):
            operation(left, right)


@pytest.mark.parametrize("operation", BINARY)
def test_p3_labels_take_part(operation):
    with pytest.raises(fl.InputError, match="2000 against 2001"):
        operation(Q.sel(year=2000), Q.sel(year=2001))
    assert operation(Q, Q.sel(age=[2, 1], year=[2001, 2002, 2000])) == operation(Q, Q)


def test_p3_units_take_part():
    thousands, tonne, kilo = (fl.FLQuant(1, units=unit) for unit in ("thousands", "t", "kg"))
    assert (thousands * kilo).units == "t"
    assert (thousands * fl.FLQuant(1, units="g")).units == "kg"
    assert tonne + kilo == fl.FLQuant(1.001, units="t")
    assert np.minimum(tonne, kilo) == fl.FLQuant(0.001, units="t")
    assert tonne > kilo * 999
    assert tonne / fl.FLQuant(2, units="kt") == fl.FLQuant(0.0005)
    with pytest.raises(fl.InputError, match="'t' and in 'thousands'"):
        tonne + thousands


def test_conversion_needs_both_units():
    assert flat(Q.to_units("kg").sel(age=1)) == [1000, 2000, 3000]
    with pytest.raises(fl.InputError, match="must be stated"):
        Q.replace(units="NA").to_units("t")


def test_numbers_and_totals_spread():
    assert np.float64(2) * Q == 2 * Q == Q + Q
    assert flat((Q / Q.sum("age")).sum("age")) == pytest.approx([1, 1, 1])
    assert flat((12 / Q - 1).sel(age=1)) == [11, 5, 3]


def test_numpy_functions_keep_labels_and_carry_units():
    assert np.sqrt(Q**2) == abs(-Q) == np.round(Q + 0.2) == Q
    assert (np.log(Q).labels, np.log(Q).units) == (Q.labels, "")
    assert flat(np.where(Q > 4, Q, Q.to_units("kg") * 0)) == [0, 0, 0, 0, 5, 6]
    assert flat(np.clip(Q, fl.FLQuant(2000, units="kg"), 5)) == [2, 2, 3, 4, 5, 5]
    assert np.allclose(Q, Q.to_units("kg").sel(age=[2, 1]))
    assert np.nan_to_num(GAPS, copy=False) == np.where(np.isnan(GAPS), 0, GAPS)


def test_numpy_reductions_take_names_and_keep_their_own_meaning():
    assert np.sum(Q, axis="age") == np.sum(Q, 0) == Q.sum("age")
    assert (np.sum(Q), np.nanmax(GAPS), np.quantile(Q, 0.5)) == (21, 5, 3.5)
    assert np.var(Q) == np.var(Q.values)
    assert np.ravel(Q).tolist() == flat(Q)


@pytest.mark.parametrize(
    "use",
    [
        lambda: bool(Q > 1),
        lambda: np.where(Q == 1, 0, Q),
        lambda: np.concatenate([Q, Q.to_units("kg")]),
        lambda: np.add.reduce(Q),
        lambda: np.sum(Q, where=True),
        lambda: np.exp(Q, out=np.empty(Q.shape)),
        lambda: Q + "1",
        lambda: Q.quantile(95),
    ],
)
def test_uses_that_would_mislead_are_refused(use):
    with pytest.raises(fl.InputError):
        use()


def test_statistics_follow_r():
    assert Q.var("year") == fl.FLQuant(1, ages=[1, 2], units="t^2")
    assert flat(Q.quantile(0.25, "year")) == [1.5, 4.5]
    assert Q.mean(["age", "year"]) == fl.FLQuant(3.5, units="t")
