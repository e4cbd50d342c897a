import pandas as pd
import pytest
from click.testing import CliRunner

import pyflr as fl
from pyflr.cli.main import main
from tests.dynamics.projection.cases import stock_of


def run(*arguments):
    return CliRunner().invoke(main, ["forecast", *map(str, arguments)])


def test_the_example_prints_its_defaults_and_writes_one_table_three_ways(tmp_path):
    done = run("--out", tmp_path, "--tac", 80000, "--option", "f=0.35", "--recruits", "2025=50000")

    result = fl.load(tmp_path / "forecast.h5")["forecast"]
    table = pd.read_csv(tmp_path / "catch-options.csv", index_col="Basis")
    assert done.exit_code == 0
    assert table["Catch 2026 (t)"].tolist() == pytest.approx(result.table()["catch"].tolist())
    assert table.loc["f = 0.35", "F 2026"] == pytest.approx(0.35)
    assert result.assumptions().loc["Recruits age 1 (2025)", "value"] == 50000
    for text in (f"{result.advice:,.0f}", "geometric mean of 1985-2024", "status quo: F of 2024"):
        assert text in done.output
        assert text in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(basis in done.output for basis in table.index)


def test_estimates_for_the_intermediate_year_are_read_and_names_stay_text(tmp_path):
    stock = stock_of(iters=3).window(end=2006).replace(name="<b>$cod$", refpts={"blim": 900})
    fl.save(tmp_path / "s.h5", stock=stock.replace(stock_n=stock.stock_n.assign(500, year=2006)))

    done = run(tmp_path / "s.h5", "--out", tmp_path, "--fmsy", 0.2, "--btrigger", 1e6)

    result = fl.load(tmp_path / "forecast.h5")["forecast"]
    assert done.exit_code == 0
    assert result.hcr == fl.HCR.ices(fmsy=0.2, btrigger=1e6, blim=900)
    assert (result.options["F = 0"].stock.stock_n.sel(year=2006).values == 500).all()
    assert "* SSB (2008) = MSY Btrigger: not reached in 3 of 3" in done.output
    assert "<b>" not in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "arguments",
    [
        ("--tac-bound", 0.2),
        ("--option", "cach=3"),
        ("--option", "f=x"),
        ("--recruits", "a=3"),
        ("--fmsy", "nan"),
    ],
)
def test_a_refused_setting_writes_nothing(tmp_path, arguments):
    done = run("--out", tmp_path / "out", *arguments)

    assert done.exit_code == 2
    assert not (tmp_path / "out").exists()
