"""People on a plan: pass a `Staff` as `callsim.plan(..., people=)`, and read the plan's `roster`."""

from callsim.rostering.people import Person, Wish
from callsim.rostering.result import Roster
from callsim.rostering.staff import Staff

__all__ = ["Person", "Roster", "Staff", "Wish"]
