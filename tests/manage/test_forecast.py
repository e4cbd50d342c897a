import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyflr as fl
from tests.dynamics.projection.cases import RICKER, ahead, cohort, first_ages, seasons, stock_of, target

# The hand-made stocks have recruits and catches that a real one would be cautioned about.
pytestmark = pytest.mark.filterwarnings("ignore:The (mean recruitment|numbers and F of):pyflr.FLWarning")


def baranov(n, f):
    return n * f / (f + 0.2) * -math.expm1(-f - 0.2)


def plus_cohort(first_age, **refpts):
    return cohort(first_age).replace(plusgroup=first_age + 2, refpts=refpts)


@first_ages
def test_the_table_of_one_cohort_by_hand(first_age):
    stock = plus_cohort(first_age, FMSY=0.2, MSYBtrigger=800, blim=300)

    result = fl.forecast(stock, recruits=0, tac=100, last_advice=50)

    table, n = result.table(), 1000 * math.exp(-0.5)
    f = 0.2 * n / 800
    catch = baranov(n, f)
    wanted = [catch, 0.75 * catch, 0.25 * catch, f, 0.75 * f, 0.25 * f, n, n * math.exp(-0.2 - f)]
    wanted += [100 * math.expm1(-0.2 - f), catch - 100, 2 * catch - 100]
    assert (result.year, result.advised) == (2007, "MSY approach")
    assert result.advice == pytest.approx(catch)
    assert_allclose(table.loc["MSY approach"].drop("note").astype(float), wanted)
    assert table.loc["SSB (2008) = Blim", "f"] == pytest.approx(math.log(n / 300) - 0.2)
    assert table.loc[["TAC -20%", "TAC rollover", "TAC +20%"], "tac_change"].tolist() == [-20, 0, 20]
    assert table.loc["F = 0.5 x F2006", "f"] == pytest.approx(0.15)
    assert table["note"][table["note"] != ""].to_dict() == {
        "SSB (2008) = MSY Btrigger": "not reached even with no catch"
    }
    assert result.assumptions().loc["Catch (2006)", "value"] == pytest.approx(236.082, abs=5e-4)


@first_ages
def test_a_tac_on_landings_constrains_the_intermediate_year(first_age):
    result = fl.forecast(
        plus_cohort(first_age), recruits=0, tac=200, tac_on="landings", intermediate_catch=200
    )

    row = result.table().loc["TAC rollover"]
    assert result.assumptions()["value"].iloc[0] == pytest.approx(0.34607, abs=5e-6)
    assert_allclose(row[["landings", "catch"]].astype(float), [200, 800 / 3])
    assert result.advice is None


@first_ages
def test_what_cannot_be_taken_is_warned_of(first_age):
    stock = plus_cohort(first_age)

    with pytest.warns(fl.FLWarning, match="misses the catch target in 2006"):
        fl.forecast(stock, recruits=0, intermediate_catch=1200)
    with pytest.warns(fl.FLWarning, match="advised catch cannot be taken"):
        result = fl.forecast(stock, recruits=0, hcr=fl.HCR(catch=1200), f_max=2)

    assert result.table().loc["Advice rule", "note"] == "not reached with F at most 2"


def test_bounds_that_keep_a_depleted_stock_below_blim_are_warned_of():
    stock = plus_cohort(1, fmsy=0.2, btrigger=900, blim=800)

    with pytest.warns(fl.FLWarning, match="below Blim in 2008"):
        bounded = fl.forecast(stock, recruits=0, tac=100, tac_bounds=0.2)
    lifted = fl.forecast(stock, recruits=0, tac=100, tac_bounds=fl.TACBounds(down=0.2, lift_below=900))

    assert (bounded.advice, lifted.advice) == pytest.approx((80, 0))


@first_ages
@seasons
@pytest.mark.parametrize(("tac_on", "bound"), [("catch", None), ("landings", 0.2)])
@pytest.mark.filterwarnings("ignore:The advice allows a catch:pyflr.FLWarning")
def test_the_advice_is_the_first_tac_of_the_closed_loop(first_age, late, tac_on, bound):
    stock = stock_of(first_age, late=late, iters=4)
    ssb = np.median(ahead(fl.forecast(stock, f_multiples=()).options["F = F2006"].stock.ssb(), 2007)[0])
    shared = {"hcr": fl.HCR.ices(fmsy=0.3, btrigger=ssb, blim=ssb), "tac_on": tac_on, "tac_bounds": bound}
    loop = fl.MSELoop(
        om=fl.OperatingModel(stock=stock, srr=RICKER), assessment="perfect", first_tac=200, **shared
    )

    result = fl.forecast(stock, tac=200, f_multiples=(), tac_changes=(), **shared)

    advised = ahead(getattr(result.options[result.advised].stock, tac_on), 2007)[0]
    assert_allclose(advised, ahead(loop.run(years=2, jobs=1).tac, 2007)[0], rtol=1e-9)


@first_ages
@seasons
def test_the_rule_rebuilds_to_blim_under_the_forecasts_own_assumptions(first_age, late):
    stock = stock_of(first_age, late=late).replace(mat=0.5)
    settings = {"recruits": {2007: 50, 2008: 900}, "intermediate_f": 0.1}
    blim = fl.forecast(stock, **settings).table().loc["F = F2006", "ssb_next"]

    result = fl.forecast(stock.replace(refpts={"fmsy": 0.5, "btrigger": 1, "blim": blim}), **settings)

    assert result.table().loc["MSY approach", "f"] == pytest.approx(0.1)


