"""Verified rosters at full size, and pyworkforce's roster for the same people. Run with -s.

Set PYWORKFORCE_PYTHON if pyworkforce is in another environment.
"""

import json
import os
import resource
import subprocess
import sys
import time
from collections import Counter

from support.staff import HOUR, daily_center, payroll, two_lengths

import callsim as cs
from callsim.rostering.contracts import Contract
from callsim.rostering.duties import DutyGrid, RosterDays, duties_of

TARGET = cs.Target(0.8, 20)

# In a process of its own, because it imports OR-Tools, whose copy of CBC clashes with python-mip's.
PYWORKFORCE = """
import json, sys, time
from pyworkforce.rostering import MinHoursRoster
solution = MinHoursRoster(**json.load(sys.stdin), max_search_time=60).solve()
print(json.dumps({**solution, "seconds": time.process_time()}))
"""


def roster_for(people, weeks):
    center, staff = daily_center(5.4 * people, weeks), payroll(people, weeks, min_days_off=2)
    began = time.process_time()
    plan = cs.plan(center, TARGET, shifts=two_lengths(), people=staff, bound=False, rng=1)
    unnamed, memory = plan.roster.cost_without_names, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"\n{people} people, {weeks} weeks: {plan.cost:,.0f} against {unnamed:,.0f} ({plan.cost / unnamed - 1:+.2%})")
    print(f"{time.process_time() - began:.0f} CPU s, {memory:.2f} GB. {plan.message}")
    assert plan.verified
    assert staff.breaches(plan.roster, center) == []
    assert plan.cost < 1.02 * unnamed
    return center, staff, plan, memory


def test_a_hundred_people_for_two_weeks():
    center, staff, plan, memory = roster_for(100, 2)
    assert memory < 1

    # It is given the counts of callsim's roster, which can be worked, and every rule that it has a way to state.
    calendar = RosterDays.of(center.arrivals)
    shifts = duties_of(plan.shifts, center.arrivals)
    duties = {duty.hours: duty for _, duty in shifts}
    counts = {(day, duty.hours): count for (day, duty), count in zip(shifts, plan.shift_counts.tolist(), strict=True)}
    request = {
        "num_days": 14,
        "resources": [person.name for person in staff.people],
        "shifts": list(duties),
        "shifts_hours": [round(duty.paid / HOUR) for duty in duties.values()],
        "min_working_hours": round(2 * min(person.min_hours for person in staff.people)),
        "max_resting": 13,  # the most that it allows
        "required_resources": {hours: [counts[day, hours] for day in range(14)] for hours in duties},
        "banned_shifts": [
            {"resource": person.name, "shift": hours, "day": day}
            for person in staff.people
            for contract in [Contract(person, staff, calendar)]
            for day in range(14)
            for hours, duty in duties.items()
            if not contract.may_work(calendar.days[day], duty)
        ],
        "non_sequential_shifts": [
            {"origin": first.hours, "destination": second.hours}
            for first in duties.values()
            for second in duties.values()
            if 24 * HOUR + second.start - first.end < staff.rest
        ],
    }
    python = os.environ.get("PYWORKFORCE_PYTHON", sys.executable)
    for case, asked in (("with", request), ("without", request | {"non_sequential_shifts": None})):
        theirs = json.loads(subprocess.check_output([python, "-c", PYWORKFORCE], input=json.dumps(asked).encode()))
        print(f"pyworkforce {case} the rest: {theirs['status']} in {theirs['seconds']:.0f} CPU s")
        if theirs["total_shifts"]:
            lines = {person.name: [None] * 14 for person in staff.people}
            for row in theirs["resource_shifts"]:
                lines[row["resource"]][row["day"]] = duties[row["shift"]]
            broken = staff.breaches(DutyGrid(calendar.days, lines), center)
            print(f"{len({own.name for own in broken})} people break rules: {Counter(own.rule for own in broken)}")


def test_three_hundred_people_for_six_weeks():
    roster_for(300, 6)
