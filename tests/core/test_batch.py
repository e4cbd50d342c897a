import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pyflr.core.batch import ARRAYS, Estimate, StockData
from tests.mse.models import array, simulated


def test_a_stock_comes_back_from_its_arrays():
    stock = simulated(iters=3, m_spwn=0.3, harvest_spwn=0.2)
    data, n, f = StockData.from_stock(stock), array(stock, "stock_n"), array(stock, "harvest")
    back = data.to_stock(stock, stock.iters, Estimate(stock_n=n, harvest=f))
    for name in ("catch_n", "landings_n", "discards_n", "catch_wt", "stock_n", "harvest", "mat"):
        assert_allclose(array(back, name), array(stock, name), atol=1e-12)
    assert_array_equal(data.ssb(n, f, slice(None)), stock.ssb().values[0, :, 0, 0, 0])


@pytest.mark.parametrize(("year", "count"), [(1980, 0), (1990, 0), (1991, 1), (2000, 10), (2050, 30)])
def test_data_until_a_year_hold_no_later_one_and_cannot_be_written(year, count):
    data = StockData.from_stock(simulated()).until(year)
    assert len(data.years) == count
    assert all(getattr(data, k).shape[1] == count and not getattr(data, k).flags.writeable for k in ARRAYS)


def test_selection_takes_replicates_by_position():
    stock = simulated(iters=3)
    assert_array_equal(
        StockData.from_stock(stock).select(np.array([2, 0])).catch_n, array(stock, "catch_n")[..., [2, 0]]
    )


def test_the_landed_share_is_unknown_in_a_year_whose_parts_do_not_add_up():
    discards = array(simulated(), "discards_n")
    discards[:, 3] = 0
    landed = StockData.from_stock(simulated(discards_n=discards)).landed
    assert np.isnan(landed[:, 3]).all()
    assert_allclose(landed[:, 4, 0], [0.25, 0.5, 0.75, 1, 1, 1])
