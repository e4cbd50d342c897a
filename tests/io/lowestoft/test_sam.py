import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyflr as fl
from pyflr.io.read import read
from tests.io.samples import SAMPLES, copy, edit, said, table


@pytest.fixture
def folder(tmp_path):
    return copy("sam", tmp_path)


def test_names_decide_and_the_landed_fraction_splits_the_catch():
    stock, same = (fl.read_stock(SAMPLES / name) for name in ("sam", "lowestoft"))

    assert stock.years[-1] == 2019
    assert np.isnan(table(stock.catch_n)[-1]).all()
    for slot in ("catch_n", "landings_n", "discards_n", "landings_wt", "stock_wt", "m", "mat", "m_spwn"):
        assert_allclose(getattr(stock.window(end=2018), slot), getattr(same, slot), atol=0.01)
    assert list(fl.read_indices(SAMPLES / "sam")) == ["Survey Q1", "Trawlers", "Egg survey"]


def test_lf_may_hold_landed_numbers(folder):
    (folder / "lf.dat").write_bytes((SAMPLES / "lowestoft" / "ln.txt").read_bytes())
    stock = fl.read_stock(folder)

    assert_allclose(table(stock.landings_n)[0, 0], 132.36)
    assert_allclose(table(stock.discards_n)[0, 0], 661.8 - 132.36)


def test_a_fraction_just_over_one_does_not_turn_the_file_into_numbers(folder):
    edit(folder / "lf.dat", "0.2 0.7 1 1 1", "0.2 0.7 1 1.001 1.2")
    with pytest.warns(fl.FLWarning, match="discards_n.* is negative in 2011"):
        stock = fl.read_stock(folder)

    assert_allclose(table(stock.discards_n)[0], [0.8 * 661.8, 0.3 * 3088.3, 0, 0, -0.2 * 899])


def test_names_may_have_a_prefix_and_another_case(folder):
    (folder / "mo.dat").rename(folder / "mo_raw.dat")
    for path in list(folder.iterdir()):
        path.rename(folder / f"Cod_{path.name.upper()}")
    reading = read(folder)

    assert reading.stock() == fl.read_stock(SAMPLES / "sam").replace(name="Cod")
    assert said(reading.assumed, "maturity is read from Cod_MO_RAW.DAT")


def test_the_files_of_landings_and_discards_are_optional_but_biology_is_missed(folder):
    for name in ("lf", "lw", "dw", "nm"):
        (folder / f"{name}.dat").unlink()
    with pytest.warns(fl.FLWarning, match=r"no nm\.dat"):
        stock = fl.read_stock(folder)

    assert (stock.landings_n, stock.landings_wt) == (stock.catch_n, stock.catch_wt)


def test_two_stocks_in_one_folder_are_refused(folder):
    (folder / "a_cn.dat").write_bytes((folder / "cn.dat").read_bytes())
    (folder / "cn.dat").rename(folder / "b_cn.dat")
    with pytest.raises(fl.FileError, match=r"a_cn\.dat, b_cn\.dat"):
        fl.read_stock(folder)
