import importlib
import pkgutil
import subprocess
import sys

import pyflr as fl
from pyflr.core.value import STORABLE


def fresh(code):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()


def test_importing_the_package_and_its_objects_loads_no_heavy_library():
    loaded = fresh("import sys, pyflr as fl; fl.FLQuant, fl.FLStock, fl.FLIndex; print(*sys.modules)")

    assert not {"numba", "h5py", "matplotlib", "pandas", "scipy", "distributed"} & set(loaded)


def test_the_public_names_reach_every_class_that_an_archive_can_hold():
    for module in pkgutil.walk_packages(fl.__path__, "pyflr."):
        if module.name != "pyflr.__main__":
            importlib.import_module(module.name)
    code = "from pyflr import *; from pyflr.core.value import STORABLE; print(*STORABLE)"

    assert set(fresh(code)) == {name for name, cls in STORABLE.items() if cls.__module__.startswith("pyflr.")}
