import math

import numpy as np
import pytest
from hypothesis import given, settings
from support.multiskill import PERIOD, staffed_multiskill_centers
from support.plain_multiskill import ABANDONED, BLOCKED, plain_day
from support.strategies import staffed_centers

import callsim as cs
from callsim._core.queue.stored_day import replay
from callsim._core.tally import CALL_TALLIES, Tally
from callsim.model.multiskill import AgentGroup, CallType, MultiSkillCenter
from callsim.model.processes import Trace
from callsim.model.routing import Background, Skill, Threshold
from callsim.simulation.engines.events import EventEngine
from callsim.simulation.engines.queue import QueueEngine


def tallies_of(plain, within):
    center = plain.center
    types = len(center.types)
    table = np.zeros((center.periods, types + len(center.groups), len(Tally)))
    for kind, _, attempt, outcome, arrival, answered, end in plain.log:
        rows = table[int(arrival // PERIOD)]
        rows[kind, [Tally.OFFERED, Tally.REDIALED, Tally.BLOCKED]] += 1, attempt > 0, outcome == BLOCKED
        if not math.isnan(answered):
            rows[kind, [Tally.ANSWERED, Tally.ANSWERED_IN_TIME, Tally.WAIT]] += (
                1,
                answered - arrival <= within,
                answered - arrival,
            )
        if outcome >= 0:
            rows[kind, [Tally.FINISHED, Tally.RESPONSE]] += 1, end - arrival
            rows[types + outcome, Tally.FINISHED] += 1
        elif outcome == ABANDONED and math.isnan(answered):
            patient = center.types[kind].patience is None and end > arrival
            rows[kind, Tally.ABANDONED_IN_TIME] += end - arrival <= within and not patient
    for count, by_group in ((Tally.BUSY, plain.busy), (Tally.OVERTIME, plain.overtime)):
        table[:, types:, count] = np.array(by_group).T[:-1]
    table[:, types:, Tally.BACKGROUND] = np.array(plain.background).T[:-1]
    return table


@settings(max_examples=100)
@given(staffed_multiskill_centers())
def test_loop_equals_plain_simulation_call_by_call(case):
    center, staffing = case
    engine = EventEngine(center, seed=5)
    plain = plain_day(engine, staffing, day=2)
    np.testing.assert_array_equal(engine.log(staffing, 2), np.reshape(sorted(plain.log), (-1, 7)))
    # The third day of a batch, so that anything left over from a day would show.
    tallies = engine.tallies(staffing, [2] * len(center.types), range(3))[2]
    expected = tallies_of(plain, within=2)
    for kind, _, arrival, _, service, *_ in engine.calls(2).tolist():
        expected[int(arrival // PERIOD), int(kind), Tally.OFFERED_WORK] += service
    np.testing.assert_array_equal(tallies, expected)


@settings(max_examples=30)
@given(staffed_centers())
def test_one_type_and_one_group_equal_the_single_queue_kernel(case):
    center, staffing = case
    kind = CallType("a", center.arrivals, center.service, center.patience, balk=center.balk, lines=center.lines)
    single, general = QueueEngine(center, 7), EventEngine(MultiSkillCenter([kind], [AgentGroup("g", ["a"])]), 7)
    arrival, service, patience = single.calls(3)
    offers = replay(single.demand, np.array(staffing, np.intc), arrival, service, patience)
    starts = np.where((offers <= arrival + patience) & np.isfinite(offers), offers, np.nan)
    log = general.log(np.array([staffing]), 3)
    np.testing.assert_array_equal(log[:, 4:6].T, [arrival, starts])
    np.testing.assert_array_equal(log[:, 3] == BLOCKED, np.isnan(offers))
    tallies = general.tallies(np.array([staffing]), [5], range(4)).sum(axis=2)
    np.testing.assert_array_equal(tallies[..., :8], single.tallies(np.array(staffing), 5, range(4))[..., :8])


def scenario(arrivals, groups, staffing, patience=None, **options):
    """(group, answer, end) of each call, by type. Calls take 10 s unless a skill says otherwise."""
    types = [
        CallType(name, Trace([times], 100), cs.Deterministic(10), patience and cs.Deterministic(patience))
        for name, times in arrivals.items()
    ]
    center = MultiSkillCenter(types, groups, **options)
    log = EventEngine(center, 0).log(center.check_staffing(staffing), 0)
    return {name: [tuple(row) for row in log[log[:, 0] == k][:, [3, 5, 6]].tolist()] for k, name in enumerate(arrivals)}


@pytest.mark.parametrize(
    ("b", "b_first"),
    [
        (Skill("b", priority=1), False),  # "a" has waited longer
        (Skill("b", priority=0), True),
        (Skill("b", priority=1, weight=2), True),
        (Skill("b", priority=1, weight=1.1), False),
        (Skill("b", priority=0, after=9), False),
        (Skill("b", priority=2, threshold=Threshold(2)), True),
        (Skill("b", priority=2, threshold=Threshold(3)), False),
        (Skill("b", priority=2, threshold=Threshold(2, raised=3, watch="a", above=0)), False),
        (Skill("b", priority=2, threshold=Threshold(2, raised=3, watch="a", above=1)), True),
    ],
)
def test_which_call_a_freed_agent_takes(b, b_first):
    fates = scenario({"a": [0, 1], "b": [2, 3]}, [AgentGroup("g", [Skill("a", priority=1), b])], [1])
    assert (fates["b"][0] if b_first else fates["a"][1]) == (0, 10, 20)


def test_a_call_overflows_at_the_very_moment_that_its_patience_ends():
    groups = [AgentGroup("own", ["a"]), AgentGroup("spare", [Skill("a", after=4, service=cs.Deterministic(20))])]
    assert scenario({"a": [0, 1]}, groups, [1, 1], patience=4)["a"] == [(0, 0, 10), (1, 5, 25)]


def test_an_agent_who_comes_free_takes_a_waiting_call_before_one_that_arrives_then():
    group = AgentGroup("g", [Skill("a", priority=1), Skill("b")])
    assert scenario({"a": [0, 1], "b": [10]}, [group], [1])["b"] == [(0, 20, 30)]


def test_background_work_leaves_the_reserve_idle():
    group = AgentGroup("g", ["a"], background=Background(cs.Deterministic(30), reserve=1))
    assert scenario({"a": [1, 25, 26]}, [group], [3])["a"] == [(0, 1, 11), (0, 25, 35), (0, 30, 40)]


def test_an_interrupted_call_resumes_at_the_speed_of_its_new_group():
    groups = [
        AgentGroup("own", ["a"]),
        AgentGroup("donor", ["b", Skill("a", priority=1, service=cs.Deterministic(20))]),
    ]
    fates = scenario({"a": [0, 1], "b": [5]}, groups, [1, 1], preemptive=True)
    assert fates == {"a": [(0, 0, 10), (0, 1, 18)], "b": [(1, 5, 15)]}


@settings(max_examples=30)
@given(staffed_multiskill_centers())
def test_branches_that_reach_the_end_of_the_day_give_the_finite_differences(case):
    center, staffing = case
    engine, within, types = EventEngine(center, 3), np.full(len(center.types), 2.0), len(center.types)
    sums = engine.changes(staffing, within, "miss", center.periods, range(3), engine.volumes.expected(range(3)))
    base = engine.tallies(staffing, within, range(3))
    for place in np.ndindex(staffing.shape):
        more = staffing.copy()
        more[place] += 1
        change = (engine.tallies(more, within, range(3)) - base).sum(axis=0)
        np.testing.assert_array_equal(sums[place][..., :CALL_TALLIES], change[:, :types, :CALL_TALLIES])
