"""Shifts from a rule in words."""

import re

import numpy as np

from callsim.files.cells import parse_number
from callsim.model.arrivals import Arrivals
from callsim.model.checks import InputError
from callsim.model.clock import parse_duration
from callsim.model.shifts import Shifts

_RULE = re.compile(
    r"(?P<length>\S+)(?: every (?P<every>\S+))?"
    r"(?: break (?P<pause>\S+)(?: after (?P<first>[^\s-]+)(?: ?- ?(?P<last>\S+))?)?)?(?: (?P<cost>\S+)/h)?"
)


def parse_shift_rules(text: str, arrivals: Arrivals) -> Shifts:
    """Rules such as `8h every 30min, break 30min after 3h-5h, 20/h`, with semicolons between them.

    Only the length is required. `Shifts.from_rule` gives the meaning of each part.
    """
    kinds = [_parse_rule(rule, arrivals) for rule in text.split(";")]
    names = [name for kind in kinds for name in kind.names]
    return Shifts(np.hstack([kind.cover for kind in kinds]), np.hstack([kind.costs for kind in kinds]), names=names)


def _parse_rule(text: str, arrivals: Arrivals) -> Shifts:
    rule = _RULE.fullmatch(" ".join(text.lower().replace(", ", " ").split()))
    if rule is None:
        raise InputError(f'"{text}" is not a rule such as "8h every 30min, break 30min after 3h-5h, 20/h"')
    first = rule["first"] and parse_duration(rule["first"])
    return Shifts.from_rule(
        arrivals,
        parse_duration(rule["length"]),
        every=parse_duration(rule["every"]) if rule["every"] else None,
        break_length=parse_duration(rule["pause"] or "0"),
        break_after=(float(first), parse_duration(rule["last"] or rule["first"])) if rule["first"] else None,
        hourly_cost=parse_number(rule["cost"] or "1"),
    )
