"""A staffing against what the rest of a day turns out to need."""

from dataclasses import dataclass

import numpy as np

from callsim.model.checks import Ints
from callsim.model.multiskill import AnyCenter, team_names
from callsim.model.multiskill_target import AnyTarget
from callsim.simulation.seeds import Rng
from callsim.staffing.planner import plan


@dataclass(frozen=True, eq=False)
class Needs:
    """Agents on the phones [team, period]."""

    teams: list[str]  # none for a single queue
    planned: Ints
    needed: Ints

    @property
    def over(self) -> Ints:
        """Negative where agents are short."""
        return self.planned - self.needed


def needs(center: AnyCenter, target: AnyTarget, planned: Ints, rng: Rng, workers: int | None) -> Needs:
    """What each period needs if agents can be had one period at a time."""
    needed = plan(center, target, rng=rng, workers=workers).staffing
    return Needs(team_names(center), np.atleast_2d(planned), np.atleast_2d(needed))
