"""The shifts that agents may work: as a table, or as rules that stand for more than could be listed."""

from callsim.model.shifts.table import MAX_CHOICES, MAX_SHIFTS, Headcount, Shifts, check_number_of

__all__ = ["MAX_CHOICES", "MAX_SHIFTS", "Headcount", "Shifts", "check_number_of"]
