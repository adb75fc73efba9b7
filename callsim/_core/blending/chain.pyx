"""Days of a centre that blends inbound calls with background work."""

import numpy as np

from callsim._core.loops.paths cimport Family, Law, find_loops
from callsim._core.random.streams cimport LANES, open_stream


cdef extern from "random/xoshiro.h" nogil:
    void step_lanes(uint32_t* word, uint32_t* out)


cdef class Blend:
    """A centre, a policy and a length of day. Read-only, so threads share it.

    `chances` are those of an arrival, of one call ending and of one task ending, at a jump of the clock.
    `reserve` is the trunk policy's pair, or None for flow rate. `sequence` is (ones, period, position) for a
    balanced sequence, or None for coins; a position of -1 is drawn anew each day. `calls` are in service at the
    opening. `begin` and `end` bound the counted time, in mean gaps between jumps. `late` is a table
    [tasks, calls waiting] of the chance that a call who must wait is late, to be totalled in place of the queue.
    """

    def __cinit__(
        self, int agents, chances, reserve, double theta, sequence, int calls, double begin, double end, str path,
        const double[:, ::1] late=None,
    ):
        cdef Dynamics* rules = &self.rules
        arrival, inbound, background = chances
        ones, period, position = sequence or (0, 1, 0)
        if not (0 < agents <= 1 << 20 and 0 <= calls <= agents and 0 <= begin < end <= 1 << 28):
            raise ValueError("the agents, the opening calls or the times are out of range")
        if not (all(chance >= 0 for chance in chances) and arrival + agents * max(inbound, background) < 1 + 1e-12):
            raise ValueError("the chances must not add up to more than 1")
        if not (0 <= theta <= 1 and 0 <= ones <= period <= 1 << 24 and -1 <= position < period):
            raise ValueError("theta or the sequence is out of range")
        if reserve and not 0 <= reserve[0] <= reserve[1] <= agents:
            raise ValueError("the reserves are out of range")
        if late is not None:
            if late.shape[0] <= agents or late.shape[1] == 0:
                raise ValueError("the table of late calls is too small")
            self.late, rules.late, rules.late_columns = late, &late[0, 0], late.shape[1]
        self.loops = find_loops(path)
        # A little short of the whole range, so that rounding never makes one jump two events.
        chances_in_all = (2**32 - 2) << SPARE_BITS
        rules.arrival, rules.inbound, rules.background = [int(chance * chances_in_all) for chance in chances]
        rules.agents, rules.trunk, rules.balanced = agents, reserve is not None, sequence is not None
        rules.reserve[1], rules.reserve[0] = reserve or (0, 0)
        rules.theta, rules.ones, rules.period, rules.per_period = theta, ones, period, 1.0 / period
        rules.opening_calls, rules.opening_position = calls, position
        rules.begin, rules.end = begin * <int>GAP, end * <int>GAP
        # Products, as powers may round differently on another machine.
        self.all_zeros = np.cumprod(np.append(1.0, np.full(agents, 1 - theta)))
        rules.all_zeros = &self.all_zeros[0]

    cdef void open_clock(self, Clock* clock, Key key, uint64_t day, uint64_t sources) noexcept nogil:
        cdef int k
        clock.loops, clock.tosses, clock.used = self.loops, not self.rules.balanced, BLOCK
        for k in range(3):
            open_stream(&clock.stream[k], key, day, sources + k)
        for k in range(BLOCK):
            clock.coin[k] = 0


cdef void draw_bits(Stream* stream, uint32_t* out) noexcept nogil:
    cdef Stream state = stream[0]  # a local copy stays in registers
    cdef int row
    for row in range(BLOCK // LANES):
        step_lanes(&state.word[0][0], out + row * LANES)
    stream[0] = state


cdef void refill(Clock* clock) noexcept nogil:
    cdef Law gaps = Law(<int>Family.EXPONENTIAL, GAP, 1, NULL, 0)
    clock.loops.draw_times(&clock.stream[0], &gaps, clock.gap, BLOCK)
    draw_bits(&clock.stream[1], clock.event)
    if clock.tosses:
        draw_bits(&clock.stream[2], clock.coin)
    clock.used = 0
    clock.steps += BLOCK


def blend_days(Blend blend not None, Key key, uint64_t first_day, Py_ssize_t days):
    """An array [day, Total] with the columns DELAY and TASKS."""
    result = np.empty((days, 2))
    cdef double[:, ::1] out = result
    cdef Clock clock
    cdef Py_ssize_t day
    clock.steps = 0
    with nogil:
        for day in range(days):
            blend.open_clock(&clock, key, first_day + day, DAY_SOURCES)
            run_day(blend.rules, &clock, NULL, NULL, &out[day, 0])
    return result
