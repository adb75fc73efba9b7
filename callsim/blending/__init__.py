"""Call blending: how much background work, such as e-mail, agents can do without keeping callers waiting."""

from callsim.blending.approximation import Approximation, Harmonic, stochastic_approximation
from callsim.blending.chain import Exact, exact
from callsim.blending.gradients import Gradient, gradient
from callsim.blending.limits import UnreachableLimit
from callsim.blending.model import Model
from callsim.blending.optimizer import Optimum, optimize
from callsim.blending.policies import FlowRate, Trunk
from callsim.blending.sequences import balanced_sequence
from callsim.blending.simulation import Run, simulate
from callsim.blending.tradeoff import frontier

__all__ = [
    "Approximation",
    "Exact",
    "FlowRate",
    "Gradient",
    "Harmonic",
    "Model",
    "Optimum",
    "Run",
    "Trunk",
    "UnreachableLimit",
    "balanced_sequence",
    "exact",
    "frontier",
    "gradient",
    "optimize",
    "simulate",
    "stochastic_approximation",
]
