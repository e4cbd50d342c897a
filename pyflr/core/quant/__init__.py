"""`FLQuant`: the labelled six-dimensional array under every stock object, one module for each concern."""

from pyflr.core.arrays import FloatArray
from pyflr.core.quant.arithmetic import Arithmetic
from pyflr.core.quant.noise import Noise
from pyflr.core.quant.tables import Tables
from pyflr.core.value import storable


@storable("FLQuant")
class FLQuant(Arithmetic, Noise, Tables):
    """Values by age (or length), year, unit, season, area and iteration, with labels and a unit of measure.

    ``values`` is age x year, age x year x iter, or has all six dimensions. A list runs along the one
    dimension that has several labels, and a single number fills all the labels given. NaN is
    missing, and makes every sum that it enters missing.

    Give ``lengths`` in place of ``ages`` for data by length (the other is then empty), or neither
    for a total. ``unit_names`` label the unit dimension (sexes, say), whereas ``units`` is the unit
    of measure. Iterations count from 1.
    """

    __slots__ = ()


def by_replicate(quant: FLQuant) -> FloatArray:
    """The values as (age, year, iter), for code that has checked there is one unit, season and area."""
    return quant.values[:, :, 0, 0, 0, :]
