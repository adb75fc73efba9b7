"""Reads planners' files, fits centres to them, and saves results."""

from importlib import import_module as _import_module
from typing import Any as _Any

from callsim.files.network import read_network
from callsim.files.readers.backtesting import backtest
from callsim.files.readers.center import read_center
from callsim.files.readers.center_file import load_fit, save_fit
from callsim.files.readers.dated import forecast_calls
from callsim.files.readers.fitting import Fit, fit
from callsim.files.readers.forecast import Forecast, read_forecast
from callsim.files.readers.log import CallLog, read_log
from callsim.files.readers.multiskill import read_multiskill
from callsim.files.readers.shifts import read_shifts
from callsim.files.readers.staffing import read_staffing
from callsim.files.tables.reading import Reading

__all__ = [
    "CallLog",
    "Fit",
    "Forecast",
    "Reading",
    "SavedPlan",
    "backtest",
    "fit",
    "forecast_calls",
    "load_fit",
    "load_plan",
    "read_center",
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

# Saving belongs to `report`, a higher layer, which is loaded only when one of these is used.
_SAVING = {"SavedPlan": "saved_plan", "load_plan": "saved_plan", "save_plan": "saved_plan", "write_results": "folder"}


def __getattr__(name: str) -> _Any:
    if name in _SAVING:
        return getattr(_import_module(f"callsim.report.saving.{_SAVING[name]}"), name)
    raise AttributeError(f"module 'callsim.files' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
