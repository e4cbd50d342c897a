"""Comparing our values with reference values, and keeping count."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

HEADER = f"  {'quantity':<50} {'values':>6} {'reference':>17} {'ours':>17}  {'tolerance':<22} result"


class Ledger:
    """Prints a line for each comparison. ``excused`` maps "check/case: quantity" to the cause of a miss."""

    def __init__(self, *, quick: bool = False, excused: Mapping[str, str] | None = None) -> None:
        self.quick = quick
        self.excused = excused or {}
        self.case = ""
        self.compared = 0
        self.misses: list[str] = []

    def begin(self, case: str) -> None:
        """Start the lines of a case."""
        self.case = case
        print(f"\n{case}\n{HEADER}")

    def close(self, what: str, ours: ArrayLike, reference: Any, *, rel: float = 0, abs: float = 0) -> None:
        """Require ``|ours - reference| <= abs + rel |reference|`` in every cell, and show the worst cell.

        None and NaN are missing, and must be missing on both sides.
        """
        got, wanted = np.array(ours, dtype=float), np.array(reference, dtype=float)
        tolerance = " + ".join([f"{rel:g} rel"] * bool(rel) + [f"{abs:g} abs"] * bool(abs)) or "exact"
        if got.shape != wanted.shape or got.size == 0:
            self._line(what, wanted.size, f"shape {wanted.shape}", f"shape {got.shape}", tolerance, False)
            return
        with np.errstate(divide="ignore", invalid="ignore"):
            used = np.abs(got - wanted) / (abs + rel * np.abs(wanted))
        used = np.where((got == wanted) | (np.isnan(got) & np.isnan(wanted)), 0, used)
        used = np.where(np.isnan(used), np.inf, used)
        worst = int(np.argmax(np.where(np.isnan(wanted) & (used == 0), -1, used)))
        shown = [f"{values.flat[worst]:.11g}" for values in (wanted, got)]
        self._line(what, wanted.size, shown[0], shown[1], tolerance, bool(used.flat[worst] <= 1))

    def equal(self, what: str, ours: object, reference: object) -> None:
        """Require equality."""
        self._line(what, 1, str(reference), str(ours), "exact", ours == reference)

    def at_most(self, what: str, ours: float, reference: float, *, abs: float = 0) -> None:
        """Require ``ours <= reference + abs``."""
        self._line(
            what, 1, f"{reference:.11g}", f"{ours:.11g}", f"at most + {abs:g}", ours <= reference + abs
        )

    def fail(self, what: str) -> None:
        """Record a miss that has no values, such as a case that raised."""
        self._line(what, 0, "", "", "", False)

    def _line(self, what: str, count: int, reference: str, ours: str, tolerance: str, passed: bool) -> None:
        name = f"{self.case}: {what}"
        result = "ok" if passed else f"known miss: {self.excused[name]}" if name in self.excused else "MISS"
        self.compared += 1
        if result == "MISS":
            self.misses.append(name)
        print(f"  {what:<50} {count:>6} {reference:>17} {ours:>17}  {tolerance:<22} {result}")
