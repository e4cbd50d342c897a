import html.parser
import os
import re
import shutil
import subprocess

import h5py
import pandas as pd
import pytest
from click.testing import CliRunner

import pyflr as fl
from pyflr.cli import mse_run
from pyflr.cli.main import main
from pyflr.report.page import Page

FILES = ["performance.csv", "report.html", "results.h5"]
QUICK = ["--years", "3", "--iters", "4", "--tac-bound", "0.2"]


def mse(*arguments):
    return CliRunner().invoke(main, ["mse", *map(str, arguments)])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    out = tmp_path_factory.mktemp("example")
    return mse("--years", 12, "--iters", 24, "--seed", 3, "--jobs", 2, "--out", out), out


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing takes most of a small run's time."""
    monkeypatch.setattr(mse_run.report, "report", lambda *arguments, **more: Page("A report"))


@pytest.fixture
def files(tmp_path):
    """The example as a Lowestoft set, with a name that is markup."""
    stock, indices = fl.example_data()
    with pytest.warns(fl.FLWarning):
        fl.write_lowestoft(tmp_path / "set.idx", stock.replace(name="<b>$1 & $2</b>"), indices)
    return tmp_path / "set.idx"


def test_the_example_runs_and_every_default_is_printed_with_its_option(example):
    run, out = example

    assert run.exit_code == 0, run.output
    assert sorted(contents(out)) == FILES
    for words in (
        "simulated",
        "10+",
        "3-6",
        "qage=8",
        "segreg",
        "lowest SSB",
        "mean Fbar of 2022-2024",
        "Prob3",
    ):
        assert words in run.output
    for option in ("--plusgroup", "--fbar", "--xsa", "--srr", "--blim", "--f-target", "--tac-bound"):
        assert option in run.output


@pytest.mark.filterwarnings("ignore::pyflr.FLWarning")
def test_the_archive_holds_what_repeats_the_run_and_its_table(example):
    _, out = example
    saved = fl.load(out / "results.h5")
    table = pd.read_csv(out / "performance.csv")

    assert saved["results"] == dict(saved["study"].run(jobs=1))
    assert list(table["tac_bounds"]) == ["none", "20%"]
    numbers = table.select_dtypes("number").dropna(axis=1)
    pd.testing.assert_frame_equal(
        numbers, fl.performance(saved["results"])[numbers.columns], check_dtype=False
    )
    with h5py.File(out / "results.h5") as plain:
        first = next(iter(plain["results"].values()))
        assert (first.attrs["seed"], first["ssb/values"].shape) == (3, (1, 12, 1, 1, 1, 24))


def test_the_number_of_threads_changes_no_number(example, tmp_path, undrawn):
    mse("--years", 12, "--iters", 24, "--seed", 3, "--jobs", 1, "--out", tmp_path)

    assert contents(tmp_path)["performance.csv"] == contents(example[1])["performance.csv"]
    assert fl.load(tmp_path / "results.h5") == fl.load(example[1] / "results.h5")


def test_the_report_is_self_contained_and_keeps_text_as_text(files, tmp_path):
    assert mse(files, *QUICK, "--out", tmp_path / "out").exit_code == 0
    tags, texts, parser = [], [], html.parser.HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed((tmp_path / "out" / "report.html").read_text(encoding="utf-8"))

    assert any("<b>$1 & $2</b>" in text for text in texts)
    assert not {"b", "script"} & {tag for tag, _ in tags}
    links = [attributes[key] for _, attributes in tags for key in ("src", "href") if key in attributes]
    assert len(links) >= 6
    assert all(link.startswith("data:") for link in links)


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_report_renders_in_a_browser(example, tmp_path):
    probe = """<script>addEventListener("load", () => { document.title = [
        [...document.images].filter(image => image.naturalWidth > 500).length, document.images.length,
        document.querySelectorAll("table").length,
        document.documentElement.scrollWidth <= innerWidth] })</script>"""
    page = tmp_path / "report.html"
    page.write_text((example[1] / "report.html").read_text(encoding="utf-8") + probe, encoding="utf-8")
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking"]
    flags += ["disable-component-update", "disable-sync", f"user-data-dir={tmp_path / 'profile'}", "dump-dom"]
    flags += ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = ["chromium", *(f"--{flag}" for flag in flags), page.as_uri()]

    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()

    assert "<title>5,5,6,true</title>" in dom


