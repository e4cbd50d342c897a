"""The comparisons that the paper makes in words, each as a difference with its Monte Carlo error.

A measure has one value for each replicate. Scenarios meet the same futures, so the error of a difference,
or of a mean over the recruitment hypotheses, is that of the replicates' own differences or means.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pyflr.core.arrays import FloatArray, ratio
from pyflr.core.errors import InputError
from pyflr.mse.performance import thresholds
from pyflr.mse.performance.statistics import Mean
from pyflr.mse.performance.tables import each, indicators
from pyflr.mse.result import MSEResult

AXES = ("srr", "tac_bounds", "mode")
_EARLY = 10

MEASURES = {
    "risk": "the share of years with SSB below Blim",
    "early_risk": f"the same in the first {_EARLY} years",
    "early_target": f"the share of the first {_EARLY} years with SSB at or above Btarget",
    "ssb_cv": "taken among replicates, as a mean over the years",
    "ssb_spread": "the mean distance of SSB from its yearly median, over Blim",
    "aav": "the summed yearly changes of the catch over the summed catch",
    "yield": "the sum over all years",
    "late_f": f"the mean true Fbar of the last {_EARLY} years",
    "power": "the share of assessments that put SSB on the right side of Blim",
}


class Comparison(NamedTuple):
    """``measure`` in the scenarios ``one`` less that in ``other``. The paper found the ``sign``."""

    title: str
    measure: str
    one: Mapping[str, str]
    other: Mapping[str, str]
    sign: int


def _case(mode: str, bound: str = "none", **more: str) -> dict[str, str]:
    return {"mode": mode, "tac_bounds": bound, **more}


_XSA, _PERFECT, _PROJECTION, _TIGHT = _case("xsa"), _case("perfect"), _case("projection"), _case("xsa", "10%")
COMPARISONS = (
    Comparison("Risk: XSA less projection", "risk", _XSA, _PROJECTION, 1),
    Comparison("CV of SSB: XSA less projection", "ssb_cv", _XSA, _PROJECTION, 1),
    Comparison("Spread of SSB: XSA less projection", "ssb_spread", _XSA, _PROJECTION, 1),
    Comparison("Catch variability: XSA less projection", "aav", _XSA, _PROJECTION, 1),
    Comparison("Risk: perfect less projection", "risk", _PERFECT, _PROJECTION, 1),
    Comparison("CV of SSB: XSA less perfect", "ssb_cv", _XSA, _PERFECT, 1),
    Comparison("Cumulative catch: 10% bound less none", "yield", _TIGHT, _XSA, -1),
    Comparison("Early risk: 10% bound less none", "early_risk", _TIGHT, _XSA, 0),
    Comparison("Risk: 10% bound less none", "risk", _TIGHT, _XSA, 0),
    Comparison("Early years at Btarget: 10% bound less none", "early_target", _TIGHT, _XSA, 1),
    Comparison("Risk: AR(1) less Ricker", "risk", _case("xsa", srr="ar1"), _case("xsa", srr="ricker"), 0),
    Comparison(
        "Risk: pessimistic less Ricker",
        "risk",
        _case("xsa", srr="pessimistic"),
        _case("xsa", srr="ricker"),
        0,
    ),
)


class Measures:
    """The measures of every scenario of an experiment."""

    def __init__(self, results: Mapping[str, MSEResult]) -> None:
        self._scenarios = [(result.scenario, _measures(result)) for _, result in each(results)]
        cells = {tuple(settings.get(axis) for axis in AXES) for settings, _ in self._scenarios}
        sizes = {len(values["risk"]) for _, values in self._scenarios}
        if len(cells) < len(self._scenarios) or len(sizes) > 1 or any(None in cell for cell in cells):
            raise InputError(
                f"These are not the results of one experiment, whose scenarios differ in {', '.join(AXES)} "
                "and nothing else. Give what kell_experiment returns."
            )

    def levels(self, axis: str) -> list[str | float]:
        """The values of one axis."""
        return list(dict.fromkeys(settings[axis] for settings, _ in self._scenarios))

    def _by_replicate(self, measure: str, where: Mapping[str, str | float]) -> FloatArray:
        found = [values[measure] for settings, values in self._scenarios if where.items() <= settings.items()]
        return np.asarray(np.mean(found, axis=0)) if found else np.full(1, np.nan)

    def level(self, measure: str, where: Mapping[str, str | float]) -> Mean:
        """The mean over the scenarios that have the settings ``where``; missing if there are none."""
        return Mean.of(self._by_replicate(measure, where))

    def difference(self, comparison: Comparison) -> Mean:
        """How much larger the measure is in the first scenarios than in the others."""
        one, other = (self._by_replicate(comparison.measure, w) for w in (comparison.one, comparison.other))
        return Mean.of(one - other)


def direction(difference: Mean) -> int:
    """1 or -1 if zero lies outside the 95% interval of a difference, and else 0."""
    return int(np.sign(difference.value)) if abs(difference.value) > 1.96 * difference.se else 0


def worded(measure: str, mean: Mean) -> str:
    """A value, with its standard error in brackets. Shares are percentages."""
    if not np.isfinite(mean.value):
        return "-"
    scale, unit = (1, "") if measure in ("yield", "late_f") else (100, "%")
    digits = {"yield": 0 if abs(mean.value) >= 100 else 2, "late_f": 3}.get(measure, 1)
    error = f" ({scale * mean.se:,.{digits}f})" if np.isfinite(mean.se) else ""
    return f"{scale * mean.value:,.{digits}f}{unit}{error}"


def _measures(result: MSEResult) -> dict[str, FloatArray]:
    ssb, catch, fbar = (getattr(result, k).values[0, :, 0, 0, 0] for k in ("ssb", "catch", "fbar"))
    blim, btarget = thresholds.limit(result, None), thresholds.target(result, None)
    shares = indicators(result, blim, btarget)
    unsafe, right = shares["risk"], shares["power_blim"]
    assessed = ~np.isnan(right[:, 0])
    change = np.abs(np.diff(catch, axis=0)).sum(axis=0)
    return {
        "risk": unsafe.mean(axis=0),
        "early_risk": unsafe[:_EARLY].mean(axis=0),
        "early_target": shares["above_target"][:_EARLY].mean(axis=0),
        "ssb_cv": _cv_by_replicate(ssb).mean(axis=0),
        # A collapse raises the CV by lowering the mean. This measure it does not raise.
        "ssb_spread": np.abs(ssb - np.median(ssb, axis=1, keepdims=True)).mean(axis=0) / blim,
        "aav": ratio(change, catch[1:].sum(axis=0), np.sign(change)),
        "yield": catch.sum(axis=0),
        "late_f": fbar[-_EARLY:].mean(axis=0),
        "power": right[assessed].mean(axis=0) if assessed.any() else right[0],
    }


def _cv_by_replicate(values: FloatArray) -> FloatArray:
    """Each year's CV plus each replicate's influence on it: the mean is the CV, the spread its error."""
    relative = ratio(values, values.mean(axis=1, keepdims=True), 1.0) - 1
    cv = relative.std(axis=1, keepdims=True)
    return np.asarray(cv + ratio(relative**2 - cv**2, 2 * cv, 0.0) - cv * relative)
