"""What a plan with people holds beside its counts."""

from dataclasses import dataclass
from typing import NamedTuple

from callsim.rostering.duties import Duty, DutyGrid


class WishOutcome(NamedTuple):
    name: str
    day: int
    wish: str
    weight: float
    granted: bool


class OpenShift(NamedTuple):
    """One that nobody is left to work."""

    team: str
    day: int
    duty: Duty
    people: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Roster(DutyGrid):
    """Everyone's duties. They keep every hard rule, and the plan's service is theirs."""

    wages: dict[str, float]  # by name
    cost_without_names: float  # of the plan that only counts people, at the shifts' own costs
    cost_of_wishes: float | None  # the wages that a search without wishes saved, if there are any
    wishes: tuple[WishOutcome, ...]
    open_shifts: tuple[OpenShift, ...]  # with which a roster that misses the target would meet it
    notes: tuple[str, ...]
    late: float  # the time of day after which a shift that ends is late
    named_kinds: tuple[str, ...]  # as in `WorkRules`; a grid must spell these out
    rough_without_names: bool = False  # whether that plan was only searched to within a few percent, and not verified

    @property
    def missing_hours(self) -> float:
        """The paid hours of the open shifts."""
        return sum(shift.people * shift.duty.paid for shift in self.open_shifts) / 3600
