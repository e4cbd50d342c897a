"""Indices, and named collections of indices and stocks."""

import pickle

import numpy as np
import pytest

import pyflr as fl
from pyflr.core.named import FLIndices, FLStocks
from tests.core.stocks import flat, stock_s

S = stock_s()
SURVEY = fl.FLIndex(
    name="Q1",
    index=S.stock_n,
    start=0,
    end=0.25,
    catch_n=S.catch_n,
    catch_wt=S.catch_wt,
    index_var=S.m,
    effort=fl.FLQuant(2, years=2000),
)


def test_every_slot_of_an_index_is_cut_with_it():
    cut = SURVEY.trim(age=(2, 3)).window(end=2001)
    assert (cut.catch_wt.ages, cut.effort.years, cut.index_q) == ((2, 3), (2000, 2001), None)


def test_the_plus_group_of_an_index_conserves_index_and_catch():
    grouped = SURVEY.set_plusgroup(3)
    group = [flat(getattr(grouped, name))[-1] for name in ("index", "catch_n", "catch_wt", "index_var")]
    assert group == pytest.approx([400, 50, 2.8, np.nan], nan_ok=True)
    assert (grouped.plusgroup, grouped.effort) == (3, SURVEY.effort)


def test_a_biomass_index_may_say_which_ages_it_covers():
    biomass = SURVEY.replace(index=S.tsb(), covers_ages=(2, 4))
    assert (biomass.is_biomass, biomass.covers_ages) == (True, (2, 4))


@pytest.mark.parametrize(
    "bad",
    [
        {"start": 0.5},
        {"end": 3},
        {"plusgroup": 3},
        {"covers_ages": (1, 2)},
        {"effort": fl.FLQuant(1, years=1999)},
        {"index_q": S.m.sel(age=[1, 2])},
        {"index": S.m.replace(lengths=S.ages)},
        {"index": S.m.mean("year")},
    ],
)
def test_an_index_is_valid_once_built(bad):
    with pytest.raises(fl.InputError):
        SURVEY.replace(**bad)


def test_a_collection_is_an_ordered_mapping():
    indices = FLIndices([SURVEY.replace(name="Q3"), SURVEY])
    assert (list(indices), indices["Q1"], "Q2" in indices) == (["Q3", "Q1"], SURVEY, False)
    assert indices == dict(indices) == pickle.loads(pickle.dumps(indices))
    assert list(indices.pick("Q1").window(1999)["Q1"].years) == [1999, 2000]
    with pytest.raises(fl.InputError, match="Choose from: Q3, Q1"):
        indices[0]
    with pytest.raises(fl.InputError, match="has no"):
        indices[["Q1", "Q3"]]


@pytest.mark.parametrize("members", [[S, S], [SURVEY], {1: S}, "cod"])
def test_members_are_of_one_kind_and_have_distinct_names(members):
    with pytest.raises(fl.InputError):
        FLStocks(members)


def test_stocks_are_summarised_together_only_in_one_unit():
    stocks = FLStocks({"base": S, "heavy": S.replace(stock_wt=S.stock_wt * 2)})
    assert stocks.summary()["ssb"].to_dict() == {("base", 2000): 1130, ("heavy", 2000): 2260}
    with pytest.raises(fl.InputError, match="ssb is in different units"):
        FLStocks({**stocks, "grams": S.replace(stock_wt=S.stock_wt.to_units("g"))}).summary()
