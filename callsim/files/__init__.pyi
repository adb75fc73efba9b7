from .network import read_network
from .people.grid import read_roster
from .people.people import read_people
from .people.wishes import read_wishes
from .readers.center_file import load_fit
from .readers.fit import Fit
from .readers.forecast import Forecast, read_forecast
from .readers.log import CallLog, read_log
from .readers.multiskill import read_multiskill
from .readers.shifts import read_shifts
from .readers.staffing import read_staffing
from .tables.reading import Reading
from .views import SavedPlan, backtest, fit, forecast_calls, load_plan, read_center, save_fit, save_plan, write_results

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
    "read_people",
    "read_roster",
    "read_shifts",
    "read_staffing",
    "read_wishes",
    "save_fit",
    "save_plan",
    "write_results",
]
