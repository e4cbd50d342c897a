import pytest

import pyflr as fl
from pyflr.io import limits
from pyflr.io.archive import save
from pyflr.io.read import read
from tests.io.samples import SAMPLES, copy

FOLDERS = ["lowestoft", "sam", "asap", "adapt", "vpa2box"]
SAVED_AS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-le without a mark": lambda text: text.encode("utf-16-le"),
    "utf-16-be without a mark": lambda text: text.encode("utf-16-be"),
    "latin-1": lambda text: text.encode("latin-1"),
    "ctrl-z": lambda text: text.encode() + b"\x1a\xff\x00 9 9 9",
    "padded": lambda text: text.replace("\n", " \t\n").encode(),
}


@pytest.mark.parametrize("name", FOLDERS)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, name):
    folder = copy(name, tmp_path)
    texts = {path: path.read_text().replace("Simulated", "Simulé") for path in folder.iterdir()}
    for path, text in texts.items():
        path.write_text(text, encoding="utf-8")
    clean = read(folder)

    for how, encode in SAVED_AS.items():
        for path, text in texts.items():
            path.write_bytes(encode(text))
        reading = read(folder)
        assert (reading.objects, reading.warnings) == (clean.objects, clean.warnings), how


@pytest.mark.parametrize(
    ("file", "format"),
    [
        ("lowestoft/index.txt", "Lowestoft index file"),
        ("lowestoft/ln.txt", "Lowestoft data file"),
        ("lowestoft/tuning.txt", "Lowestoft tuning file"),
        ("lowestoft/ica.txt", "Lowestoft ICA biomass file"),
        ("asap/run.dat", "ASAP 3"),
        ("asap/run.rdat", "ASAP 3"),
        ("adapt/run.dat", "VPA/ADAPT"),
        ("adapt/run.rdat", "VPA/ADAPT"),
        ("vpa2box/run.ctl", "VPA-2BOX"),
    ],
)
def test_the_format_is_recognised_from_the_content(tmp_path, file, format):
    copy(file.split("/")[0], tmp_path)
    renamed = (tmp_path / file).rename((tmp_path / file).with_name("other.h5"))

    assert read(str(renamed)).format == format


@pytest.mark.parametrize("text", ["year\tcatch\n2001\t5\n", "age,catch_n,year\n1,20,2001\n2,30,2001\n"])
def test_a_small_table_is_not_taken_for_a_lowestoft_file(tmp_path, text):
    (tmp_path / "table").write_text(text)

    assert read(tmp_path / "table").format == "CSV table"


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "the file is empty"), (b"Dear colleague,\n", "any format"), (bytes(range(256)), "any format")],
)
def test_a_file_of_no_format_is_refused(tmp_path, content, message):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(fl.FileFormatError, match=message):
        fl.read_stock(tmp_path / "file")


@pytest.mark.parametrize(
    "path", [None, 3, "", "a\0b", "x" * 5000, "no/such/file", SAMPLES.parent / "samples"]
)
def test_a_path_that_leads_to_no_stock_is_an_flerror(path):
    with pytest.raises(fl.FLError):
        fl.read_stock(path)


def test_a_file_over_the_limit_is_not_read(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100)
    with pytest.raises(fl.FileFormatError, match="bytes are more than the limit of 100"):
        fl.read_stock(SAMPLES / "asap" / "run.dat")


def test_one_file_of_a_set_is_no_stock():
    with pytest.raises(fl.FileError, match=r"holds no stock, only FLQuant.*index file"):
        fl.read_stock(SAMPLES / "lowestoft" / "ln.txt")


@pytest.mark.parametrize(("name", "remedy"), [("asap", "Did you mean 'first_age'"), ("sam", "no options")])
def test_an_option_that_the_format_lacks_is_refused(name, remedy):
    with pytest.raises(fl.InputError, match=remedy):
        fl.read_stock(SAMPLES / name, firstage=0)


def test_a_name_chooses_among_stocks_and_among_sets_of_indices(tmp_path):
    sample = read(SAMPLES / "lowestoft")
    stock, indices, file = sample.stock(), sample.indices(), tmp_path / "many.h5"
    other, fewer = stock.replace(name="Other"), {"Trawlers": indices["Trawlers"]}
    save(file, base=stock, runs={"low M": other}, every=indices, fewer=fewer)

    assert [fl.read_stock(file, name=name) for name in ("base", "low M", "runs/low M", "Other")] == [
        stock,
        *[other] * 3,
    ]
    assert read(file, name="low M").stock() == other
    assert fl.read_indices(file, name="fewer") == fewer
    with pytest.raises(fl.InputError, match=r"more than one stock.*base, low M"):
        fl.read_stock(file)
    with pytest.raises(fl.InputError, match=r"more than one set of indices.*every, fewer"):
        fl.read_indices(file)
    with pytest.raises(fl.InputError, match="Did you mean 'base'"):
        fl.read_stock(file, name="bass")
