import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pyflr as fl
from pyflr.core.batch import StockData
from pyflr.core.quant import by_replicate
from pyflr.dynamics.conditions import Conditions
from pyflr.dynamics.recruitment import SRR
from pyflr.dynamics.refpts import Equilibrium, RefPoints
from pyflr.dynamics.year import FishingYear
from pyflr.io.archive import load, save

quiet = pytest.mark.filterwarnings("ignore::pyflr.FLWarning")

CURVES = {
    "ricker": {"a": 1.5, "b": 3e-4},
    "bevholt": {"a": 1000, "b": 500},
    "segreg": {"a": 3, "b": 300},
    "butterworth_bergh": {"a": 900, "b": 300},
    "shepherd": {"a": 2, "b": 800, "c": 1.5},
    "saila_lorda": {"a": 0.5, "b": 4e-4, "c": 1.2},
    "depensatory": {"a": 1000, "b": 250, "c": 2},
    "cushing": {"a": 60, "b": 0.3},
    "geomean": {"a": 700},
}
BEVHOLT = SRR(model="bevholt", params=CURVES["bevholt"])


def stock_of(first_age=1, plusgroup=True, **changes):
    """Eight ages whose selectivity, weights and discarding differ from year to year."""
    ages, years = range(first_age, first_age + 8), range(2000, 2004)
    row, column = np.ogrid[1:9, 0:4]

    def quant(values, units=""):
        return fl.FLQuant(values + 0 * row * column, ages=ages, years=years, units=units)

    wt = 8 * (1 - np.exp(-0.2 * row)) ** 3 * (1 + 0.05 * column)
    landed = np.minimum(1, row / (3 + column))
    slots = {
        "stock_n": quant(1000, "1000"),
        "catch_n": quant(100, "1000"),
        "landings_n": quant(100 * landed, "1000"),
        "discards_n": quant(100 * (1 - landed), "1000"),
        "stock_wt": quant(wt, "kg"),
        "catch_wt": quant(wt * (0.8 + 0.4 * landed), "kg"),
        "landings_wt": quant(wt * 1.2, "kg"),
        "discards_wt": quant(wt * 0.8, "kg"),
        "harvest": quant((0.2 + 0.2 * column) / (1 + np.exp(1 + column - row)), "f"),
        "mat": quant(np.minimum(1, row**2 / 25)),
    }
    settings = {"m": 0.2, "harvest_spwn": 0.3, "m_spwn": 0.4, "fbar_ages": (ages[2], ages[5])}
    return fl.FLStock(**slots | settings | changes, plusgroup=ages[-1] if plusgroup else None)


def flat_stock(ages, plusgroup):
    """Fish of 1 kg, all mature and fully selected, without numbers."""
    one = fl.FLQuant(1, ages=ages, years=2000)
    slots = {"harvest": one, "stock_wt": 1, "catch_wt": 1, "mat": 1, "m": 0.2, "harvest_spwn": 0, "m_spwn": 0}
    return fl.FLStock(**slots, plusgroup=plusgroup, fbar_ages=(ages[0], ages[-1]))


def projected(stock, srr, fbar, years=400):
    """The last year of a projection without noise."""
    conditions = Conditions.recent(StockData.from_stock(stock), by_replicate(stock.harvest))
    lag, n, ssb = stock.ages[0], by_replicate(stock.stock_n)[:, -1], [np.array([1000.0])] * 3
    for _ in range(years):
        year = FishingYear(n, conditions, srr.predict if lag == 0 else None)
        ssb.append(year.ssb(fbar))
        n = year.survivors(fbar)
        n[0] = srr.predict(ssb[-lag]) if lag else 0
    return year


@pytest.mark.parametrize(("plusgroup", "expected"), [(3, 5.5167), (None, 2.4891)])
def test_p8_the_plus_group_keeps_its_own_survivors(plusgroup, expected):
    equilibrium = Equilibrium.from_stock(flat_stock([1, 2, 3], plusgroup), mean_years=1)
    assert equilibrium.at(0)["spr"] == pytest.approx(expected, abs=5e-5)
    assert equilibrium.basis == "catch"


