"""VPA/ADAPT and VPA-2BOX. Their samples hold the same simulated stock as ASAP's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyflr as fl
from pyflr.io.read import read
from tests.io.samples import SAMPLES, copy, edit, said, table


@pytest.mark.parametrize(("name", "scale", "units"), [("adapt", 1, "t"), ("vpa2box", 1000, "kg")])
def test_every_format_gives_the_same_stock(name, scale, units):
    stock, same = fl.read_stock(SAMPLES / name).window(end=2018), fl.read_stock(SAMPLES / "asap")

    assert_allclose(stock.ssb().values, same.ssb().values * scale)
    assert_allclose(stock.catch_n.values, same.catch_n.values * scale)
    assert (stock.harvest, stock.m, stock.plusgroup, stock.ssb().units) == (same.harvest, same.m, 5, units)


def test_adapt_runs_to_1_january_of_the_next_year():
    stock = fl.read_stock(SAMPLES / "adapt")

    assert (stock.name, stock.fbar_ages, stock.years[-1]) == ("Simulated stock", (2, 4), 2019)
    assert table(stock.tsb())[-1] > 0
    assert np.isnan(table(stock.catch_n)[-1]).all()


def test_adapt_columns_of_one_name_form_an_index_at_age():
    reading = read(SAMPLES / "adapt")
    spring, old, trawl = reading.indices().values()

    assert (spring.name, spring.ages, spring.start, spring.end) == ("SPRING", (1, 2, 3), 0, 0)
    assert (old.name, old.is_biomass, old.covers_ages) == ("SPRING 4-5", True, (4, 5))
    assert (trawl.ages, trawl.start, trawl.end) == ((2, 3, 4), 0, 1)
    assert np.isnan(table(trawl.index)[-1]).all()
    assert said(reading.warnings, "switches off TRAWL at age 2")
    assert read(SAMPLES / "adapt", used_only=True).indices()["TRAWL"].index == trawl.index.sel(age=[3, 4])


def test_adapt_takes_wrapped_rows_unknown_sections_and_a_title_in_capitals(tmp_path):
    folder = copy("adapt", tmp_path)
    edit(folder / "run.dat", "3088.3 ", "3088.3\n")
    edit(folder / "run.dat", "BIOMASS", "NEW SECTION\n1 2 3\nBIOMASS")
    edit(folder / "run.dat", "Simulated stock", "COD")

    assert fl.read_stock(folder) == fl.read_stock(SAMPLES / "adapt").replace(name="COD")


def test_adapt_learns_from_its_output_that_there_is_no_plus_group(tmp_path):
    folder = copy("adapt", tmp_path)
    edit(folder / "run.rdat", "'Yes'", "'No'")

    assert fl.read_stock(folder).plusgroup is None


def test_vpa2box_indices(tmp_path):
    folder = copy("vpa2box", tmp_path)
    edit(folder / "run.dat", "'Egg survey'", "Egg survey' a remark")
    recruits, eggs = read(folder / "run.dat").indices().values()

    assert (recruits.name, recruits.ages, recruits.start, recruits.end) == ("Recruit survey", (1,), 0, 0)
    assert (eggs.name, eggs.covers_ages, eggs.start, eggs.end) == ("Egg survey", (2, 5), 0, 1)
    assert dict(eggs.metadata) == {"units": "biomass", "used": False}
    assert_array_equal(table(eggs.index)[:2, 0], [np.nan, 167.6])


def test_vpa2box_says_when_m_is_only_a_starting_value(tmp_path):
    folder = copy("vpa2box", tmp_path)
    edit(folder / "run.par", "0.4D+00 1 0", "0.4D+00 1 1")
    with pytest.warns(fl.FLWarning, match="line 7: M is estimated"):
        fl.read_stock(folder)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("adapt/run.dat", "661.8 ", "", "found 4 values for CATCH AT AGE in 2011, but 5 are needed"),
        ("adapt/run.dat", "661.8 ", "1 661.8 ", "found 6 values"),
        ("adapt/run.dat", "0.2*3", "0.2*999999999999", "gives more than the 5 values"),
        ("adapt/run.dat", "8 5 7", "1000000000 5 7", "years are more than the limit"),
        ("adapt/run.dat", "2-4", "2-6", "range of ages within 1-5"),
        ("adapt/run.dat", "MEAN MEAN", "MEAN JUNE", "cannot be 'JUNE'"),
        ("adapt/run.dat", "1 2 3 4 6 7", "1 2 3 4", "must list 6 of the 7 columns"),
        ("vpa2box/run.ctl", "1  number", "2  number", "2 areas"),
        ("vpa2box/run.ctl", "'run.par'", "'other.par'", "no parameter file other.par"),
        ("vpa2box/run.dat", "2011 2018", "2011 1000002018", "years are more than the limit"),
        ("vpa2box/run.dat", "2011 661800 ", "2011 ", "found 5 values, but 6 are needed"),
        ("vpa2box/run.dat", "1 5 5", "1 5 4", "plus group 4 is below the last age"),
        ("vpa2box/run.dat", "2  number", "3  number", "count of indices is 3, but 2"),
        ("vpa2box/run.dat", "1 2012", "1 2011", "second value for 2011"),
        ("vpa2box/run.par", "$ 8", "$ 9", "run past"),
    ],
)
def test_a_fault_is_refused_at_its_line(tmp_path, file, old, new, message):
    folder = copy(file.split("/")[0], tmp_path)
    line = edit(tmp_path / file, old, new)
    with pytest.raises(fl.FileError, match=f"line {line}: .*{message}"):
        read(folder)
