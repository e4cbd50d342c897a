"""Real assessment files against what other readers found in them, and their round trips."""

from pathlib import Path
from typing import Any

from validation.files import lowestoft, nefsc, rdata, round_trips
from validation.ledger import Ledger
from validation.shared import shared

_KINDS = {
    "lowestoft": ("ices", lowestoft.check),
    "asap": ("nefsc", nefsc.check_asap),
    "adapt": ("nefsc", nefsc.check_vpa),
    "vpa2box": ("nefsc", nefsc.check_vpa),
    "rdata": ("flr", rdata.check),
}


def check(case: Any, path: Path, ledger: Ledger) -> None:
    """Read one set and compare it, then save and write again everything that was read."""
    folder, compare = _KINDS[case["kind"]]
    place = shared() / "data" / folder
    readings = compare(case, place if folder == "flr" else place / case["set"], ledger)
    round_trips.check(readings, ledger)
