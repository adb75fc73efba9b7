"""What runs a job or saves one belongs to `project`, a higher layer, which is loaded only when one of these is used."""

from callsim.project.fitting import fit
from callsim.project.saving.fit_file import save_fit
from callsim.project.saving.folder import write_results
from callsim.project.saving.plan_file import load_plan, save_plan
from callsim.project.saving.saved_plan import SavedPlan
from callsim.project.views import backtest, forecast_calls, read_center

__all__ = ["SavedPlan", "load_plan", "save_fit", "save_plan", "write_results"]
__all__ += ["backtest", "fit", "forecast_calls", "read_center"]
