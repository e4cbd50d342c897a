import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp

import pyflr as fl
from pyflr.io import tables

names = st.text("ab=+-@'\",;#å<> \n1", max_size=6)
labels = names.filter(lambda name: name and name == name.strip())


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tidy") / "tidy.csv"


@st.composite
def quants(draw, rows=({"ages": [1, 2]}, {"ages": [0]}), years=([2000, 2001],)):
    named = {
        **draw(st.sampled_from(rows)),
        "years": draw(st.sampled_from(years)),
        "unit_names": draw(st.lists(labels, min_size=1, max_size=2, unique=True)),
        "seasons": draw(st.sampled_from([["all"], ["2", "10"]])),
        "areas": ["unique"],
        "iters": draw(st.sampled_from([[1], [7, 3]])),
    }
    values = draw(hnp.arrays(float, tuple(map(len, named.values()))))
    return fl.FLQuant(values, units=draw(st.sampled_from(["", "NA", "1000", "=t"])), **named)


@pytest.mark.filterwarnings("ignore:.*read as a number")
@given(quants([{"ages": ["all"]}, {"ages": [3, 1]}, {"lengths": [0.5, 12]}], [["all"], [1990, 2000], [1, 2]]))
def test_a_quant_comes_back(path, quant):
    tables.write_csv(path, quant)
    assert tables.read_table(path) == quant


@settings(max_examples=10)
@given(quants(), names, st.booleans())
def test_a_stock_comes_back(path, quant, name, ranged):
    ranges = {"plusgroup": quant.ages[-1], "fbar_ages": quant.ages[:1] * 2} if ranged else {}
    stock = fl.FLStock(
        name=name,
        desc=name,
        catch_n=quant,
        m=0.2,
        refpts={"blim": 0.1},
        metadata={name: (1, {"a": None})},
        **ranges,
    )
    tables.write_csv(path, stock)
    assert tables.read(path).stock() == stock


@settings(max_examples=10)
@given(quants(), st.lists(labels, min_size=2, max_size=2, unique=True), st.floats(0, 1))
def test_indices_come_back_in_order(path, quant, titles, end):
    total = quant.replace(values=1.5, ages="all")
    indices = {
        titles[0]: fl.FLIndex(name=titles[0], index=quant, effort=total, catch_n=quant, start=0, end=end),
        titles[1]: fl.FLIndex(name=titles[1], index=total, start=end, end=1, covers_ages=(2, 5)),
    }
    tables.write_csv(path, indices)
    assert list(tables.read(path).indices().items()) == list(indices.items())


def test_a_name_stays_text(path):
    tables.write_csv(path, fl.FLIndex(name="=1+1", index=fl.FLQuant(-2.5, [1], [2000]), start=0, end=1))
    with path.open(encoding="utf-8", newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["name"], row["value"]) == ("'=1+1", "-2.5")


def test_other_objects_are_refused(path):
    with pytest.raises(fl.InputError, match="save"):
        tables.write_csv(path, [1, 2])