def test_options_reach_the_loop(files, tmp_path, undrawn):
    options = """--plusgroup 8 --fbar 2-5 --xsa qage=5 --srr ricker --ar1 --blim 60000 --f-target 0.3
        --tac-on landings --mode perfect --mode xsa --tac-bound 0.1:none --set observation.catch_bias=0.9
        --data-years 1990-2022 --rec-years 2010- --no-at-age --years 3 --iters 2"""
    run = mse(files, *options.split(), "--out", tmp_path / "out")
    perfect, xsa = (result.loop for result in fl.load(tmp_path / "out" / "results.h5")["results"].values())
    stock = xsa.om.stock

    assert run.exit_code == 0
    assert (perfect.mode, xsa.assessment.qage, xsa.om.srr.model, xsa.om.blim) == (
        "perfect",
        5,
        "ricker",
        60000,
    )
    assert (stock.plusgroup, stock.fbar_ages, stock.years[0], stock.years[-1]) == (8, (2, 5), 1990, 2022)
    assert (xsa.hcr.f_target, xsa.tac_bounds, xsa.tac_on) == (0.3, fl.TACBounds(down=0.1), "landings")
    assert xsa.observation.catch_bias == 0.9
    assert xsa.om.srr.rho != 0
    assert xsa.rec_years[0] == 2010
    assert "the geometric mean of the years from 2010" in " ".join(
        choice["value"] for choice in fl.load(tmp_path / "out" / "results.h5", "settings")["settings"]
    )


def test_a_setting_given_by_its_path_hides_the_default_that_it_replaces(tmp_path, undrawn):
    run = mse(*QUICK, "--set", "om.f_max=1.5", "--out", tmp_path)

    assert ("om.f_max" in run.output, "Cap on Fbar" in run.output) == (True, False)


def test_results_are_written_although_the_summary_cannot_be_printed(tmp_path, undrawn, monkeypatch):
    def closed(*arguments):
        raise OSError("closed")

    monkeypatch.setattr(mse_run, "_print_summary", closed)
    mse(*QUICK, "--out", tmp_path)

    assert sorted(contents(tmp_path)) == FILES


def test_the_input_is_never_overwritten(tmp_path):
    fl.save(tmp_path / "results.h5", stock=fl.example_data()[0])
    run = mse(tmp_path / "results.h5", "--out", tmp_path)

    assert (run.exit_code, "Choose another --out" in run.output) == (2, True)


def rewrite_row(path, line, change):
    lines = path.read_text().splitlines()
    lines[line - 1] = " ".join(change(lines[line - 1].split()))
    path.write_text("\n".join(lines))


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (lambda cells: cells[:4], "found 4 values"),
        (lambda cells: [cells[0], "-1", *cells[2:]], "missing at age 2 in 2024"),
        (lambda cells: ["NA"] * len(cells), "in 2024"),
    ],
)
def test_a_bad_row_is_refused_with_its_file_and_line(files, tmp_path, row, words):
    path = files.with_name("set-CANUM.txt")
    rewrite_row(path, 45, row)
    run = mse(files, *QUICK, "--out", tmp_path / "out")

    assert run.exit_code == 2
    assert f"{path.name}, line 45" in run.output
    assert words in run.output
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("nowhere.idx", "nowhere.idx"),
        ("--tuning nowhere.tun", "nowhere.tun"),
        ("--fbar 3-14", "3-14 lie outside"),
        ("--fbar 5-2", "FIRST-LAST"),
        ("--plusgroup 4", "3-6 lie outside"),
        ("--plusgroup 40", "plus group"),
        ("--xsa qages=4", "Did you mean 'qage'"),
        ("--xsa window=1", "no usable index"),
        ("--srr rikker", "Did you mean 'ricker'"),
        ("--mode sxa", "Choose from"),
        ("--tac-bound 20", "0.2 for 20%"),
        ("--f-target nan", "finite"),
        ("--iters 0", "iters"),
        ("--iters 10000000 --years 1000", "GB of memory"),
        ("--fbar 3-15", "On the command line: --fbar"),
        ("--rec-years recent", "FIRST-LAST"),
        ("--set assessment=perfect", "Give --mode"),
        ("--f-target 0.2 --set hcr.f_target=0.3", "given twice"),
        ("--set om.startcv=1", "Did you mean 'start_cv'"),
        ("--data-years 1900-2000", "outside"),
        ("--ftarget 0.3", "--f-target"),
    ],
)
def test_bad_input_is_refused_before_anything_is_simulated(example, arguments, words):
    before = contents(example[1])
    run = mse(*arguments.split(), "--out", example[1])

    assert run.exit_code == 2
    assert words in run.output
    assert "Simulating" not in run.output
    assert contents(example[1]) == before


