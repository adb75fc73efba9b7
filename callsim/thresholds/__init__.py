"""When should a second team help the first, and what does a wrong forecast cost?

"The paper" is Osogami, Harchol-Balter and Scheller-Wolf on threshold policies. Any one unit of time will do.
"""

from callsim.model.mmpp import MMPP
from callsim.thresholds.analysis import Analysis, analyze, response_time
from callsim.thresholds.model import Model
from callsim.thresholds.policies import ADT, T1, T2, CMu, Dedicated, Policy
from callsim.thresholds.robustness import (
    DynamicRobustness,
    Robustness,
    StaticRobustness,
    choose_adt,
    dynamic_robustness,
    static_robustness,
)
from callsim.thresholds.search import best_adt, best_t1, best_t2
from callsim.thresholds.simulation import Simulation, recorded_rates, simulate
from callsim.thresholds.stability import Stability, stability

__all__ = [
    "ADT",
    "MMPP",
    "T1",
    "T2",
    "Analysis",
    "CMu",
    "Dedicated",
    "DynamicRobustness",
    "Model",
    "Policy",
    "Robustness",
    "Simulation",
    "Stability",
    "StaticRobustness",
    "analyze",
    "best_adt",
    "best_t1",
    "best_t2",
    "choose_adt",
    "dynamic_robustness",
    "recorded_rates",
    "response_time",
    "simulate",
    "stability",
    "static_robustness",
]
