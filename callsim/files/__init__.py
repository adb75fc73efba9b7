"""Reads planners' files, fits centres to them, and saves results."""

from callsim.files.center_file import load_fit, save_fit
from callsim.files.fitting import Fit, fit
from callsim.files.forecast import Forecast, read_forecast
from callsim.files.log import CallLog, read_log
from callsim.files.multiskill import read_multiskill
from callsim.files.network import read_network
from callsim.files.reading import Reading
from callsim.files.results import write_results
from callsim.files.saved_plan import SavedPlan, load_plan, save_plan
from callsim.files.shifts import read_shifts
from callsim.files.staffing import read_staffing

__all__ = [
    "CallLog",
    "Fit",
    "Forecast",
    "Reading",
    "SavedPlan",
    "fit",
    "load_fit",
    "load_plan",
    "read_forecast",
    "read_log",
    "read_multiskill",
    "read_network",
    "read_shifts",
    "read_staffing",
    "save_fit",
    "save_plan",
    "write_results",
]
