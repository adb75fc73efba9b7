"""Plans with people, from end to end."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.shrinkage import on_phones
from support.staff import HOUR, MONDAY, daily_center, team_center

import callsim as cs
from callsim.rostering import Person, Staff, Wish
from callsim.staffing.evaluators.simulated import SimulatedCenter

TARGET = cs.Target(0.8, 20)
CENTER = daily_center(30, weeks=1, hours=(8, 20), period=4 * HOUR)
SHIFTS = [cs.ShiftRule(8 * HOUR, hourly_cost=20), cs.ShiftRule(4 * HOUR, hourly_cost=21)]
QUICK = {"shifts": SHIFTS, "precision": 0.03, "bound": False, "workers": 1, "rng": 1}


def staff(count, **rules):
    return Staff([Person(f"p{k}", max_hours=40) for k in range(count)], rest=13 * HOUR, max_days_in_a_row=5, **rules)


def at_work(roster, names=None):
    """In each four hours of the week."""
    people = np.zeros((7, 6), dtype=int)
    for name in roster.duties if names is None else names:
        for day, duty in enumerate(roster.duties[name]):
            if duty:
                people[day, duty.start // (4 * HOUR) : duty.end // (4 * HOUR)] += 1
    return people.ravel()


@pytest.fixture(scope="module")
def plan():
    return cs.plan(CENTER, TARGET, people=staff(10), **QUICK)


def test_the_roster_is_what_is_verified_and_truly_meets_the_target(plan):
    assert plan.verified
    assert at_work(plan.roster).tolist() == plan.staffing.tolist()
    assert np.nanmin(cs.simulate(CENTER, at_work(plan.roster), days=1500, rng=9).service_level.mean) > 0.8
    unnamed = cs.plan(CENTER, TARGET, **QUICK)
    assert plan.roster.cost_without_names == unnamed.cost
    assert plan.cost <= 1.02 * unnamed.cost
    assert unnamed.roster is None


def test_a_seed_repeats_the_roster_whatever_the_workers_and_no_fresh_days_are_used_twice(plan, monkeypatch):
    blocks, fresh = [], SimulatedCenter.fresh

    def spy(self, staffing, attempt, looks):
        blocks.append(self.first_block + attempt)
        return fresh(self, staffing, attempt, looks)

    monkeypatch.setattr(SimulatedCenter, "fresh", spy)
    assert cs.plan(CENTER, TARGET, people=staff(10), **QUICK | {"workers": 3}).roster.duties == plan.roster.duties
    assert len(set(blocks)) == len(blocks) > 1


def test_too_few_people_work_all_they_can_and_the_open_shifts_would_meet_the_target(plan):
    short = cs.plan(CENTER, TARGET, people=staff(5), **QUICK)
    roster, filled = short.roster, at_work(short.roster).reshape(7, 6)
    assert not short.verified
    assert 4 * filled.sum() == 5 * 40
    assert f"{roster.missing_hours:g} hours are missing" in short.message
    assert "the service level in periods" in short.message
    assert roster.missing_hours == pytest.approx(4 * plan.staffing.sum() - 5 * 40, abs=8)
    for _, day, duty, people in roster.open_shifts:
        filled[day - MONDAY.toordinal(), duty.start // (4 * HOUR) : duty.end // (4 * HOUR)] += people
    assert np.nanmin(cs.simulate(CENTER, filled.ravel(), days=1500, rng=9).service_level.mean) > 0.8


def test_a_wish_is_granted_if_it_is_worth_its_cost_and_that_cost_is_given():
    people = [Person("cheap", hourly_cost=10, max_hours=56), *(Person(f"p{k}", hourly_cost=20) for k in range(8))]
    wishes = [Wish("cheap", "Mon", on=False, weight=100), Wish("cheap", "Tue", on=False, weight=20)]
    wishes.append(Wish("p0", "Wed", "16:00-20:00", weight=math.inf))
    found = cs.plan(CENTER, TARGET, people=Staff(people, wishes=wishes), **QUICK)
    assert [wish.granted for wish in found.roster.wishes] == [True, False]
    assert found.roster.cost_of_wishes == 8 * (20 - 10)
    assert found.roster.duties["p0"][2].hours == "16:00-20:00"
    assert found.cost == 20 * 4 * found.staffing.sum() - 10 * 48
    assert found.shifts.costs @ found.shift_counts == pytest.approx(found.cost)


def test_late_and_weekend_work_is_shared_and_starts_stay_the_same(plan):
    def spread(roster):
        late = [sum(duty.end > 18 * HOUR for duty in line if duty) for line in roster.duties.values()]
        return max(late), max(sum(map(bool, line[5:])) for line in roster.duties.values()), sum(late)

    def starts(roster):
        return max(len({duty.start for duty in line if duty}) for line in roster.duties.values())

    fair = cs.plan(CENTER, TARGET, people=staff(12, fairness=50), **QUICK).roster
    assert spread(fair)[:2] == (math.ceil(spread(fair)[2] / 12), 1)
    assert starts(cs.plan(CENTER, TARGET, people=staff(12, same_start=50), **QUICK).roster) == 1 < starts(plan.roster)


def test_a_target_for_the_whole_week_with_shrinkage():
    found = cs.plan(CENTER, cs.Target(overall=0.8), people=staff(11), shrinkage=0.2, **QUICK)
    assert found.verified
    assert found.staffing.tolist() == on_phones(at_work(found.roster), 0.2).tolist()
    assert found.cost <= 1.02 * found.roster.cost_without_names


def test_people_work_in_their_own_teams():
    teams = {f"p{k}": ["A", "B", "both"][k % 3] for k in range(15)}
    people = Staff([Person(name, team.upper(), max_hours=40) for name, team in teams.items()])
    center = team_center(20, weeks=1, hours=(8, 20), period=4 * HOUR)
    found = cs.plan(center, TARGET, people=people, **QUICK)
    assert found.verified
    by_team = [at_work(found.roster, [name for name in teams if teams[name] == team]) for team in center.group_names]
    assert found.staffing.tolist() == np.array(by_team).tolist() == people.scheduled(found.roster, center).tolist()


def test_a_job_that_is_stopped_still_has_a_roster_that_keeps_the_rules():
    found = cs.plan(CENTER, TARGET, people=staff(10), callback=lambda progress: True, **QUICK)
    assert (found.verified, found.stopped_by) == (False, "callback")
    assert staff(10).breaches(found.roster, CENTER) == []
    assert at_work(found.roster).tolist() == found.staffing.tolist()
    assert found.staffing.sum() > 50


def test_limits_that_the_people_cannot_keep_are_never_broken_in_silence():
    shifts = cs.Shifts.from_rule(CENTER.arrivals, 12 * HOUR)
    busy = Staff([Person(f"p{k}", min_hours=84) for k in range(7)])
    with pytest.raises(cs.InputError, match='the maximum count of the shift "Mon 08:00-20:00"'):
        cs.plan(CENTER, TARGET, people=busy, **QUICK | {"shifts": replace(shifts, max_counts=6)})
    thin = cs.plan(CENTER, TARGET, people=busy, min_agents=8, **QUICK | {"shifts": shifts})
    assert not thin.verified
    assert "cannot supply the minimum agents" in thin.message


@pytest.mark.parametrize(
    ("person", "rules", "message"),
    [
        (
            {"min_hours": 24, "available": "Mon-Tue", "max_hours": 40},
            {},
            '"Ada" keeps available "Mon-Tue" and min-hours 24 together',
        ),
        ({"min_hours": 48}, {"max_days_in_a_row": 2, "rest": 11 * HOUR}, "keeps max-days-in-a-row 2 and min-hours 48 "),
        ({"min_hours": 37, "max_hours": 39}, {}, "keeps max-hours 39 and min-hours 37 together"),
        (
            {"off": [MONDAY]},
            {"wishes": [Wish("Ada", MONDAY, weight=math.inf)]},
            'keeps the days off and the fixed "to work" on Mon 2026-03-16 together',
        ),
        ({}, {"max_shifts": {"night": 2}}, 'no shift is of the kind "night"'),
    ],
)
def test_rules_that_contradict_each_other_are_named_with_their_person(person, rules, message):
    with pytest.raises(cs.InputError, match=message):
        cs.plan(CENTER, TARGET, people=Staff([Person("Bo"), Person("Ada", **person)], **rules), **QUICK)


@pytest.mark.parametrize(
    ("center", "options", "message"),
    [
        (CENTER, {"shifts": None}, "needs the shifts"),
        (CENTER, {"shifts": cs.ShiftRule(8 * HOUR, days=5)}, "runs over several days"),
        (CENTER, {"extend": lambda *_: None}, "cannot keep to what extend"),
        (CENTER, {"evaluator": "exact"}, "cannot use the exact evaluator"),
        (CENTER, {"people": [Person("Ada")]}, "people must be something like"),
        (cs.Center(cs.Arrivals([9] * 8, HOUR), cs.Exponential(300)), {}, "a roster needs certain days"),
        (team_center(20, weeks=1, hours=(8, 20), period=4 * HOUR), {}, '"p0" has no team; the teams are A, B, both'),
    ],
)
def test_what_cannot_be_rostered_is_refused(center, options, message):
    with pytest.raises(cs.InputError, match=message):
        cs.plan(center, TARGET, **QUICK | {"people": staff(3)} | options)


def test_contracts_that_pay_for_spare_hours_cost_no_more_and_truly_meet_the_target():
    people = Staff([Person(f"p{k}", ["A", "B", "both"][k % 3], min_hours=40, max_hours=40) for k in range(21)])
    center = team_center(20, weeks=1, hours=(8, 20), period=4 * HOUR)
    found = cs.plan(center, TARGET, people=people, **QUICK | {"shifts": SHIFTS[:1]})
    assert found.verified and found.cost == pytest.approx(7 * 40 * 20 * (1 + 1 + 1.2))
    assert found.roster.rough_without_names and found.roster.cost_without_names < found.cost / 1.1
    for queue in cs.simulate(center, found.staffing, days=500, rng=9).types.values():
        assert np.nanmin(queue.service_level.mean) > 0.8
