"""The search and the check of a grid, against a plain statement of the rules and against enumeration."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from support import curtois_qu
from support.plain_roster import as_duty, as_staff, broken_rules, center_and_shifts, line_cost, random_person

import callsim as cs
from callsim._core.rostering.paths import Paths
from callsim._core.rostering.rules import Rules
from callsim.rostering import Person, Staff
from callsim.rostering.duties import DutyGrid, RosterDays
from callsim.rostering.program import RosterCache, RosterProgram
from callsim.rostering.shift_arrays import ShiftArrays
from callsim.rostering.solver import Solver
from callsim.staffing.programs.cuts import Region
from callsim.staffing.request import Request

RULES = {"off", "available", "fixed", "min-hours", "max-hours", "rest", "max-weekends", "max-shifts"}
RULES |= {"max-days-in-a-row", "min-days-in-a-row", "min-days-off"}
FOUR_SHIFTS = [(7, 15), (10, 14), (14, 22), (22, 30)]


def tabulate(people, days, shifts, rest, dated=True):
    center, table = center_and_shifts(days, shifts, dated)
    choices = Request.of(center, cs.Target(0.8), table).choices
    return ShiftArrays(as_staff(people, rest), center, choices), choices


def plainly(line, shifts):
    return [shifts[shift % len(shifts)] if shift < len(line) * len(shifts) else None for shift in line]


def allowed_lines(person, days, shifts, rest, repeats=False):
    lines = map(list, product([*shifts, None], repeat=days))
    return [line for line in lines if not broken_rules(person, line, shifts, rest, repeats)]


def people_with_lines(random, count, days, shifts, rest, dated=True):
    people = []
    while len(people) < count:
        person = random_person(random, days, shifts, dated)
        try:
            tabulate([person], days, shifts, rest, dated)[0].first_lines()
        except cs.InputError:
            continue
        people.append(person)
    return people


def rostered(people, days, shifts, rest, need, dated=True):
    arrays, choices = tabulate(people, days, shifts, rest, dated)
    rosters = RosterCache(Solver(arrays.tables(), 1), choices, arrays, arrays.first_lines())
    counts = RosterProgram(rosters, Region(need)).afresh()
    return [plainly(line, shifts) for line in rosters.lines(counts)], rosters.choices.cost(counts)


@pytest.mark.parametrize("dated", [True, False])
def test_the_cheapest_line_is_that_of_enumeration_and_there_is_none_only_where_rules_contradict(dated):
    random, outcomes = np.random.default_rng(1), Counter()
    for case in range(20):
        shifts, rest = [[(7, 15), (19, 23)], [(10, 14), (22, 30)]][case % 2], [11, 16, 30][case % 3]
        person, prices = random_person(random, 7, shifts, dated, 0.5), random.uniform(0, 300, (7, 2))
        arrays, _ = tabulate([person], 7, shifts, rest, dated)
        lines = allowed_lines(person, 7, shifts, rest, repeats=not dated)
        outcomes[bool(lines)] += 1
        if not lines:
            with pytest.raises(cs.InputError, match='no line of work for "p0" keeps'):
                arrays.first_lines()
            continue

        def value(line, person=person, prices=prices, shifts=shifts):
            return line_cost(person, line) - sum(prices[day, shifts.index(s)] for day, s in enumerate(line) if s)

        tables = arrays.tables()
        paths = Paths(Rules(tables), tables, 4096)
        for _ in range(3):  # with the tolls of the call before
            found = plainly(paths.line(0, tables.costs[0] - np.r_[prices.ravel(), np.zeros(7)]), shifts)
            assert found in lines
            assert value(found) == pytest.approx(min(map(value, lines)))
    assert outcomes[True] >= 10
    assert outcomes[False] >= 2


def test_small_rosters_are_those_of_enumeration():
    random, shifts = np.random.default_rng(2), [(7, 15), (11, 19)]
    for _ in range(3):
        people = people_with_lines(random, 3, 5, shifts, 13)
        each = [allowed_lines(person, 5, shifts, 13) for person in people]
        covers = [
            np.array([[[bool(s) and s[0] <= hour < s[1] for hour in (8, 12, 16)] for s in line] for line in own])
            .reshape(-1, 15)
            .astype(np.int8)
            for own in each
        ]
        costs = [np.array([line_cost(person, line) for line in own]) for person, own in zip(people, each, strict=True)]
        needed = np.maximum(sum(own[random.integers(len(own))] for own in covers) - random.integers(0, 2, 15), 0)
        pairs, pair_costs = covers[0][:, None] + covers[1], costs[0][:, None] + costs[1]
        least = min(
            pair_costs[(pairs + cover >= needed).all(axis=2)].min(initial=10**9) + cost
            for cover, cost in zip(covers[2], costs[2], strict=True)
        )
        need = np.zeros((5, 24), dtype=np.int64)
        need[:, [8, 12, 16]] = needed.reshape(5, 3)
        lines, cost = rostered(people, 5, shifts, 13, need.ravel())
        assert cost == pytest.approx(least)
        assert sum(map(line_cost, people, lines)) == least


@pytest.mark.parametrize(("days", "dated", "agents"), [(7, False, 3), (14, True, 2), (19, True, 9)])
def test_every_line_keeps_every_rule_even_where_the_people_are_too_few(days, dated, agents):
    random = np.random.default_rng(days)
    people = people_with_lines(random, 10, days, FOUR_SHIFTS, 11, dated)
    need = random.integers(0, agents + 1, 24 * days) * (np.arange(24 * days) % 24 != 6)
    lines, cost = rostered(people, days, FOUR_SHIFTS, 11, need, dated)
    for person, line in zip(people, lines, strict=True):
        assert broken_rules(person, line, FOUR_SHIFTS, 11, repeats=not dated) == set()
    assert sum(map(line_cost, people, lines)) == pytest.approx(cost)
    assert sum(shift is not None for line in lines for shift in line) > 3 * days


@pytest.mark.parametrize(("days", "dated"), [(7, False), (14, True)])
def test_a_grid_is_found_to_break_the_rules_that_it_plainly_breaks(days, dated):
    random, seen = np.random.default_rng(3), Counter()
    center, _ = center_and_shifts(days, FOUR_SHIFTS, dated)
    for _ in range(300):
        person = random_person(random, days, FOUR_SHIFTS, dated, 0.3)
        line = [FOUR_SHIFTS[k] if k < 4 else None for k in random.integers(random.integers(5, 12), size=days)]
        lines = {"p0": list(map(as_duty, line))} | {str(own): [as_duty(own)] * days for own in FOUR_SHIFTS}
        found = as_staff([person], 11).breaches(DutyGrid(RosterDays.of(center.arrivals).days, lines), center)
        rules = {breach.rule for breach in found if breach.name == "p0"}
        plain = broken_rules(person, line, FOUR_SHIFTS, 11, repeats=not dated)
        assert rules == plain
        seen.update(plain)
    assert set(seen) == (RULES if dated else RULES - {"off", "fixed"})


def test_a_published_instance_comes_near_its_optimum(real_data):
    instance = curtois_qu.read_instance(real_data("rostering/Instance7.txt"))
    assert 1056 <= curtois_qu.penalty(instance, curtois_qu.solve(instance, 1e9)) < 1.05 * 1056


def test_a_line_is_found_where_limits_on_many_kinds_leave_few():
    """Twenty shifts are needed, and each of ten kinds may be worked twice."""
    shifts = [(start, start + 8) for start in range(6, 16)]
    center, table = center_and_shifts(28, shifts)
    limits = {f"{start:02d}:00": 2 for start, _ in shifts}
    staff = Staff([Person("Ada", min_hours=40, max_hours=40, max_shifts=limits)], rest=14 * 3600, max_weekends=1)
    line = plainly(
        ShiftArrays(staff, center, Request.of(center, cs.Target(0.8), table).choices).first_lines()[0], shifts
    )
    assert Counter(filter(None, line)) == dict.fromkeys(shifts, 2)
    assert broken_rules({"min_hours": 40, "max_hours": 40, "weekends": 1}, line, shifts, 14) == set()
