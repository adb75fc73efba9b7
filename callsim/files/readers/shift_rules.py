"""Shifts from a rule in words."""

import re
from typing import Any

from callsim.files.tables.cells import parse_count, parse_number
from callsim.model.arrivals import Arrivals
from callsim.model.checks import InputError
from callsim.model.clock import WEEKDAYS, find_weekday, format_weekdays, parse_duration, parse_weekdays
from callsim.model.shifts import Headcount, Shifts
from callsim.model.shifts.breaks import Break
from callsim.model.shifts.rules import ShiftRule, ShiftRules

_TIME = r"(?:\d[^\s-]*)"
_SPAN = rf"({_TIME})(?: ?- ?({_TIME}))?"
_RULE = re.compile(r"(?P<length>\S+)(?: every (?P<every>\S+))?")
_BREAK = re.compile(rf" (?:(paid|unpaid) )?(?:break|lunch) ({_TIME})(?: after {_SPAN})?")
_APART = re.compile(rf" (?:breaks )?(?:at least )?({_TIME}) apart")
_SPLIT = re.compile(rf" split (?:by )?{_SPAN}(?: after ({_TIME}))?")
_PEOPLE = re.compile(r" at (most|least) (\d[\d.]*)( ?%)?(?: (?:of )?(?:the )?(?:people|agents|staff))?(?= |$)")
_COST = re.compile(r" (\S+)/h\b")
_WORD = r"(?!(?:every|break|after|on)\b)[^\W\d]{2,}"
_DAYS = re.compile(rf" (?:on )?((?:any )?\d+ days?(?: in (?:7|seven))?|[01]{{7}}|{_WORD}(?:[-, ]{_WORD})*)(?= |$)")
_COUNTED = re.compile(r"(any )?(\d)(?: days?)?(?: ?(?:in|of|/) ?(?:7|seven))?")


def parse_rules(text: str, tours: str | None = None) -> list[ShiftRule]:
    """Rules such as `8h every 30min, break 30min after 3h-5h, 5 days, 20/h`, with semicolons between them.

    Only the length is required. `ShiftRule` gives the meaning of each part. `tours` are the days of a rule that
    names none.
    """
    return [_parse_rule(rule, tours) for rule in text.split(";")]


def parse_shift_rules(text: str, arrivals: Arrivals, tours: str | None = None) -> Shifts:
    """Every shift of those rules."""
    return ShiftRules(parse_rules(text, tours)).on(arrivals).all()


def parse_days_worked(text: str) -> tuple[int | str, bool]:
    """The days of a tour, and whether those off are together: `5 days`, `any 5 days`, `Mon-Fri` or `1111100`."""
    if counted := _COUNTED.fullmatch(text.strip().lower()):
        return int(counted[2]), not counted[1]
    if re.fullmatch("[01]{7}", text) and "1" in text:
        return ",".join(day for day, mark in zip(WEEKDAYS, text, strict=True) if mark == "1"), True
    return format_weekdays(parse_weekdays(text)), True


def _parse_rule(text: str, tours: str | None) -> ShiftRule:
    words, found = " ".join(text[:1000].lower().replace(", ", " ").split()), {}
    for part in (_COST, _APART, _SPLIT, _PEOPLE, _BREAK, _DAYS):  # any word that is left over would pass for a day
        found[part], words = list(part.finditer(words)), part.sub("", words)
    cost, apart, split, tour = (found[part][0] if found[part] else None for part in (_COST, _APART, _SPLIT, _DAYS))
    repeated = any(len(found[part]) > 1 for part in (_COST, _APART, _SPLIT, _DAYS))
    rule = _RULE.fullmatch(words)
    first = tour[1].split()[0] if tour else ""
    if rule is None or repeated or (first.isalpha() and first != "any" and find_weekday(first) is None):
        raise InputError(f'"{text}" is not a rule such as "8h every 30min, break 30min after 3h-5h, 5 days, 20/h"')
    days, together = parse_days_worked(worked) if (worked := tour[1] if tour else tours) else (None, True)
    return ShiftRule(
        parse_duration(rule["length"]),
        every=parse_duration(rule["every"]) if rule["every"] else None,
        breaks=[
            Break(length, _span(pause[3], pause[4]), pause[1] == "paid")
            for pause in found[_BREAK]
            if (length := parse_duration(pause[2]))
        ],
        apart=parse_duration(apart[1]) if apart else 0,
        split=split and _span(split[1], split[2]),
        split_after=parse_duration(split[3]) if split and split[3] else None,
        hourly_cost=parse_number(cost[1]) if cost else 1,
        days=days,
        days_off_together=together,
        people=_headcount(found[_PEOPLE]),
    )


def _span(first: str | None, last: str | None) -> tuple[float, float] | None:
    return (parse_duration(first), parse_duration(last or first)) if first else None


def _headcount(phrases: list[re.Match[str]]) -> Headcount | None:
    limits: dict[str, Any] = {}
    for side, number, percent in (phrase.groups() for phrase in phrases):
        if percent and side == "least":
            raise InputError("a share of the people can only be a cap; put it on the other rules")
        limits["most_share" if percent else side] = parse_number(number) / 100 if percent else parse_count(number)
    return Headcount(**limits) if limits else None
