"""How a staffing fares when the volume or the attendance is not as planned."""

from dataclasses import replace

import numpy as np

from callsim.model.arrivals import Arrivals
from callsim.model.checks import MAX_AGENTS
from callsim.model.clock import DAY
from callsim.model.multiskill import AnyCenter, as_given, as_multiskill
from callsim.model.processes import is_poisson
from callsim.model.tours import horizon
from callsim.simulation.engines.choice import engine_for
from callsim.simulation.functions import simulate
from callsim.simulation.run import Run
from callsim.simulation.variance.stratified import Stratified, usual_reduction
from callsim.simulation.views import AnyRun

_CALLS = 10_000_000  # simulated for each case: a second or so
_DAYS = 100, 2000  # calendar days, at least, and horizons at most
_LEAST_HORIZONS = 20  # for an interval
_REDUCTION = Stratified(aim="periods")


def what_if(run: AnyRun, workers: int | None = None) -> dict[str, AnyRun]:
    """Every case has the run's seed, so the cases differ by what was changed more than by chance."""
    center, staffing = run.center, run.staffing
    least = max(_DAYS[0] * DAY / max(horizon(center.arrivals), DAY), _LEAST_HORIZONS)
    days = int(np.clip(_CALLS / engine_for(center, run.seed).effort(staffing.ravel()), least, _DAYS[1]))
    by_team = np.atleast_2d(staffing)
    largest = ((np.arange(len(by_team))[:, None] == by_team.argmax(axis=0)) & (by_team > 0)).reshape(staffing.shape)
    cases = {"As planned": (center, staffing)}
    if all(is_poisson(kind.arrivals) for kind in as_multiskill(center).types):
        cases |= {
            "10% more calls": (_scaled(center, 1.1), staffing),
            "10% fewer calls": (_scaled(center, 0.9), staffing),
        }
    cases["One agent more"] = center, np.minimum(staffing + largest, MAX_AGENTS)
    cases["One agent fewer"] = center, staffing - largest
    reduction = usual_reduction(center, _REDUCTION)
    within = run.within if isinstance(run, Run) else [queue.within for queue in run.types.values()]
    return {
        name: simulate(
            *case, within=within, abandons=run.abandons, days=days, rng=run.seed, reduction=reduction, workers=workers
        )
        for name, case in cases.items()
    }


def _scaled(center: AnyCenter, factor: float) -> AnyCenter:
    def more(arrivals: Arrivals) -> Arrivals:
        rates = None if arrivals.rates is None else arrivals.rates * factor
        return replace(arrivals, calls=arrivals.calls * factor, rates=rates)

    general = as_multiskill(center)
    return as_given(replace(general, types=[replace(kind, arrivals=more(kind.arrivals)) for kind in general.types]))
