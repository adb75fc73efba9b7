import itertools

import numpy as np
import pytest
from support.shrinkage import on_phones

import callsim as cs
from callsim.model.multiskill import AgentGroup, CallType, MultiSkillCenter
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.routing import Skill
from callsim.staffing.search import Search


def two_types(a, b, both_cost=1.2, period=1800):
    types = [
        CallType("a", cs.Arrivals(a, period), cs.Exponential(180), cs.Exponential(240)),
        CallType("b", cs.Arrivals(b, period), cs.Exponential(240), cs.Exponential(240)),
    ]
    groups = [AgentGroup("a", ["a"]), AgentGroup("b", ["b"]), AgentGroup("both", ["a", "b"], cost=both_cost)]
    return MultiSkillCenter(types, groups)


def plan(center, target, **options):
    return cs.plan(center, target, **{"rng": 1, "workers": 1} | options)


@pytest.mark.parametrize(
    ("a", "b", "both_cost", "levels", "overall"),
    [
        ([20], [10], 1.2, (0.8, 0.8), 0),
        ([30], [5], 1.05, (0.9, 0.6), 0),
        ([12], [12], 1.6, (0.7, 0.85), 0),
        ([15, 25], [12, 6], 1.25, (0.6, 0.6), 0.9),
    ],
)
def test_a_tiny_plan_matches_enumeration(a, b, both_cost, levels, overall):
    center = two_types(a, b, both_cost)
    target = MultiSkillTarget(dict(zip("ab", map(cs.Target, levels), strict=True)), overall=overall or None)
    found = plan(center, target, shifts=cs.Shifts(np.ones((len(a), 1)), [1]), days=100, verify=False, reduction=None)

    def meets(counts):
        run = cs.simulate(center, counts, days=100, rng=1, workers=1)
        each = all(run.types[name].service_level.mean.min() >= level for name, level in zip("ab", levels, strict=True))
        return each and run.total.service_level.mean >= overall

    def cost(counts):
        return counts[0] + counts[1] + both_cost * counts[2]

    cheapest = next(filter(meets, sorted(itertools.product(range(10), repeat=3), key=cost)))
    assert meets(found.staffing)
    assert found.cost == pytest.approx(cost(cheapest))


def test_a_verified_plan_holds_on_other_days_and_beats_specialists():
    center = two_types([10, 16, 20, 18, 12, 9], [5, 8, 9, 9, 7, 4], 1.1, period=900)
    shifts = cs.Shifts(np.hstack([cs.Shifts.from_rule(center.arrivals, length).cover for length in (1800, 2700)]))
    targets = {"a": cs.Target(0.8, 20), "b": cs.Target(0.7, 60, max_abandonment=0.1)}
    found = plan(center, targets, shifts=shifts, shrinkage=0.1, min_agents={"b": 1}, precision=0.03)
    assert found.verified
    assert 0 < found.lower_bound <= found.cost == pytest.approx(sum(found.costs.values()))
    np.testing.assert_array_equal(found.staffing, on_phones(found.scheduled, 0.1))
    assert found.staffing[1].min() >= 1
    assert found.service_level["a"].low.min() >= 0.8

    run = cs.simulate(center, found.staffing, within=[20, 60], days=2000, rng=2, workers=1)
    assert run.types["a"].service_level.mean.min() > 0.8
    assert run.types["b"].service_level.mean.min() > 0.7
    assert run.types["b"].abandonment.mean.max() < 0.1
    options = {"shifts": shifts, "shrinkage": 0.1, "days": 500, "verify": False, "rng": 1, "workers": 1}
    assert found.cost < sum(cs.plan(kind.alone, targets[kind.name], **options).cost for kind in center.types)


