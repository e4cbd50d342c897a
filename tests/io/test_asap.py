import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyflr as fl
from pyflr.io.read import read
from tests.io.samples import SAMPLES, copy, edit, said, table

INPUT = SAMPLES / "asap" / "run.dat"


@pytest.fixture
def folder(tmp_path):
    return copy("asap", tmp_path)


@pytest.fixture
def alone(folder):
    (folder / "run.rdat").unlink()
    (folder / "run.rep").unlink()
    return folder / "run.dat"


@pytest.fixture(scope="module")
def stock():
    return fl.read_stock(INPUT)


def matrix(number):
    lines = INPUT.read_text().splitlines()
    return np.loadtxt(lines[lines.index(f"# Weight matrix {number}") + 1 :][:8])


@pytest.mark.parametrize("pointers", [(1, 2, 3, 4, 5, 2, 6, 7), (7, 6, 5, 1, 2, 3, 4, 1)])
def test_p20_the_weight_pointers_are_followed(alone, pointers):
    edit(alone, "1 2 3 4 5 2 6 7", " ".join(map(str, pointers)))
    reading = read(alone)
    stock, (trawl, gillnet) = reading.stock(), reading.objects["fleets"].values()
    slots = [trawl.landings_wt, trawl.discards_wt, gillnet.landings_wt, gillnet.discards_wt]
    slots += [stock.catch_wt, stock.discards_wt, stock.spawn_wt, stock.stock_wt]

    for slot, pointer in zip(slots, pointers, strict=True):
        assert_array_equal(table(slot), matrix(pointer))
    assert said(reading.warnings, "Check the weight pointers") == (pointers[0] == 7)


def test_p20_ssb_uses_the_spawning_weights_and_time(stock):
    n, f = np.array([8410, 12000, 6000, 3000, 2500]), 0.5 * np.array([0.2, 0.7, 1, 1, 1])
    alive = n * np.exp(-0.25 * (f + np.array([0.4, 0.3, 0.2, 0.2, 0.2])))

    assert_allclose(table(stock.ssb())[0], alive @ (np.array([0, 0.3, 0.8, 1, 1]) * matrix(6)[0]))
    assert (stock.fbar_ages, stock.plusgroup, stock.ssb().units) == ((2, 4), 5, "t")
    assert dict(stock.refpts) == {"fmax": 0.36, "f0.1": 0.2, "fspr30": 0.27, "fspr40": 0.19}


def test_p22_f_is_kept_as_read(folder):
    edit(folder / "run.rdat", "F.age = structure(c(\n0.1,", "F.age = structure(c(\n0.987,")

    assert table(fl.read_stock(folder).harvest)[0, 0] == 0.987


def test_the_fleets_add_up_to_the_stock(stock):
    trawl, gillnet = read(INPUT).objects["fleets"].values()

    assert (trawl.name, gillnet.name) == ("Trawl", "Gillnet")
    assert_allclose(trawl.catch_n + gillnet.catch_n, stock.catch_n)
    assert_allclose(table(stock.catch_n)[0], [661.8, 3088.3, 2157.5, 1078.7, 899])
    assert_allclose(stock.compute_landings(), stock.landings, rtol=1e-4)
    f = sum(fleet.effort.values * fleet.selectivity.values for fleet in (trawl, gillnet))
    assert_allclose(f, stock.harvest.values, rtol=1e-6)


def test_comments_and_line_breaks_carry_no_structure(alone, stock):
    alone.write_text(" ".join(re.sub("#.*", "", INPUT.read_text()).split()) + "\nA\nB\nC\nD\n")
    reading = read(alone, output=INPUT.with_suffix(".rdat"))

    assert reading.stock() == stock.replace(name="run")
    assert [*reading.objects["fleets"], *reading.indices()] == ["A", "B", "C", "D"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-23456", "0 -23456", "expected the test value -23456, but found 0"),
        ("-23456", "", "the file ends after 0 of the 1 values of the test value"),
        (
            "0.4 0.3 0.2 0.2 0.2",
            "0.4 0.3 0.2 0.2",
            "lost or extra value near line 11",
        ),
        ("0.4 0.3 0.2 0.2 0.2", "0.4 0,3 0.2 0.2 0.2", "line 11: .*decimal point"),
        ("1 2 3 4 5 2 6 7", "1 2 3 4 5 2 6 8", "from 1 to 7 for the weight pointers"),
        ("\n8\n", "\n1000000000\n", "line 4: .*from 1 to 10000 for the number of years"),
        ("2.5 4", "25 4", "Spring has the month 25"),
    ],
)
def test_a_faulty_input_is_refused(alone, old, new, message):
    edit(alone, old, new)
    with pytest.raises(fl.FileFormatError, match=message):
        read(alone)


