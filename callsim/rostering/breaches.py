"""The hard rules that a grid of people by days breaks."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from callsim.model.checks import folded
from callsim.model.clock import DAY, WEEK
from callsim.rostering.contracts import Contract
from callsim.rostering.duties import SATURDAY, Duty, DutyGrid, RosterDays, day_title, weekday
from callsim.rostering.people import Person, WorkRules

_ROUNDING = 1e-6  # seconds


class Breach(NamedTuple):
    name: str
    rule: str  # as the people file or the command names it
    detail: str

    def __str__(self) -> str:
        return f"{self.name}, {self.rule}: {self.detail}"


def find_breaches(grid: DutyGrid, work_rules: WorkRules, calendar: RosterDays) -> list[Breach]:
    """The grid must have the calendar's days. Somebody who is not in it works on none of them."""
    names = {folded(name): name for name in grid.duties}
    duties = defaultdict[str | None, set[tuple[int, Duty]]](set)  # by team; they show which shifts there are
    for name in grid.duties:
        duties[grid.teams.get(name)].update(grid.worked(name).items())
    people = {folded(person.name): person for person in work_rules.people}
    strangers = [name for key, name in names.items() if key not in people]
    found = [Breach(name, "name", "is not one of the people") for name in strangers]
    for person in [*work_rules.people, *map(Person, strangers)]:
        contract, name = Contract(person, work_rules, calendar), names.get(folded(person.name), "")
        worked, team = grid.worked(name), grid.teams.get(name)
        if team and person.team and folded(team) != folded(person.team):
            found.append(Breach(person.name, "team", f'is in "{team}", not "{person.team}"'))
        each = [_days(contract, worked), _hours(contract, worked, duties[team]), _succession(contract, worked)]
        found += dict.fromkeys(
            Breach(person.name, *pair) for pairs in [*each, _counts(contract, worked)] for pair in pairs
        )
    return found


def _days(contract: Contract, worked: dict[int, Duty]) -> Iterator[tuple[str, str]]:
    for day, duty in worked.items():
        if contract.is_away(day, duty):
            yield "off", f"works {duty.hours} on {day_title(day)}"
        if not contract.is_available(day, duty):
            yield "available", f"works {duty.hours} on {day_title(day)}, outside {contract.person.available}"
    for day, wish in contract.wishes:
        if wish.fixed and not contract.grants(wish, worked.get(day)):
            yield "fixed", f"is {wish} on {day_title(day)}"


def _hours(contract: Contract, worked: dict[int, Duty], duties: set[tuple[int, Duty]]) -> Iterator[tuple[str, str]]:
    for week in contract.calendar.weeks:
        paid = sum(duty.paid for day, duty in worked.items() if day in week)
        when = f"{(paid + contract.paid_before(week)) / 3600:.4g} h in the week from {day_title(week[0])}"
        if paid > contract.most_paid(week) + _ROUNDING:
            yield "max-hours", f"works {when}, over {contract.person.max_hours:g}"
        if paid < (least := contract.least_paid(week, duties)) - _ROUNDING:
            yield "min-hours", f"works {when}, under {(least + contract.paid_before(week)) / 3600:.4g}"


def _succession(contract: Contract, worked: dict[int, Duty]) -> Iterator[tuple[str, str]]:
    """A week that repeats is laid out three times, and only what ends in the middle one counts."""
    days = contract.calendar.days
    line = contract.before | {day: worked.get(day) for day in days}
    if contract.repeats:
        line = {day + later: line[day] for later in (-WEEK // DAY, 0, WEEK // DAY) for day in days}
    for (day, duty), (later, following) in pairwise((day, duty) for day, duty in line.items() if duty):
        rest = (later - day) * DAY + following.start - duty.end
        if later in days and rest < contract.work_rules.rest:
            yield (
                "rest",
                f"has {rest / 3600:.4g} h before {day_title(later)}, under {contract.work_rules.rest / 3600:g}",
            )
    runs = [(works, list(run)) for works, run in groupby(line, lambda day: line[day] is not None)]
    most = contract.rule("max_days_in_a_row")
    if contract.repeats and len(worked) == len(days) and most:
        yield "max-days-in-a-row", "works every day of a week that repeats"
    for place, (works, run) in enumerate(runs):
        length = f"{len(run)} day{'' if len(run) == 1 else 's'}"
        if works and most and len(run) > most and run[-1] in days:
            yield "max-days-in-a-row", f"works {length} in a row up to {day_title(run[-1])}, over {most}"
        least = contract.rule("min_days_in_a_row" if works else "min_days_off") or 1
        if len(run) < least and 0 < place < len(runs) - 1 and run[-1] + 1 in days:
            rule, does = ("min-days-in-a-row", f"works {length}") if works else ("min-days-off", f"has {length} off")
            yield rule, f"{does} before {day_title(run[-1] + 1)}, under {least}"


def _counts(contract: Contract, worked: dict[int, Duty]) -> Iterator[tuple[str, str]]:
    weekends, most = {day - weekday(day) for day in worked if weekday(day) >= SATURDAY}, contract.rule("max_weekends")
    if most is not None and len(weekends) > most:
        yield "max-weekends", f"works {len(weekends)}, over {most}"
    for kind, most in contract.max_shifts.items():
        if (count := sum(duty.is_a(kind, contract.work_rules.late) for duty in worked.values())) > most:
            yield "max-shifts", f'works {count} of "{kind}", over {most}'
