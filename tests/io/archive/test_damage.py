import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import pyflr as fl
from pyflr.io.archive import add_to_archive, layout, load, save

ROOT = Path(__file__).parents[3]
QUANT = fl.FLQuant(
    np.random.default_rng(1).lognormal(size=(3, 4, 5)), ages=[1, 2, 3], years=range(2001, 2005), units="1000"
)
INDEX = fl.FLIndex(name="Q1", index=QUANT, start=0, end=0.25, desc="long " * 1000, metadata={"a": 1})


@pytest.fixture
def path(tmp_path):
    save(tmp_path / "archive.h5", survey=INDEX)
    return tmp_path / "archive.h5"


def python(code, *arguments):
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    return subprocess.Popen([sys.executable, "-c", code, *arguments], env=environment, stdout=subprocess.PIPE)


def test_xarray_shows_ages_years_and_units(path):
    with xr.open_dataset(path, group="survey/index", engine="h5netcdf", phony_dims="access") as data:
        assert data["values"].attrs["units"] == "1000"
        assert data["values"].sel(age=2, year=2003, iter=4).item() == float(
            QUANT.sel(age=2, year=2003, iter=4)
        )


@pytest.mark.skipif(not shutil.which("h5dump"), reason="h5dump is not installed")
def test_h5dump_shows_ages_years_and_units(path):
    dump = subprocess.run(["h5dump", "-p", path], capture_output=True, text=True, check=True).stdout
    assert all(
        shown in dump for shown in ("(0): 1, 2, 3\n", "2001, 2002, 2003, 2004", '"1000"', "FLETCHER32")
    )


@pytest.mark.parametrize("writer", ["save", "add_to_archive"])
def test_a_process_killed_in_a_save_leaves_the_earlier_archive(path, writer):
    code = f"""
import sys, time, numpy, pyflr.io.archive as archive
class Stalls(dict):
    def values(self):
        print("writing", flush=True)
        time.sleep(60)
archive.{writer}(sys.argv[1], first=numpy.random.rand(10**5), second=Stalls())
"""
    with python(code, path) as process:
        assert process.stdout.readline().strip() == b"writing"
        process.kill()
    assert load(path) == {"survey": INDEX}


def test_a_flipped_byte_in_the_data_is_detected(path):
    with h5py.File(path) as file:
        chunk = file["survey/index/values"].id.get_chunk_info(0)
    data = bytearray(path.read_bytes())
    data[chunk.byte_offset + chunk.size // 2] ^= 1
    path.write_bytes(data)
    with pytest.raises(fl.FileFormatError, match="damaged"):
        load(path)


def test_no_flipped_byte_changes_what_is_loaded(path):
    whole, outcomes = path.read_bytes(), []
    for place in random.Random(1).sample(range(len(whole)), 150):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1 << place % 8]) + whole[place + 1 :])
        try:
            outcomes.append(load(path) == {"survey": INDEX})
        except fl.FLError:
            outcomes.append("refused")
    assert set(outcomes) == {True, "refused"}


def test_a_truncated_archive_is_refused(path):
    whole = path.read_bytes()
    for size in [0, *random.Random(1).sample(range(len(whole)), 30)]:
        path.write_bytes(whole[:size])
        with pytest.raises(fl.FileFormatError):
            load(path)


@pytest.mark.parametrize(
    ("group", "name", "value", "message"),
    [
        ("/", "format_version", 2, "version 2, which is newer.*Upgrade"),
        ("/", "format", "other", "not a pyflr archive"),
        ("survey", "pyflr.class", "os.system", "does not know"),
        ("survey", "colour", "red", "colour.*Upgrade"),
        ("survey", "start", 7.0, "not a valid FLIndex.*start"),
        ("survey", "metadata.json", "[" * 1500, "damaged"),
    ],
    ids=range(6),
)
def test_content_that_is_not_ours_is_refused(path, group, name, value, message):
    with h5py.File(path, "r+") as file:
        file[group].attrs[name] = value
    with pytest.raises(fl.FileFormatError, match=message):
        load(path)


def test_a_newer_archive_is_not_added_to(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(fl.FileFormatError, match="newer"):
        add_to_archive(path, more=1)


def virtual(group, other):
    sources = h5py.VirtualLayout(QUANT.shape, float)
    sources[...] = h5py.VirtualSource(other, "survey/index/values", QUANT.shape)
    group.create_virtual_dataset("values", sources)


@pytest.mark.parametrize(
    ("alter", "message"),
    [
        (lambda g, other: g.update(values=h5py.ExternalLink(other, "survey/index/values")), "never followed"),
        (lambda g, other: g.update(values=h5py.SoftLink("/survey/index/age")), "never followed"),
        (lambda g, other: g.update(values=g.parent), "several names"),
        (virtual, "another file"),
        (lambda g, other: g.create_dataset("values", QUANT.shape, "f8", external=other), "another file"),
        (lambda g, other: g.create_dataset("values", data=QUANT.values, compression="lzf"), "filter"),
        (lambda g, other: g.create_dataset("values", (3, 10**9, 1, 1, 1, 5), "f8", chunks=True), "limit"),
        (lambda g, other: g.create_dataset("values", (3, 10**7, 1, 1, 1, 5), "f8", chunks=True), "labels"),
    ],
)
def test_nothing_outside_the_file_is_reached_and_no_claim_is_allocated(path, alter, message):
    other = shutil.copy(path, path.with_name("other.h5"))
    with h5py.File(path, "r+") as file:
        del file["survey/index/values"]
        alter(file["survey/index"], str(other))
    with pytest.raises(fl.FileFormatError, match=message):
        load(path)


@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_DEPTH", 1), ("MAX_LOAD_BYTES", 100), ("MAX_TEXT_BYTES", 100)]
)
def test_limits_hold_on_loading(path, monkeypatch, limit, value):
    monkeypatch.setattr(layout, limit, value)
    with pytest.raises(fl.FileError, match=f" {value} "):
        load(path)


def test_paths_that_cannot_be_used(tmp_path):
    for action in (
        lambda: load(tmp_path / "absent.h5"),
        lambda: save(tmp_path / "no" / "a.h5", a=1),
        lambda: load(tmp_path),
    ):
        with pytest.raises(fl.FileError, match="Cannot"):
            action()
