import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pyflr as fl
from pyflr.io.read import read
from tests.io.samples import said, table

ROWS = "1 2 3\n4 5 6\n7 8 9\n"
VALUES = [[1, 2, 3], [4, 5, 6], [7, 8, 9]]


@pytest.fixture
def file(tmp_path):
    def write(body=ROWS, *, title="Title", codes="1 2", years="2000 2002", ages="1 3", form="1"):
        path = tmp_path / "data.txt"
        path.write_text("\n".join([title, codes, years, ages, form, body]), encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("form", "body", "values"),
    [
        ("1", ROWS, VALUES),
        ("2", "1 2 3", [[1, 2, 3]] * 3),
        ("3", ".2", [[0.2] * 3] * 3),
        ("5", "1\n2\n3", [[1] * 3, [2] * 3, [3] * 3]),
    ],
)
def test_each_format_fills_all_ages_and_years(file, form, body, values):
    quant = fl.read_quant(file(body, form=form))

    assert (quant.ages, quant.years, quant.units) == ((1, 2, 3), (2000, 2001, 2002), "1000")
    assert_array_equal(table(quant), values)


def test_a_total_has_no_ages(file):
    quant = fl.read_quant(file("10\n20\n30", codes="1 1", form="5"))

    assert quant == fl.FLQuant([10, 20, 30], years=[2000, 2001, 2002], units="t")


def test_na_and_negatives_are_missing_but_zero_is_a_value(file):
    quant = fl.read_quant(file("NA -1 0\n-99 1E2 1D2\n7 8 9"))

    assert_array_equal(table(quant), [[np.nan, np.nan, 0], [np.nan, 100, 100], [7, 8, 9]])


@pytest.mark.parametrize(
    "layout",
    [
        {"body": "\n\n1 2 3 # a remark\n\n# another\n\t4\t5  6 \n7 8 9", "ages": "1 3 #3 is a plus group"},
        {"body": ROWS + "\nRevised in 2003\n2016 revised 2014"},
        {"body": "1 2 3 2000\n4 5 6 2001\n7 8 9 2002"},
        {"body": "2000 1 2 3\n2001 4 5 6\n2002 7 8 9"},
        {"body": "1,2,3,,\n4, 5, 6\n7,8,9\n,,,", "codes": "1,2,,", "years": "2000,2002", "ages": "1,3"},
        {"title": ""},
        {"title": "2003"},
        {"title": "\nA title after a blank line"},
        {"title": "# A title like a comment"},
    ],
)
def test_layout_changes_no_value(file, layout):
    assert_array_equal(table(read(file(**layout)).objects["quant"]), VALUES)
    assert read(file(**layout)).warnings == []


def test_p21_too_few_rows_are_an_error_with_file_line_expected_and_found(file):
    with pytest.raises(fl.FileFormatError, match=r"data\.txt, line 7: .*2000-2002 need 3 rows.*found 2"):
        fl.read_quant(file("1 2 3\n4 5 6\n"))


def test_p21_columns_beyond_the_ages_are_reported(file):
    with pytest.warns(fl.FLWarning, match="line 6: the columns beyond ages 1-2"):
        quant = fl.read_quant(file(ages="1 2"))

    assert_array_equal(table(quant), [[1, 2], [4, 5], [7, 8]])


def test_p21_a_missing_file_is_named(tmp_path):
    with pytest.raises(fl.FileError, match=r"absent\.txt: there is no such file"):
        fl.read_quant(tmp_path / "absent.txt")


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"body": "1 2 3\n4 5\n7 8 9"}, "line 7: found 2 values, but 3 are needed for ages 1-3 in 2001"),
        ({"body": "1 2 3 2000\n4 6 2001\n7 8 9 2002"}, "line 7: found 2 values and the year"),
        ({"body": "1 2 3\n4 5,5 6\n7 8 9"}, "line 7: .*'5,5' is not a number. Use a decimal point"),
        ({"body": "1 2 3\n4 1_0 6\n7 8 9"}, "line 7: .*'1_0' is not a number"),
        ({"body": "1 2 3\n4 1e999 6\n7 8 9"}, "line 7: .*'1e999' is not a number"),
        (
            {"body": "1\n2\n2016 revised", "form": "5", "codes": "1 1"},
            "line 8: .*found 2, then '2016 revised'",
        ),
        ({"codes": "2 2"}, "line 2: the sex code is 2"),
        ({"years": "2002 2000"}, "line 3: the years run backwards"),
        ({"years": "1 1000000000", "form": "3"}, "line 3: 1,000,000,000 years are more than the limit"),
        ({"ages": "1 1000000000", "form": "3"}, "line 4: 1,000,000,000 ages are more than the limit"),
        ({"years": "1 9000", "ages": "1 900", "form": "3"}, "line 4: 8,100,000 cells"),
        ({"form": "4"}, "line 5: expected the format code"),
        ({"form": ""}, "line 6: expected the format code alone"),
    ],
)
def test_a_fault_is_refused_at_its_line(file, fault, message):
    with pytest.raises(fl.FileFormatError, match=message):
        fl.read_stock(file(**fault))


@pytest.mark.parametrize(
    ("quirk", "message"),
    [
        ({"body": ROWS + "7 8 9"}, "line 9: found 4 rows"),
        ({"form": "2"}, "line 7: the format code asks for one row"),
        ({"body": "1 2 3 2001\n4 5 6 2002\n7 8 9 2003"}, "labelled from 2001"),
        ({"body": "1 2 3 0\n4 6 0\n7 8 9 0"}, "line 7: most rows have 4 values"),
    ],
)
def test_what_may_hide_a_mistake_is_a_warning(file, quirk, message):
    reading = read(file(**quirk))

    assert said(reading.warnings, message)
    assert_array_equal(table(reading.objects["quant"])[0], [1, 2, 3])


def test_format_2_may_repeat_its_row(file):
    assert_array_equal(table(fl.read_quant(file("1 2 3\n" * 3, form="2"))), [[1, 2, 3]] * 3)


def test_a_total_recycled_along_rows_is_its_first_numbers(file):
    total = {"title": "Cod - catch (units : tonnes )", "ages": "1 2"}

    assert_array_equal(table(fl.read_quant(file("1 2\n3 1\n2 3", **total))), [[1], [2], [3]])
    with pytest.raises(fl.FileFormatError, match=r"line 6: .*rows hold several values"):
        fl.read_quant(file("1 2\n3 1\n2 4", **total))


def test_a_sam_file_of_type_1_keeps_its_ages(file):
    assert fl.read_quant(file("1 1 1\n" * 3, codes="1 1")).ages == (1, 2, 3)


@pytest.mark.parametrize(("stated", "units"), [("millions", "1e6"), ("NA", "1000"), ("", "1000")])
def test_units_in_an_flr_title_replace_those_of_custom(file, stated, units):
    assert fl.read_quant(file(title=f"Cod - catch.n (units : {stated} )")).units == units
