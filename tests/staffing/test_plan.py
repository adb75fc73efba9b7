import os
import signal
import threading

import numpy as np
import pytest
from support import centers
from support.shrinkage import on_phones
from support.statistics import assert_matches

import callsim as cs
from callsim import erlang

TARGET = cs.Target(0.8, within=20)
SMALL = cs.Center(cs.Arrivals([12, 25, 16], 900, start=9 * 3600), cs.Exponential(150))


@pytest.mark.parametrize("method", ["trust-region", "kelley", "analytic-center"])
def test_a_verified_plan_meets_the_target_on_other_days(method):
    center = centers.six_periods(180)
    plan = cs.plan(center, TARGET, method=method, precision=0.004, rng=1)
    assert plan.verified and plan.stopped_by is None
    assert (plan.service_level.low >= 0.8).all()
    assert (cs.simulate(center, plan.staffing, days=50_000, rng=2).service_level.high >= 0.8).all()
    optimum = cs.plan(center, TARGET, method="kelley", days=20_000, verify=False, rng=2).cost
    assert optimum - 2 <= plan.lower_bound <= optimum <= plan.cost <= optimum + 2


def test_a_plan_that_only_luck_supports_is_repaired():
    center = centers.six_periods()
    lucky = [cs.plan(center, TARGET, days=20, verify=False, rng=seed) for seed in range(4)]
    assert any(
        (cs.simulate(center, plan.staffing, days=20_000, rng=9).service_level.high < 0.8).any() for plan in lucky
    )
    for seed in range(4):
        plan = cs.plan(center, TARGET, days=20, precision=0.01, rng=seed)
        assert plan.verified
        assert (cs.simulate(center, plan.staffing, days=20_000, rng=9).service_level.high >= 0.8).all()


def test_a_staffing_just_under_the_target_is_seldom_verified():
    # One agent, no queue: a call at time t finds the agent free with chance (1 + exp(-2t)) / 2.
    center = cs.Center(cs.Arrivals([5], 5), cs.Exponential(1), balk=1)
    level = 0.5 + (1 - np.exp(-10)) / 20
    plans = [cs.plan(center, cs.Target(level + 1e-4, 0), precision=0.02, rng=seed) for seed in range(60)]
    assert sum(plan.history[-1].staffing[0] > 0 and plan.verified for plan in plans) == 60
    assert sum(plan.cost == 1 for plan in plans) <= 5
    assert sum(any(step.cost == 1 and step.meets_target for step in plan.history) for plan in plans) > 15


def test_a_seed_gives_one_plan_for_any_number_of_workers():
    first, second = (cs.plan(centers.six_periods(), TARGET, precision=0.01, rng=3, workers=count) for count in (1, 3))
    assert first.staffing.tolist() == second.staffing.tolist()
    assert first.service_level.low.tolist() == second.service_level.low.tolist()


def test_erlang_c_is_covered_with_the_same_shifts_and_shrinkage():
    plan = cs.plan(SMALL, TARGET, shifts=cs.Shifts([[1], [1], [1]], [7]), shrinkage=0.3, precision=0.01, rng=1)
    needed = [erlang.agents_needed(calls / 900, 150, TARGET) for calls in SMALL.arrivals.calls]
    assert plan.erlang_c.cost == 7 * min(count for count in range(30) if (on_phones([count] * 3, 0.3) >= needed).all())
    assert (plan.staffing == on_phones(plan.scheduled, 0.3)).all()


@pytest.mark.parametrize("shrinkage", [0.01, 0.1, 0.35])
def test_shrinkage_takes_its_share_of_even_three_agents(shrinkage):
    center = cs.Center(cs.Arrivals([1] * 200, 900), cs.Exponential(60))
    all_day = cs.Shifts([[1]] * 200, min_counts=3, max_counts=3)
    plan = cs.plan(center, cs.Target(0.5), shifts=all_day, shrinkage=shrinkage, precision=0.05, rng=1)
    assert 1 - plan.staffing.sum() / 600 == pytest.approx(shrinkage, abs=0.003)


def test_closed_periods_get_no_agents():
    closed = cs.Center(cs.Arrivals([0, 0, 30, 0], 1800), cs.Exponential(120))
    plan = cs.plan(closed, TARGET, min_agents=1, precision=0.01, rng=1)
    assert plan.verified and plan.staffing[:2].tolist() == [0, 0]
    empty = cs.plan(cs.Center(cs.Arrivals([0, 0], 1800), cs.Exponential(120)), TARGET, rng=1)
    assert (empty.cost, empty.verified) == (0, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"shifts": cs.Shifts([[0], [1], [0]])},
            r"no shift covers the calls in periods 0 \(09:00\), 2 \(09:30\)",
        ),
        (
            {"shifts": cs.Shifts(np.eye(3), max_counts=[9, 3, 20])},
            r"maximum counts.*service level in period 1 \(09:15\)",
        ),
        ({"shifts": cs.Shifts(np.eye(3), max_counts=8), "min_agents": 9}, "cannot supply the minimum agents"),
    ],
)
def test_impossible_problems_are_refused(options, message):
    with pytest.raises(cs.InputError, match=message):
        cs.plan(SMALL, TARGET, rng=1, **options)


def test_too_few_lines_are_named_as_the_cause():
    with pytest.raises(cs.InputError, match="with 3 lines, no plan can meet"):
        cs.plan(cs.Center(SMALL.arrivals, SMALL.service, lines=3), TARGET, rng=1)


def test_a_target_too_close_to_call_is_reported_as_not_verified():
    center = cs.Center(cs.Arrivals([5], 5), cs.Exponential(1), balk=1)
    plan = cs.plan(center, cs.Target(0.55, 0), shifts=cs.Shifts([[1]], max_counts=1), precision=0.02, rng=1)
    assert not plan.verified
    assert "could not confirm the service level in period 0" in plan.message


def stop_by_raising(progress):
    raise StopIteration


def interrupt(progress):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"time_limit": 0}, "time limit"),
        ({"callback": lambda progress: progress.phase == "verify"}, "callback"),
        ({"callback": stop_by_raising}, "callback"),
        ({"callback": interrupt}, "interrupt"),
    ],
)
def test_a_stopped_search_returns_an_honest_plan(options, reason):
    center, shifts = centers.atlason_experiment(9)
    plan = cs.plan(center, cs.Target(0.8, 0), shifts=shifts, precision=0.01, rng=1, **options)
    assert (plan.stopped_by, plan.verified) == (reason, False)
    assert plan.message.startswith("Not verified: stopped by")
    assert 800 < plan.cost == plan.staffing.sum() < 900
    assert (plan.run.staffing == plan.staffing).all()


def test_after_ctrl_c_an_exact_search_reports_a_quick_simulation():
    center = centers.six_periods(180)
    plan = cs.plan(center, cs.Target(0.8), evaluator="exact", callback=interrupt, rng=1)
    assert (plan.stopped_by, plan.verified) == ("interrupt", False) and plan.run.days == plan.erlang_c.run.days > 0
    assert_matches(plan.run.service_level, cs.evaluate(center, plan.staffing).service_level.mean, stderr_below=0.01)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("delay", [0.02, 0.1, 0.2, 0.35])
def test_ctrl_c_ends_the_search_wherever_it_lands(delay):
    """Much of this search is spent in the solver, which would keep the signal to itself."""
    timer = threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT))
    center, _ = centers.atlason_experiment(11)
    plan = cs.plan(center, cs.Target(0.8, 0), days=200, rng=1, callback=lambda _: timer.ident is None and timer.start())
    timer.join()
    assert plan.stopped_by == "interrupt"
