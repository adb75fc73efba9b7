"""Curtois and Qu's employee scheduling instances: a reader, and a plain scorer that shares no code with callsim."""

import math
import re
from collections import Counter
from itertools import groupby, pairwise

import numpy as np
from scipy import sparse

from callsim.rostering.solver import Solver, any_line
from callsim.rostering.tables import NEVER, Requirement, Runs, Tables

# As listed in benchmark/nrp.yml of github.com/wssuite/NurseScheduler.
_BEST = [607, 828, 1001, 1716, 1143, 1950, 1056, 1300, 439, 4631, 3443, 4040]
_BEST += [1348, 1278, 3829, 3225, 5746, 4459, 3149, 4769, 21133, 30241, 17428, 42463]
BEST_KNOWN = dict(enumerate(_BEST, start=1))


def read_instance(path):
    """The rows of each section, as lists of text."""
    text = re.sub(r"(?m)^#.*", "", path.read_text())
    parts = re.split(r"SECTION_(\w+)", text)[1:]
    return {name: [row.split(",") for row in rows.split()] for name, rows in zip(parts[::2], parts[1::2], strict=True)}


def as_arrays(instance):
    """Shift `day * types + type` is that type on that day."""
    days, types = int(instance["HORIZON"][0][0]), [row[0] for row in instance["SHIFTS"]]
    staff, shifts = instance["STAFF"], days * len(types)
    person = {row[0]: place for place, row in enumerate(staff)}
    day, kind = np.divmod(np.arange(shifts), len(types))
    most = np.array([[int(dict(_limits(row)).get(name, days)) for name in types] for row in staff])
    costs = np.hstack([np.where(most[:, kind] > 0, 0.0, np.inf), np.zeros((len(staff), days))])
    for name, *off in instance["DAYS_OFF"]:
        costs[person[name], :shifts][np.isin(day, list(map(int, filter(None, off))))] = np.inf
    for name, when, shift, weight in instance["SHIFT_OFF_REQUESTS"]:
        costs[person[name], int(when) * len(types) + types.index(shift)] += int(weight)
    for name, when, shift, weight in instance["SHIFT_ON_REQUESTS"]:
        costs[person[name], np.r_[(day == int(when)) & (kind != types.index(shift)), np.arange(days) == int(when)]] += (
            int(weight)
        )

    minutes = np.array([int(row[1]) for row in instance["SHIFTS"]])
    unit, limits = math.gcd(*minutes.tolist()), np.array([row[2:8] for row in staff], dtype=np.int64)
    clock, rested = _times(instance["SHIFTS"])
    limited = ((most > 0) & (most < days)).any(axis=0)
    most_count = np.column_stack([limits[:, 5], most[:, limited]])
    weekday = np.arange(days) % 7
    tables = Tables(
        day=day,
        start=day * (len(types) + 1) + clock[kind],
        free=(day + 1) * (len(types) + 1) + rested[kind],
        clock=clock[kind],
        paid=minutes[kind] // unit,
        counted=(limited * 2 ** np.cumsum(limited))[kind].astype(np.uint64),
        week=np.zeros(days, dtype=np.int64),
        weekend=np.where(weekday >= 5, np.arange(days) // 7, -1),
        costs=costs,
        teams=np.zeros(len(staff), dtype=np.int64),
        runs=[Runs(*row) for row in limits[:, 2:5].tolist()],
        first_free=np.full(len(staff), NEVER),
        same_start=np.zeros(len(staff)),
        least_paid=-(-limits[:, 1:2] // unit),
        most_paid=limits[:, 0:1] // unit,
        most_count=np.ascontiguousarray(most_count),
        fair_share=np.zeros(most_count.shape),
        fairness=np.zeros(most_count.shape),
    )
    need, under, over = np.zeros((3, shifts))
    for when, shift, *numbers in instance["COVER"]:
        row = int(when) * len(types) + types.index(shift)
        need[row], under[row], over[row] = map(int, numbers)
    cover, rows = sparse.eye_array(shifts, shifts + days, dtype=np.int64).tocsr(), sparse.eye_array(shifts).tocsr()
    return tables, Requirement(cover, np.ones(shifts), rows, need, under, np.zeros(shifts), over)


def _limits(row):
    return [pair.split("=") for pair in row[1].split("|")]


def _times(shifts):
    """The lists of shifts that cannot follow come from a rest time, so they are nested and give an order of starts."""
    barred = [set(row[2].split("|")) - {""} for row in shifts]
    clock = np.array([sum(row[0] not in own for own in barred) for row in shifts])
    rested = np.array(
        [max((k + 1 for k, row in zip(clock, shifts, strict=True) if row[0] in own), default=0) for own in barred]
    )
    assert all(
        (row[0] in own) == (k < rest)
        for own, rest in zip(barred, rested, strict=True)
        for k, row in zip(clock, shifts, strict=True)
    )
    return clock, rested


def penalty(instance, lines):
    """Of a roster, whose every hard rule is asserted."""
    types = [row[0] for row in instance["SHIFTS"]]
    shifts = {row[0]: row for row in instance["SHIFTS"]}
    worked = {
        row[0]: [
            types[shift - day * len(types)] if shift < len(line) * len(types) else None
            for day, shift in enumerate(line)
        ]
        for row, line in zip(instance["STAFF"], lines.tolist(), strict=True)
    }
    for row in instance["STAFF"]:
        line, (most, least, most_on, least_on, least_off, weekends) = worked[row[0]], map(int, row[2:8])
        assert all(line.count(name) <= int(limit) for name, limit in _limits(row))
        assert least <= sum(int(shifts[name][1]) for name in line if name) <= most
        assert not any(first and second in shifts[first][2].split("|") for first, second in pairwise(line))
        runs = [(on, len(list(run))) for on, run in groupby(line, bool)]
        assert all(length <= most_on for on, length in runs if on)
        assert all(length >= (least_on if on else least_off) for on, length in runs[1:-1])
        assert sum(any(line[day : day + 2]) for day in range(5, len(line), 7)) <= weekends
    assert not any(worked[name][int(day)] for name, *off in instance["DAYS_OFF"] for day in off if day)
    total = sum(int(w) for name, day, shift, w in instance["SHIFT_ON_REQUESTS"] if worked[name][int(day)] != shift)
    total += sum(int(w) for name, day, shift, w in instance["SHIFT_OFF_REQUESTS"] if worked[name][int(day)] == shift)
    people = Counter((day, name) for line in worked.values() for day, name in enumerate(line))
    for day, shift, need, under, over in instance["COVER"]:
        lack = int(need) - people[int(day), shift]
        total += lack * int(under) if lack > 0 else -lack * int(over)
    return total


def solve(instance, work, seed=1):
    """The price of a row is the weight of a person too few."""
    tables, requirement = as_arrays(instance)
    lines = np.array([any_line(tables, person) for person in range(len(tables.costs))])
    return Solver(tables, seed).search(lines, requirement, float(np.median(requirement.under)), work)
