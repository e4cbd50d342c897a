"""Performance statistics of closed loops."""

from pyflr.mse.performance.tables import performance, performance_by_year

__all__ = ["performance", "performance_by_year"]
