import numpy as np
import pytest

import pyflr as fl
from pyflr.studies.choices import Choices
from pyflr.studies.example import example_truth
from pyflr.studies.preparation import StockRequest, add_controls, prepare

STOCK, INDICES = fl.example_data()
TRUTH = example_truth()


@pytest.fixture
def prepared(tmp_path):
    def run(objects, **request):
        fl.save(tmp_path / "in.h5", objects)
        choices = Choices()
        return prepare(StockRequest(file=tmp_path / "in.h5", **request), choices), choices

    return run


def setting(choices, name):
    [choice] = [choice for choice in choices if choice.setting == name]
    return choice


def test_the_controls_of_a_stored_assessment_are_the_defaults(prepared):
    fit = fl.XSA.for_stock(STOCK, fse=0.4, qage=5).fit(STOCK, INDICES)

    result, choices = prepared({"stock": fit.stock, "fit": fit}, xsa={"qage": 6})
    add_controls(choices, result.xsa, {})

    assert (result.fit, result.xsa) == (None, fit.controls.replace(qage=6))
    assert "stored" in setting(choices, "XSA controls").why
    assert prepared({"stock": TRUTH, "fit": fit})[0].xsa == fl.XSA.for_stock(TRUTH)


def test_an_index_can_be_left_out(prepared):
    total = INDICES["Autumn survey"].index.sum("age")
    indices = {**INDICES, "Biomass": fl.FLIndex(name="Biomass", index=total, start=0, end=1)}
    objects = {"stock": TRUTH, "indices": indices}

    result, choices = prepared(objects, drop_index=["Biomass", "Spring survey"])

    assert list(result.indices) == ["Autumn survey"]
    assert setting(choices, "History").value == "XSA tuned with Autumn survey"
    with pytest.raises(fl.InputError, match="no index 'Spring'"):
        prepared(objects, drop_index="Spring")
    with pytest.raises(fl.InputError, match="at least one"):
        prepared(objects, drop_index=list(indices))


def test_only_indices_that_take_part_are_listed(prepared):
    indices = {**INDICES, "Old": INDICES["Spring survey"].window(end=2000)}

    with pytest.warns(fl.FLWarning, match="Old"):
        _, choices = prepared({"stock": STOCK, "indices": indices})

    assert "Old" not in setting(choices, "History").value


def test_the_year_after_the_last_f_is_kept_apart_with_the_same_ages(prepared):
    stock = TRUTH.replace(harvest=TRUTH.harvest.assign(np.nan, year=2024))

    result, _ = prepared({"stock": stock}, plusgroup=8, fbar=(2, 4))

    assert result.stock.years[-1] == 2023
    assert result.with_next_year == stock.replace(fbar_ages=(2, 4)).set_plusgroup(8)


@pytest.mark.filterwarnings("ignore::pyflr.core.errors.FLWarning")
@pytest.mark.parametrize(("year", "plusgroup"), [(1990, 9), (2010, 8)])
def test_only_a_zero_catch_in_the_tuned_years_lowers_the_plus_group(prepared, year, plusgroup):
    stock = STOCK.replace(catch_n=STOCK.catch_n.assign(0, age=8, year=year))

    assert prepared({"stock": stock, "index": INDICES["Spring survey"]})[0].stock.plusgroup == plusgroup


@pytest.mark.parametrize(
    ("shares", "ages"),
    [
        ([5, 15, 30, 20, 10, 8, 5, 3, 2, 2], (3, 6)),
        ([91, 1, 1, 1, 1, 1, 1, 1, 1, 1], (2, 3)),
        ([1, 1, 1, 1, 1, 1, 1, 1, 1, 91], (8, 9)),
    ],
)
def test_fbar_ages_hold_the_bulk_of_the_catch_without_recruits_and_plus_group(prepared, shares, ages):
    catch = fl.FLQuant(np.outer(shares, np.ones(40)), TRUTH.ages, TRUTH.years)
    stock = TRUTH.replace(catch_n=catch, catch_wt=1, catch=None, fbar_ages=None)

    assert prepared({"stock": stock})[0].stock.fbar_ages == ages


@pytest.mark.parametrize(
    ("catch", "message"),
    [(TRUTH.catch / 1000, "1000 times the reported"), (TRUTH.catch.replace(units="boxes"), "be compared")],
)
def test_catches_in_doubtful_units_get_a_caution(prepared, catch, message):
    with pytest.warns(fl.FLWarning, match=message):
        prepared({"stock": TRUTH.replace(catch=catch)})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("catch", [TRUTH.catch.to_units("kg"), TRUTH.catch * 0, None])
def test_sound_or_absent_catches_get_none(prepared, catch):
    assert prepared({"stock": TRUTH.replace(catch=catch)})[0].stock.ssb() == TRUTH.ssb()


def test_a_negligible_f_from_xsa_gets_a_caution(prepared):
    stock = STOCK.replace(catch_n=STOCK.catch_n.assign(STOCK.catch_n.sel(year=2024) / 1000, year=2024))

    with pytest.warns(fl.FLWarning, match="drifted"):
        prepared({"stock": stock, "indices": INDICES}, xsa={"fse": 100})
