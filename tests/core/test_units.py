import pytest

import pyflr as fl
from pyflr.core import units


@pytest.mark.parametrize(
    ("usual", "spellings"),
    [
        ("1000", ["1000", "10^3", "1e3", "1e+03", "Thousands", "'000", "000s", "1,000", "thousands of fish"]),
        ("1000", ["thousands thousands thousands NA"]),
        ("1e6", ["millions", "10^6", "1000000"]),
        ("t", ["t", "tonnes", "tonnes NA", "MT", "metric tons", "thousands * kg", "1000 kg"]),
        ("1000 t", ["kt", "1000 t", "thousand tonnes", "'000 t"]),
        ("kg", ["kg", "Kg", "kilograms", "t / 1000"]),
        (None, ["", "NA", "NA NA", "f", "m", "days", "kg/hour"]),
    ],
)
def test_the_spellings_of_real_files_are_understood(usual, spellings):
    assert {units.standard(text) for text in spellings} == {usual}


@pytest.mark.parametrize(
    ("left", "right", "product"),
    [
        ("thousands", "kg", "t"),
        ("1000", "g", "kg"),
        ("millions", "kg", "1000 t"),
        ("1", "kg", "kg"),
        ("t", "NA", "t"),
        ("1000", "f", "1000"),
        ("hr", "1000", "1000"),
        ("f", "", "f"),
        ("t", "t", "t^2"),
        ("t / days", "days", "t"),
        ("kg per hour", "hour", "kg"),
        ("1000", "eggs", "1000 * eggs"),
    ],
)
def test_products(left, right, product):
    assert units.multiply(left, right) == units.multiply(right, left) == product


@pytest.mark.parametrize(
    ("left", "right", "quotient", "factor"),
    [
        ("t", "1000", "kg", 1),
        ("t", "kg", "1000", 1),
        ("t", "tonnes", "", 1),
        ("t", "kt", "", 1000),
        ("kt", "t", "", 0.001),
        ("1000", "millions", "", 1000),
        ("f", "z", "", 1),
        ("t", "NA", "t", 1),
        ("t", "days", "t / days", 1),
        ("", "kg", "1 / kg", 1),
    ],
)
def test_quotients(left, right, quotient, factor):
    assert units.quotient(left, right) == (quotient, pytest.approx(factor))


@pytest.mark.parametrize("unit", ["t", "kg", "g", "1000", "1000 t", "cm", "t / days"])
def test_the_root_of_a_square_is_the_unit(unit):
    assert units.power(units.power(unit, 2), 0.5) == unit


def test_an_unknown_factor_makes_biomass_unknown():
    assert units.biomass("NA", "kg") == units.biomass("1000", "") == ""


def test_mortalities_add_up_and_come_apart():
    assert units.add("f", "m") == ("z", 1)
    assert units.subtract("z", "m") == ("f", 1)


@pytest.mark.parametrize(
    ("left", "right"), [("t", "1000"), ("f", "hr"), ("kg", "lb"), ("t", "t^2"), ("m", "1")]
)
def test_different_kinds_do_not_add(left, right):
    with pytest.raises(fl.InputError, match="cannot be combined"):
        units.add(left, right)
