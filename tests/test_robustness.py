"""No input may crash or hang the compiled code."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import callsim as cs
from callsim import erlang

ODD = st.sampled_from([0, -1, 1e-300, 1e-7, 1e9, 1e300, np.nan, np.inf, 10**400, None, "1", True, [], [[1]], 1j])
VALUE = st.one_of(*[st.floats(0.3, 300) | st.integers(1, 20)] * 2, st.integers(1, 9), ODD)
KINDS = [(cs.Exponential, 1), (cs.Deterministic, 1), (cs.Gamma, 2), (cs.Weibull, 2), (cs.Lognormal, 2)]


@settings(max_examples=400)
@given(st.data())
def test_any_centre_is_refused_or_simulated(data):
    odd_at, drawn = data.draw(st.integers(0, 16)), []

    def value(usual):
        """One value in each example is odd, so that it gets past the checks on the others."""
        drawn.append(data.draw(ODD) if len(drawn) == odd_at else usual)
        return drawn[-1]

    def distribution(mean):
        kind, count = data.draw(st.sampled_from(KINDS))
        return kind(*(value(usual) for usual in [mean, 2][:count]))

    with suppress(cs.InputError):
        arrivals = cs.Arrivals([value(9), value(20)], value(600), distribution(1))
        center = cs.Center(arrivals, distribution(90), distribution(60), value(0.1), value(9), data.draw(st.booleans()))
        sample = cs.Sample(center, 4, rng=1, reduction=data.draw(st.sampled_from([None, cs.Stratified(2)])))
        staffing, within = [value(2), value(3)], value(20)
        total = sample.simulate(staffing, within=within).total
        assert total.offered.mean == pytest.approx(total.answered.mean + total.abandoned.mean + total.blocked.mean)
        assert np.isfinite(sample.gradient(staffing, within=within).mean).all()


@settings(max_examples=200)
@given(VALUE, VALUE, VALUE, VALUE, st.none() | VALUE)
def test_the_erlang_formulas_refuse_or_give_shares(rate, aht, agents, within, patience):
    with suppress(cs.InputError):
        result = erlang.performance(rate, aht, agents, within=within, patience=patience)
        assert 0 <= result.service_level <= 1 and 0 <= result.abandonment <= 1 and result.wait >= 0


@settings(max_examples=200)
@given(st.lists(st.lists(st.integers(0, 1) | ODD, max_size=3), max_size=3), VALUE, VALUE, st.floats(0, 1) | ODD)
def test_shifts_and_targets_raise_only_input_errors(cover, cost, count, share):
    with suppress(cs.InputError):
        assert cs.Shifts(cover, cost, max_counts=count).costs.min() > 0
    with suppress(cs.InputError):
        assert cs.Target(share, cost, max_occupancy=share, window=count).level < 1


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_ends_a_gradient_that_would_take_minutes(workers):
    sample = cs.Sample(cs.Center(cs.Arrivals([2000] * 2000, 10), cs.Exponential(100)), 40, rng=1, workers=workers)
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        sample.gradient([1] * 2000)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("call", ["simulate", "batch"])
def test_ctrl_c_ends_days_that_are_long_for_want_of_calls(call):
    arrivals = cs.ModulatedArrivals(cs.MMPP([1e-6, 2e-6], [[0, 1000], [1000, 0]]), 3600, 1)
    sample = cs.Sample(cs.Center(arrivals, cs.Exponential(100)), 6000, rng=1, workers=1)
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        getattr(sample, call)([1])


@pytest.mark.skipif(sys.platform != "linux" or "LD_PRELOAD" in os.environ, reason="needs a plain limit on memory")
def test_under_a_memory_cap_limits_are_refused_and_a_failed_allocation_raises():
    program = """
import resource, pytest, callsim as cs
# SciPy is loaded on first use, and its OpenBLAS retries for ever if its buffers, one for each core, do not fit.
cs.Sample(cs.Center(cs.Arrivals([10], 900), cs.Exponential(1)), 1, rng=1, workers=1).gradient([3])
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 200_000_000,) * 2)
with pytest.raises(cs.InputError, match="limit"):
    cs.Arrivals([1e12], 900)
sample = cs.Sample(cs.Center(cs.Arrivals([1.9e7], 1e5), cs.Exponential(1)), 1, rng=1, workers=1)
with pytest.raises(MemoryError):
    sample.gradient([300])
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@settings(max_examples=300)
@given(st.lists(st.integers(-1, 100_001) | st.floats() | st.integers(0, 9).map(float) | ODD, min_size=2, max_size=2))
def test_a_staffing_is_taken_exactly_if_it_is_whole_numbers_in_range(staffing):
    center = cs.Center(cs.Arrivals([1, 1], 900), cs.Exponential(60))
    if all(isinstance(agents, int | float) and 0 <= agents <= 100_000 and agents % 1 == 0 for agents in staffing):
        assert center.check_staffing(staffing).tolist() == staffing
    else:
        with pytest.raises(cs.InputError):
            center.check_staffing(staffing)
