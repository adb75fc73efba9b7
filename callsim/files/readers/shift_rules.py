"""Shifts from a rule in words."""

import re

import numpy as np

from callsim.files.tables.cells import parse_number
from callsim.model.arrivals import Arrivals
from callsim.model.checks import InputError
from callsim.model.clock import WEEKDAYS, find_weekday, format_weekdays, parse_duration, parse_weekdays
from callsim.model.shifts import Shifts

_RULE = re.compile(
    r"(?P<length>\S+)(?: every (?P<every>\S+))?"
    r"(?: break (?P<pause>\S+)(?: after (?P<first>[^\s-]+)(?: ?- ?(?P<last>\S+))?)?)?"
)
_COST = re.compile(r" (\S+)/h\b")
_WORD = r"(?!(?:every|break|after|on)\b)[^\W\d]{2,}"
_DAYS = re.compile(rf" (?:on )?((?:any )?\d+ days?(?: in (?:7|seven))?|[01]{{7}}|{_WORD}(?:[-, ]{_WORD})*)(?= |$)")
_COUNTED = re.compile(r"(any )?(\d)(?: days?)?(?: ?(?:in|of|/) ?(?:7|seven))?")


def parse_shift_rules(text: str, arrivals: Arrivals, tours: str | None = None) -> Shifts:
    """Rules such as `8h every 30min, break 30min after 3h-5h, 5 days, 20/h`, with semicolons between them.

    Only the length is required. `Shifts.from_rule` gives the meaning of each part. `tours` are the days of a
    rule that names none.
    """
    kinds = [_parse_rule(rule, arrivals, tours) for rule in text.split(";")]
    names = [name for kind in kinds for name in kind.names]
    return Shifts(np.hstack([kind.cover for kind in kinds]), np.hstack([kind.costs for kind in kinds]), names=names)


def parse_days_worked(text: str) -> tuple[int | str, bool]:
    """The days of a tour, and whether those off are together: `5 days`, `any 5 days`, `Mon-Fri` or `1111100`."""
    if counted := _COUNTED.fullmatch(text.strip().lower()):
        return int(counted[2]), not counted[1]
    if re.fullmatch("[01]{7}", text) and "1" in text:
        return ",".join(day for day, mark in zip(WEEKDAYS, text, strict=True) if mark == "1"), True
    return format_weekdays(parse_weekdays(text)), True


def _parse_rule(text: str, arrivals: Arrivals, tours: str | None) -> Shifts:
    words = " ".join(text[:300].lower().replace(", ", " ").split())
    cost, tour = _COST.search(words), _DAYS.search(words)
    rule = _RULE.fullmatch(_DAYS.sub("", _COST.sub("", words, count=1), count=1))
    if rule is None or (tour and tour[1].isalpha() and find_weekday(tour[1]) is None):  # the unit of "8 hours"
        raise InputError(f'"{text}" is not a rule such as "8h every 30min, break 30min after 3h-5h, 5 days, 20/h"')
    days, together = parse_days_worked(worked) if (worked := tour[1] if tour else tours) else (None, True)
    first, last = rule["first"], rule["last"] or rule["first"]
    return Shifts.from_rule(
        arrivals,
        parse_duration(rule["length"]),
        every=parse_duration(rule["every"]) if rule["every"] else None,
        break_length=parse_duration(rule["pause"] or "0"),
        break_after=(parse_duration(first), parse_duration(last)) if first else None,
        hourly_cost=parse_number(cost[1]) if cost else 1,
        days=days,
        days_off_together=together,
    )
