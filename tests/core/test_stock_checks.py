import numpy as np
from hypothesis import given

import pyflr as fl
from pyflr.core.source import Source
from tests.core.stocks import any_stock, simulated, stock_s


@given(any_stock())
def test_a_consistent_stock_has_no_problems(stock):
    assert stock.check() == []
    assert stock.window(end=2000).check(dynamics=True) == []


def test_every_problem_is_listed_at_once_with_its_place():
    stock = simulated()
    problems = stock.replace(
        m=stock.m.assign(np.nan, age=2, year=2001),
        mat=stock.mat.assign(1.5, age=[4, 5], year=2000),
        stock_wt=stock.stock_wt.assign(0, age=1, year=2003),
        landings=stock.landings * 2,
        stock_n=stock.stock_n.assign(0.001, age=3, year=2002),
        harvest=stock.harvest.assign(0, age=5, year=2002),
        fbar_ages=None,
        sources=(Source(path="nm.dat", sha256="", slots=("m",), first_year=2000, lines=(6, 7, 8, 9)),),
    ).check()
    wanted = [
        "m is missing at age 2 in 2001 (nm.dat, line 7)",
        "mat is above 1 at ages 4-5 in 2000",
        "the Fbar ages are not set",
        "stock_wt is zero although stock_n is not at age 1 in 2003",
        "catch is not landings plus discards at the total in 2000",
        "landings differs by more than 5% from landings_n times landings_wt",
        "catch_n exceeds stock_n at age 3 in 2002",
        "harvest is zero although catch_n is not at age 5 in 2002",
    ]
    assert [problem[: len(start)] for problem, start in zip(problems, wanted, strict=True)] == wanted


def test_a_placeholder_for_zero_is_no_inconsistency():
    stock = stock_s(fbar_ages=(1, 2), discards=0, discards_n=1e-8, discards_wt=1)
    assert stock.check() == []
    assert stock.replace(discards_n=1).check()[0].startswith("discards differs")


def test_no_fish_need_no_weight():
    stock = stock_s(fbar_ages=(1, 2), discards_n=0)
    assert stock.replace(discards_wt=stock.catch_wt.assign(np.nan, age=1)).check() == []


def test_units_that_clash_are_listed_and_do_not_stop_the_check():
    stock = simulated()
    problems = stock.replace(discards_n=stock.discards_n.replace(units="boxes"), mat=2).check()
    assert any("discards_n in 'boxes'" in problem for problem in problems)
    assert any("mat is above 1" in problem for problem in problems)


def test_a_catch_that_f_does_not_explain_is_listed_on_request():
    stock = stock_s(fbar_ages=(1, 2))
    assert stock.check() == []
    assert "off the catch equation at ages 1, 3, 4 in 2000" in stock.check(dynamics=True)[0]


def test_a_harvest_rate_is_at_most_one():
    stock = stock_s(fbar_ages=(1, 2), harvest=fl.FLQuant(1.2, range(1, 5), [2000], units="hr"))
    assert stock.check()[0].startswith("harvest is above 1")
