"""Building, selecting, assigning and joining."""

import copy
import pickle

import numpy as np
import pytest

import pyflr as fl
from tests.core.stocks import flat

NAN = np.nan
Q = fl.FLQuant([[1, 2, 3], [4, 5, 6]], [1, 2], [2000, 2001, 2002], units="t")
BY_LENGTH = fl.FLQuant([[1, 2], [3, 4]], lengths=[0.3, 2], years=[2000, 2001])


def test_p4_a_transposed_table_is_refused_with_both_shapes():
    with pytest.raises(fl.InputError, match=r"27 x 5.*0-4.*1981-2007.*5 x 27.*Transpose"):
        fl.FLQuant(np.ones((27, 5)), range(5), range(1981, 2008))


@pytest.mark.parametrize(
    ("values", "named"),
    [
        (np.ones(6), {"ages": [1, 2], "years": [1, 2, 3]}),
        ([1, 2], {"ages": [1, 2], "years": [2000, 2001]}),
        ([[1, 2], [3]], {}),
        ("many", {}),
        ([1, 2], {}),
        ([], {}),
        (np.ones((1, 1, 1, 1)), {}),
        (1, {"ages": [1, 1]}),
        (1, {"ages": [1.5]}),
        (1, {"ages": []}),
        (1, {"iters": "all"}),
        (1, {"ages": [1], "lengths": [1]}),
        (1, {"lengths": [NAN]}),
        (1, {"units": 1000}),
        (1, {"year": 2000}),
    ],
)
def test_nothing_is_reshaped_or_guessed(values, named):
    with pytest.raises(fl.InputError):
        fl.FLQuant(values, **named)


def test_a_list_runs_along_the_dimension_with_several_labels():
    assert fl.FLQuant([1, 2], iters=[1, 2]).shape == (1, 1, 1, 1, 1, 2)
    assert fl.FLQuant([1, 2], ages=[3], years=[2000, 2001]).shape == (1, 2, 1, 1, 1, 1)


def test_a_masked_value_is_missing():
    assert np.isnan(fl.FLQuant(np.ma.array([1, 2], mask=[0, 1]), ages=[1, 2]).values[1]).all()


def test_the_na_of_r_is_missing_without_warnings():
    na = np.array([0x7FF00000000007A2], dtype=np.uint64).view(float)
    assert np.isnan(fl.FLQuant(na).values * 2).all()


def test_a_quant_and_its_copies_cannot_change():
    source = np.ones((1, 1))
    quant = fl.FLQuant(source)
    source[:] = 2
    for same in (quant, copy.deepcopy(quant), pickle.loads(pickle.dumps(quant)), quant.replace(units="")):
        assert same == fl.FLQuant(1)
        assert not same.values.flags.writeable
    with pytest.raises(fl.InputError, match="assign"):
        quant[0] = 1


def test_selection_is_by_label():
    assert flat(Q.sel(age=2, year=[2002, 2000])) == [6, 4]
    assert Q.trim(year=(2001, 2002)) == Q.trim(year=range(2001, 2003)) == Q.sel(year=[2001, 2002])
    with pytest.raises(fl.InputError, match="no age 0; the ages are 1-2"):
        Q.sel(age=0)
    with pytest.raises(fl.InputError, match="Did you mean 'year'"):
        Q.sel(years=2000)
    with pytest.raises(fl.InputError, match="no year 2005"):
        Q.trim(year=(2000, 2005))


def test_assignment_matches_labels_and_converts_units():
    kilos = fl.FLQuant([7000, 8000], ages=[2, 1], units="kg")
    assert flat(Q.assign(kilos, year=[2000, 2002])) == [8, 2, 8, 7, 5, 7]
    assert flat(Q.assign([0, 9], age=1, year=[2002, 2001])) == [1, 9, 0, 4, 5, 6]
    assert flat(Q) == [1, 2, 3, 4, 5, 6]


def test_assigning_iterations_gives_them_to_every_cell():
    result = Q.assign(fl.FLQuant([10, 20], iters=[1, 2]), age=1, year=2000)
    assert flat(result.sel(age=1)) == [10, 20, 2, 2, 3, 3]


@pytest.mark.parametrize(
    "value", [Q.sel(year=2001), [1, 2, 3], "1", None, fl.FLQuant(1, units="days"), BY_LENGTH]
)
def test_assignment_refuses_what_does_not_fit(value):
    with pytest.raises(fl.InputError):
        Q.assign(value, year=2000)


def test_a_total_cannot_take_values_by_age():
    with pytest.raises(fl.InputError, match="ages 1-2"):
        Q.sum("age").assign(Q)


def test_window_and_extend_add_missing_cells():
    np.testing.assert_equal(flat(Q.window(2002, 2003)), [3, NAN, 6, NAN])
    assert Q.extend(year=[2003, 1999, 2000]) == Q.window(1999, 2003)
    assert flat(Q.extend(Q.mean("year"), year=2003).sel(year=2003)) == [2, 5]
    assert flat(Q.extend(0, age=0).sel(year=2000)) == [0, 1, 4]
    with pytest.raises(fl.InputError, match="empty"):
        Q.window(2005)


def test_propagate_repeats_only_a_single_label():
    sexes = Q.propagate(3, unit=["F", "M"])
    assert flat(sexes.sel(iter=3, unit="M")) == flat(Q)
    with pytest.raises(fl.InputError, match="Only one iter"):
        sexes.propagate(6)


def test_combine_joins_in_order_and_in_one_unit():
    assert Q.sel(year=2001).combine(Q.sel(year=[2002, 2000], age=[2, 1]), dim="year") == Q
    joined = Q.combine(Q.to_units("kg").propagate(2))
    assert joined == Q.propagate(3)
    assert Q.propagate(unit="M").combine(Q.propagate(unit="F"), dim="unit").unit_names == ("M", "F")


@pytest.mark.parametrize(
    ("other", "dim"),
    [(Q, "year"), (Q, "unit"), (Q.sum("age"), "iter"), (Q.window(2001, 2003), "iter"), (1, "iter")],
)
def test_combine_refuses_overlaps_and_gaps(other, dim):
    with pytest.raises(fl.InputError):
        Q.combine(other, dim=dim)


def test_lengths_may_be_fractions():
    assert (BY_LENGTH.dims[0], BY_LENGTH.lengths, BY_LENGTH.ages) == ("length", (0.3, 2), ())
    assert flat(BY_LENGTH.sel(length=0.1 * 3)) == [1, 2]
    assert BY_LENGTH.replace(values=0).lengths == BY_LENGTH.window(2001).lengths == (0.3, 2)
    assert flat(BY_LENGTH.sum("length") * BY_LENGTH.sum("length")) == [16, 36]
    assert (BY_LENGTH.sum("length") / BY_LENGTH).lengths == (0.3, 2)
    assert BY_LENGTH.assign(BY_LENGTH.mean("length"), length=2).values[1].ravel().tolist() == [2, 3]


def test_lengths_do_not_combine_with_equal_ages():
    by_length = Q.replace(lengths=Q.ages)
    assert by_length != Q
    for mixing in (lambda: Q + by_length, lambda: by_length * Q, lambda: Q.combine(by_length)):
        with pytest.raises(fl.InputError, match="by length"):
            mixing()
    with pytest.raises(fl.InputError, match="no dimension 'age'"):
        by_length.sum("age")
