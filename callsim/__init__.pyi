from . import blending as blending
from . import erlang
from . import files as files
from . import overflow as overflow
from . import rostering as rostering
from . import thresholds as thresholds
from .model.arrivals import Arrivals
from .model.center import Center
from .model.channels import Deadline
from .model.distributions import Deterministic, Empirical, Exponential, Gamma, Lognormal, Weibull
from .model.errors import InputError, InputWarning
from .model.mmpp import MMPP
from .model.multiskill import AgentGroup, CallType, MultiSkillCenter
from .model.multiskill_target import MultiSkillTarget
from .model.processes import ModulatedArrivals, Trace
from .model.routing import Background, Redial, Skill, Threshold
from .model.shifts import Headcount, Shifts
from .model.shifts.breaks import Break
from .model.shifts.rules import ShiftRule
from .model.target import Target
from .project.project import Project
from .simulation.compare import Comparison
from .simulation.estimate import Estimate
from .simulation.exact import evaluate
from .simulation.functions import compare, simulate
from .simulation.run import MultiSkillRun, Run
from .simulation.sample import Sample
from .simulation.variance.stratified import Stratified
from .staffing.external import cutting_planes
from .staffing.methods.concavity import check_concavity, check_pseudoconcavity
from .staffing.monitor import Progress
from .staffing.planner import plan
from .staffing.result import MultiSkillPlan, Plan, Schedule

__version__: str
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
    "Project",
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