@pytest.mark.parametrize("periods", [2, 9])  # few shifts go to branch and bound, and many to annealing
def test_windows_daily_levels_and_occupancy_hold_on_the_search_days(periods):
    center = two_types([20] * periods, [0] + [10] * (periods - 1))
    targets = {"a": cs.Target(0.7, window=3600, max_occupancy=0.7), "b": cs.Target(overall=0.8)}
    found = plan(center, targets, days=40, verify=False, reduction=None)  # so that periods add up to their window
    run, pairs = found.run, range(0, periods, 2)
    on_time, offered = (np.add.reduceat(part.mean, pairs) for part in (run.types["a"].on_time, run.types["a"].offered))
    assert (on_time / offered).min() >= 0.7
    assert 0.8 <= run.types["b"].total.service_level.mean < 0.9
    assert run.occupancy.mean.max() <= 0.7
    assert found.cost < found.erlang_c.cost


def test_a_callback_stops_the_search_with_the_plan_so_far():
    found = plan(two_types([20], [10]), cs.Target(0.8), callback=lambda progress: True)
    assert (found.stopped_by, found.verified) == ("callback", False)


def test_after_ctrl_c_a_large_centre_is_simulated_on_only_a_few_more_days(monkeypatch):
    def interrupt(search):
        raise KeyboardInterrupt

    monkeypatch.setattr(Search, "_run", interrupt)
    found = plan(two_types([50_000], [50_000], period=36_000), cs.Target(0.8))
    assert (found.stopped_by, found.verified) == ("interrupt", False)
    assert 2 <= found.run.days == found.erlang_c.run.days <= 5


@pytest.mark.parametrize("periods", [1, 9])
def test_a_centre_with_no_calls_costs_nothing(periods):
    assert plan(two_types([0] * periods, [0] * periods), cs.Target(0.8), days=5, verify=False).cost == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": {"a": cs.Target(0.8)}}, 'no entry for the call type "b"'),
        ({"target": {"a": cs.Target(0.8), "b": cs.Target(0.8, abandons="short-ok")}}, "in the same way"),
        ({"target": 0.8}, "something like Target"),
        ({"shifts": cs.Shifts([[1], [0]])}, 'skill "a" covers its calls in period 1'),
        ({"shifts": cs.Shifts([[1], [1]], max_counts=1)}, "maximum counts"),
        ({"min_agents": {"bothh": 1}}, 'did you mean "both"'),
    ],
)
def test_a_request_that_cannot_be_met_says_why(options, message):
    with pytest.raises(cs.InputError, match=message):
        plan(two_types([40, 40], [20, 20]), **{"target": cs.Target(0.8), "days": 50} | options)


def test_a_delay_longer_than_the_limit_is_named():
    center = MultiSkillCenter(two_types([20], [10]).types, [AgentGroup("g", ["a", Skill("b", after=30)])])
    with pytest.raises(cs.InputError, match=r'delays.*service level of "b"'):
        plan(center, cs.Target(0.8, within=20), days=50)


def test_extend_and_start_go_by_group():
    def few_generalists(model, counts, staffing):
        for agents in staffing["both"]:
            model += agents <= 1
        return 0.5 * counts["a"][0]

    center, options = two_types([20, 30], [10, 12], both_cost=1), {"days": 200, "verify": False}
    free = plan(center, cs.Target(0.8), **options)
    found = plan(center, cs.Target(0.8), extend=few_generalists, start=free, **options)
    assert found.staffing[2].max() == 1 < free.staffing[2].max()
    assert found.cost == found.staffing.sum() + 0.5 * found.staffing[0, 0]


@pytest.mark.parametrize("method", ["kelley", "analytic-center", "lag-avg"])
def test_every_method_plans_several_groups(method):
    center, options = two_types([20, 30], [10, 12]), {"days": 200, "verify": False}
    found, usual = plan(center, cs.Target(0.8), method=method, **options), plan(center, cs.Target(0.8), **options)
    assert min(level.mean.min() for level in found.service_level.values()) >= 0.8
    assert found.cost <= (1.05 * usual.cost if method != "lag-avg" else found.erlang_c.cost)
