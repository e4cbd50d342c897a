"""Projecting a stock, and its fleets, to targets."""

from pyflr.dynamics.projection.result import Projection
from pyflr.dynamics.projection.run import project
from pyflr.dynamics.projection.target import Target

__all__ = ["Projection", "Target", "project"]
