"""The cheapest call-centre shifts that really meet a service target, checked by simulation."""

from callsim import erlang
from callsim.model.arrivals import Arrivals
from callsim.model.center import Center
from callsim.model.checks import InputError, InputWarning
from callsim.model.distributions import Deterministic, Empirical, Exponential, Gamma, Lognormal, Weibull
from callsim.model.shifts import Shifts
from callsim.model.target import Target
from callsim.simulation.compare import Comparison
from callsim.simulation.estimate import Estimate
from callsim.simulation.exact import evaluate
from callsim.simulation.run import Run
from callsim.simulation.sample import Sample, compare, simulate
from callsim.simulation.stratified import Stratified
from callsim.staffing.concavity import check_concavity
from callsim.staffing.monitor import Progress
from callsim.staffing.planner import plan
from callsim.staffing.result import Plan, Schedule

__version__ = "0.1.0"
__all__ = [
    "Arrivals",
    "Center",
    "Comparison",
    "Deterministic",
    "Empirical",
    "Estimate",
    "Exponential",
    "Gamma",
    "InputError",
    "InputWarning",
    "Lognormal",
    "Plan",
    "Progress",
    "Run",
    "Sample",
    "Schedule",
    "Shifts",
    "Stratified",
    "Target",
    "Weibull",
    "check_concavity",
    "compare",
    "erlang",
    "evaluate",
    "plan",
    "simulate",
]
