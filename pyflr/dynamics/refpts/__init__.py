"""Per-recruit and equilibrium curves, and the reference points on them."""

from pyflr.dynamics.refpts.equilibrium import Equilibrium
from pyflr.dynamics.refpts.points import RefPoints

__all__ = ["Equilibrium", "RefPoints"]
