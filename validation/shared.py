"""Where the reference values and real data are."""

import os
from pathlib import Path


def shared() -> Path:
    """The folder that ``PYFLR_SHARED`` names; by default ``shared`` beside the checkout."""
    return Path(os.environ.get("PYFLR_SHARED") or Path(__file__).resolve().parents[2] / "shared")
