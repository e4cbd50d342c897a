import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import pyflr as fl
from tests.core.stocks import flat

Q = fl.FLQuant([[1, 2, 3], [4, 5, 6]], [1, 2], [2000, 2001, 2002], units="t")


@st.composite
def quants(draw):
    def some(labels):
        return draw(st.none() | st.lists(labels, min_size=1, max_size=3, unique=True))

    rows = {"ages": some(st.integers(0, 9))}
    if draw(st.booleans()):
        rows = {"lengths": some(st.integers(0, 500).map(lambda mm: mm / 10))}
    text = st.sampled_from(["F", "M", "1", "10", "2", "all", "NA", "<b>", "é"])
    layers = {name: some(text) for name in ("unit_names", "seasons", "areas")}
    units = draw(st.sampled_from(["", "NA", "t", "10^3"]))
    blank = fl.FLQuant(
        0, years=some(st.integers(1990, 2010)), iters=some(st.integers(1, 9)), units=units, **rows, **layers
    )
    return blank.replace(values=draw(arrays(float, blank.shape)))


@given(quants())
def test_round_trips_are_exact(quant):
    assert fl.FLQuant.from_frame(quant.to_frame()) == quant
    assert fl.FLQuant.from_wide(quant.to_wide()) == quant
    assert fl.FLQuant.from_xarray(quant.to_xarray()) == quant


@given(quants(), st.integers(0, 99))
def test_p4_order_and_orientation_do_not_matter(quant, seed):
    assert fl.FLQuant.from_frame(quant.to_frame().sample(frac=1, random_state=seed)) == quant
    assert fl.FLQuant.from_wide(quant.to_wide().T) == quant
    assert fl.FLQuant.from_xarray(quant.to_xarray().T) == quant


def test_p4_an_unnamed_table_with_years_in_rows_is_refused():
    table = pd.DataFrame(np.ones((27, 5)), index=range(1981, 2008))
    with pytest.raises(fl.InputError, match=r"27 rows.*5 columns.*Transpose"):
        fl.FLQuant.from_wide(table)
    assert fl.FLQuant.from_wide(table.T).ages == (0, 1, 2, 3, 4)
    with pytest.raises(fl.InputError, match="Transpose"):
        fl.FLQuant(table.iloc[:5], range(5), range(1981, 1986))


@pytest.mark.parametrize(
    "text", ["age,X2000,X2001,X2002\n1,1,2,3\n2,4,5,6", "Year,2,1\n2001,5,2\n2000,4,1\n2002,6,3"]
)
def test_a_wide_csv_file_loads_as_it_is_read(text):
    assert fl.FLQuant.from_wide(pd.read_csv(io.StringIO(text)), units="t") == Q


def test_a_long_table_from_r_may_lack_rows_and_dimensions():
    table = pd.DataFrame({"Year": [2001, 2000], "age": ["10", "9"], "note": "x", "data": [1, 2]})
    assert fl.FLQuant.from_frame(table) == fl.FLQuant([[2, np.nan], [np.nan, 1]], [9, 10], [2000, 2001])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"year": [2000, 2000], "value": [1, 2]}, "several values for year 2000"),
        ({"yr": [2000, 2001], "value": [1, 2]}, "several values"),
        ({"year": [2000, None], "value": [1, 2]}, "without its year"),
        ({"age": ["1", "2+"], "value": [1, 2]}, r"'2\+'"),
        ({"year": [2000], "value": ["1,5"]}, "must hold numbers"),
        ({"year": [2000], "catch": [1]}, "value="),
        ({"year": [], "value": []}, "at least one row"),
    ],
)
def test_bad_tables_are_explained(columns, message):
    with pytest.raises(fl.InputError, match=message):
        fl.FLQuant.from_frame(pd.DataFrame(columns))


def test_an_xarray_keeps_the_label_of_a_dropped_dimension():
    assert fl.FLQuant.from_xarray(Q.to_xarray().sel(year=2001).squeeze()) == Q.sel(year=2001)


@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_a_cohort_is_the_year_less_the_age(first_age):
    cohorts = Q.replace(ages=[first_age, first_age + 1]).to_cohorts()
    assert list(cohorts.columns) == list(range(1999 - first_age, 2003 - first_age))
    assert list(cohorts[2000 - first_age]) == [1, 5]


def test_tables_are_the_users_to_change():
    for table in (Q.to_wide(), Q.to_frame()):
        table.iloc[0, -1] = 99
    assert flat(Q) == [1, 2, 3, 4, 5, 6]


def test_text_shows_labels_units_and_the_median():
    text = repr(Q.combine(Q * 2, Q * 1e6))
    assert text.startswith("FLQuant (age 1-2; year 2000-2002; iter 1-3; units t), median")
    assert text.split()[-4:] == ["2", "8", "10", "12"]
    assert "units not stated" in repr(fl.FLQuant(np.nan))


def test_the_notebook_display_escapes_the_users_text():
    page = Q.propagate(area=["<script>", "b"]).replace(units="<img>")._repr_html_()
    assert "<script>" not in page
    assert "<img>" not in page
    assert "&lt;script&gt;" in page
