import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.plain import simulate_day
from support.strategies import staffed_centers

import callsim as cs
from callsim._core.day import replay
from callsim._core.loops import PATHS
from callsim._core.tally import Tally
from callsim.simulation.engine import Engine


def kernel_fates(arrival, service, patience, staffing, period, lines=None, path=PATHS[0]):
    impatient = cs.Exponential(1) if np.isfinite(patience).any() else None
    center = cs.Center(cs.Arrivals([1] * len(staffing), period), cs.Exponential(1), impatient, lines=lines)
    offers = replay(Engine(center, 0, path).demand, np.array(staffing, np.intc), arrival, service, patience)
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
    """Whole-number times, so that events often fall together. Large units outgrow the ladder's 32 bits."""
    unit = draw(st.sampled_from([1, 1, 256, 1024]))
    staffing = draw(st.lists(st.sampled_from([0, 0, 1, 1, 2, 3, 4, 9, 70]), min_size=1, max_size=5))
    stays = draw(st.sampled_from([st.just(math.inf), st.integers(0, 12) | st.just(math.inf)]))
    calls = draw(st.lists(st.tuples(st.integers(0, 8 * len(staffing) - 1), st.integers(0, 20), stays), max_size=60))
    arrival, service, patience = ([call[k] * unit for call in sorted(calls)] for k in range(3))
    return arrival, service, patience, staffing, 8 * unit, draw(st.none() | st.integers(1, 8))


@pytest.mark.parametrize("path", PATHS)
@settings(max_examples=400)
@given(days_with_ties())
def test_kernel_equals_event_simulation_call_by_call(path, day):
    assert kernel_fates(*day, path) == simulate_day(*day).fates


@settings(max_examples=150)
@given(staffed_centers(), st.sampled_from([0, 5, 20]))
def test_tallies_equal_those_of_the_event_simulation(case, within):
    center, staffing = case
    engine = Engine(center, seed=7)
    arrival, service, patience = engine.calls(3).tolist()
    day = simulate_day(arrival, service, patience, staffing, 100, center.lines)
    expected = np.zeros((center.periods, len(Tally)))
    for comes, stays, fate in zip(arrival, patience, day.fates, strict=True):
        row = expected[int(comes // 100)]
        row[Tally.OFFERED] += 1
        row[Tally.BLOCKED] += fate == "blocked"
        row[Tally.BRIEF] += fate == "abandoned" and stays <= within
        if not isinstance(fate, str):
            row[[Tally.ANSWERED, Tally.PROMPT, Tally.WAIT]] += 1, fate - comes <= within, fate - comes
    expected[:, Tally.BUSY] = day.busy
    expected[:, Tally.OVERTIME] = np.array(day.on_duty) - 100 * np.array(staffing)
    np.testing.assert_array_equal(engine.tallies(np.array(staffing), within, range(3, 4))[0], expected)


@pytest.mark.parametrize("path", PATHS[:-1])
@settings(max_examples=150)
@given(staffed_centers(most_calls=200))
def test_every_vector_path_equals_the_portable_one(path, case):
    center, staffing = case
    vector, portable = Engine(center, 1, path), Engine(center, 1, "portable")
    np.testing.assert_array_equal(vector.calls(0), portable.calls(0))
    for engine_method, extra in ((Engine.tallies, ()), (Engine.coupled_sums, (False,))):
        first, second = (
            engine_method(engine, np.array(staffing), 5, *extra, range(4)) for engine in (vector, portable)
        )
        np.testing.assert_array_equal(first, second)


@pytest.mark.parametrize("path", PATHS[:-1])
@pytest.mark.parametrize("agents", [*range(1, 66, 7), 64, 65])
def test_paths_agree_on_a_day_too_long_for_32_bits(path, agents):
    center = cs.Center(cs.Arrivals([agents * 2500] * 4, 3000), cs.Lognormal(1, 10), cs.Exponential(30))
    staffing = np.array([agents, agents // 2, agents, agents - 1])
    first, second = (Engine(center, 1, name).tallies(staffing, 1, range(1)) for name in (path, "portable"))
    np.testing.assert_array_equal(first, second)


def test_a_hopeless_backlog_keeps_its_true_wait():
    center = cs.Center(cs.Arrivals([1_000_000], 100), cs.Deterministic(100))
    run = cs.simulate(center, [1], days=2, rng=1)
    assert run.total.wait.mean == pytest.approx(100 * run.total.offered.mean / 2, rel=1e-4)
