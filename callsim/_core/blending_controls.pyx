"""Days of a blended centre with control variates, which explain most of the noise in the wait.

For any function f of the state, its change over the day less the integral of its drift has mean 0 (Dynkin's
formula). The functions used here are ones that starting a task cannot change, so they serve every policy.
"""

from libc.stdint cimport int64_t, uint64_t

import numpy as np

from .blending cimport (
    DAY_SOURCES, GAP, SPARE_BITS, Blend, Clock, Rules, State, Stroke, counted, decide, happen, heed_interrupt,
    next_pause, open_day, strike, waiting,
)
from .streams cimport Key

cdef enum:
    CONTROLS = 5

cdef struct Rates:  # for each stroke
    double arrival
    double inbound
    double background
    double load


cdef inline void add_values(const Rules* rules, Rates rates, State state, double times, double* sums) noexcept nogil:
    cdef double queue = waiting(rules, state), calls = state.calls - rates.load
    sums[0] += times * queue
    sums[1] += times * queue * (queue + 1) / 2
    sums[2] += times * queue * state.tasks
    sums[3] += times * calls
    sums[4] += times * calls * (calls + 1) / 2


cdef inline void add_drifts(const Rules* rules, Rates rates, State state, double times, double* sums) noexcept nogil:
    """The mean change at a stroke in each of those values."""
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


cdef int run_day(Rules rules, Rates rates, Clock* clock, double* totals) except -1 nogil:
    cdef State state, first, last
    cdef Stroke stroke
    cdef double now = 0, queue = 0, tasks = 0, span, pause, length = rules.end - rules.begin
    cdef double sums[CONTROLS]
    cdef int k
    for k in range(CONTROLS):
        sums[k] = 0
    open_day(&rules, &state, clock)
    first = last = state
    while now < rules.end:
        heed_interrupt(clock)
        pause = next_pause(&rules, now)
        while now < pause:
            if now <= rules.begin:
                first = state
            last, stroke = state, strike(clock)
            span = counted(&rules, now, now + stroke.gap)
            now += stroke.gap
            queue += span * waiting(&rules, state)
            tasks += span * state.tasks
            add_drifts(&rules, rates, state, span, sums)
            decide(&rules, &state, happen(&rules, &state, stroke), stroke.coin)
    add_values(&rules, rates, first, GAP, sums)
    add_values(&rules, rates, last, -<double>GAP, sums)
    totals[0], totals[1] = queue / length, tasks / length
    for k in range(CONTROLS):
        totals[2 + k] = sums[k] / length
    return 0


def controlled_days(Blend blend not None, Key key, uint64_t first_day, Py_ssize_t days):
    """The columns of `blend_days`, and then the controls."""
    result = np.empty((days, 2 + CONTROLS))
    cdef double[:, ::1] out = result
    cdef Rules rules = blend.rules
    cdef double unit = 1.0 / (<int64_t>1 << (32 + SPARE_BITS))
    cdef double load = <double>rules.arrival / max(rules.inbound, 1)
    cdef Rates rates = Rates(rules.arrival * unit, rules.inbound * unit, rules.background * unit, load)
    cdef Clock clock
    cdef Py_ssize_t day
    clock.steps = 0
    with nogil:
        for day in range(days):
            blend.open_clock(&clock, key, first_day + day, DAY_SOURCES)
            run_day(rules, rates, &clock, &out[day, 0])
    return result
