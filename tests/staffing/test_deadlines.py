import heapq
from dataclasses import replace

import numpy as np
import pytest
from support.statistics import assert_matches

import callsim as cs
from callsim.simulation.estimate import estimate

HOUR = 3600
MAIL = cs.Deadline(24 * HOUR)
QUICK = {"precision": 0.02, "rng": 1, "workers": 1}


def mail_only(items, deadline, service=None, **others):
    return cs.Center(cs.Arrivals(items, HOUR), service or cs.Exponential(300), deadline=deadline, **others)


def blended(calls, items, deadline, reserve=None, **others):
    types = [
        cs.CallType("phone", cs.Arrivals(calls, HOUR), cs.Exponential(180), cs.Exponential(180)),
        cs.CallType("mail", cs.Arrivals(items, HOUR), cs.Exponential(360), deadline=deadline),
    ]
    return cs.MultiSkillCenter(types, [cs.AgentGroup("all", ["phone", "mail"], reserve=reserve)], **others)


def test_done_by_the_deadline_is_the_time_in_an_mm1_queue():
    center = cs.Center(cs.Arrivals([7.2 * 240], 240 * HOUR), cs.Exponential(300), deadline=cs.Deadline(1500))
    run = cs.simulate(center, [1], days=300, rng=1, workers=1)
    # It starts empty, which is worth about three items of the 1,728.
    assert_matches(run.total.service_level, 1 - np.exp(-1500 * (12 - 7.2) / HOUR), stderr_below=0.003, rounding=0.002)
    assert run.within == 1500


def test_a_backlog_that_fills_the_idle_time_gives_bhulais_long_run_figures():
    """Five agents, calls at 0.5 a minute that take 2.5 min, jobs of 3.33 min and a reserve of 1, from its chain."""
    arrivals, nothing = (cs.Arrivals([calls] * 2 + [calls / 10], 10 * HOUR) for calls in (300, 0))
    types = [
        cs.CallType("phone", arrivals, cs.Exponential(150)),
        cs.CallType("mail", nothing, cs.Exponential(200), deadline=cs.Deadline(HOUR, backlog=1300)),
    ]
    center = cs.MultiSkillCenter(types, [cs.AgentGroup("all", ["phone", "mail"], reserve=1)])
    run = cs.simulate(center, [5], days=800, rng=1, workers=1)
    assert_matches(run.wait[1], 0.23837 * 60, stderr_below=0.2)
    assert_matches(run.groups["all"].background[1], 0.91273 * 600, stderr_below=1.5)


@pytest.mark.parametrize(
    "deadline", [cs.Deadline(2 * HOUR), cs.Deadline(13 * HOUR), cs.Deadline(2700, open_hours=True)]
)
def test_work_waits_overnight_and_what_is_left_is_done_as_the_day_repeats(deadline):
    """Open from 08:00 to 16:00. Each item takes half an hour, and starts at 08:00 or 08:30."""
    times = [3 * HOUR, 7.5 * HOUR, 17 * HOUR, 20 * HOUR]
    opening = [8 <= hour < 16 for hour in range(24)]
    center = cs.Center(
        cs.Trace([times], HOUR, 24), cs.Deterministic(1800), deadline=replace(deadline, backlog=0), opening=opening
    )
    run = cs.simulate(center, np.array(opening, dtype=int), days=2, rng=1)
    waits = np.array([0, 0.5, 0, 0.5] if deadline.open_hours else [5, 1, 15, 12.5]) * HOUR
    np.testing.assert_array_equal(run.wait.mean[[3, 7, 17, 20]], waits)
    np.testing.assert_array_equal(run.on_time.mean[[3, 7, 17, 20]], waits + 1800 <= deadline.seconds)
    assert run.left_over.mean == 0


@pytest.mark.parametrize("service", [cs.Exponential(600), cs.Gamma(600, 4)])
@pytest.mark.parametrize("staffing", [[12, 0, 12, 0], [12, 6, 12, 6], [12, 11, 12, 11]])
def test_agents_who_leave_do_no_more_work_than_they_are_paid_for(service, staffing):
    run = cs.simulate(mail_only([0] * 4, replace(MAIL, backlog=400), service), staffing, days=300, rng=1, workers=1)
    assert 400 - run.left_over.mean == pytest.approx(6 * sum(staffing), rel=0.02)


