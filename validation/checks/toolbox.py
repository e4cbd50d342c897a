"""Stock objects, recruitment, reference points, forecasts and VPA against FLR, each case by its shape."""

import importlib
import pkgutil
from pathlib import Path
from typing import Any

from validation import toolbox
from validation.ledger import Ledger


def check(case: Any, path: Path, ledger: Ledger) -> None:
    """Run every module of `validation.toolbox` that recognises the case."""
    names = sorted(module.name for module in pkgutil.iter_modules(toolbox.__path__))
    modules = [importlib.import_module(f"{toolbox.__name__}.{name}") for name in names]
    able = [module for module in modules if module.recognises(case)]
    if not able:
        ledger.fail("a case of unknown shape")
    for module in able:
        module.check(case, path, ledger)
