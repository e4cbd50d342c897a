"""Indices that a model's input holds but switches off, in whole or at some ages."""

import numpy as np

from pyflr.core.errors import listing, span
from pyflr.core.index import FLIndex
from pyflr.io.reading import Reading


def sort_out(reading: Reading, used_only: bool) -> None:
    """Leave out of the ``"indices"`` what the run did not use, or else warn that it is there."""
    unused, kept = [], {}
    for names, index in reading.found():
        if names[:-1] != ("indices",) or not isinstance(index, FLIndex):
            continue
        ages = [
            age for age in index.ages if index.is_biomass or age in index.metadata.get("used_ages", [age])
        ]
        if not index.metadata.get("used", True) or not ages:
            unused.append(names[-1])
            continue
        others = [age for age in index.ages if age not in ages]
        if others and (index.index.sel(age=others).values > 0).any():
            unused.append(f"{names[-1]} at age {span(others)}")
        kept[names[-1]] = _at_ages(index, ages) if others else index
    what = f"{reading.path} switches off {listing(unused, 12)}."
    if used_only and (kept or unused):
        reading.objects["indices"] = kept
    if unused and used_only:
        reading.ignored.append(what)
    elif unused:
        reading.warnings.append(f"{what} They are read all the same; the used_only option leaves them out.")


def _at_ages(index: FLIndex, ages: list[int]) -> FLIndex:
    quant = index.index.sel(age=range(ages[0], ages[-1] + 1))
    values = np.array(quant.values)
    values[[age not in ages for age in quant.ages]] = np.nan
    return index.replace(
        index=quant.replace(values=values), plusgroup=index.plusgroup if index.plusgroup in ages else None
    )
