"""What holds for XSA under any controls."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import pyflr as fl
from pyflr.assess.age.xsa.checks import prepare
from pyflr.assess.age.xsa.kernel import tuning
from pyflr.core.lanes import WIDTH
from tests.assess.plain_xsa import plain_xsa
from tests.assess.simulated import data, quietly, survey, table, truth, unassessed

SEEDS, FIRST_AGES = st.integers(0, 2**32), st.sampled_from([0, 1, 3])
TIMINGS = [(0, 0), (0.5, 0.5), (0, 1), (0.6, 0.75), (1, 1)]


def random_controls(random, first_age):
    def pick(*values):
        return values[random.integers(len(values))]

    rage = first_age + pick(-1, -1, 0, 1)
    return fl.XSA(
        **{"rage": rage, "qage": pick(rage + 1, first_age + 2, first_age + 3, 99), "vpa": pick(True, False)},
        **{"tol": pick(1e-4, 1e-9), "maxit": pick(1, 5, 6, 12, 20), "min_nse": pick(0.3, 0.3, 0.05, 1.0)},
        **{
            "shk_n": pick(True, False),
            "shk_f": pick(True, True, True, False),
            "fse": pick(0.5, 0.1, 2, 2, 0),
        },
        **{"shk_yrs": pick(0, 1, 3, 5, 30), "shk_ages": pick(0, 1, 2, 5, 30), "window": pick(100, 100, 6)},
        **{"tsrange": pick(4, 8, 20, 100), "tspower": pick(0, 1, 3)},
    )


def random_case(seed, first_age, iters):
    """Ragged data, whose last iteration is fished almost to extinction, and controls that accept them."""
    random = np.random.default_rng(seed)
    size = {"ages": int(random.integers(5, 8)), "years": int(random.integers(8, 14))}
    effort = np.geomspace(0.1, 2.5, iters) if iters > 1 else [random.uniform(0.1, 2.5)]
    stock = truth(seed, first_age=first_age, plusgroup=bool(random.integers(2)), effort=effort, **size)
    indices = {}
    for number in range(random.integers(1, 4)):
        start, end = TIMINGS[random.integers(len(TIMINGS))]
        index = survey(stock, seed=seed + number, sd=0.3, start=start, end=end).index
        gaps = random.choice([1, np.nan, 0, -1], index.shape, p=[0.91, 0.03, 0.03, 0.03])
        index = index.replace(values=index.values * gaps)
        if number:
            index = index.sel(age=stock.ages[: random.integers(1, 6)])
            index = index.window(stock.years[random.integers(5)], stock.years[-1] + random.integers(-3, 2))
        indices[f"Fleet {number}"] = fl.FLIndex(index=index, start=start, end=end)
    caught = random.random(stock.catch_n.shape) >= random.choice([0, 0.08])
    stock = unassessed(stock).replace(catch_n=stock.catch_n.replace(values=stock.catch_n.values * caught))
    xsa = random_controls(random, first_age)
    try:
        prepare(xsa, stock, indices)
    except fl.InputError:
        assume(False)
    return xsa, stock, indices


def on_grid(quant, stock):
    return table(quant.extend(age=stock.ages).window(stock.years[0], stock.years[-1]))


@settings(max_examples=60)
@given(seed=SEEDS, first_age=FIRST_AGES, iters=st.sampled_from([1, 1, WIDTH + 3]))
def test_the_kernel_follows_the_formulas(seed, first_age, iters):
    xsa, stock, indices = random_case(seed, first_age, iters)

    fit = quietly(xsa.fit, stock, indices)

    for i in {seed % iters, iters - 1}:
        fleets = [(on_grid(one.index, stock)[..., i], one.start, one.end) for one in indices.values()]
        catch, m = table(stock.catch_n)[..., i], table(stock.m)[..., 0]
        plain = plain_xsa(xsa, catch, m, fleets, first_age=first_age, plusgroup=stock.plusgroup is not None)
        assert fit.iterations_by_iter.values.flat[i] == plain.iterations
        assert_allclose(fit.criterion_by_iter.values.flat[i], plain.criterion, rtol=1e-6)
        assert_allclose(table(fit.stock.stock_n)[..., i], plain.n, rtol=1e-8)
        assert_allclose(table(fit.stock.harvest)[..., i], plain.f, rtol=1e-8, atol=1e-12)
        assert_allclose(table(fit.survivors)[:, 0, i], plain.survivors, rtol=1e-8)
        for name, residuals in zip(indices, plain.residuals, strict=True):
            ours = on_grid(fit.fleets[name].residuals, stock)[: len(residuals), :, i]
            assert_allclose(ours, residuals, rtol=1e-7, atol=1e-8)


@settings(max_examples=15)
@given(seed=SEEDS, first_age=FIRST_AGES)
def test_a_replicate_has_the_same_bits_alone_in_a_batch_and_in_the_loop(seed, first_age):
    xsa, stock, indices = random_case(seed, first_age, WIDTH + 3)

    batch = quietly(xsa.fit, stock, indices)
    estimate = xsa.estimate(prepare(xsa, stock, indices)[0])

    assert_array_equal(estimate.stock_n, table(batch.stock.stock_n))
    assert_array_equal(estimate.harvest, table(batch.stock.harvest))
    assert_array_equal(estimate.converged, batch.criterion_by_iter.values.ravel() <= xsa.tol)
    for i in (1 + seed % WIDTH, WIDTH + 3):
        alone = quietly(xsa.fit, stock.sel(iter=i), {name: one.sel(iter=i) for name, one in indices.items()})
        assert alone.stock.stock_n.values.tobytes() == batch.stock.stock_n.sel(iter=i).values.tobytes()
        assert alone.stock.harvest.values.tobytes() == batch.stock.harvest.sel(iter=i).values.tobytes()


@given(seed=SEEDS, first_age=FIRST_AGES, plusgroup=st.booleans(), effort=st.floats(0.3, 1.2))
def test_xsa_recovers_the_truth_from_exact_data(seed, first_age, plusgroup, effort):
    stock = truth(seed, first_age=first_age, plusgroup=plusgroup, effort=[effort])
    exact = {"vpa": True, "shk_f": False, "shk_n": False, "rage": -1, "tol": 1e-24, "maxit": 100_000}

    fit = fl.XSA(qage=first_age + 2, **exact).fit(unassessed(stock), survey(stock, sd=0))

    assert fit.converged
    assert_allclose(fit.stock.stock_n.values, stock.stock_n.values, rtol=1e-8)
    assert_allclose(fit.stock.harvest.values, stock.harvest.values, rtol=1e-8)


@settings(max_examples=10)
@given(seed=SEEDS, unit=st.sampled_from(["g", "t"]))
def test_the_unit_of_weight_changes_no_f(seed, unit):
    stock, index = data(seed)
    other = stock.replace(stock_wt=stock.stock_wt.to_units(unit), catch_wt=stock.catch_wt.to_units(unit))

    usual, converted = (quietly(fl.XSA().fit, one, index).stock for one in (stock, other))

    assert converted.harvest == usual.harvest
    assert_allclose(converted.ssb().to_units("t").values, usual.ssb().values, rtol=1e-12)


def test_the_scale_of_an_index_changes_only_its_catchability():
    stock, index = data()
    xsa = fl.XSA.for_stock(stock)

    usual, scaled = (xsa.fit(stock, index.replace(index=index.index * k)) for k in (1, 1000))

    assert_allclose(scaled.stock.harvest.values, usual.stock.harvest.values, rtol=1e-10)
    assert_allclose((scaled.fleets["Survey"].log_q - usual.fleets["Survey"].log_q).values, np.log(1000))


def test_the_assessment_of_the_bundled_stock_does_not_drift():
    stock, indices = fl.example_data()

    fit = fl.XSA.for_stock(stock).fit(stock, indices)

    years = [1985, 2005, 2024]
    assert (fit.converged, fit.iterations) == (True, 42)
    assert fit.stock.ssb().sel(year=years).values.ravel() == pytest.approx(
        [201173.8685, 44309.57537, 175616.6408], rel=1e-8
    )
    assert fit.stock.fbar().sel(year=years).values.ravel() == pytest.approx(
        [0.3104044258, 0.701367138, 0.4156502646], rel=1e-8
    )


def test_the_timing_polynomial_is_as_good_as_the_closed_form():
    h = np.linspace(1e-3, tuning._SERIES_UP_TO, 2000)

    series = h * (0.5 + h * np.polyval(tuning._TIMING_SERIES, h * h))

    assert_allclose(series, -np.log(-np.expm1(-h) / h), rtol=0, atol=1e-13)
