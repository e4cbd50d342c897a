"""Which output goes with an input."""

import shutil

import pytest

import pyflr as fl
from pyflr.core.slots import is_empty
from pyflr.io.read import read
from tests.io.samples import SAMPLES, copy, edit, said

RUNS = [("asap", "run.dat", "run.rdat"), ("adapt", "run.dat", "run.rdat"), ("vpa2box", "run.ctl", "run.spd")]


@pytest.fixture(params=["asap", "adapt"])
def folder(request, tmp_path):
    folder = copy(request.param, tmp_path)
    (folder / "run.rep").unlink(missing_ok=True)
    return folder


@pytest.mark.parametrize(("name", "given", "output"), RUNS)
def test_input_output_and_folder_all_give_the_assessed_stock(name, given, output):
    folder = SAMPLES / name
    stock = fl.read_stock(folder / given)

    assert not is_empty(stock.ssb())
    assert fl.read_stock(folder) == fl.read_stock(folder / output) == stock
    assert fl.read_stock(folder / given, output=folder / output) == stock
    assert is_empty(fl.read_stock(folder / given, output=False).stock_n)


@pytest.mark.parametrize(
    ("name", "given", "output", "old", "new"),
    [
        ("asap", "run.dat", "run.rdat", "0 0.3 0.8 1 1", "0 0.4 0.8 1 1"),
        ("asap", "run.dat", "run.rdat", "\n2011\n", "\n2012\n"),
        ("asap", "run.dat", "run.rdat", "# Use ages, use index\n1 0\n1 0", "\n1 0\n1 1"),
        ("asap", "run.dat", "run.rep", "0 0.3 0.8 1 1", "0 0.4 0.8 1 1"),
        ("adapt", "run.dat", "run.rdat", "661.8", "761.8"),
        ("vpa2box", "run.ctl", "run.spd", "661800", "761800"),
    ],
)
def test_the_output_of_another_input_is_never_used(tmp_path, name, given, output, old, new):
    folder = copy(name, tmp_path)
    edit(folder / "run.dat", old, new)
    if "2012" in new:
        edit(folder / "run.dat", "\n2019\n", "\n2020\n")
    if output == "run.rdat":
        (folder / "run.rep").unlink(missing_ok=True)

    with pytest.raises(
        fl.FileFormatError, match=rf"{output}, line \d+: the output was made from another input"
    ):
        fl.read_stock(folder / given, output=folder / output)
    reading = read(folder / given)
    assert is_empty(reading.stock().stock_n)
    assert said(reading.warnings, f"not taken from {output}")


def test_the_first_run_of_a_retrospective_is_the_output(folder):
    shutil.copy(folder / "run.rdat", folder / "run_001.rdat")
    (folder / "run.rdat").rename(folder / "RUN_000.RDAT")

    assert said(read(folder).assumed, "RUN_000.RDAT is the output")


def test_an_output_of_another_name_is_taken_only_if_it_is_the_one_match(folder):
    (folder / "run.rdat").rename(folder / "a.rdat")
    with pytest.warns(fl.FLWarning, match=r"taken from a\.rdat"):
        assert not is_empty(fl.read_stock(folder / "run.dat").stock_n)

    shutil.copy(folder / "a.rdat", folder / "b.rdat")
    with pytest.warns(fl.FLWarning, match=r"Choose one of a\.rdat, b\.rdat"):
        assert is_empty(fl.read_stock(folder / "run.dat").stock_n)


def test_an_input_does_not_borrow_the_output_of_its_neighbour(folder):
    shutil.copy(folder / "run.dat", folder / "variant.dat")

    assert is_empty(fl.read_stock(folder / "variant.dat").stock_n)
    with pytest.raises(fl.FileError, match=r"several stocks: run\.dat, variant\.dat"):
        fl.read_stock(folder)


def test_an_output_whose_input_has_changed_is_read_alone(folder):
    before = fl.read_stock(folder)
    edit(folder / "run.dat", "0 0.3 0.8 1 1", "0 0.4 0.8 1 1")
    with pytest.warns(fl.FLWarning, match=r"run\.dat was not used as the input"):
        assert fl.read_stock(folder / "run.rdat").ssb() == before.ssb()


@pytest.mark.parametrize(
    ("code", "message"),
    [('file.create("x")', "is R code, which is never run"), ("c(" * 500 + ")" * 500, "levels of nesting")],
)
def test_an_rdat_is_parsed_and_never_run(folder, code, message):
    line = edit(folder / "run.rdat", "maturity = ", f"more = {code}, maturity = ")
    with pytest.raises(fl.FileFormatError, match=f"line {line}: .*{message}"):
        fl.read_stock(folder / "run.dat", output=folder / "run.rdat")


def test_failed_numbers_and_stray_quotes_matter_only_where_they_are_read(folder):
    before = fl.read_stock(folder)
    edit(folder / "run.rdat", "maturity = ", "a = c(-1.#IND00e+000, -nan(ind)), b = 'it's',\nmaturity = ")
    assert fl.read_stock(folder) == before

    edit(folder / "run.rdat", "8410,", "1.#INF,")
    with pytest.raises(fl.FileFormatError, match="Check that the model converged"):
        fl.read_stock(folder / "run.dat", output=folder / "run.rdat")
