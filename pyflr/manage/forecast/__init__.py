"""The short-term forecast and its table of catch options."""

from pyflr.manage.forecast.result import Forecast
from pyflr.manage.forecast.run import forecast

__all__ = ["Forecast", "forecast"]
