import hashlib

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyflr as fl
from pyflr.core.stock_checks import value_problems
from pyflr.io.read import read
from tests.io.samples import SAMPLES, copy, edit, said, table


@pytest.fixture
def folder(tmp_path):
    return copy("lowestoft", tmp_path)


@pytest.fixture(scope="module")
def clean():
    return fl.read_stock(SAMPLES / "lowestoft" / "index.txt")


def add(folder, name, title, code, body, form=3, years="2011 2018", ages="1 5"):
    (folder / name).write_text(f"{title}\n1 {code}\n{years}\n{ages}\n{form}\n{body}\n")
    if name not in (folder / "index.txt").read_text().split():
        edit(folder / "index.txt", "tuning.txt\n", f"tuning.txt\n{name}\n")


def test_a_set_gives_a_stock_with_the_units_of_custom(clean):
    assert (clean.name, clean.plusgroup, clean.fbar_ages) == ("Simulated stock", 5, None)
    assert (clean.catch_n.units, clean.catch_wt.units, clean.landings.units) == ("1000", "kg", "t")
    assert_array_equal(table(clean.landings_n)[0], [132.36, 2161.81, 2157.5, 1078.7, 899])
    assert_array_equal(table(clean.m)[-1], [0.4, 0.3, 0.2, 0.2, 0.2])


def test_catch_adds_the_numbers_and_averages_the_weights_by_number(clean):
    assert_allclose(table(clean.catch_n)[0], [661.8, 3088.3, 2157.5, 1078.7, 899])
    assert_allclose(table(clean.catch_wt)[0, 0], 0.2 * 0.161 + 0.8 * 0.108)
    assert_allclose(clean.compute_catch(), clean.compute_landings() + clean.compute_discards())


def test_without_discards_catch_is_landings(folder):
    edit(folder / "index.txt", "dn.txt\ndw.txt", "")
    reading = read(folder / "index.txt")
    stock = reading.stock()

    assert (stock.catch, stock.catch_n, stock.catch_wt) == (
        stock.landings,
        stock.landings_n,
        stock.landings_wt,
    )
    assert not stock.discards_n.values.any()
    assert said(reading.assumed, "catch equals landings")


def test_discards_are_what_catch_has_beyond_landings(folder, clean):
    edit(folder / "index.txt", "dn.txt\ndw.txt", "")
    for name, code, quant in (("cn", 25, clean.catch_n), ("cw", 26, clean.catch_wt)):
        add(folder, name, "", code, "\n".join(" ".join(map(str, row)) for row in table(quant)), form=1)
    stock = fl.read_stock(folder)

    assert_allclose(stock.discards_n, clean.discards_n, atol=1e-9)
    assert_allclose(stock.compute_discards(), clean.compute_discards())


def test_parts_in_different_units_are_converted(folder, clean):
    add(folder, "dn.txt", "Cod - discards.n (units : 1e6 )", 22, "0.5")
    add(folder, "dw.txt", "Cod - discards.wt (units : g )", 23, "100")
    stock = fl.read_stock(folder)

    assert_allclose(stock.catch_n.values, clean.landings_n.values + 500)
    assert_allclose(stock.compute_catch().values, clean.compute_landings().values + 5 * 500 * 0.1)


def test_missing_discards_are_not_zero(folder):
    edit(folder / "dn.txt", "529.44", "-1")
    with pytest.warns(fl.FLWarning, match=r"catch_n.* is missing in 2011"):
        assert np.isnan(table(fl.read_stock(folder).catch_n)[0, 0])


def test_a_negative_catch_found_later_is_traced_to_its_line(folder):
    edit(folder / "index.txt", "dn.txt\ndw.txt", "")
    line = edit(folder / "ln.txt", "2161.81", "-2161.81")
    stock = fl.read_stock(folder).window(2011, 2015)

    assert said(value_problems(stock, ["catch_n"]), "age 2 in 2011", f"ln.txt, line {line}")
    hashes = {source.sha256 for source in stock.sources}
    assert {
        hashlib.sha256((folder / name).read_bytes()).hexdigest() for name in ("ln.txt", "index.txt")
    } < hashes


@pytest.mark.parametrize(
    "written", ["LN.TXT", "./ln.txt", r"C:\work\cod\ln.txt", "/no/such/Ln.txt", '"ln.txt"']
)
def test_a_listed_file_is_found_beside_the_index(folder, clean, written):
    edit(folder / "index.txt", "ln.txt", written)

    assert fl.read_stock(folder / "index.txt") == clean


