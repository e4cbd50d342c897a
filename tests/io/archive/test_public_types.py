import importlib
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import pyflr as fl
from pyflr.core.value import STORABLE

pytestmark = pytest.mark.filterwarnings("ignore::pyflr.FLWarning")


@pytest.fixture(scope="module")
def objects():
    stock, indices = fl.example_data()
    fit = fl.XSA().fit(stock, indices)
    srr = fl.SRR.fit(fit.stock, "ricker")
    loop = fl.MSELoop(
        om=fl.OperatingModel(stock=fit.stock, srr=srr), hcr=fl.HCR(f_target=0.3), assessment="perfect"
    )
    return {
        "indices": fl.FLIndices(indices),
        "fit": fit,
        "refits": srr.bootstrap(3, seed=1),
        "result": loop.run(years=3, iters=3),
    }


def test_fits_and_results_survive_and_are_sliced_or_refused(objects, tmp_path):
    path = tmp_path / "all.h5"
    fl.save(path, objects)
    assert fl.load(path) == objects
    assert fl.load(path, "result", iters=[3])["result"].ssb == objects["result"].ssb.sel(iter=3)
    with pytest.raises(fl.InputError, match="iter"):
        fl.load(path, "refits", iters=[3])


def test_a_new_process_finds_every_storable_class():
    for module in pkgutil.walk_packages(fl.__path__, "pyflr."):
        if module.name != "pyflr.__main__":
            importlib.import_module(module.name)
    code = (
        "import sys; from pyflr.io.archive.reader import Reader; [Reader('')._class(n) for n in sys.argv[1:]]"
    )
    names = [name for name, cls in STORABLE.items() if cls.__module__.startswith("pyflr.")]
    done = subprocess.run(
        [sys.executable, "-c", code, *names], cwd=Path(__file__).parents[3], capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()[-200:]
