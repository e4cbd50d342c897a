import subprocess
import sys


def fresh(code):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()


def test_importing_the_package_and_its_objects_loads_no_heavy_library():
    loaded = fresh("import sys, pyflr as fl; fl.FLQuant, fl.FLStock, fl.FLIndex; print(*sys.modules)")

    assert not {"numba", "h5py", "matplotlib", "pandas", "scipy", "distributed"} & set(loaded)
