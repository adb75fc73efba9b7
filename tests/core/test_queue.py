import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.plain import simulate_day
from support.strategies import staffed_centers

import callsim as cs
from callsim._core.loops.paths import PATHS
from callsim._core.queue.batch import batch_sums
from callsim._core.queue.coupled import coupled_sums
from callsim._core.queue.days import tally_days
from callsim._core.queue.stored_day import replay
from callsim._core.tally import QUEUE_TALLIES, Tally
from callsim.simulation.engines.queue import QueueEngine
from callsim.simulation.variance.controls import kernel_means


def kernel_fates(arrival, service, patience, staffing, period, lines=None, path=PATHS[0], narrow=False):
    impatient = cs.Exponential(1) if np.isfinite(patience).any() else None
    center = cs.Center(cs.Arrivals([1] * len(staffing), period), cs.Exponential(1), impatient, lines=lines)
    offers = replay(
        QueueEngine(center, 0, path).demand, np.array(staffing, np.intc), arrival, service, patience, narrow
    )
    return [
        "blocked" if math.isnan(offer) else offer if offer <= comes + stays and offer < math.inf else "abandoned"
        for offer, comes, stays in zip(offers, arrival, patience, strict=True)
    ]


def test_no_call_starts_until_fewer_are_busy_than_on_duty():
    fates = kernel_fates([0, 0, 0, 5], [12, 14, 30, 1], [math.inf] * 4, [3, 2], period=10)
    assert fates == [0, 0, 0, 14]


def test_a_leavers_call_still_counts_when_staffing_rises_again():
    fates = kernel_fates([0, 0, 15], [25, 27, 1], [math.inf] * 3, [2, 0, 2], period=10)
    assert fates == [0, 0, 25]


def test_the_last_periods_agents_clear_the_queue_if_there_are_any():
    calls = [8, 9, 9], [50, 50, 50], [math.inf] * 3
    assert kernel_fates(*calls, [1, 1], period=10) == [8, 58, 108]
    assert kernel_fates(*calls, [1, 0], period=10) == [8, "abandoned", "abandoned"]


def test_a_caller_who_hangs_up_frees_the_line():
    fates = kernel_fates([0, 1, 2, 4], [9, 1, 1, 1], [0, 2, 9, 9], [1], period=10, lines=2)
    assert fates == [0, "abandoned", "blocked", 9]


@st.composite
def days_with_ties(draw):
    """Whole-number times, so that events often fall together. Large units outgrow narrow times."""
    unit = draw(st.sampled_from([1, 1, 256, 1024]))
    staffing = draw(st.lists(st.sampled_from([0, 0, 1, 1, 2, 3, 4, 9, 10, 70, 95]), min_size=1, max_size=5))
    stays = draw(st.sampled_from([st.just(math.inf), st.integers(0, 12) | st.just(math.inf)]))
    calls = draw(st.lists(st.tuples(st.integers(0, 8 * len(staffing) - 1), st.integers(0, 20), stays), max_size=60))
    arrival, service, patience = ([call[k] * unit for call in sorted(calls)] for k in range(3))
    return arrival, service, patience, staffing, 8 * unit, draw(st.none() | st.integers(1, 8))


@pytest.mark.parametrize("path", PATHS)
@settings(max_examples=400)
@given(days_with_ties())
def test_kernel_equals_event_simulation_call_by_call(path, day):
    fates = simulate_day(*day).fates
    assert kernel_fates(*day, path) == fates
    try:
        assert kernel_fates(*day, path, narrow=True) == fates
    except OverflowError:
        *_, period, lines = day
        assert lines or period > 8


