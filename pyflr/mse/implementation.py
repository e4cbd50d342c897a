"""`Implementation`: how closely the fishery keeps to its quota."""

import attrs

from pyflr.core import fields
from pyflr.core.arrays import FloatArray
from pyflr.core.draws import Draws
from pyflr.core.value import Value, storable


@storable("Implementation")
@attrs.frozen(kw_only=True)
class Implementation(Value):
    """The fishery aims at its quota times a lognormal error with mean ``bias`` and the given ``cv``."""

    bias: float = fields.number(1.0, least=0)
    cv: float = fields.number(0.0, least=0)

    def __call__(self, quota: FloatArray, year: int, draws: Draws) -> FloatArray:
        """What each replicate's fishery sets out to catch in ``year``."""
        error = draws.lognormal("implementation", [year], [self.cv])[0, 0] if self.cv else 1.0
        return quota * self.bias * error
