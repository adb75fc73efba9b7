"""A roster as tables: for JSON and spreadsheets, and as text for the terminal and the page."""

import datetime
from collections.abc import Sequence
from itertools import groupby
from typing import Any, TypeAlias

from callsim.model.arrivals import Arrivals
from callsim.model.clock import DAY, format_clock, format_duration
from callsim.report.grids import Grid
from callsim.report.words import money
from callsim.rostering.breaches import Breach
from callsim.rostering.duties import FIRST_DATE, SATURDAY, Duty, day_title, format_span, weekday
from callsim.rostering.result import Roster

Row: TypeAlias = dict[str, Any]
Sheet: TypeAlias = tuple[list[str], list[Row]]


def roster_record(roster: Roster, arrivals: Arrivals) -> Row:
    """The keys `roster` and `rostering` of a plan."""
    names = {place: name for name, place in places_of_days(arrivals).items()}

    def when(day: int) -> Row:
        name = names[day - roster.days[0]]
        return ({"day": name} if name else {}) | ({"date": _date(day)} if day >= FIRST_DATE else {})

    def hours(duty: Duty) -> Row:
        breaks = [{"start": format_clock(start), "end": format_clock(end)} for start, end in duty.breaks]
        times = {"start": format_clock(duty.start), "end": format_clock(duty.end)}
        return {"shift": duty.name, **times, "breaks": breaks, "paid_hours": duty.paid / 3600}

    rows = [
        {"name": name, **_team(roster, name), **when(day), **hours(duty)}
        for name in roster.duties
        for day, duty in roster.worked(name).items()
    ]
    findings = {
        "cost_without_names": roster.cost_without_names,
        "cost_of_wishes": roster.cost_of_wishes,
        "missing_hours": roster.missing_hours,
        "open_shifts": [
            {
                **({"team": shift.team} if shift.team else {}),
                **when(shift.day),
                **hours(shift.duty),
                "count": shift.people,
            }
            for shift in roster.open_shifts
        ],
        "wishes": [
            {"name": wish.name, **when(wish.day), "wish": wish.wish, "weight": wish.weight, "granted": wish.granted}
            for wish in roster.wishes
        ],
        "people": [_person(roster, name) for name in roster.duties],
        "notes": list(roster.notes),
    }
    return {"roster": rows, "rostering": findings}