def test_control_variates_allow_for_the_backlog():
    center = blended([50, 70, 40], [20, 30, 10], cs.Deadline(HOUR, open_hours=True, backlog=40), reserve=1)
    mail = replace(center.types[1], service=[cs.Exponential(mean) for mean in (100, 400, 300)])
    center = replace(center, types=[center.types[0], mail], busyness=cs.Gamma(1, 50))
    plain = cs.simulate(center, [7], days=8000, rng=1, workers=1)
    reduced = cs.simulate(center, [7], days=2000, rng=2, workers=1, reduction=cs.Stratified())
    for name in ("phone", "mail"):
        one, other = (run.types[name].total.service_level for run in (plain, reduced))
        assert 0.3 < one.mean < 0.95
        assert_matches(estimate(one.mean - other.mean, np.hypot(one.stderr, other.stderr), 1000), 0, stderr_below=0.005)
    assert_matches(reduced.types["mail"].total.offered, 100, stderr_below=0.2, rounding=1e-6)
    assert reduced.total.offered.mean == pytest.approx(160, abs=0.5)  # calls alone


def day_after_day(staffing, items, deadline, days=400):
    """The share in time, with every day's work carried into the next."""
    random, waiting, in_time = np.random.default_rng(1), [], []
    for hour in range(days * 24):
        start, own = hour * HOUR, hour % 24
        if own == 0:
            ends = []
        if own < len(items):
            waiting += np.sort(start + HOUR * random.random(random.poisson(items[own]))).tolist()
            now = start
            while waiting:
                now = max(now, waiting[0])
                while ends and (ends[0] <= now or len(ends) >= staffing[own]) and ends[0] < start + HOUR:
                    now = max(now, heapq.heappop(ends))
                if len(ends) >= staffing[own]:
                    break
                heapq.heappush(ends, end := now + random.exponential(300))
                in_time.append(end - waiting.pop(0) <= deadline)
    return sum(in_time) / (len(in_time) + len(waiting))


@pytest.mark.parametrize("backlog", [None, 60])
def test_a_plan_cannot_leave_its_work_to_tomorrow(backlog):
    """Half the agents would finish one day's work by the next day's end, but not day after day."""
    items = [60, 50, 30, 20, 20, 10]
    plan = cs.plan(mail_only(items, cs.Deadline(24 * HOUR, backlog=backlog)), cs.Target(0.95), **QUICK)
    assert plan.verified and plan.target == cs.Target(within=24 * HOUR, overall=0.95)
    assert sum(items) / 12 <= plan.cost <= 1.25 * sum(items) / 12
    assert plan.run.left_over.high <= (backlog or 0.01 * sum(items) + items[-1] / 12)
    assert day_after_day(plan.staffing, items, 24 * HOUR) > 0.9
    assert day_after_day([2] * 6, items, 24 * HOUR) < 0.2


def test_a_short_deadline_is_planned_as_cheaply_as_enumeration_finds():
    center = mail_only([40, 10, 30], cs.Deadline(HOUR, open_hours=True, backlog=20))
    plan = cs.plan(center, cs.Target(0.9), days=300, verify=False, reduction=None, rng=1, workers=1)
    sample = cs.Sample(center, 300, rng=1, workers=1)
    cheaper = [own for own in np.ndindex(9, 9, 9) if sum(own) == plan.cost - 1]
    runs = [sample.simulate(staffing) for staffing in (plan.staffing, *cheaper)]
    enough = [run.total.service_level.mean >= 0.9 and run.left_over.mean <= 20 for run in runs]
    assert enough == [True] + [False] * len(cheaper)


