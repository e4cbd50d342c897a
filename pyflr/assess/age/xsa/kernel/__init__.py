"""The compiled iteration of XSA (Shepherd 1999), on `WIDTH` replicates at a time."""

from pyflr.assess.age.xsa.kernel.iteration import fit
from pyflr.assess.age.xsa.kernel.layout import (
    F_ESTIMATE,
    F_WEIGHT,
    INTERCEPT,
    P_ESTIMATE,
    P_WEIGHT,
    POWER,
    SIGMA2,
    SLOPE,
    SURVIVORS,
    USED,
    Data,
    Output,
    Plan,
    Work,
)

__all__ = [
    "F_ESTIMATE",
    "F_WEIGHT",
    "INTERCEPT",
    "POWER",
    "P_ESTIMATE",
    "P_WEIGHT",
    "SIGMA2",
    "SLOPE",
    "SURVIVORS",
    "USED",
    "Data",
    "Output",
    "Plan",
    "Work",
    "fit",
]