def places_of_days(arrivals: Arrivals) -> dict[str, int]:
    """By their names in a plan."""
    later = [round(arrivals.start % DAY + period * arrivals.period) // DAY for period in range(arrivals.periods)]
    return {name: place for place, name in dict(zip(later, arrivals.day_names, strict=True)).items()}


def breaches_record(breaches: Sequence[Breach] | None) -> Row:
    """Nothing, if no rules were checked."""
    return {} if breaches is None else {"broken_rules": [breach._asdict() for breach in breaches]}


def sheets(roster: Roster, record: Row) -> dict[str, Sheet]:
    """`record` is the plan's. The first is the grid that `read_roster` reads."""
    grid = [
        {"name": name, **_team(roster, name)}
        | {day_title(day): cell(roster, duty) for day, duty in zip(roster.days, line, strict=True)}
        for name, line in roster.duties.items()
    ]
    findings = record["rostering"]
    tables = {
        "Roster": grid,
        "Assignments": list(map(_flat, record["roster"])),
        "Hours": findings["people"],
        "Wishes granted": findings["wishes"],
        "Open shifts": list(map(_flat, findings["open_shifts"])),
    }
    return {
        title: (list(rows[0]) if rows else ["name"], rows)
        for title, rows in tables.items()
        if rows or title == "Assignments"
    }


def cell(roster: Roster, duty: Duty | None) -> str:
    """`08:00-16:30 (breaks 10:00-10:15, 12:00-12:30; 15min paid) [early]`, with only the parts that are needed."""
    if duty is None:
        return ""
    remarks, extra = [describe_breaks(duty)], duty.paid - sum(end - start for start, end in duty.stretches)
    if extra:
        remarks.append(f"{format_duration(abs(round(extra)))} {'paid' if extra > 0 else 'unpaid'}")
    remark = "; ".join(filter(None, remarks))
    kinds = [kind for kind in roster.named_kinds if duty.is_a(kind, roster.late)]
    return duty.hours + (f" ({remark})" if remark else "") + "".join(f" [{kind}]" for kind in kinds)


def describe_breaks(duty: Duty) -> str:
    spans = ", ".join(map(format_span, duty.breaks))
    return spans and f"{'break' if len(duty.breaks) == 1 else 'breaks'} {spans}"


def weeks(roster: Roster, *, with_breaks: bool) -> list[Grid]:
    """People by days, a week at a time, without the days on which nobody works. Each break is on a line of its own."""

    def text(duty: Duty | None) -> str:
        return "\n".join([duty.hours, *map(format_span, duty.breaks if with_breaks else ())]) if duty else ""

    worked, grids = {name: roster.worked(name) for name in roster.duties}, []
    busy = [day for day in roster.days if any(day in duty for duty in worked.values())]
    for _, week in groupby(busy, lambda day: day - weekday(day)):
        days = list(week)
        rows = [
            [
                name,
                *(text(duties.get(day)) for day in days),
                f"{sum(duties[day].paid for day in days if day in duties) / 3600:.4g}",
            ]
            for name, duties in worked.items()
        ]
        grids.append(Grid(["Name", *(day_title(day).replace(" ", "\n", 1) for day in days), "Hours"], rows, False))
    return grids


def people(roster: Roster) -> Grid:
    titles = {"name": "Name", "team": "Team", "shifts": "Shifts", "hours": "Hours", "late_shifts": "Late"}
    titles |= {"weekend_shifts": "At weekends", "changes_of_start": "Changes of start", "cost": "Cost"}
    rows = [_person(roster, name) for name in roster.duties]
    cells = [[money(value) if isinstance(value, float) else str(value) for value in row.values()] for row in rows]
    return Grid([titles[key] for key in rows[0]], cells, False)


def open_shifts(roster: Roster) -> Grid:
    rows = [[day_title(shift.day), shift.team, shift.duty.hours, str(shift.people)] for shift in roster.open_shifts]
    kept = [0, 1, 2, 3] if any(row[1] for row in rows) else [0, 2, 3]
    return Grid(
        [["Open shifts", "Team", "Hours", "People"][k] for k in kept], [[row[k] for k in kept] for row in rows], False
    )


def refused_wishes(roster: Roster) -> Grid:
    rows = [
        [wish.name, day_title(wish.day), wish.wish, money(wish.weight)] for wish in roster.wishes if not wish.granted
    ]
    return Grid(["Name", "Day", "Wish not granted", "Weight"], rows, False)


def _date(day: int) -> str:
    return datetime.date.fromordinal(day).isoformat()


def _team(roster: Roster, name: str) -> Row:
    return {"team": roster.teams.get(name, "")} if roster.teams else {}


def _flat(row: Row) -> Row:
    return row | {"breaks": ", ".join(f"{pause['start']}-{pause['end']}" for pause in row["breaks"])}


def _person(roster: Roster, name: str) -> Row:
    worked = roster.worked(name)
    starts = groupby(worked, lambda day: (day - weekday(day), worked[day].start))
    return {
        "name": name,
        **_team(roster, name),
        "shifts": len(worked),
        "hours": sum(duty.paid for duty in worked.values()) / 3600,
        "late_shifts": sum(duty.end > roster.late for duty in worked.values()),
        "weekend_shifts": sum(weekday(day) >= SATURDAY for day in worked),
        "changes_of_start": len(list(starts)) - len({day - weekday(day) for day in worked}),
        "cost": roster.wages[name],
    }