@first_ages
def test_recruits_are_given_or_estimated_or_a_geometric_mean(first_age):
    stock = stock_of(first_age)
    series = ahead(stock.rec(), 2000).ravel()
    longer = stock.window(end=2006)
    longer = longer.replace(stock_n=longer.stock_n.assign(series[0], year=2006))

    def recruits(stock, **options):
        return ahead(fl.forecast(stock, f_multiples=(), **options).options["F = 0"].stock.rec()).ravel()

    assert_allclose(recruits(stock, rec_years=(2003, 2004)), math.sqrt(series[3] * series[4]))
    assert_allclose(recruits(longer, recruits=7), [series[0], 7, 7])
    assert_allclose(recruits(longer, recruits={2006: 7}), [7, *[np.exp(np.log(series).mean())] * 2])


def test_a_last_year_without_a_catch_is_the_intermediate_year():
    stock = stock_of()
    stock = stock.replace(
        catch_n=stock.catch_n.assign(np.nan, year=2005), stock_n=stock.stock_n.assign(500, year=2005)
    )

    result = fl.forecast(stock)

    assert result.year == 2006
    assert (result.options["F = 0"].stock.stock_n.sel(year=2005).values == 500).all()


def test_doubtful_assumptions_are_warned_of():
    stock = stock_of()
    longer = stock.window(end=2006)
    cases = {
        "leaves out 2001": stock.replace(stock_n=stock.stock_n.assign(0, year=2001)),
        "imply 0.001 times": stock.replace(catch_n=stock.catch_n * 1000),
        "outside all earlier": longer.replace(stock_n=longer.stock_n.assign(1e6, year=2006)),
    }
    for message, doubtful in cases.items():
        with pytest.warns(fl.FLWarning, match=message):
            fl.forecast(doubtful)
    with pytest.warns(fl.FLWarning, match="transition=0"):
        fl.forecast(stock, hcr=fl.HCR(f_target=0.01))


def test_an_unknown_split_into_landings_and_discards_is_missing_not_zero():
    table = fl.forecast(stock_of().replace(landings_n=None)).table()

    assert table[["landings", "discards", "f_landings", "f_discards"]].isna().all(axis=None)
    assert table.loc["F = F2006", "catch"] > 0


@pytest.mark.filterwarnings("ignore:The advice allows a catch:pyflr.FLWarning")
def test_own_options_risk_and_storage(tmp_path):
    stock = cohort(numbers=(500, 1000, 2000, 4000)).replace(plusgroup=3, refpts={"blim": 400})
    own = {"capped": [target("f", 0.3, 2007), target("catch", years=2007, max=100)], "rule": fl.HCR(catch=20)}

    result = fl.forecast(stock, recruits=0, options=own, hcr=fl.HCR(f_target=0.3), tac=100, tac_bounds=0.1)

    table = result.table()
    assert table.loc[["capped", "rule"], "catch"].tolist() == pytest.approx([100, 20])
    assert table.loc[["F = 0", "F = F2006", "SSB (2008) = Blim"], "risk"].tolist() == [25, 50, 25]
    assert table.loc["SSB (2008) = Blim", "note"] == "not reached in 1 of 4 iterations"
    fl.save(tmp_path / "f.h5", result=result)
    loaded = fl.load(tmp_path / "f.h5")["result"]
    assert loaded == result
    assert repr(loaded) == repr(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"intermediate_f": 0.2, "intermediate_catch": 9}, "only one of"),
        ({"tac_bounds": 0.2}, "Give it with tac="),
        ({"tac_bounds": 0.2, "tac": 9}, "no advice to bound"),
        ({"tac_changes": [20], "tac": 9}, "0.2 for 20%"),
        ({"rec_years": (1990, 2003)}, "within the years"),
        ({"recruits": {2001: 5}}, "at least 2006"),
        ({"hcr": 0.3}, "must be a rule"),
        ({"hcr": lambda situation: situation.tac}, "give that with tac="),
        ({"options": {"mine": target("f", 0.3, 2006)}}, "Give years=2007"),
        ({"options": {"mine": 0.3}}, "must be a Target"),
        ({"options": {"F = 0": target("f", 0.3, 2007)}}, "already"),
    ],
)
def test_settings_that_cannot_work_are_refused(options, message):
    with pytest.raises(fl.InputError, match=message):
        fl.forecast(stock_of(), **options)


def test_the_forecast_of_the_bundled_stock_does_not_drift():
    stock, indices = fl.example_data()
    with pytest.raises(fl.InputError, match="Assess the stock first"):
        fl.forecast(stock)
    assessed = fl.XSA.for_stock(stock).fit(stock, indices).stock

    result = fl.forecast(assessed.replace(refpts={"fmsy": 0.3, "btrigger": 90_000, "blim": 65_000}))

    table = result.table()
    assert_allclose(
        table.loc["MSY approach", ["catch", "discards", "ssb", "ssb_next"]].astype(float),
        [65132, 1643, 181011, 185834],
        atol=0.5,
    )
    assert table.loc["SSB (2027) = Blim", "f"] == pytest.approx(1.447, abs=5e-4)
