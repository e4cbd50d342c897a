import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import pyflr as fl

SCRIPT = Path(__file__).parents[2] / "tutorials" / "working_group.py"


@pytest.mark.filterwarnings("ignore::pyflr.core.errors.FLWarning")
def test_a_short_script_goes_from_files_to_catch_options_and_plots(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stock, indices = fl.example_data()
    fl.save("stock.h5", stock=stock.window(end=2020), indices=indices)
    monkeypatch.setattr("sys.argv", [str(SCRIPT), "stock.h5"])

    results = runpy.run_path(str(SCRIPT))
    plt.close("all")

    options = results["options"]
    assert len(SCRIPT.read_text(encoding="utf-8").splitlines()) <= 30
    assert results["fit"].converged
    assert len(results["retro"].peels) == 5
    assert (options.year, options.advised) == (2022, "MSY approach")
    assert options.table().loc["F = Fmsy", "f"] == pytest.approx(results["refpts"]["msy"]["fbar"])
    assert len(list(tmp_path.glob("*.png"))) == 6
