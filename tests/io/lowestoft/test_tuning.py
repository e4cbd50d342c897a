import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pyflr as fl
from tests.io.samples import SAMPLES, table

FIRST = "Q1 survey # remark\n2000 2002\n1 1 0 0.25\n1 2\n2 10 20 99\nNA 1 2 99\n0 3 -1 99\n"
SECOND = "Eggs\n2000 2001\n1 1 1 1\n-1 -1\n1 5\n1 -1\n"


@pytest.fixture
def file(tmp_path):
    def write(count, body):
        (tmp_path / "fleets").write_text(f"Title\n{100 + count}\n{body}")
        return tmp_path / "fleets"

    return write


def test_an_index_is_catch_over_effort(file):
    indices = fl.read_indices(file(2, FIRST + "\n" + SECOND))
    survey, eggs = indices.values()

    assert type(indices) is dict
    assert list(indices) == ["Q1 survey", "Eggs"]
    assert_array_equal(table(survey.index), [[5, 10], [np.nan] * 2, [np.nan] * 2])
    assert_array_equal(survey.effort.values.ravel(), [2, np.nan, 0])
    assert (survey.ages, survey.start, survey.end) == ((1, 2), 0, 0.25)
    assert (eggs.is_biomass, eggs.start, eggs.end) == (True, 1, 1)
    assert_array_equal(table(eggs.index), [[5], [np.nan]])


def test_an_index_file_leads_to_its_tuning_file():
    folder = SAMPLES / "lowestoft"

    assert fl.read_indices(folder / "index.txt") == fl.read_indices(folder / "tuning.txt")


def test_fleets_beyond_the_count_are_read_with_a_warning(file):
    with pytest.warns(fl.FLWarning, match="line 2: the count is 1, but 2 fleets follow"):
        assert len(fl.read_indices(file(1, FIRST + SECOND))) == 2


def test_fleets_parked_behind_a_remark_are_not(file):
    assert list(fl.read_indices(file(1, FIRST + "not used\n" + SECOND))) == ["Q1 survey"]


def test_a_broken_fleet_beyond_the_count_is_left_out(file):
    with pytest.warns(fl.FLWarning, match="beyond the 1 declared is left out"):
        assert len(fl.read_indices(file(1, FIRST + SECOND[:-5]))) == 1


def test_a_surplus_row_is_a_warning_and_hides_no_fleet(file):
    with pytest.warns(fl.FLWarning, match="line 10: Q1 survey has 4 rows"):
        assert len(fl.read_indices(file(2, FIRST + "1 2 3\n" + SECOND))) == 2


def test_a_repeated_name_loses_no_fleet(file):
    with pytest.warns(fl.FLWarning, match="used again"):
        indices = fl.read_indices(file(3, SECOND * 3))

    assert [index.name for index in indices.values()] == list(indices) == ["Eggs", "Eggs (2)", "Eggs (3)"]


@pytest.mark.parametrize(
    ("count", "body", "message"),
    [
        (2, FIRST, "line 9: the data end where the name of fleet 2 of 2"),
        (
            2,
            FIRST.replace("2002", "2003") + SECOND,
            "line 10: .*need 4 rows of numbers, but found 3, then 'Eggs'",
        ),
        (1, FIRST.replace("2 10 20 99", "2 10"), "line 7: found 2 values, but 3 are needed"),
        (1, FIRST.replace("0 0.25", "0.5 0.25"), "line 5: fishing runs from 0.5 to 0.25"),
        (1, FIRST.replace("2002", "1000002002"), "line 4: .*years are more than the limit"),
    ],
)
def test_a_fault_is_refused_at_its_line(file, count, body, message):
    with pytest.raises(fl.FileFormatError, match=message):
        fl.read_indices(file(count, body))


def test_an_ica_file_is_read_to_its_end_whatever_its_count(tmp_path):
    (tmp_path / "ssb").write_text("Larvae\n2 1 2\n'YEAR' 'VPA' 'A b' 'C'\n2000 1 5 6\n2002 1 -1 8\n")
    indices = fl.read_indices(tmp_path / "ssb")

    assert indices["A b"].index == fl.FLQuant([5, np.nan, np.nan], years=[2000, 2001, 2002])
    assert indices["C"].index == fl.FLQuant([6, np.nan, 8], years=[2000, 2001, 2002])
