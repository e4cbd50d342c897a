import bz2
import gzip
import lzma
import random
import struct
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyflr as fl
from pyflr.core.named import FLIndices
from pyflr.io import rdata
from pyflr.io.archive import load, save
from pyflr.io.rdata import container

SAMPLES = Path(__file__).parents[3] / "io" / "samples" / "rdata"
PLAIN = gzip.decompress((SAMPLES / "workspace.RData").read_bytes())
RDS = b"X\n" + struct.pack(">3i", 2, 0, 0)
N = [[1000, 1200, 900, 1100], [600, 610, 730, 550], [400, 550, 640, 760]]


@pytest.fixture(scope="module")
def workspace():
    return rdata.read(SAMPLES / "workspace.RData")


@pytest.fixture(scope="module")
def quirks():
    return rdata.read(SAMPLES / "quirks.RData")


def read(tmp_path, data):
    (tmp_path / "file").write_bytes(data)
    return rdata.read(tmp_path / "file")


def warning(reading, name):
    (found,) = (message for message in reading.warnings if f"{name}:" in message or f"{name} is" in message)
    return found


def test_a_stock_keeps_values_units_ranges_and_reference_points(workspace):
    stock = workspace.stock()
    assert_array_equal(stock.stock_n.values.squeeze(), N)
    assert (stock.name, stock.ages, stock.years) == ("Torsk å", (1, 2, 3), (2001, 2002, 2003, 2004))
    assert (stock.stock_n.units, stock.plusgroup, stock.fbar_ages) == ("1000", 3, (2, 3))
    assert stock.refpts == {"fmsy": 0.3, "blim": 800, "btrigger": 1100}
    assert stock.metadata == {"species": "Gadus morhua"}
    assert len(stock.sources[0].sha256) == 64
    assert_array_equal(stock.catch_n.sum("age").values.ravel(), [400, np.nan, 454, 482])
    assert workspace.warnings == []
    assert workspace.ignored == ["The R object helper.", "The R object notes."]


def test_indices_keep_their_timing_and_ages(workspace):
    indices = workspace.objects["indices"]
    survey, cpue = indices.values()
    assert isinstance(indices, FLIndices)
    assert (survey.name, survey.start, survey.end, survey.index_var) == ("Survey Q3", 0.5, 0.75, None)
    assert_allclose(survey.index.values.squeeze(), np.divide(N, 100))
    assert (cpue.is_biomass, cpue.covers_ages) == (True, (2, 3))


def test_an_flsr_keeps_its_pairs_and_gets_their_spread(workspace):
    srr = workspace.objects["sr"]
    ssb, rec = np.array([1100, 1405, 1645]), np.array([1200, 900, 1100])
    assert (srr.model, srr.params, srr.lag) == ("bevholt", {"a": 1500, "b": 500}, 1)
    assert_allclose(srr.sigma, np.sqrt(np.mean(np.log(rec * (500 + ssb) / (1500 * ssb)) ** 2)))


def test_a_population_and_a_quant_by_length(workspace):
    biol, lengths = workspace.objects["biol"], workspace.objects["lengths"]
    assert biol.mat == workspace.stock().mat
    assert (biol.rec.model, biol.rec.params) == ("ricker", {"a": 2, "b": 0.0005})
    assert lengths == fl.FLQuant(
        [[1, 4], [2, 5], [3, 6]], lengths=[10, 12.5, 15], years=[2001, 2002], units="1"
    )


def test_sexes_and_iterations_keep_their_places():
    stock = rdata.read(SAMPLES / "sexes.rds").stock()
    assert float(stock.stock_n.sel(age=2, year=2003, unit="female", iter=2)) == 2 + 2 * 3 + 12 + 24
    assert (stock.m.iters, stock.iters) == ((1,), (1, 2))


def test_everything_read_survives_the_archive(workspace, tmp_path):
    save(tmp_path / "all.h5", workspace.objects)
    assert load(tmp_path / "all.h5") == workspace.objects


