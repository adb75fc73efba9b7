"""How a staffing fares when the volume or the attendance is not as planned."""

from dataclasses import replace

import numpy as np

from callsim.model.center import Center
from callsim.model.checks import MAX_AGENTS
from callsim.simulation.functions import simulate
from callsim.simulation.run import Run
from callsim.simulation.stratified import Stratified

_CALLS = 10_000_000  # simulated for each case: a second or so
_DAYS = 100, 2000
_REDUCTION = Stratified(aim="periods")


def what_if(run: Run, workers: int | None = None) -> dict[str, Run]:
    """Every case has the run's seed, so the cases differ by what was changed more than by luck."""
    center, staffing = run.center, run.staffing
    days = int(np.clip(_CALLS / (center.arrivals.mean_calls.sum() + 100), *_DAYS))
    cases = {
        "As planned": (center, staffing),
        "10% more calls": (_scaled(center, 1.1), staffing),
        "10% fewer calls": (_scaled(center, 0.9), staffing),
        "One agent more": (center, np.minimum(staffing + (staffing > 0), MAX_AGENTS)),
        "One agent fewer": (center, np.maximum(staffing - 1, 0)),
    }
    return {
        name: simulate(
            *case,
            within=run.within,
            abandons=run.abandons,
            days=days,
            rng=run.seed,
            reduction=_REDUCTION,
            workers=workers,
        )
        for name, case in cases.items()
    }


def _scaled(center: Center, factor: float) -> Center:
    arrivals = center.arrivals
    rates = None if arrivals.rates is None else arrivals.rates * factor
    return replace(center, arrivals=replace(arrivals, calls=arrivals.calls * factor, rates=rates))