def test_points_of_fish_that_do_not_grow_match_their_closed_forms():
    # Yield per recruit is F / Z, which has no peak, and SSB per recruit is 1 / (1 - exp(-Z)).
    srr = SRR(model="segreg", params={"a": 0.5, "b": 100})
    with pytest.warns(fl.FLWarning, match="There is no fmax"), pytest.warns(fl.FLWarning, match="no safe"):
        refpts = RefPoints.from_stock(
            flat_stock([1, 2, 3], 3), srr, mean_years=1, spr=[20, 40], f0=[0.1, 0.2]
        )
    assert refpts["f0.1"]["fbar"] == pytest.approx(0.2 * (10**0.5 - 1), rel=1e-8)
    assert refpts["f0.2"]["fbar"] == pytest.approx(0.2 * (5**0.5 - 1), rel=1e-8)
    assert refpts["spr40"]["fbar"] == pytest.approx(-np.log1p(np.expm1(-0.2) / 0.4) - 0.2)
    assert refpts["crash"]["fbar"] == pytest.approx(np.log(2) - 0.2) == refpts["msy"]["fbar"]
    assert refpts["msy"]["ssb"] == pytest.approx(100)
    assert refpts["crash"]["ssb"] == refpts["spr20"]["ssb"] == 0
    assert np.isnan(list(refpts["fmax"].values())).all()
    assert "fmax" not in refpts.for_stock()


@quiet
@given(
    model=st.sampled_from(list(CURVES)),
    first_age=st.sampled_from([0, 1, 3]),
    plusgroup=st.booleans(),
    basis=st.sampled_from(["catch", "landings"]),
    m=st.floats(0.1, 0.25),
)
def test_p16_a_long_projection_at_fmsy_ends_at_msy(model, first_age, plusgroup, basis, m):
    stock, srr = stock_of(first_age, plusgroup, m=m), SRR(model=model, params=CURVES[model])
    msy = RefPoints.from_stock(stock, srr, basis=basis)["msy"]
    year = projected(stock, srr, msy["fbar"])
    assert_allclose(year.catch(msy["fbar"], basis), msy["yield"], rtol=1e-7)
    assert_allclose(year.ssb(msy["fbar"]), msy["ssb"], rtol=1e-7)
    assert_allclose(year.numbers(msy["fbar"])[0], msy["rec"], rtol=1e-7)


@quiet
@pytest.mark.parametrize("model", CURVES)
def test_no_f_yields_more_than_msy_and_the_stock_lasts_just_until_fcrash(model):
    refpts = RefPoints.from_stock(stock_of(), SRR(model=model, params=CURVES[model]))
    everywhere = refpts.equilibrium.at(np.linspace(0, 10, 20001))
    assert 1 - 1e-5 < everywhere["yield"].max() / refpts["msy"]["yield"] <= 1 + 1e-12
    assert 1 - 1e-5 < everywhere["ypr"].max() / refpts["fmax"]["ypr"] <= 1 + 1e-12
    assert ((everywhere["ssb"] == 0) == (everywhere["fbar"] > refpts["crash"]["fbar"])).all()
    assert np.isnan(refpts["crash"]["fbar"]) == (model in ("cushing", "geomean"))
    assert_allclose(everywhere["landings"] + everywhere["discards"], everywhere["catch"])


