import re

import pytest

import pyflr as fl
from tests.assess.simulated import data, quietly, with_index

STOCK, SURVEY = data()  # ages 1-7+, years 2000-2014
XSA = fl.XSA.for_stock(STOCK, rage=1, shk_n=True, tsrange=10)
INDICES = {"Survey": with_index(SURVEY, 0, age=2, year=2014), "Old": SURVEY.window(end=2003)}


@pytest.fixture(scope="module")
def fit():
    return quietly(XSA.fit, STOCK, INDICES)


def last_row(text, section, label):
    body = text.split(f"\n{section}", 1)[1].split("\n\n\n")[0]
    return [line.removeprefix(label).split() for line in body.splitlines() if line.startswith(label)][-1]


def test_the_sections_come_in_the_order_of_the_lowestoft_program(fit):
    assert re.findall(r"^(.+)\n=+$", fit.printout(), re.MULTILINE) == [
        *("Extended Survivors Analysis", "Settings", "Tuning fleets", "Time weights", "Fishing mortality"),
        *("Numbers on 1 January (unit: 1000)", "Fleet: Survey", "Fleet: Old"),
        "Survivors at the end of 2014 (unit: 1000)",
    ]


def test_the_text_shows_the_numbers_of_the_fit_and_what_was_left_out(fit):
    text, fleet = fit.printout(), fit.fleets["Survey"]

    f = fit.stock.harvest.sel(age=7).window(start=2005).values.ravel()
    assert last_row(text, "Fishing mortality", "7+") == [f"{value:.3f}" for value in f]
    assert last_row(text, "Numbers on", "1 ")[-2:] == [f"{float(fit.stock.rec().sel(year=2014)):.0f}", "-"]
    assert last_row(text, "Fleet: Survey", "Mean log q") == [f"{q:.4f}" for q in fleet.log_q.values.flat[1:]]
    assert last_row(text, "Survivors at", "Weighted estimate")[0] == f"{fit.survivors.values.flat[-1]:.0f}"
    assert "Ages 1-6 take no part in the fit." in text
    assert fit.notes
    assert all(note in text.replace("\n  ", " ") for note in fit.notes)


def test_numbers_in_a_large_unit_keep_their_figures():
    fit = quietly(XSA.fit, STOCK.replace(catch_n=STOCK.catch_n / 1e6), SURVEY)

    printed = float(last_row(fit.printout(), "Numbers on", "2 ")[-1])
    assert printed == pytest.approx(fit.survivors.values.flat[0], rel=1e-3)


def test_the_tables_hold_the_same(fit):
    tables = fit.diagnostics()

    assert tables["settings"].set_index("control").loc["tsrange", "value"] == 10
    assert tables["fleets"].iloc[1].tolist() == ["Old", 2000, 2003, 1, 6, 0.25, 0.5]
    assert tables["taper"].loc[2009, "weight"] == (1 - 0.5**3) ** 3
    assert tables["stock_n"].loc[2, 2015] == fit.survivors.values.flat[0]
    residual = tables["residuals"].set_index(["fleet", "age", "year"]).loc[("Survey", 3, 2011), "residual"]
    assert residual == float(fit.fleets["Survey"].residuals.sel(age=3, year=2011))
    assert tables["catchability"]["model"].tolist() == ["power", *["constant"] * 5, *["unused"] * 6]


def test_a_fit_with_iterations_prints_the_one_chosen():
    stock, index = data(effort=[0.3, 0.6])
    fit, alone = quietly(XSA.fit, stock, index), quietly(XSA.fit, stock.sel(iter=2), index.sel(iter=2))

    assert fit.printout(iter=2).split("Settings")[1] == alone.printout().split("Settings")[1]
    with pytest.raises(fl.InputError, match="Choose one with iter="):
        fit.printout()


def test_a_fit_survives_saving(fit, tmp_path):
    fl.save(tmp_path / "fit.h5", fit=fit)

    loaded = fl.load(tmp_path / "fit.h5")["fit"]

    assert loaded == fit
    assert loaded.printout() == fit.printout()
