"""Days of a blended centre with control variates, which explain most of the noise in the wait.

For any function f of the state, its change over the day less the integral of its drift has mean 0 (Dynkin's
formula). The functions used here are ones that starting a task cannot change, so they serve every policy.
"""

from libc.stdint cimport int64_t, uint64_t

import numpy as np

from callsim._core.blending.chain cimport (
    DAY_SOURCES, GAP, SPARE_BITS, Blend, Clock, Jump, Path, Dynamics, State, counted, run_day, waiting,
)
from callsim._core.random.streams cimport Key

cdef enum:
    CONTROLS = 5

cdef struct Rates:  # for each jump
    double arrival
    double inbound
    double background
    double load

cdef struct Controls:
    Rates rates
    State first, last  # of the counted time
    double sums[CONTROLS]


cdef inline void add_values(const Dynamics* rules, Rates rates, State state, double times, double* sums) noexcept nogil:
    cdef double queue = waiting(rules, state), calls = state.calls - rates.load
    sums[0] += times * queue
    sums[1] += times * queue * (queue + 1) / 2
    sums[2] += times * queue * state.tasks
    sums[3] += times * calls
    sums[4] += times * calls * (calls + 1) / 2


cdef inline void add_drifts(const Dynamics* rules, Rates rates, State state, double times, double* sums) noexcept nogil:
    """The mean change at a jump in each of those values."""
    cdef int64_t over = state.calls + state.tasks - rules.agents
    cdef double queue = waiting(rules, state), calls = state.calls - rates.load, tasks = state.tasks
    cdef double call_ends = rates.inbound * min(state.calls, rules.agents - state.tasks)
    cdef double task_ends = rates.background * tasks
    cdef double full = times * <double>(1 + (over >> 63)), queued = times * <double>(1 + ((over - 1) >> 63))
    cdef double joins = full * rates.arrival, growth = joins - queued * (call_ends + task_ends)
    cdef double arrivals = times * rates.arrival, net = arrivals - times * call_ends
    sums[0] += growth
    sums[1] += growth * queue + joins
    sums[2] += growth * tasks - queued * task_ends * (queue - 1)
    sums[3] += net
    sums[4] += net * calls + arrivals


cdef inline bint observe(
    void* observer, const Dynamics* rules, const Path* before, const Path* after, Jump jump, bint event
) noexcept nogil:
    cdef Controls* controls = <Controls*>observer
    if before.time <= rules.begin:
        controls.first = before.state
    controls.last = before.state
    add_drifts(rules, controls.rates, before.state, counted(rules, before.time, after.time), controls.sums)
    return True


cdef int controlled_day(Dynamics rules, Rates rates, Clock* clock, double* totals) except -1 nogil:
    cdef Controls controls
    cdef int k
    controls.rates, controls.first, controls.last = rates, State(0, 0, 0), State(0, 0, 0)
    for k in range(CONTROLS):
        controls.sums[k] = 0
    run_day(rules, clock, observe, &controls, totals)
    add_values(&rules, rates, controls.first, GAP, controls.sums)
    add_values(&rules, rates, controls.last, -<double>GAP, controls.sums)
    for k in range(CONTROLS):
        totals[2 + k] = controls.sums[k] / (rules.end - rules.begin)
    return 0


def controlled_days(Blend blend not None, Key key, uint64_t first_day, Py_ssize_t days):
    """The columns of `blend_days`, and then the controls."""
    result = np.empty((days, 2 + CONTROLS))
    cdef double[:, ::1] out = result
    cdef Dynamics rules = blend.rules
    cdef double unit = 1.0 / (<int64_t>1 << (32 + SPARE_BITS))
    cdef double load = <double>rules.arrival / max(rules.inbound, 1)
    cdef Rates rates = Rates(rules.arrival * unit, rules.inbound * unit, rules.background * unit, load)
    cdef Clock clock
    cdef Py_ssize_t day
    clock.steps = 0
    with nogil:
        for day in range(days):
            blend.open_clock(&clock, key, first_day + day, DAY_SOURCES)
            controlled_day(rules, rates, &clock, &out[day, 0])
    return result
