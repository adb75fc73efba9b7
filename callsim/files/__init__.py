"""Reads planners' files and writes results."""

from callsim.files.forecast import Forecast, read_forecast
from callsim.files.shifts import read_shifts
from callsim.files.staffing import read_staffing

__all__ = ["Forecast", "read_forecast", "read_shifts", "read_staffing"]
