"""Tuning: the best scenario of a grid under constraints, and one setting solved for a target."""

from pyflr.mse.tuning.choice import Tuning, tune
from pyflr.mse.tuning.solving import solve

__all__ = ["Tuning", "solve", "tune"]