def test_the_order_of_the_list_is_free(folder, clean):
    title, sex, *names = (folder / "index.txt").read_text().splitlines()
    (folder / "index.txt").write_text("\n".join([title, sex, *reversed(names)]))

    assert fl.read_stock(folder / "index.txt") == clean


def test_an_absent_file_is_a_warning_unless_it_held_the_catch(folder):
    (folder / "mo.txt").unlink()
    assert said(read(folder).warnings, "line 8", "no file mo.txt")

    (folder / "ln.txt").unlink()
    with pytest.raises(fl.FileError, match=r"line 4: there is no file ln\.txt.*without catch numbers"):
        fl.read_stock(folder)


def test_an_index_that_stops_short_says_what_the_stock_lacks(folder):
    (folder / "index.txt").write_text("Cod\n1\nla.txt\nln.txt\nlw.txt\nsw.txt\n")
    with pytest.warns(fl.FLWarning, match="no file gives m, mat, harvest_spwn, m_spwn"):
        fl.read_stock(folder)


def test_an_flr_title_beats_the_type_code(folder):
    add(folder, "nm.txt", "Cod natural mortality - m (units : NA )", 6, "0.7")
    with pytest.warns(fl.FLWarning, match=r"nm\.txt as m, not type 6"):
        stock = fl.read_stock(folder)

    assert (stock.m.values == 0.7).all()
    assert table(stock.mat)[0, 0] == 0


def test_two_files_of_one_type_are_told_apart_only_by_the_classic_order(folder, clean):
    edit(folder / "sw.txt", "1 4\n", "1 3\n")
    with pytest.warns(fl.FLWarning, match=r"sw\.txt as stock_wt"):
        assert fl.read_stock(folder) == clean

    edit(folder / "index.txt", "nm.txt\nmo.txt", "mo.txt\nnm.txt")
    with pytest.raises(fl.FileFormatError, match=r"line 6: lw\.txt and sw\.txt both"):
        fl.read_stock(folder)


@pytest.mark.parametrize("codes", [(11, 12), (12, 13), (27, 28)])
def test_p22_f_and_n_are_kept_as_read_though_they_do_not_fit_the_catch(folder, codes):
    add(folder, "f.txt", "Fishing mortality", codes[0], "0.123")
    add(folder, "n.txt", "Stock numbers", codes[1], "7")
    stock = fl.read_stock(folder)

    assert (stock.harvest.values == 0.123).all()
    assert (stock.stock_n.values == 7).all()


def test_a_stock_spans_the_years_of_all_its_files(folder, clean):
    add(folder, "nm.txt", "M", 5, "0.2", years="2010 2019")
    stock = fl.read_stock(folder)

    assert stock.years == tuple(range(2010, 2020))
    assert stock.catch_n == clean.catch_n.window(2010, 2019)


def test_files_whose_years_are_far_apart_are_refused_before_padding(folder):
    add(folder, "nm.txt", "M", 5, "0.2", years="1000000000 1000000001")
    with pytest.raises(fl.FileFormatError, match="years are more than the limit"):
        fl.read_stock(folder)


def test_the_ages_are_those_of_the_catch(folder):
    add(folder, "nm.txt", "M", 5, "9 1 2 3", form=2, ages="0 3")
    with pytest.warns(fl.FLWarning, match=r"nm\.txt has ages 0-3, but the catch has 1-5"):
        assert_array_equal(table(fl.read_stock(folder).m)[0], [1, 2, 3, np.nan, np.nan])

    add(folder, "dn.txt", "Discards", 22, "1", ages="1 6")
    with pytest.raises(fl.FileFormatError, match="same plus group"):
        fl.read_stock(folder)


def test_a_fault_in_one_part_does_not_stop_the_other(folder, clean):
    edit(folder / "tuning.txt", "2011 2019", "2011 2029")
    assert fl.read_stock(folder) == clean

    (folder / "tuning.txt").write_bytes((SAMPLES / "lowestoft" / "tuning.txt").read_bytes())
    edit(folder / "ln.txt", "2011 2018", "2011 2029")
    assert len(fl.read_indices(folder)) == 3


def test_without_a_tuning_file_the_remedy_is_to_give_one(folder):
    edit(folder / "index.txt", "tuning.txt\n", "")
    with pytest.raises(fl.FileError, match=r"names no tuning file.*--tuning"):
        fl.read_indices(folder / "index.txt")

    assert list(read(folder / "index.txt", tuning=folder / "ica.txt").indices()) == ["EGGS"]
