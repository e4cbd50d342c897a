"""Constraints on the columns of a performance table."""

import difflib
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from pyflr.core import fields
from pyflr.core.errors import InputError, listing
from pyflr.mse.performance.statistics import Mean

Row = Mapping[str, Any]
_PROBABILITIES = ("prob1", "prob2", "prob3", "above_target", "power_blim", "power_target", "recovered")


class Limit(NamedTuple):
    """``statistic`` must be at most ``value`` if ``upper``, and else at least that."""

    statistic: str
    value: float
    upper: bool

    def __str__(self) -> str:
        return f"{self.statistic} {'<=' if self.upper else '>='} {shown(self.value)}"

    def met(self, row: Row) -> bool:
        """Whether a scenario keeps the limit. A missing statistic does not."""
        if (found := row[self.statistic]) is None:
            return False
        # A mean of shares that is 5% exactly may come out a rounding error above it.
        level = math.isclose(found, self.value, rel_tol=1e-12)
        return bool(level or (found < self.value if self.upper else found > self.value))

    def doubt(self, row: Row) -> str:
        """A sentence if the limit lies within the statistic's 95% Monte Carlo interval."""
        if f"{self.statistic}_se" not in row:
            return ""
        value, se, count = row[self.statistic], row[f"{self.statistic}_se"], row["replicates"]
        if self.statistic.startswith(_PROBABILITIES) and 0 <= value <= 1:
            low, high = Mean(value, se or 0.0, count).interval()
        else:
            low, high = (value + sign * 1.96 * (math.inf if se is None else se) for sign in (-1, 1))
        if not low < self.value < high:
            return ""
        return (
            f"{count} replicates cannot tell its {self.statistic} of {shown(value)} (95% interval "
            f"{shown(low)} to {shown(high)}) from the limit of {shown(self.value)}. Run more replicates."
        )


def limits(at_most: Mapping[str, float] | None, at_least: Mapping[str, float] | None) -> list[Limit]:
    """The user's constraints, checked."""
    found = [
        Limit(str(name), fields.as_number(value, f"{option}[{name!r}]"), option == "at_most")
        for option, given in (("at_most", at_most), ("at_least", at_least))
        for name, value in fields.as_instance({} if given is None else given, option, Mapping).items()
    ]
    for limit in found:
        # Every scenario would keep a risk of at most "5".
        if limit.statistic.startswith(_PROBABILITIES) and not 0 <= limit.value <= 1:
            raise InputError(f"{limit} is no limit on a probability. Give a share: 0.05 for 5%.")
    return found


def column_problems(names: Iterable[str], columns: Mapping[str, Iterable[Any]]) -> list[str]:
    """Why ``names`` are not all numeric columns of a table."""
    problems = []
    for name in names:
        if name not in columns:
            nearest = listing(difflib.get_close_matches(name, list(columns), n=4, cutoff=0.5))
            remedy = f"The nearest are: {nearest}." if nearest else "See the columns of performance."
            problems.append(f"there is no statistic {name!r}. {remedy}")
        elif not all(value is None or isinstance(value, numbers.Real) for value in columns[name]):
            problems.append(f"the column {name!r} holds text, not numbers.")
    return problems


def shown(value: float | None) -> str:
    """A statistic in a sentence."""
    return "missing" if value is None else f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"
