"""Compare pyflr with the reference values in $PYFLR_SHARED/reference."""

import argparse
import functools
import importlib
import json
import pkgutil
import sys
import tomllib
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyflr as fl
from validation import checks
from validation.ledger import Ledger
from validation.shared import shared


def run(name: str, ledger: Ledger) -> int:
    """Run one check, and return the number of its case files."""
    module = importlib.import_module(f"{checks.__name__}.{name.replace('-', '_')}")
    if hasattr(module, "run"):
        ledger.case = name
        _guarded(module.run, ledger)
        return 0
    folder = shared() / "reference" / name
    paths = sorted(folder.glob("*.json"))
    if not paths:
        ledger.begin(name)
        ledger.fail(f"no case in {folder}; set PYFLR_SHARED")
    for path in paths:
        ledger.begin(f"{name}/{path.stem}")
        _guarded(functools.partial(_check_file, module.check, path), ledger)
    return len(paths)


def _check_file(check: Callable[[Any, Path, Ledger], None], path: Path, ledger: Ledger) -> None:
    check(json.loads(path.read_text(encoding="utf-8")), path, ledger)


def _guarded(check: Callable[[Ledger], None], ledger: Ledger) -> None:
    before = ledger.compared
    try:
        with warnings.catch_warnings(action="ignore", category=fl.FLWarning):
            check(ledger)
    except Exception as error:  # one broken case must not hide the others
        ledger.fail(f"{type(error).__name__}: {error}")
    if ledger.compared == before:
        ledger.fail("nothing was compared")


def main() -> int:
    """Run the checks named on the command line; the exit status is 1 if any value misses."""
    known = sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(checks.__path__))
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small simulations; known misses pass")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(known)} (default: all)")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in known]:
        parser.error(f"there is no check {', '.join(unknown)}. Choose from: {', '.join(known)}.")

    listed = tomllib.loads(Path(__file__).with_name("known_misses.toml").read_text(encoding="utf-8"))
    ledger = Ledger(quick=options.quick, excused=listed if options.quick else {})
    counts = [f"{name} {count}" for name in options.names or known if (count := run(name, ledger))]
    files = ", ".join(counts) or "none"
    print(f"\nCase files: {files}. Comparisons: {ledger.compared}. Misses: {len(ledger.misses)}.")
    for miss in ledger.misses:
        print(f"  MISS {miss}")
    return 1 if ledger.misses else 0


if __name__ == "__main__":
    sys.exit(main())