def test_the_plan_chooses_a_reserve_and_blending_beats_a_separate_team():
    center = blended([200, 320, 80], [50, 50, 30], cs.Deadline(24 * HOUR, backlog=40))
    target, rough = cs.Target(0.8, 20), {"days": 200, "verify": False, "bound": False, "rng": 1, "workers": 1}
    plan = cs.plan(center, target, days=200, **QUICK)
    reserve = plan.run.center.groups[0].reserve
    assert plan.verified and "blending rule" in plan.bound_assumption and center.groups[0].reserve is None
    check = cs.simulate(plan.run.center, plan.staffing, days=2000, rng=9, workers=1).types
    assert check["phone"].service_level.high.min() > 0.8
    assert check["mail"].total.service_level.high > 0.95 and check["mail"].left_over.low < 40

    def cost(*groups):
        return cs.plan(replace(center, groups=groups), target, **rough).cost

    assert plan.cost < cost(cs.AgentGroup("phones", ["phone"]), cs.AgentGroup("writers", ["mail"]))
    assert plan.cost < min(cost(replace(center.groups[0], reserve=other)) for other in (0, reserve + 5))


def test_a_stop_while_the_reserve_is_chosen_ends_the_plan():
    seen = []
    center = blended([100, 100], [20, 20], cs.Deadline(24 * HOUR))
    plan = cs.plan(center, cs.Target(0.8), callback=lambda progress: seen.append(progress) or True, **QUICK)
    assert (plan.stopped_by, plan.verified, len(seen)) == ("callback", False, 1)


def test_a_reserve_that_hides_every_slope_does_not_stall_the_search():
    center = blended([0] * 6, [6] * 6, cs.Deadline(24 * HOUR), reserve=2, opening=[True] * 6)
    plan = cs.plan(center, cs.Target(0.8), days=100, verify=False, rng=1, workers=1)
    assert plan.run.types["mail"].left_over.mean <= 0.36 + 0.6 and plan.cost < 20


def test_a_centre_that_never_closes_keeps_its_backlog_out_of_the_lead_in():
    center = blended([20] * 24, [5] * 24, cs.Deadline(HOUR, backlog=30), always_open=True)
    run = cs.simulate(center, [4], days=300, rng=1, workers=1)
    assert_matches(run.types["mail"].offered[:2], [35, 5], stderr_below=0.2)
    assert_matches(run.flows[1, 0], 150 - run.types["mail"].left_over.mean, stderr_below=0.8)


DAYTIME = [30 * (8 <= hour < 16) for hour in range(24)]


@pytest.mark.parametrize(
    ("center", "options", "cause"),
    [
        (
            blended([100] * 4, [60] * 4, MAIL),
            {"shifts": cs.Shifts(np.ones((4, 1)), max_counts=[8])},
            r'backlog of "mail" can never clear: it needs 23.2 agent hours a day, and .* leave 16.0',
        ),
        (
            mail_only([10] * 4, cs.Deadline(HOUR, backlog=500)),
            {"shifts": cs.Shifts(np.ones((4, 1)), max_counts=[12])},
            "backlog can never clear: .* in the periods from 00:00",
        ),
        (blended(DAYTIME, [5] * 24, cs.Deadline(4 * HOUR, backlog=0)), {}, "can never clear in time: 50% .* up to 16h"),
        (blended([0] * 4, [5] * 4, MAIL), {}, "centre is closed"),
        (mail_only([10] * 4, cs.Deadline(300)), {}, "time that an item takes, no plan can meet the share done by"),
        (mail_only([10] * 4, MAIL), {"evaluator": "exact"}, "work with a deadline"),
    ],
)
def test_work_that_cannot_be_done_is_refused_with_its_cause(center, options, cause):
    with pytest.raises(cs.InputError, match=cause):
        cs.plan(center, cs.Target(0.8), **options, **QUICK)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mail_only([1], MAIL, patience=cs.Exponential(60)), "takes no patience"),
        (lambda: mail_only([1], MAIL, concurrency=2), "takes no concurrency"),
        (lambda: mail_only([1], 3600), "deadline must be"),
        (lambda: mail_only([1], MAIL, opening=[False]), "never open"),
        (lambda: blended([1, 1], [1, 1], MAIL, opening=[True, False]), '"phone" has calls in period 1'),
        (lambda: cs.Deadline(60, backlog=-1), "backlog must be at least 0"),
        (lambda: cs.plan(blended([9], [9], MAIL), cs.Target(0.8, max_occupancy=0.9)), "max_occupancy"),
        (lambda: cs.plan(mail_only([9], MAIL), cs.Target(0.8, max_wait=60)), "mean wait"),
    ],
)
def test_what_does_not_go_with_a_deadline_is_refused(call, cause):
    with pytest.raises(cs.InputError, match=cause):
        call()