@settings(max_examples=150)
@given(staffed_centers(), st.sampled_from([0, 5, 20]))
def test_tallies_equal_those_of_the_event_simulation(case, within):
    center, staffing = case
    engine = QueueEngine(center, seed=7)
    arrival, service, patience = engine.calls(3).tolist()
    day = simulate_day(arrival, service, patience, staffing, 100, center.lines)
    expected = np.zeros((center.periods, QUEUE_TALLIES))
    for comes, stays, fate in zip(arrival, patience, day.fates, strict=True):
        row = expected[int(comes // 100)]
        row[Tally.OFFERED] += 1
        row[Tally.BLOCKED] += fate == "blocked"
        row[Tally.ABANDONED_IN_TIME] += fate == "abandoned" and stays <= within
        if not isinstance(fate, str):
            row[[Tally.ANSWERED, Tally.ANSWERED_IN_TIME, Tally.WAIT]] += 1, fate - comes <= within, fate - comes
    expected[:, Tally.BUSY] = day.busy
    expected[:, Tally.OVERTIME] = np.array(day.on_duty) - 100 * np.array(staffing)
    np.testing.assert_array_equal(engine.tallies(np.array(staffing), within, range(3, 4))[0], expected)


def all_sums(center, staffing, path, narrow, days=4):
    engine, staffing = QueueEngine(center, 1, path), np.array(staffing, np.intc)
    days = engine.days_of(range(days))
    return [
        tally_days(engine.demand, narrow, staffing, 5, *days, kernel_means(engine, 5)),
        coupled_sums(engine.demand, narrow, staffing, 5, False, len(staffing), *days),
        batch_sums(engine.demand, narrow, np.array([staffing, staffing[::-1] + 2]), 5, *days),
    ]


@pytest.mark.parametrize("path", PATHS)
@settings(max_examples=150)
@given(staffed_centers(most_calls=600))
def test_every_path_and_width_gives_the_same_sums(path, case):
    center, staffing = case
    np.testing.assert_array_equal(QueueEngine(center, 1, path).calls(0), QueueEngine(center, 1, "portable").calls(0))
    plainest = all_sums(center, staffing, "portable", narrow=False)
    np.testing.assert_equal(all_sums(center, staffing, path, narrow=False), plainest)
    with suppress(OverflowError):
        np.testing.assert_equal(all_sums(center, staffing, path, narrow=True), plainest)


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("agents", [1, *range(9, 42, 8), 10, 42, 65, 66, 97, 300, 768, 769])
@pytest.mark.parametrize("patience", [None, cs.Exponential(30)])
def test_narrow_times_give_the_wide_result_at_every_size_of_ladder(path, agents, patience):
    center = cs.Center(cs.Arrivals([agents * 9] * 5, 600), cs.Lognormal(60, 90), patience)
    staffing = [agents, agents // 2, agents, agents - 1, 0 if agents < 500 else 9]  # or the backlog is too long
    np.testing.assert_equal(all_sums(center, staffing, path, True), all_sums(center, staffing, "portable", False))


@pytest.mark.parametrize("path", PATHS)
@settings(max_examples=60)
@given(st.lists(st.integers(0, 200), min_size=2, max_size=12), st.sampled_from([0, 30, 300]), st.booleans())
def test_pages_of_agents_follow_any_rise_and_fall_of_the_staffing(path, staffing, calls, tied):
    """Periods are shorter than calls, so that agents come and go between two merges."""
    service = cs.Deterministic(40) if tied else cs.Exponential(40)
    center = cs.Center(cs.Arrivals([calls] * len(staffing), 20), service, cs.Exponential(15))
    np.testing.assert_equal(all_sums(center, staffing, path, True), all_sums(center, staffing, "portable", False))


@pytest.mark.parametrize(
    ("center", "cause"),
    [
        (cs.Center(cs.Arrivals([5000] * 4, 3000), cs.Exponential(1)), "this centre"),
        (cs.Center(cs.Arrivals([9, 9], 600), [cs.Exponential(1), cs.Exponential(1e4)]), "a service time"),
        (cs.Center(cs.Arrivals([1e4, 1e4], 600), cs.Exponential(60)), "the backlog"),
    ],
)
def test_times_too_long_for_32_bits_are_simulated_with_wide_ones(center, cause):
    staffing = np.ones(center.periods, int)
    with pytest.raises(OverflowError, match=cause):
        all_sums(center, staffing, PATHS[0], narrow=True)
    wide = all_sums(center, staffing, "portable", narrow=False)[0]
    np.testing.assert_array_equal(QueueEngine(center, 1).tallies(staffing, 5, range(4)), wide[:, :, :QUEUE_TALLIES])


def test_a_hopeless_backlog_keeps_its_true_wait():
    center = cs.Center(cs.Arrivals([1_000_000], 100), cs.Deterministic(100))
    run = cs.simulate(center, [1], days=2, rng=1)
    assert run.total.wait.mean == pytest.approx(100 * run.total.offered.mean / 2, rel=1e-4)
