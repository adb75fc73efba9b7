"""The cheapest call-centre shifts that really meet a service target, checked by simulation."""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from callsim import erlang
from callsim.model.arrivals import Arrivals
from callsim.model.center import Center
from callsim.model.channels import Deadline
from callsim.model.checks import InputError, InputWarning
from callsim.model.distributions import Deterministic, Empirical, Exponential, Gamma, Lognormal, Weibull
from callsim.model.mmpp import MMPP
from callsim.model.multiskill import AgentGroup, CallType, MultiSkillCenter
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.processes import ModulatedArrivals, Trace
from callsim.model.routing import Background, Redial, Skill, Threshold
from callsim.model.shifts import Headcount, Shifts
from callsim.model.shifts.breaks import Break
from callsim.model.shifts.rules import ShiftRule
from callsim.model.target import Target
from callsim.simulation.compare import Comparison
from callsim.simulation.estimate import Estimate
from callsim.simulation.exact import evaluate
from callsim.simulation.functions import compare, simulate
from callsim.simulation.run import MultiSkillRun, Run
from callsim.simulation.sample import Sample
from callsim.simulation.variance.stratified import Stratified
from callsim.staffing.external import cutting_planes
from callsim.staffing.methods.concavity import check_concavity, check_pseudoconcavity
from callsim.staffing.monitor import Progress
from callsim.staffing.planner import plan
from callsim.staffing.result import MultiSkillPlan, Plan, Schedule

__version__ = "0.1.0"
__all__ = [
    "MMPP",
    "AgentGroup",
    "Arrivals",
    "Background",
    "Break",
    "CallType",
    "Center",
    "Comparison",
    "Deadline",
    "Deterministic",
    "Empirical",
    "Estimate",
    "Exponential",
    "Gamma",
    "Headcount",
    "InputError",
    "InputWarning",
    "Lognormal",
    "ModulatedArrivals",
    "MultiSkillCenter",
    "MultiSkillPlan",
    "MultiSkillRun",
    "MultiSkillTarget",
    "Plan",
    "Progress",
    "Redial",
    "Run",
    "Sample",
    "Schedule",
    "ShiftRule",
    "Shifts",
    "Skill",
    "Stratified",
    "Target",
    "Threshold",
    "Trace",
    "Weibull",
    "check_concavity",
    "check_pseudoconcavity",
    "compare",
    "cutting_planes",
    "erlang",
    "evaluate",
    "plan",
    "simulate",
]


def __getattr__(name: str) -> _ModuleType:
    """`cs.files` and the like work with no import of their own, and cost nothing until they are used."""
    if name in ("blending", "files", "overflow", "thresholds"):
        return _import_module(f"callsim.{name}")
    raise AttributeError(f"module 'callsim' has no attribute {name!r}")
