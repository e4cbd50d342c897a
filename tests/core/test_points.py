import pytest

import pyflr as fl

STOCK = fl.FLStock(m=fl.FLQuant(0.2, ages=[1, 2], years=2000))


@pytest.mark.parametrize(
    ("given", "ours"),
    [
        ("Blim", "blim"),
        ("B.lim", "blim"),
        ("F_MSY", "fmsy"),
        ("MSY Btrigger", "btrigger"),
        ("FMSY lower", "fmsy_lower"),
        ("F0.1", "f0.1"),
        ("F40%", "f40"),
        ("SSBmsy", "bmsy"),
        ("Plan B", "Plan B"),
    ],
)
def test_a_point_has_one_name_and_is_found_by_any(given, ours):
    stock = STOCK.replace(refpts={given: 3})

    for holder in (stock, fl.FLBiol(m=STOCK.m, refpts={given: 3})):
        assert dict(holder.refpts) == {ours: 3}
        assert holder.refpts[given] == 3
    assert stock.replace(refpts={**stock.refpts, given: 4}).refpts == {ours: 4}


def test_a_point_of_zero_is_not_defined():
    with pytest.warns(fl.FLWarning, match="Blim is 0"):
        assert not STOCK.replace(refpts={"Blim": 0}).refpts