def test_a_listed_file_that_is_missing_is_named_in_the_error_itself(files, tmp_path):
    files.with_name("set-NATMOR.txt").unlink()
    run = mse(files, *QUICK, "--out", tmp_path / "out")

    assert run.exit_code == 2
    assert "set-NATMOR.txt, which was not found" in run.output.partition("Error:")[2]


def test_an_unusable_folder_is_refused_before_the_run(tmp_path):
    (tmp_path / "file").touch()
    run = mse("--out", tmp_path / "file" / "below")

    assert (run.exit_code, "Simulating" in run.output) == (2, False)


def test_a_failed_write_leaves_all_earlier_results(example, monkeypatch, undrawn):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    before = contents(example[1])
    monkeypatch.setattr(mse_run, "save", full)
    run = mse(*QUICK, "--out", example[1])

    assert (run.exit_code, "No space left" in run.output) == (2, True)
    assert contents(example[1]) == before


STUDY = """
mode = "perfect"
years = 6
iters = 10
f_target = {from = 0.1, to = 0.5, step = 0.1}
b_trigger = [50000, 90000, 130000]
tac_bound = "none"
[grid]
om.start_cv = 0.2
[periods]
late = "2028-2030"
[tune]
maximise = "catch_mean_late"
at_most = {prob3 = 0.05}
"""


def test_a_study_file_is_tuned_resumed_and_guarded(tmp_path, request):
    file, out = tmp_path / "study.toml", tmp_path / "out"
    file.write_text(STUDY)
    first = mse(file, "--out", out)
    page = (out / "report.html").read_text(encoding="utf-8")
    request.getfixturevalue("undrawn")
    blocks = {path: path.stat().st_mtime_ns for path in out.glob("blocks/*/*.h5")}
    more, changed = mse(file, "--iters", 12, "--out", out), mse(file, "--seed", 2, "--out", out)

    assert (first.exit_code, more.exit_code, changed.exit_code) == (0, 0, 2)
    assert "Cannot resume" in changed.output
    assert {path: path.stat().st_mtime_ns for path in blocks} == blocks
    table = pd.read_csv(out / "performance.csv")
    assert (len(table), len(blocks), set(table["replicates"])) == (15, 15, {12})
    best = table[table["prob3"] <= 0.05].nlargest(1, "catch_mean_late")["scenario"].item()
    assert fl.load(out / "results.h5", "tuning")["tuning"].scenario == best
    assert f"Best: {best}" in more.output
    # The few scenarios that are shown keep every setting that tells them from the rest.
    assert len(re.findall(r">f_target=[\d.]+, b_trigger=\d+<", page)) == 3 * 4


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("years = 6", "year = 6", "line 3: there is no setting 'year'"),
        ("years = 6", "years = 'six'", "line 3: years must be a whole number"),
        ('"perfect"', "perfect", "line 2"),
        ("years = 6", 'stock = "data\\tuning.idx"', "single quotes"),
        ("years = 6", "jobs = 2", "Give it as --jobs"),
        ("years = 6", "drop_index = ['Spring survey', 'Winter']", "no index 'Winter'"),
        ("years = 6", "years = 6\nf-target = 0.3", "given twice"),
        ("[50000, 90000, 130000]", "[]", "empty list"),
        ("[periods]", "[periods]\nseed = 2", "above the first heading"),
        ("step = 0.1", "step = 0", "step"),
        ("-2030", "-2040", "within the simulated 2025-2030"),
        ("catch_mean_late", "catch_mean_long", "catch_mean_long"),
        ("om.start_cv", "om.cv", "no setting 'cv'"),
    ],
)
def test_a_bad_study_file_is_refused_before_anything_is_simulated(tmp_path, old, new, words):
    (tmp_path / "study.toml").write_text(STUDY.replace(old, new))
    run = mse(tmp_path / "study.toml", "--out", tmp_path / "out")

    assert run.exit_code == 2
    assert words in run.output
    assert not (tmp_path / "out").exists()
