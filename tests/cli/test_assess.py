import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import pyflr as fl
from pyflr.cli.main import main
from pyflr.report.assessment import cautions, summary_table
from tests.assess.simulated import data, truth, with_catch

FILES = ["assessment.h5", "report.html", "summary.csv", "xsa.txt"]


def assess(*arguments):
    return CliRunner().invoke(main, ["assess", *map(str, arguments)])


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    out = tmp_path_factory.mktemp("example")
    result = assess("--out", out, "--bootstrap", 20, "--peels", 2)
    assert result.exit_code == 0, result.output
    return out, result.output


def test_the_example_prints_its_defaults_and_writes_four_files(example):
    out, printed = example

    assert sorted(path.name for path in out.iterdir()) == FILES
    for words in ("simulated", "Plus group", "Fbar ages", "qage=8", "0 failed", "--seed", "Mohn's rho"):
        assert words in printed
    assert (out / "report.html").read_text(encoding="utf-8").count("<img") == 6


def test_the_files_agree_and_the_archive_serves_as_a_stock(example):
    out, _ = example
    stock, indices = fl.example_data()
    fit = fl.XSA.for_stock(stock).fit(stock, indices)

    assert fl.read_stock(out / "assessment.h5") == fit.stock
    assert fl.read_indices(out / "assessment.h5") == indices
    assert fl.load(out / "assessment.h5")["bootstrap"] == fit.bootstrap(20, seed=1)
    assert (out / "xsa.txt").read_text(encoding="utf-8") == fit.printout()
    summary = pd.read_csv(out / "summary.csv")
    np.testing.assert_allclose(summary["ssb"], fit.stock.ssb().values.ravel())
    last = summary.iloc[-1]
    assert last["ssb_low"] < last["ssb"] < last["ssb_high"]
    assert last["biomass_unit"] == "t"


def test_an_assessed_stock_is_assessed_again_and_its_names_stay_text(tmp_path):
    stock, index = truth().replace(name="<b>Cod $x^$ é"), data()[1].sel(age=2)
    fl.save(tmp_path / "in.h5", stock=stock, indices={"<script>": index})

    result = assess(tmp_path / "in.h5", "--out", tmp_path, "--peels", 0, "--plusgroup", 5, "--xsa", "fse=0.3")

    assert result.exit_code == 0, result.output
    saved, page = fl.load(tmp_path / "assessment.h5"), (tmp_path / "report.html").read_text(encoding="utf-8")
    assert list(saved) == ["stock", "indices", "fit"]
    assert (saved["fit"].controls.fse, saved["stock"].plusgroup) == (0.3, 5)
    assert "&lt;b&gt;Cod $x^$ é" in page
    assert "<script>" not in page
    assert "Not drawn: How well each index" in page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere.idx"], "nowhere.idx"),
        (["--fbar", "2-30"], "Fbar ages 2-30"),
        (["--xsa", "q_age=3"], "Did you mean 'qage'"),
        (["--peels", 99], "at most 38"),
        (["--bootstrap", -1], "--bootstrap"),
        (["gap.h5"], "catch_n is missing at age 2 in 2005"),
        (["iters.h5"], "one iteration"),
        (["alone.h5"], "--tuning"),
        (["out/assessment.h5"], "would be overwritten"),
    ],
)
def test_bad_input_is_refused_and_earlier_results_stay(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stock, index = data()
    fl.save("gap.h5", stock=with_catch(stock, np.nan, age=2, year=2005), index=index)
    fl.save("iters.h5", stock=stock.propagate(2), index=index)
    fl.save("alone.h5", stock=stock)
    earlier = tmp_path / "out" / "assessment.h5"
    earlier.parent.mkdir()
    earlier.write_bytes(b"earlier")

    result = assess(*arguments, "--out", "out")

    assert result.exit_code == 2
    assert message in result.stderr
    assert [path.read_bytes() for path in earlier.parent.iterdir()] == [b"earlier"]


STOCK = truth()


@pytest.mark.parametrize(
    ("stock", "scale", "message"),
    [
        (STOCK.replace(mat=STOCK.mat.assign(np.nan, age=2, year=2003)), 1, "SSB is missing in 2003"),
        (STOCK, 1.1, None),
        (STOCK, 1.3, "+0.30, outside the usual"),
        (STOCK, 0.8, "revised SSB upwards"),
    ],
)
def test_an_implausible_assessment_gets_a_caution(stock, scale, message):
    peel = stock.replace(stock_n=stock.stock_n * scale).window(end=2013)

    found = cautions(summary_table(stock, None), fl.Retrospective(stock=stock, peels=[peel]))

    assert [message in sentence for sentence in found] == ([True] if message else [])