def test_an_index_is_at_age_where_it_has_ages():
    with pytest.warns(fl.FLWarning, match="switches off Eggs"):
        spring, eggs = fl.read_indices(INPUT).values()

    assert (spring.ages, spring.start, spring.end) == ((1, 2, 3, 4, 5), 0.125, 0.125)
    assert (eggs.is_biomass, eggs.covers_ages, eggs.metadata["used"]) == (True, (2, 5), False)
    assert_array_equal(table(eggs.index)[:2, 0], [np.nan, 167.6])
    total = fl.read_indices(INPUT, totals=True, used_only=True)["Spring"]
    assert_allclose(total.index, spring.index.sum("age"))


def test_used_only_leaves_out_indices_and_ages_that_are_switched_off():
    indices = fl.read_indices(INPUT, used_only=True)

    assert [(index.name, index.ages, index.plusgroup) for index in indices.values()] == [
        ("Spring", (1, 2, 3, 4), None)
    ]


def test_month_minus_one_is_the_whole_year_and_month_zero_its_start(alone):
    edit(alone, "2.5 4", "-1 0")
    reading = read(alone)

    assert [(index.start, index.end) for index in reading.indices().values()] == [(0, 1), (0, 0)]
    assert said(reading.warnings, "Eggs has the month 0")


def test_the_first_age_shifts_every_age(stock):
    reading = read(INPUT, first_age=0, used_only=True)
    shifted = reading.stock()

    assert (shifted.ages, shifted.plusgroup, shifted.fbar_ages) == ((0, 1, 2, 3, 4), 4, (1, 3))
    assert (shifted.ssb(), shifted.fbar()) == (stock.ssb(), stock.fbar())
    assert reading.indices()["Spring"].ages == (0, 1, 2, 3)


def test_numbers_on_another_scale_are_reported_and_can_be_rescaled(alone, stock):
    lines = alone.read_text().splitlines()
    for heading, columns in (("# Catch of fleet 2", slice(0, 5)), ("# Index 1", slice(3, 8))):
        for k in range(8):
            row = np.loadtxt([lines[lines.index(heading) + 1 + k]])
            row[columns] *= 1000 if "Catch" in heading else k + 1
            lines[lines.index(heading) + 1 + k] = " ".join(map(str, row))
    alone.write_text("\n".join(lines))
    warnings, rescaled = read(alone).warnings, read(alone, rescale=True, used_only=True)

    assert said(warnings, "Gillnet", "typically 1e+03 times")
    assert said(warnings, "ages of Spring do not follow")
    assert rescaled.warnings == []
    assert_allclose(rescaled.stock().catch_n, stock.catch_n, rtol=1e-3)
    assert_allclose(
        rescaled.indices()["Spring"].index, fl.read_indices(INPUT, used_only=True)["Spring"].index
    )


@pytest.mark.parametrize(("written", "value"), [("-999", np.nan), ("0", 2157.5 * 0.8)])
def test_a_year_without_ages(alone, written, value):
    edit(alone, "0 0 431.5 215.74 179.8", " ".join([written] * 5))
    reading = read(alone)

    assert_allclose(table(reading.stock().catch_n)[0, 2], value)
    assert said(reading.warnings, "Gillnet have a total but no numbers at age in 2011") == (written == "0")


def test_with_the_fecundity_option_maturity_is_the_whole_spawning_output(alone):
    edit(alone, "# Fecundity option\n0", "# Fecundity option\n1")
    with pytest.warns(fl.FLWarning, match="fecundity"):
        assert (fl.read_stock(alone).spawn_wt.values == 1).all()


def test_the_report_gives_the_same_estimates_and_fmsy(folder, stock):
    reported = fl.read_stock(folder / "run.rep")

    assert_allclose(reported.ssb(), stock.ssb(), rtol=1e-5)
    assert dict(reported.refpts) == {**stock.refpts, "fmsy": 0.3, "bmsy": 21000, "msy": 6500}
    edit(folder / "run.rep", "Fmsy 0.3", "Fmsy 3")
    assert fl.read_stock(folder / "run.rep").refpts == stock.refpts


def test_an_rdat_is_enough_alone_but_a_report_is_not(folder, stock):
    (folder / "run.dat").unlink()
    rebuilt = fl.read_stock(folder / "run.rdat")

    assert (rebuilt.ssb(), rebuilt.fbar()) == (stock.ssb(), stock.fbar())
    assert_allclose(rebuilt.catch_n, stock.catch_n, rtol=1e-3)
    with pytest.raises(fl.FileError, match="give the input with it"):
        fl.read_stock(folder / "run.rep")
