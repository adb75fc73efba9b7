"""Saving belongs to `report`, a higher layer, which is loaded only when one of these is used."""

from callsim.report.saving.folder import write_results
from callsim.report.saving.saved_plan import SavedPlan, load_plan, save_plan

__all__ = ["SavedPlan", "load_plan", "save_plan", "write_results"]
