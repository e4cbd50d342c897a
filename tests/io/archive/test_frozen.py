"""What an earlier release stored opens whole. The files in io/archives are never rewritten."""

from collections.abc import Mapping
from pathlib import Path

import attrs
import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyflr as fl
from pyflr.io.archive.layout import FORMAT_VERSION

FOLDER = Path(__file__).parents[3] / "io" / "archives"


def quants(item):
    if isinstance(item, fl.FLQuant):
        yield item
    elif attrs.has(type(item)):
        yield from quants([getattr(item, field.name) for field in attrs.fields(type(item))])
    elif isinstance(item, Mapping | tuple | list):
        for part in item.values() if isinstance(item, Mapping) else item:
            yield from quants(part)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_value_of_a_frozen_archive_is_loaded(version, tmp_path):
    path, stored = FOLDER / f"v{version}.h5", set()
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == version
        file.visititems(
            lambda name, node: stored.add(node[()].tobytes()) if name.endswith("/values") else None
        )
    objects = fl.load(path)
    fl.save(tmp_path / "again.h5", objects)

    assert stored <= {quant.values.tobytes() for quant in quants(objects)}
    again = fl.load(tmp_path / "again.h5")
    assert [name for name in objects if name != "plain" and again[name] != objects[name]] == []


def test_version_1_means_what_it_meant():
    objects = fl.load(FOLDER / "v1.h5")
    stock, result = objects["fit"].stock, objects["result"]

    assert (stock.ages, stock.plusgroup, stock.fbar_ages, stock.ssb().units) == (
        (1, 2, 3, 4, 5),
        5,
        (2, 3),
        "t",
    )
    assert stock.refpts == {"blim": 50_000, "fmsy": 0.3, "btrigger": 70_000}
    assert stock.metadata == {"group": "simulated", "years": (2017, 2024)}
    assert stock.sources[0].place(2018) == "catch.txt, line 7"
    assert_allclose(float(stock.ssb().sel(year=2024)), 704226.862686774)
    assert_allclose(result.loop.om.srr.params["a"], 1.5323129445866586)
    assert_allclose(result.catch.values[0, -1].ravel(), [149714.39453536, 149721.51904962])
    assert (result.seed, result.version, result.loop.tac_bounds.up) == (1, "0.1.0", 0.2)
    assert_allclose(objects["forecast"].table()["catch"], 122284.034689)
    assert objects["study"].loop.tac_bounds.name == "own_limit"
    assert list(objects["stocks"]) == ["a/b.c"]
    assert objects["lengths"] == fl.FLQuant([1, np.nan, 3], lengths=[10, 12.5, 15], units="1000")
    assert objects["plain"][:3] == [1, "Süd =1+1", None]
    assert_array_equal(objects["plain"][3], [0, 1, 2])
