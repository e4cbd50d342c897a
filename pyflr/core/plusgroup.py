"""Collapsing the oldest ages of a stock into a plus group."""

from collections.abc import Mapping

import numpy as np

from pyflr.core.arrays import FloatArray, ratio, weigh
from pyflr.core.quant import FLQuant


def collapse(slots: Mapping[str, FLQuant], age: int) -> dict[str, FLQuant]:
    """The at-age ``slots`` of a stock with ``age`` and all older ages as one group.

    Numbers add up. Weights of catch, landings and discards are averaged over their own numbers,
    maturity over biomass, and the rest over stock numbers, so that catch, biomass and SSB on
    1 January are conserved. In a year without stock numbers, catch numbers take their place.
    """
    ages = slots["m"].ages
    first = ages.index(age)
    old = {name: quant.values[first:] for name, quant in slots.items()}
    abundance = np.where(np.isnan(old["stock_n"]).any(axis=0), old["catch_n"], old["stock_n"])

    group = {}
    for name, values in old.items():
        if name.endswith("_n"):
            group[name] = values.sum(axis=0)
        elif name.endswith("_wt"):
            numbers = abundance if name in ("stock_wt", "spawn_wt") else old[name.replace("_wt", "_n")]
            # Files hold a weight of 0 where nothing was caught; that is no measurement.
            group[name] = _average(values, numbers, usable=values > 0)
        else:
            shares = weigh(abundance, old["stock_wt"]) if name == "mat" else abundance
            group[name] = _average(values, shares, usable=~np.isnan(values))

    collapsed = {}
    for name, quant in slots.items():
        younger = np.broadcast_to(quant.values[:first], (first, *group[name].shape))
        iters = next(q.iters for q in slots.values() if len(q.iters) == group[name].shape[-1])
        values = np.concatenate([younger, group[name][None]])
        collapsed[name] = quant.replace(values=values, ages=ages[: first + 1], iters=iters)
    return collapsed


def _average(values: FloatArray, weights: FloatArray, usable: np.ndarray) -> FloatArray:
    """The weighted mean over ages; in an empty group, the plain mean of the ``usable`` values."""
    plain = ratio(np.where(usable, values, 0).sum(axis=0), usable.sum(axis=0), values[0])
    weighted = ratio(weigh(weights, values).sum(axis=0), weights.sum(axis=0), plain)
    # A value that is the same at all these ages needs no weights, so it survives missing ones.
    return np.where((values == values[0]).all(axis=0), values[0], weighted)
