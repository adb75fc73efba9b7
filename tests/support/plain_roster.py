"""The rules of a roster, stated plainly and apart from callsim's own code, and random cases to try them on.

A person is a dict. A line has, for each day from a Monday, None or a shift's `(start, end)` in hours.
"""

import datetime
from itertools import groupby, pairwise

import numpy as np

import callsim as cs
from callsim.model.forecast_arrivals import ForecastArrivals
from callsim.rostering import Person, Staff, Wish
from callsim.rostering.duties import Duty, DutyGrid

MONDAY, HOUR, LATE = datetime.date(2026, 3, 16), 3600, 18
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def broken_rules(person, line, shifts, rest, repeats=False):
    """The names of those that the line breaks. `shifts` are all that could be worked on any day."""
    broken = set()

    def barred_by(day, shift):
        days, first, last = person.get("available", (range(7), 0, 99))
        away = {day, day + (shift[1] > 24)} & set(person.get("off", ()))
        outside = day % 7 not in days or shift[0] < first or shift[1] > last
        return {rule for rule, bars in (("off", away), ("available", outside)) if bars}

    for day, shift in enumerate(line):
        broken |= barred_by(day, shift) if shift else set()
        if person.get("fixed", {}).get(day, shift) != shift:
            broken.add("fixed")
    for monday in range(0, len(line), 7):
        week = range(monday, min(monday + 7, len(line)))
        hours, least = sum(line[day][1] - line[day][0] for day in week if line[day]), person.get("min_hours", 0)
        if len(week) < 7 or set(week) & set(person.get("off", ())):
            open_to = [
                [s for s in shifts if not barred_by(day, s) and (s[1] <= LATE or person.get("late") != 0)]
                for day in week
            ]
            least = min(least, sum(max((end - start for start, end in own), default=0) for own in open_to))
        broken |= {"min-hours"} if hours < least else {"max-hours"} if hours > person.get("max_hours", 999) else set()

    before = line if repeats else person.get("before", [])
    whole = [*before, *line, *(line if repeats else [])]
    times = [(day, 24 * day + shift[0], 24 * day + shift[1]) for day, shift in enumerate(whole) if shift]
    if any(day >= len(before) and start - end < rest for (_, _, end), (day, start, _) in pairwise(times)):
        broken.add("rest")
    passed = 0
    for works, run in groupby(whole, bool):
        first, passed = passed, passed + len(list(run))
        if works and passed > len(before) and passed - first > person.get("most_on", 999):
            broken.add("max-days-in-a-row")
        known = first > 0 or ("before" in person and not repeats)
        if (
            known
            and len(before) <= passed < len(whole)
            and passed - first < person.get("least_on" if works else "least_off", 1)
        ):
            broken.add("min-days-in-a-row" if works else "min-days-off")
    if sum(any(line[day : day + 2]) for day in range(5, len(line), 7)) > person.get("weekends", 999):
        broken.add("max-weekends")
    if sum(shift[1] > LATE for shift in line if shift) > person.get("late", 999):
        broken.add("max-shifts")
    return broken


def line_cost(person, line):
    """Wages, and the weights of the wishes that are not granted."""
    cost = sum(person["wage"] * (shift[1] - shift[0]) for shift in line if shift)
    cost += sum(
        weight
        for day, shift, on, weight in person.get("wishes", ())
        if on != (line[day] == shift if shift else bool(line[day]))
    )
    for monday in range(0, len(line), 7):
        starts = [shift[0] for shift in line[monday : monday + 7] if shift]
        cost += person.get("same_start", 0) * sum(first != second for first, second in pairwise(starts))
    return cost


def random_person(random, days, shifts, dated=True, chance=0.4):
    """Each rule is there with that chance."""

    def shift_or_none():
        return [*shifts, None][random.integers(len(shifts) + 1)]

    def number(low, high):
        return int(random.integers(low, high + 1))

    least = 4 * number(2, 7)
    rules = {
        "min_hours": least,
        "max_hours": least + 4 * number(0, 4),
        "available": (sorted(random.permutation(7)[: number(4, 7)].tolist()), number(5, 7), number(15, 23)),
        "most_on": number(2, 5),
        "least_on": number(2, 3),
        "least_off": number(2, 3),
        "weekends": number(0, days // 14),
        "late": number(0, 3),
        "same_start": number(1, 40),
    }
    if dated:
        rules["off"] = [number(0, days - 1) for _ in range(number(1, 2))]
        rules["fixed"] = {number(0, days - 1): shift_or_none()}
        rules["wishes"] = [(number(0, days - 1), shift_or_none(), bool(number(0, 1)), number(1, 300)) for _ in range(4)]
        rules["before"] = [shifts[0], None, None, None, None, shift_or_none(), shift_or_none()]
    person = {name: rule for name, rule in rules.items() if random.random() < chance} | {"wage": number(15, 25)}
    if set(person.get("fixed", ())) & set(person.get("off", ())):
        del person["off"]
    return person


def hours_text(shift):
    return f"{shift[0]:02d}:00-{shift[1] % 24:02d}:00"


def as_duty(shift):
    return shift and Duty(shift[0] * HOUR, shift[1] * HOUR, (), (shift[1] - shift[0]) * HOUR)


def as_staff(people, rest):
    """In callsim's terms. They are named by their places."""

    def date(day):
        return MONDAY + datetime.timedelta(day)

    persons, wishes, before = [], [], {}
    for place, own in enumerate(people):
        name, (days, first, last) = f"p{place}", own.get("available", ((), 0, 0))
        persons.append(
            Person(
                name,
                min_hours=own.get("min_hours", 0),
                max_hours=own.get("max_hours"),
                hourly_cost=own["wage"],
                available=f"{','.join(DAYS[day] for day in days)} {hours_text((first, last))}" if days else None,
                off=[date(day) for day in own.get("off", ())],
                max_days_in_a_row=own.get("most_on"),
                min_days_in_a_row=own.get("least_on"),
                min_days_off=own.get("least_off"),
                max_weekends=own.get("weekends"),
                max_shifts={"late": own["late"]} if "late" in own else {},
                same_start=own.get("same_start"),
            )
        )
        fixed = [(day, shift, bool(shift), np.inf) for day, shift in own.get("fixed", {}).items()]
        for day, shift, on, weight in [*own.get("wishes", ()), *fixed]:
            wishes.append(Wish(name, date(day), shift and hours_text(shift), on=on, weight=weight))
        if "before" in own:
            before[name] = list(map(as_duty, own["before"]))
    last = DutyGrid(range(MONDAY.toordinal() - 7, MONDAY.toordinal()), before) if before else None
    return Staff(persons, rest=rest * HOUR, wishes=wishes, last=last)


def center_and_shifts(days, shifts, dated=True):
    """In hours, round the clock, with each of the shifts on each day."""
    calls = np.ones(24 * days)
    arrivals = ForecastArrivals(calls, HOUR, date=MONDAY) if dated else cs.Arrivals(calls, HOUR)
    cover = np.zeros((24 * days, days * len(shifts)))
    for place, (day, (start, end)) in enumerate((day, shift) for day in range(days) for shift in shifts):
        cover[(24 * day + np.arange(start, end)) % len(cover), place] = 1
    return cs.Center(arrivals, cs.Exponential(300)), cs.Shifts(cover, 20 * cover.sum(axis=0))
