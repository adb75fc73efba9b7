import math

import numpy as np
from hypothesis import given, settings
from support.plain_channels import PlainChannels, staffed_channel_centers
from support.plain_multiskill import plain_day

import callsim as cs
from callsim._core.tally import CALL_TALLIES, Tally
from callsim.simulation.engines.events import EventEngine

HOUR = 3600
OF_ITEMS = [Tally.OFFERED, Tally.ANSWERED, Tally.ANSWERED_IN_TIME, Tally.WAIT, Tally.RESPONSE, Tally.BACKGROUND]


@settings(max_examples=200)
@given(staffed_channel_centers())
def test_loop_equals_plain_simulation_chat_by_chat_and_item_by_item(case):
    center, staffing = case
    engine, types = EventEngine(center, seed=5), len(center.types)
    plain = plain_day(engine, staffing, 2, PlainChannels)
    np.testing.assert_array_equal(engine.log(staffing, 2), np.reshape(sorted(plain.log), (-1, 7)))
    # The third day of a batch, so that anything left over from a day would show.
    tallies, is_open = engine.tallies(staffing, [2] * types, range(3))[2], np.array(plain.is_open)
    for count, by_group in ((Tally.BUSY, plain.busy), (Tally.OVERTIME, plain.overtime)):
        np.testing.assert_array_equal(tallies[is_open, types:, count], np.array(by_group).T[:-1][is_open])
    for kind in np.flatnonzero(center.deferred):
        expected = np.zeros((center.periods, len(OF_ITEMS)))
        for period, wait, length, left in plain.fates(kind):
            in_time = wait + length <= center.types[kind].deadline.seconds
            expected[period] += (
                (1, 0, 0, 0, 0, left) if math.isnan(wait) else (1, 1, in_time, wait, wait + length, left)
            )
        np.testing.assert_array_equal(tallies[:, kind, OF_ITEMS], expected)


@settings(max_examples=30)
@given(staffed_channel_centers())
def test_branches_that_reach_the_end_of_the_day_give_the_finite_differences(case):
    center, staffing = case
    engine, within, live = EventEngine(center, 3), np.full(len(center.types), 2.0), np.flatnonzero(~center.deferred)
    sums = engine.changes(staffing, within, "miss", center.periods, range(3), engine.volumes.expected(range(3)))
    base, closed = engine.tallies(staffing, within, range(3)), engine.timeline.closed
    for group, period in np.ndindex(staffing.shape):
        if closed[period : period + 2].any():  # its agents are those of more than one period
            continue
        if period and center.deferred.any():  # the agent also changes who is about to leave before it comes
            continue
        more = staffing.copy()
        more[group, period] += 1
        change = (engine.tallies(more, within, range(3)) - base).sum(axis=0)
        found = sums[group, period]
        np.testing.assert_array_equal(found[~closed][:, live, :CALL_TALLIES], change[~closed][:, live, :CALL_TALLIES])
        for kind in np.flatnonzero(center.deferred):
            assert found[:, kind, Tally.ANSWERED].sum() == -change[:, kind, Tally.BACKGROUND].sum()


def chat_ends(times, staffing, calls=(), slowdown=(1, 2)):
    """(answer, end) of each chat and then of each call. Alone, each takes 12 s."""
    lengths, periods = cs.Deterministic(12), len(staffing)
    chats = cs.CallType("chat", cs.Trace([times], 10, periods), lengths, concurrency=len(slowdown), slowdown=slowdown)
    phone = cs.CallType("phone", cs.Trace([list(calls)], 10, periods), lengths)
    center = cs.MultiSkillCenter([chats, phone], [cs.AgentGroup("g", ["chat", "phone"])])
    return [tuple(row) for row in EventEngine(center, 0).log(np.array([staffing]), 0)[:, 5:].tolist()]


def test_a_chat_slows_down_and_speeds_up_with_its_agents_other_chats():
    # The first has 8 s of work left at 4 s, done at half speed. The second then has 4 s left, at full speed.
    assert chat_ends([0, 4], [1]) == [(0, 20), (4, 24)]


def test_a_chat_goes_to_the_agent_with_the_fewest_and_stays():
    assert chat_ends([0, 1, 2, 3], [2], slowdown=(1, 2, 9)) == [(0, 22), (1, 23), (2, 24), (3, 25)]
    assert chat_ends([0, 0], [1, 2]) == [(0, 24), (0, 24)]


def test_an_agent_never_holds_a_call_and_a_chat():
    assert chat_ends([0], [1], calls=[1]) == [(0, 12), (12, 24)]
    assert chat_ends([1], [1], calls=[0]) == [(12, 24), (0, 12)]


def test_an_agent_whose_shift_has_ended_finishes_the_chats_in_hand_and_takes_no_more():
    assert chat_ends([8, 9, 11, 11], [2, 1], slowdown=(1, 1)) == [(8, 20), (9, 21), (11, 23), (21, 33)]


def test_slopes_of_work_with_a_deadline_reach_beyond_their_branches():
    """A morning agent shortens the queue all day, and the afternoon's items are done sooner for it."""
    mail = cs.Arrivals([30, 40, 40, 30, 20, 20, 30, 30, 20, 10], HOUR)
    types = [
        cs.CallType("phone", cs.Arrivals([60] * 10, HOUR), cs.Exponential(180), cs.Exponential(200)),
        cs.CallType("mail", mail, cs.Exponential(300), deadline=cs.Deadline(2 * HOUR, open_hours=True, backlog=20)),
    ]
    groups = [cs.AgentGroup("phones", ["phone"]), cs.AgentGroup("both", ["phone", "mail"], reserve=1)]
    engine, days = EventEngine(cs.MultiSkillCenter(types, groups), 1), range(600)
    staffing, within = np.array([[3] * 10, [4] * 10]), np.array([20.0, 0])
    staffing[1, 2:8] -= 1
    found = engine.changes(staffing, within, "miss", 1, days, engine.volumes.expected(days))[:, :, :, 1].sum(axis=2)
    base = engine.tallies(staffing, within, days)[:, :, 1].sum(axis=(0, 1))
    assert 0.1 < base[Tally.ANSWERED_IN_TIME] / base[Tally.OFFERED] < 0.9
    for place in [(0, 1), (1, 1), (1, 4), (1, 8)]:
        more = staffing.copy()
        more[place] += 1
        change = engine.tallies(more, within, days)[:, :, 1].sum(axis=(0, 1)) - base
        true = [change[Tally.ANSWERED_IN_TIME], -change[Tally.BACKGROUND]]
        assert min(true) > len(days)
        np.testing.assert_allclose(found[place][[Tally.ANSWERED_IN_TIME, Tally.ANSWERED]], true, rtol=0.15)