def test_the_two_averagings_of_f():
    stock = stock_of()
    f, fbar = (by_replicate(q)[:, 1:, 0] for q in (stock.harvest, stock.fbar()))
    ours, theirs = (Equilibrium.from_stock(stock, averaging=how) for how in ("forecast", "flbrp"))
    assert_allclose(ours.selectivity.values.ravel(), f.mean(axis=1) / fbar.mean())
    assert_allclose(theirs.selectivity.values.ravel(), (f / fbar).mean(axis=1))
    landed = by_replicate(stock.landings_n)[:, 1:, 0] / 100
    assert_allclose(theirs.landed.values.ravel(), landed.mean(axis=1))
    closed = stock.replace(harvest=stock.harvest * fl.FLQuant([1, 1, 1, 0], years=stock.years))
    selectivity = Equilibrium.from_stock(closed, averaging="flbrp").selectivity
    assert_allclose(selectivity.values.ravel(), (f / fbar)[:, :2].mean(axis=1))


def test_p15_yield_is_landings_or_catch_and_says_which():
    landings, catch = (Equilibrium.from_stock(stock_of(), BEVHOLT, basis=b) for b in (None, "catch"))
    assert landings.at(0.3)["yield"] == catch.at(0.3)["landings"] < catch.at(0.3)["yield"]
    assert "yield is landings" in repr(RefPoints.from_equilibrium(landings))
    assert (landings.units["yield"], landings.units["spr"], landings.units["rec"]) == ("t", "kg", "1000")


def test_spawning_weights_are_for_ssb_alone():
    stock = stock_of()
    plain, heavy = (
        Equilibrium.from_stock(s, SRR(model="geomean", params={"a": 1})).at(0.2)
        for s in (stock, stock.replace(spawn_wt=stock.stock_wt * 2))
    )
    assert (heavy["ssb"], heavy["biomass"]) == pytest.approx((2 * plain["ssb"], plain["biomass"]))


def test_p10_mature_fish_of_age_0_are_in_the_ssb_but_are_not_parents():
    at = Equilibrium.from_stock(flat_stock([0, 1, 2], None), BEVHOLT, mean_years=1).at(0)
    assert at["spr"] == pytest.approx(np.exp(-0.2) + np.exp(-0.4))
    assert at["rec"] == pytest.approx(BEVHOLT.predict(at["ssb"] - at["rec"]))


def test_each_iteration_is_as_if_alone_and_those_without_a_point_are_counted():
    m = fl.FLQuant(np.full((8, 4, 4), [0.2, 0.1, 0.2, 0.2]), ages=range(1, 9), years=range(2000, 2004))
    params = {"a": [1.5, 2, 0.01, 1.5], "b": [3e-4, 3e-4, 3e-4, -1e-4]}
    srr = SRR(model="ricker", params=params)
    with pytest.warns(fl.FLWarning) as caught:
        refpts = RefPoints.from_stock(stock_of(m=m), srr)
    assert tuple(str(warning.message) for warning in caught) == refpts.notes
    assert "In 1 of 4 iterations (4): There is no equilibrium" in refpts.notes[0]
    assert "In 1 of 4 iterations (3): Even unfished" in refpts.notes[1]
    assert np.isnan(refpts["msy"]["fbar"]).tolist() == [False, False, True, True]
    alone = RefPoints.from_stock(stock_of(m=0.1), srr.take(1))
    assert_allclose(refpts.table().xs(2, level="iter"), alone.table(), rtol=1e-6)
    with pytest.warns(fl.FLWarning, match=r"leaves out \d of 4"):
        assert refpts.for_stock()["fmsy"] == pytest.approx(refpts["msy"]["fbar"][:2].mean())
    with pytest.warns(fl.FLWarning, match="no equilibrium"):
        curves = refpts.equilibrium.curves([0, 0.3])
    assert curves.iloc[3].to_dict() == pytest.approx({"iter": 2, **alone.equilibrium.at(0.3)})


def test_a_failed_fit_gives_missing_points_in_its_iteration_only():
    srr = SRR(model="bevholt", params={"a": [1000, np.nan], "b": [500, np.nan]}, converged=[True, False])
    with pytest.warns(fl.FLWarning, match="its fit failed"):
        refpts = RefPoints.from_stock(stock_of(), srr)
    assert np.isnan(refpts["msy"]["yield"]).tolist() == np.isnan(refpts["crash"]["fbar"]).tolist() == [0, 1]


