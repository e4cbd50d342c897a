"""Stock-recruit relationships: the curves, their fits and their noise."""

from pyflr.dynamics.recruitment.curves import MODELS
from pyflr.dynamics.recruitment.srr import SRR

__all__ = ["MODELS", "SRR"]
