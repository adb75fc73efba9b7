"""A staffing against what the rest of a day turns out to need."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from callsim.model.checks import Ints
from callsim.model.multiskill import AnyCenter
from callsim.model.multiskill_target import AnyTarget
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


def needs(center: AnyCenter, target: AnyTarget, planned: Ints, **options: Any) -> Needs:
    """What each period needs if agents can be had one period at a time. `options` are those of `plan`."""
    needed = plan(center, target, **options).staffing
    return Needs(getattr(center, "group_names", []), np.atleast_2d(planned), np.atleast_2d(needed))