@pytest.mark.parametrize(
    ("name", "field", "value", "words"),
    [
        ("trimmed", "plusgroup", None, "a true age"),
        ("stale", "plusgroup", 3, "taken as a plus group"),
        ("fbar", "fbar_ages", None, "2-6 are not within its ages 1-3"),
    ],
)
def test_a_range_at_odds_with_the_ages_is_treated_aloud(quirks, name, field, value, words):
    assert getattr(quirks.stock(name), field) == value
    assert words in warning(quirks, name)


def test_harvest_is_never_reinterpreted_in_silence(quirks, workspace):
    harvest = workspace.stock().harvest
    assert quirks.stock("rate").harvest == harvest.replace(units="hr")
    assert quirks.stock("unstated").harvest == harvest
    assert "taken as fishing mortality" in warning(quirks, "unstated")
    assert np.isnan(quirks.stock("odd").harvest.values).all()
    assert "harvest_units" in warning(quirks, "odd")
    told = rdata.read(SAMPLES / "quirks.RData", harvest_units="f")
    assert (told.stock("odd").harvest, told.stock("rate").harvest.units) == (harvest, "hr")


def test_what_cannot_be_read_is_named(quirks):
    assert "gap" not in quirks.objects["stocks"]
    assert "m has years" in warning(quirks, "gap")
    assert "0 to 1" in warning(quirks, "untimed")
    assert quirks.objects["other"]["params"] == {"a": 1500, "b": 500}
    assert "a*log(ssb)+b" in warning(quirks, "other")
    assert quirks.objects["unfitted"]["rec"].years == (2002, 2003, 2004)
    assert np.isnan(quirks.objects["byformula"].mat.values).all()
    assert "not evaluated" in warning(quirks, "byformula")


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_every_compression_gives_the_same(workspace, tmp_path, pack):
    assert read(tmp_path, pack(PLAIN)).objects == workspace.objects
    assert rdata.recognise(tmp_path / "file")


@pytest.mark.parametrize("data", [b"year,catch\n", gzip.compress(b"year,catch\n"), b"X\n1 2\n"])
def test_other_files_are_not_recognised(tmp_path, data):
    (tmp_path / "file").write_bytes(data)
    assert not rdata.recognise(tmp_path / "file")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"RDA3\nA\n3\n", "ascii = FALSE"),
        (RDS + struct.pack(">2i", 14, 10**9), "limit"),
        (RDS + struct.pack(">2i", 14, 10**8), "cut short"),
        (RDS + struct.pack(">2i", 19, 10**9), "limit"),
        (RDS + struct.pack(">2i", 19, 1) * 1000, "nested"),
        (RDS + struct.pack(">2i", 14, 0), "no FLR object"),
        (gzip.compress(PLAIN)[:-8] + bytes(8), "CRC"),
    ],
    ids=range(7),
)
def test_bad_files_are_refused_with_their_cause(tmp_path, data, message):
    with pytest.raises(fl.FileFormatError, match=message):
        read(tmp_path, data)


def test_a_file_that_unpacks_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(container, "MAX_DECOMPRESSED_BYTES", len(PLAIN) - 1)
    with pytest.raises(fl.FileFormatError, match="limit"):
        rdata.read(SAMPLES / "workspace.RData")


@pytest.mark.parametrize(
    "data", [PLAIN, *(path.read_bytes() for path in sorted(SAMPLES.iterdir()))], ids=range(4)
)
def test_a_truncated_file_is_always_refused(tmp_path, data):
    for size in random.Random(1).sample(range(len(data)), 30):
        with pytest.raises(fl.FileFormatError):
            read(tmp_path, data[:size])


def test_a_mutated_file_gives_a_result_or_an_error(tmp_path):
    rng, outcomes = random.Random(2), set()
    for _ in range(100):
        data = bytearray(PLAIN)
        data[rng.randrange(len(data))] = rng.choice([0, 1, 255, rng.randrange(256)])
        try:
            outcomes.add(bool(read(tmp_path, data).objects))
        except fl.FLError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
