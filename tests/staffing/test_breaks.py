"""Rules with several breaks, against plain enumeration."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog
from support.histories import made_up

import callsim as cs
from callsim.files.readers.shift_rules import parse_rules, parse_shift_rules
from callsim.model.finer import finer_center
from callsim.model.shifts.breaks import Placements
from callsim.staffing.programs.cuts import Region
from callsim.staffing.request import Request

HOUR = 3600
THREE = (
    "8.5h every 30min, paid break 15min after 1.5h-3h, break 30min after 3h-5h, paid break 15min after 5h-7.5h, 20/h"
)
CALLS = np.array([20, 35, 50, 62, 66, 60, 50, 44, 42, 46, 52, 55, 52, 45, 38, 33, 30, 26, 22, 18, 15, 12])
CENTER = cs.Center(cs.Arrivals(CALLS, 1800, start=8 * HOUR), cs.Exponential(240), cs.Exponential(180))
QUARTERS = finer_center(CENTER, 2).arrivals


def test_a_rule_has_every_placement_that_keeps_its_breaks_apart_and_no_other():
    shifts, wanted = parse_shift_rules(THREE + ", breaks 1.5h apart", QUARTERS), set()
    for start, first, lunch, last in itertools.product(range(0, 11, 2), range(6, 13), range(12, 21), range(20, 31)):
        if lunch - (first + 1) >= 6 and last - (lunch + 2) >= 6:
            worked = set(range(34)) - {first, lunch, lunch + 1, last}
            wanted.add(tuple(int(period - start in worked) for period in range(44)))
    assert set(map(tuple, shifts.cover.T.tolist())) == wanted and len(shifts) == len(wanted)
    assert set(shifts.costs) == {160} and set(shifts.paid) == {8 * HOUR}
    assert shifts.names[0] == "08:00-16:30 breaks 09:30 11:15 13:15"


def test_the_shortest_path_finds_the_breaks_that_lose_least():
    breaks = [cs.Break(2, (1, 9)), cs.Break(3, (4, 14)), cs.Break(1, (8, 18))]
    placements, values = Placements.of(breaks, 20, apart=2, period=1), np.random.default_rng(1).random((30, 20))
    most = (values @ placements.worked(placements.all()).T).max(axis=1)
    np.testing.assert_allclose((values * placements.worked(placements.cheapest(values))).sum(axis=1), most)
    assert placements.count == len(placements.all())


def test_a_split_shift_has_each_length_of_gap_and_is_paid_for_its_work():
    shifts = parse_shift_rules("6h every 1h, split 2h-3h after 2h, paid break 30min after 4h, 10/h", CENTER.arrivals)
    first = {"".join(map(str, cover)) for cover in shifts.cover.T if cover[0]}
    assert first == {"1111000011110111000000", "1111000000111101110000"} and set(shifts.costs) == {60}


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("8h, break 1h after 2h-3h, break 30min after 3h-4h, 2h apart", "breaks do not fit.*must begin by 4h"),
        ("4h, break 30min after 4h", "must fall inside the shift"),
        ("8h, split 4h", "longer than the opening hours"),
        ("4h, at least 30%", "can only be a cap"),
        ("4h, 20/h, 30/h", "is not a rule"),
    ],
)
def test_rules_that_cannot_be_worked_name_the_cause(rule, message):
    with pytest.raises(cs.InputError, match=message):
        parse_shift_rules(rule, CENTER.arrivals)


def test_a_pool_bounds_the_cost_as_all_the_shifts_would():
    rules = THREE + "; 4h every 1h, paid break 15min after 1h-3h, 23/h"
    choices, every = Request.of(CENTER, cs.Target(0.8), parse_rules(rules)).choices, parse_shift_rules(rules, QUARTERS)
    floor = np.random.default_rng(1).integers(3, 20, 44)
    assert len(choices) < len(every) / 5
    assert choices.complete_bound(Region(floor)) == pytest.approx(linprog(every.costs, -every.cover, -floor).fun)


def test_a_plan_is_made_in_quarter_hours_and_held_to_the_users_half_hours():
    rules = parse_rules(THREE + "; 4h every 30min, 23/h, at most 25%")
    plan = cs.plan(CENTER, cs.Target(0.8), shifts=rules, precision=0.005, rng=1)
    assert plan.verified and len(plan.staffing) == 44 and plan.target.window == 1800
    part_time = np.array(plan.shifts.kinds) == "4h"
    assert plan.shift_counts[part_time].sum() <= 0.25 * plan.people
    quarters = cs.Center(cs.Arrivals(np.repeat(CALLS / 2, 2), 900), CENTER.service, CENTER.patience)
    run = cs.evaluate(quarters, plan.shifts.cover @ plan.shift_counts)
    assert (run.on_time.mean.reshape(-1, 2).sum(axis=1) / CALLS).min() >= 0.8
    # The bound allows fractions of people. A search of all 3,981 shifts finds the same cost, 30 times more slowly.
    assert 0 < plan.cost - plan.lower_bound < 2 * plan.shifts.costs.max() and plan.cost <= 2196


def test_a_rule_of_a_million_shifts_is_planned():
    breaks = [cs.Break(600, (hour * HOUR, (hour + 1.5) * HOUR), paid=True) for hour in (0.5, 2, 4, 6)]
    rule = cs.ShiftRule(8 * HOUR, every=300, breaks=breaks, apart=1800)
    plan = cs.plan(CENTER, cs.Target(0.8), shifts=rule, days=100, verify=False, bound=False, gap=0.02, rng=1)
    assert plan.run.windows.service_level.mean.min() >= 0.8 and len(plan.staffing) == 6 * 22
    assert set(plan.shifts.cover.sum(axis=0)) == {96 - 8}


def test_shorter_periods_keep_the_calls_of_a_history(write):
    center = cs.files.read_center(write(made_up(30, hours=(9, 11), interval=600).text()), interval=1800)
    whole, halves = (cs.simulate(own, [9] * own.periods, days=3000, rng=1) for own in (center, finer_center(center, 2)))
    np.testing.assert_allclose(halves.offered.mean.reshape(-1, 2).sum(axis=1), whole.offered.mean, rtol=0.01)
    assert halves.offered.mean[1] > 1.1 * halves.offered.mean[0]  # the morning's ramp


def test_breaks_given_as_lengths_in_a_file_are_placed_by_the_plan(write, callsim_command):
    shifts = write("name,start,end,break (min),cost,max\nearly,09:00,13:00,15,80,\nlate,10:00,14:00,15,80,7", "s.csv")
    calls = write(
        "start,calls\n" + "".join(f"{9 + k // 2}:{30 * (k % 2):02},{60 if 1 < k < 8 else 25}\n" for k in range(10))
    )
    options = ["--aht", "4min", "--target", "80/20", "--precision", "0.01", "--seed", "1", "--json"]
    done = callsim_command("plan", calls, "--shifts", shifts, *options)
    assert done.err == "" and done.json["verified"] and (done.json["interval"], len(done.json["windows"])) == (900, 10)
    assert len(done.json["shifts"]) > 4  # the breaks are staggered
    assert all(sum(end - first for first, end in shift["periods"]) == 15 for shift in done.json["shifts"])
    assert sum(shift["count"] for shift in done.json["shifts"] if shift["name"].startswith("late")) <= 7
