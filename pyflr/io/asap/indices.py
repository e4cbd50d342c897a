"""The indices of an ASAP run."""

from typing import Any

import numpy as np

from pyflr.core.arrays import FloatArray, ratio
from pyflr.core.index import FLIndex
from pyflr.io.asap.data import Data, Survey
from pyflr.io.assemble import as_quant
from pyflr.io.reading import Reading

_WHOLE_YEAR = -1
_USUAL_SPREAD = 1.25
"""The factor by which an index's ages may drift from its total over the years without remark."""


def as_index(data: Data, survey: Survey, rescale: bool, totals: bool, reading: Reading) -> FLIndex:
    """The index at age; or its total, if that is asked for or is all there is."""
    total = np.where(survey.total.values > 0, survey.total.values, np.nan)
    sampled = (survey.at_age > 0).any(axis=1, keepdims=True)
    content: dict[str, Any]
    if not totals and not sampled.any() and survey.ages[0] == survey.ages[1] and not survey.total_in_weight:
        content = {"index": as_quant(total, range(survey.ages[0], survey.ages[0] + 1), data.years)}
        metadata = {"units": "numbers"}
    elif totals or not sampled.any():
        # ASAP turns a CV into the variance of the logarithm.
        variance = np.where(np.isnan(total), np.nan, np.log1p(survey.cv**2))
        content = {
            "index": as_quant(total, None, data.years),
            "index_var": as_quant(variance, None, data.years),
            "covers_ages": survey.ages,
        }
        metadata = {"units": "biomass" if survey.total_in_weight else "numbers"}
    else:
        at_age = _scaled(data, survey, np.where(sampled, survey.at_age, np.nan), total, rescale, reading)
        content = {"index": as_quant(at_age, data.ages, data.years), "plusgroup": data.ages[-1]}
        metadata = {"units": "biomass" if survey.ages_in_weight else "numbers"}
        if survey.used and not survey.uses_ages:
            reading.assumed.append(f"{survey.name} is read at age, although ASAP fits only its total.")
        if survey.ages_in_weight:
            reading.warnings.append(f"{data.text.path}: {survey.name} is biomass at age, not numbers.")
    start, end = _timing(data, survey, reading)
    return FLIndex(
        name=survey.name,
        start=start,
        end=end,
        metadata={
            **metadata,
            "used": survey.used,
            "used_ages": list(range(survey.ages[0], survey.ages[1] + 1)),
        },
        sources=(data.text.source(data.years[0], survey.total.lines).replace(slots=("index",)),),
        **content,
    )


def _scaled(
    data: Data, survey: Survey, at_age: FloatArray, total: FloatArray, rescale: bool, reading: Reading
) -> FloatArray:
    """ASAP takes the trend from the total and only proportions from the ages, which need not agree."""
    weights = survey.weights.values
    alike = at_age
    if survey.total_in_weight != survey.ages_in_weight:
        alike = at_age * weights if survey.total_in_weight else ratio(at_age, weights, 0)
    selected = alike[:, data.ages.index(survey.ages[0]) : data.ages.index(survey.ages[1]) + 1]
    factor = ratio(total, np.maximum(selected, 0).sum(axis=1, keepdims=True))
    if rescale:
        return at_age * factor
    known = factor[factor > 0]
    if survey.used and known.size and np.quantile(known, 0.9) > _USUAL_SPREAD * np.quantile(known, 0.1):
        reading.warnings.append(
            f"{data.text.place(survey.total.lines[0])}: the ages of {survey.name} do not follow the trend of "
            "its total. ASAP uses them only as proportions; the rescale option brings them to the totals."
        )
    return at_age


def _timing(data: Data, survey: Survey, reading: Reading) -> tuple[float, float]:
    if survey.month == _WHOLE_YEAR:
        return 0, 1
    if not 0 <= survey.month <= 13:
        raise data.text.error(
            survey.month_line,
            f"{survey.name} has the month {survey.month:g}. Give 1 to 12, or -1 for all year.",
        )
    if survey.month < 1:
        reading.warnings.append(
            f"{data.text.place(survey.month_line)}: {survey.name} has the month {survey.month:g}, "
            "outside 1 to 12. It was taken as the start of the year."
        )
    time = max(survey.month - 1, 0) / 12
    return time, time
