"""Reads planners' files and writes results."""

from callsim.files.forecast import Forecast, read_forecast
from callsim.files.log import CallLog, read_log
from callsim.files.reading import Reading
from callsim.files.shifts import read_shifts
from callsim.files.staffing import read_staffing

__all__ = ["CallLog", "Forecast", "Reading", "read_forecast", "read_log", "read_shifts", "read_staffing"]
