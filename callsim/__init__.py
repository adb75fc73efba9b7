"""The cheapest call-centre shifts that really meet a service target, checked by simulation."""

from callsim import erlang
from callsim.model.arrivals import Arrivals
from callsim.model.center import Center
from callsim.model.checks import InputError
from callsim.model.distributions import Deterministic, Empirical, Exponential, Gamma, Lognormal, Weibull
from callsim.model.shifts import Shifts
from callsim.model.target import Target
from callsim.simulation.estimate import Estimate
from callsim.simulation.run import Run
from callsim.simulation.sample import Sample, simulate

__version__ = "0.1.0"
