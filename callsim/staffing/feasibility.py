"""Refuses problems that no plan can solve, and says why."""

import numpy as np

from callsim.model.center import Center
from callsim.model.checks import MAX_AGENTS, Floats, InputError
from callsim.staffing.roster import Roster
from callsim.staffing.simulator import SampledOracle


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
    simulator = oracle.simulator
    ample, causes = simulator.ample()
    if ((roster.max_agents < ample) & (roster.max_agents > 0)).any():
        causes = ["the shifts' maximum counts", *causes]
    if not causes and (roster.max_agents > 0).all():
        return np.ones(len(simulator.required))
    best = oracle.evidence(np.minimum(ample, roster.max_agents))
    hoped = best.levels + 4 * best.stderrs + 1 / np.maximum(best.observations, 1e-9)
    if (missed := hoped < simulator.required).any():
        raise InputError(
            f"with {' and '.join(causes) or 'these shifts'}, no plan can meet {simulator.describe(missed)}; "
            f"every agent that can be had leaves it up to {(simulator.required - best.levels).max():.1%} short"
        )
    return best.levels