def test_points_go_into_a_stock_a_table_and_the_archive(tmp_path):
    refpts = RefPoints.from_stock(stock := stock_of(), BEVHOLT)
    held = stock.replace(refpts=refpts.for_stock()).refpts
    assert set(held) == {"b0", "fmsy", "bmsy", "msy", "fcrash", "f0.1", "fmax", "fspr30"}
    assert held["bmsy"] == refpts.table().loc["msy", "ssb"] == refpts.equilibrium.at(held["fmsy"])["ssb"]
    assert refpts.equilibrium.curves()["ssb"].iloc[[0, -1]].tolist() == [held["b0"], 0]
    save(tmp_path / "refpts.h5", refpts=refpts)
    assert load(tmp_path / "refpts.h5")["refpts"] == refpts


def test_without_an_srr_there_are_points_per_recruit():
    refpts = RefPoints.from_stock(stock_of())
    assert list(refpts.table().columns) == ["fbar", "ypr", "spr"]
    assert refpts["spr30"]["spr"] == pytest.approx(0.3 * refpts["virgin"]["spr"])
    with pytest.raises(fl.InputError, match="needs an SRR"):
        refpts["msy"]


def test_a_maturity_that_overshoots_a_little_is_taken_and_one_in_percent_is_not():
    stock = stock_of()
    smoothed = Equilibrium.from_stock(stock.replace(mat=1.002)).at(0)["spr"]

    assert smoothed == pytest.approx(1.002 * Equilibrium.from_stock(stock.replace(mat=1)).at(0)["spr"])
    for use in (Equilibrium.from_stock, SRR.fit):
        with pytest.raises(fl.InputError, match="mat is above 1"):
            use(stock.replace(mat=stock.mat * 100))


@pytest.mark.parametrize("seen", [[100, 200], [1e5, 2e5]])
def test_an_msy_far_beyond_the_data_is_reported(seen):
    srr = BEVHOLT.replace(ssb=fl.FLQuant(seen, years=[1, 2]), rec=fl.FLQuant([160, 290], years=[1, 2]))
    with pytest.warns(fl.FLWarning, match="extrapolated"):
        RefPoints.from_stock(stock_of(), srr)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"fbar_ages": None}, {}, "no Fbar ages"),
        ({"mat": None}, {}, "mat is missing"),
        ({"m": 0}, {}, "m is zero"),
        ({"harvest": stock_of().harvest.replace(units="hr")}, {}, "harvest rate"),
        ({"discards_n": None}, {"basis": "landings"}, "weight of the landings"),
        ({}, {"mean_years": 5}, "at most 4"),
        ({}, {"averaging": "mean"}, "forecast, flbrp"),
        ({}, {"spr": 0.3}, "30 for 30 %"),
        ({}, {"f0": 10}, "0.1 for F0.1"),
        ({}, {"srr": "ricker"}, "of type SRR"),
        ({}, {"srr": BEVHOLT.replace(lag=3)}, "starts at age 1"),
        ({}, {"srr": BEVHOLT.replace(ssb=fl.FLQuant(1, units="kg"))}, "ssb in 'kg'"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(changes, options, message):
    with pytest.raises(fl.InputError, match=message):
        RefPoints.from_stock(stock_of(**changes), **options)


def test_an_equilibrium_checks_what_is_changed_in_it():
    equilibrium = Equilibrium.from_stock(stock_of())
    assert equilibrium.replace(m=equilibrium.m * 2).at(0)["spr"] < equilibrium.at(0)["spr"]
    for changes in ({"m": -equilibrium.m}, {"mat": equilibrium.mat * 100}, {"m": stock_of().m}):
        with pytest.raises(fl.InputError):
            equilibrium.replace(**changes)
    with pytest.raises(fl.InputError, match="at least 0"):
        equilibrium.at(-0.1)
