"""Refuses problems that no plan can solve, and says why."""

import numpy as np

from callsim.model.checks import MAX_AGENTS, Bools, Floats, InputError
from callsim.model.multiskill import AnyCenter, as_multiskill
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.evaluators.evaluator import SampledOracle

_MOST_LOAD = 0.9  # of the limit on agents, which leaves the search room above it
_CLEARLY = 4  # standard errors; a refusal is final, so it must not come from chance


def check_cover(given: AnyCenter, choices: ShiftChoices) -> None:
    center = as_multiskill(given)
    named = center is given

    def refuse(broken: Bools, message: str) -> None:
        if broken.any():
            before, _, after = message.rpartition("PERIODS")
            raise InputError(before + center.arrivals.name_periods(np.flatnonzero(broken)) + after)

    refuse(
        center.load > _MOST_LOAD * MAX_AGENTS, f"the load in PERIODS is too close to the limit of {MAX_AGENTS:,} agents"
    )
    covered = np.diff(choices.cover.indptr).reshape(-1, center.periods) > 0
    most, least = (agents.reshape(-1, center.periods) for agents in (choices.max_agents, choices.min_agents))
    live = (center.mean_calls > 0) & ~center.deferred[:, None]
    for name, calls, able in zip(center.type_names, live, center.skill_table, strict=True):
        covers = f'of a group with the skill "{name}" covers its' if named else "covers the"
        refuse(calls & ~covered[able].any(axis=0), f"no shift {covers} calls in PERIODS; add a shift or close then")
        whose = f' of "{name}"' if named else ""
        refuse(
            calls & ~most[able].any(axis=0),
            f"the shifts' maximum counts leave no agent for the calls{whose} in PERIODS",
        )
    for name, broken in zip(center.group_names, most < least, strict=True):
        whose = f' of "{name}"' if named else ""
        refuse(broken, f"the shifts cannot supply the minimum agents{whose} in PERIODS")


def best_levels(choices: ShiftChoices, oracle: SampledOracle) -> Floats:
    """The levels with every agent that can be had. Raises if they clearly miss the target."""
    evaluator = oracle.evaluator
    ample, causes = evaluator.ample()
    if ((choices.max_agents < ample) & (choices.max_agents > 0)).any():
        causes = [f"{choices.seats:,} seats" if choices.seats else "the shifts' maximum counts", *causes]
    if not causes and (choices.max_agents > 0).all():
        return np.ones(len(evaluator.required))
    best = oracle.evidence(np.minimum(ample, choices.max_agents))
    highest = best.levels + _CLEARLY * best.stderrs + 1 / np.maximum(best.observations, 1e-9)
    asked = evaluator.required - evaluator.margins
    if (missed := highest < asked).any():
        raise InputError(
            f"with {' and '.join(causes) or 'these shifts'}, no plan can meet {evaluator.describe(missed)}; "
            f"every agent that can be had leaves it up to {(asked - best.levels).max():.1%} short"
        )
    return best.levels
