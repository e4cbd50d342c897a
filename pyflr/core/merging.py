"""Merging groups of fish (the oldest ages, sexes, areas, seasons or fleets) so that totals are conserved.

The functions work on plain arrays by slot name, and merge along their first axis.
"""

from collections.abc import Mapping

import numpy as np

from pyflr.core.arrays import BoolArray, FloatArray, ratio, total, weigh

Arrays = Mapping[str, FloatArray]

CATCHES = ("catch", "landings", "discards")


def average(values: FloatArray, weights: FloatArray, usable: BoolArray | None = None) -> FloatArray:
    """The weighted mean; in an empty group, the plain mean of the ``usable`` values (default: known ones)."""
    # A value that is the same throughout needs no weights, so it survives missing ones.
    constant = (values == values[0]).all(axis=0)
    if (constant | np.isnan(values).all(axis=0)).all():
        return np.array(values[0])
    usable = ~np.isnan(values) if usable is None else usable
    plain = ratio(total(np.where(usable, values, 0)), usable.sum(axis=0), values[0])
    return np.where(constant, values[0], ratio(total(weigh(weights, values)), total(weights), plain))


def mean_weight(wt: FloatArray, n: FloatArray) -> FloatArray:
    """The mean weight of all the fish. Files hold 0 where there were none, which is no measurement."""
    return average(wt, n, usable=wt > 0)


def _known(*choices: FloatArray) -> FloatArray:
    """For each group, the first of ``choices`` in which none is missing."""
    best = choices[0]
    for other in choices[1:]:
        gaps = np.isnan(best).any(axis=0)
        best = np.where(gaps, other, best) if gaps.any() else best
    return best


def _catches(old: Arrays) -> dict[str, FloatArray]:
    new = {}
    for whole in CATCHES:
        new[f"{whole}_n"] = total(old[f"{whole}_n"])
        new[f"{whole}_wt"] = mean_weight(old[f"{whole}_wt"], _known(old[f"{whole}_n"], old["catch_n"]))
    return new


def _abundance(old: Arrays) -> FloatArray:
    return _known(old["stock_n"], old["catch_n"], old["landings_n"])


def merge_ages(old: Arrays, spawning_slot: str) -> dict[str, FloatArray]:
    """The at-age slots of a stock as one group.

    Numbers add up. Weights of catch, landings and discards are averaged over their own numbers,
    maturity over biomass at spawning weights, and the rest over stock numbers, so that catch, biomass
    and SSB on 1 January are conserved. Where stock numbers are missing, catch numbers take their place.
    """
    n = _abundance(old)
    return {
        **_catches(old),
        **{name: mean_weight(old[name], n) for name in ("stock_wt", "spawn_wt")},
        **{name: average(old[name], n) for name in ("m", "harvest", "m_spwn", "harvest_spwn")},
        "stock_n": total(old["stock_n"]),
        "mat": average(old["mat"], _known(weigh(n, old[spawning_slot]), n)),
    }


def merge_components(old: Arrays, spawning_slot: str, harvest_is_rate: bool) -> dict[str, FloatArray]:
    """Sexes or areas as one: as `merge_ages`, but with M and F that also conserve next year's survivors."""
    new, n, m = merge_ages(old, spawning_slot), _abundance(old), old["m"]
    new["m"] = _mortality(m, n)
    if not harvest_is_rate:
        new["harvest"] = _mortality(old["harvest"], _known(weigh(n, np.exp(-m)), n))
    return new


def _mortality(rate: FloatArray, n: FloatArray) -> FloatArray:
    """The one rate that leaves as many of ``n`` alive as their own rates do."""
    with np.errstate(divide="ignore"):
        merged = -np.log1p(average(np.expm1(-rate), n))
    return np.where((rate == rate[0]).all(axis=0), rate[0], merged)


def merge_seasons(
    old: Arrays, spawning_slot: str, harvest_is_rate: bool, spawning: int
) -> dict[str, FloatArray]:
    """Seasons as one year, with spawning in the season at position ``spawning``.

    Mortalities and catches add up, and spawning keeps its place among the mortalities. Fish that
    enter in a later season are carried back to 1 January by the mortality of the seasons before.
    """
    m, harvest, n = old["m"], old["harvest"], old["stock_n"]
    escape = np.cumprod(1 - harvest, axis=0) if harvest_is_rate else np.exp(-np.cumsum(harvest, axis=0))
    alive = escape * np.exp(-np.cumsum(m, axis=0))
    numbers = n[0]
    for season in range(1, len(n)):
        absent = (numbers == 0) & (n[season] != 0)
        numbers = np.where(absent, ratio(n[season], alive[season - 1]), numbers)

    def before_spawning(rate: FloatArray, share: FloatArray) -> FloatArray:
        return np.concatenate([rate[:spawning], weigh(share[spawning], rate[spawning])[None]])

    def of_year(rate: FloatArray) -> FloatArray:
        return 1 - np.prod(1 - rate, axis=0) if harvest_is_rate else total(rate)

    own_weights = spawning_slot == "spawn_wt" or spawning > 0
    return {
        **_catches(old),
        "stock_n": numbers,
        "stock_wt": old["stock_wt"][0],
        "spawn_wt": old[spawning_slot if own_weights else "spawn_wt"][spawning],
        "mat": old["mat"][spawning],
        "m": total(m),
        "harvest": of_year(harvest),
        "m_spwn": ratio(total(before_spawning(m, old["m_spwn"])), total(m), 0),
        "harvest_spwn": ratio(of_year(before_spawning(harvest, old["harvest_spwn"])), of_year(harvest), 0),
    }
