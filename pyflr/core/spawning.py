"""Spawning biomass on plain arrays: the one definition used by stocks, forecasts and the loop."""

import numpy as np

from pyflr.core.arrays import FloatArray, weigh


def ssb_at_age(
    n: FloatArray,
    *,
    harvest: FloatArray,
    m: FloatArray,
    spawn_wt: FloatArray,
    mat: FloatArray,
    harvest_spwn: FloatArray,
    m_spwn: FloatArray,
    harvest_is_rate: bool = False,
) -> FloatArray:
    """Mature biomass at spawning time, from numbers ``n`` on 1 January.

    ``harvest`` is F per year, or with ``harvest_is_rate`` the share of the fish that is caught.
    A mortality of which nothing comes before spawning may be missing.
    """
    fishing, natural = weigh(harvest_spwn, harvest), weigh(m_spwn, m)
    alive = (1 - fishing) * np.exp(-natural) if harvest_is_rate else np.exp(-fishing - natural)
    biomass: FloatArray = n * alive * spawn_wt * mat
    return biomass
