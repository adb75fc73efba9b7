"""Refuses problems that no plan can solve, and says why."""

import numpy as np

from callsim.model.center import Center
from callsim.model.checks import MAX_AGENTS, Floats, InputError
from callsim.staffing.roster import Roster
from callsim.staffing.sampled import SampledOracle
from callsim.staffing.start import ample_staffing


def check_cover(center: Center, roster: Roster) -> None:
    name, has_calls = center.arrivals.name_periods, center.arrivals.calls > 0
    for broken, message in (
        (
            center.load > 0.9 * MAX_AGENTS,
            f"the load in {{}} is too close to the limit of {MAX_AGENTS:,} agents",
        ),
        (
            has_calls & ~roster.shifts.cover.any(axis=1),
            "no shift covers the calls in {}; add a shift or close then",
        ),
        (
            has_calls & (roster.max_agents == 0),
            "the shifts' maximum counts leave no agent for the calls in {}",
        ),
        (roster.max_agents < roster.min_agents, "the shifts cannot supply the minimum agents in {}"),
    ):
        if broken.any():
            raise InputError(message.format(name(np.flatnonzero(broken))))


def best_levels(roster: Roster, oracle: SampledOracle) -> Floats:
    """The levels with every agent that can be had. Raises if they clearly miss the target."""
    constraints = oracle.constraints
    center = constraints.center
    ample = ample_staffing(center, constraints.target)
    capped = ((roster.max_agents < ample) & (center.arrivals.calls > 0)).any()
    if not capped and center.lines is None and (roster.max_agents > 0).all():
        return np.ones(len(constraints))
    run = oracle.run(np.minimum(ample, roster.max_agents))
    levels = constraints.levels(run)
    hopeless = levels + 4 * constraints.stderrs(run) + 1 / np.maximum(constraints.observations(run), 1e-9)
    if (missed := hopeless < constraints.required).any():
        causes = ["the shifts' maximum counts"] * bool(capped) + [f"{center.lines} lines"] * bool(center.lines)
        raise InputError(
            f"with {' and '.join(causes) or 'these shifts'}, no plan can meet {constraints.describe(missed)}; "
            f"every agent that can be had leaves it up to {(constraints.required - levels).max():.1%} short"
        )
    return levels
