"""Demands whose arrivals are not Poisson. Each is built like a `Demand`, and then told what to `follow`."""

from libc.math cimport floor, rint
from libc.stdint cimport int64_t, uint32_t, uint64_t

import numpy as np

from callsim._core.random.calls cimport Times, set_time
from callsim._core.random.demand cimport Callers, Demand
from callsim._core.loops.paths cimport BLOCK, Family, Law, Window
from callsim._core.numbers cimport lesser
from callsim._core.random.streams cimport LANES, Key, Source, Stream, uniform_at


cdef extern from "random/xoshiro.h" nogil:
    void step_lanes(uint32_t* word, uint32_t* out)

cdef double FINE = 2.0**32  # times are drawn as whole numbers, so standard ones are drawn this much too large
cdef double DAY_NUMBERS = 2.0**52  # as many as a uniform tells apart
cdef uint64_t PILOT_BIT = 1ULL << 63  # of a day's number


cdef inline void fill_uniform(Stream* stream, double* out, int rows) noexcept nogil:
    cdef uint32_t bits[LANES]
    cdef int row, lane
    for row in range(rows):
        step_lanes(&stream.word[0][0], bits)
        for lane in range(LANES):
            out[row * LANES + lane] = (bits[lane] + 0.5) / FINE


cdef inline int pick_from(const double* cumulative, int count, double uniform) noexcept nogil:
    cdef int choice = 0
    while choice + 1 < count and uniform > cumulative[choice]:
        choice += 1
    return choice


cdef class ModulatedDemand(Demand):
    """Its window runs in ticks, not in expected calls."""

    cdef const double[::1] opening  # cumulative chances of the first phase
    cdef const double[::1] mean_gap  # ticks between events in each phase
    cdef const double[:, ::1] outcome  # cumulative chances that an event is a call, or a switch to each phase

    def follow(self, rates, switching, stationary):
        events = np.column_stack([rates, switching]).cumsum(axis=1)
        if events.shape != (len(stationary), len(stationary) + 1):
            raise ValueError("rates, switching and stationary need one entry for each phase")
        total = np.maximum(events[:, len(stationary)], 1e-200)
        self.opening, self.mean_gap = np.cumsum(stationary), 1 / (total * self.tick)
        self.outcome = np.ascontiguousarray(events / total[:, None])

    cdef void open_day(self, Callers* callers, Key key, uint64_t day) noexcept nogil:
        cdef double uniform[LANES]
        Demand.open_day(self, callers, key, day)
        fill_uniform(&callers.arrivals, uniform, 1)
        callers.phase = pick_from(&self.opening[0], <int>self.opening.shape[0], uniform[0])

    cdef void open_period(self, Callers* callers, int period, double expected) noexcept nogil:
        Demand.open_period(self, callers, period, self.edge[period + 1] - self.edge[period])

    cdef int arrive(self, Callers* callers, Times out, bint narrow) noexcept nogil:
        cdef Law standard = Law(<int>Family.EXPONENTIAL, FINE, 1, NULL, 0)
        cdef Window* window = &callers.window
        cdef double gap[BLOCK]
        cdef double uniform[BLOCK]
        cdef int k, event, count = 0
        self.loops.draw_times(&callers.arrivals, &standard, gap, BLOCK)
        fill_uniform(&callers.arrivals, uniform, BLOCK // LANES)
        for k in range(BLOCK):
            window.used += (gap[k] + 0.5) / FINE * self.mean_gap[callers.phase]
            if window.used >= window.expected:
                break
            event = pick_from(&self.outcome[callers.phase, 0], <int>self.outcome.shape[1], uniform[k])
            if event:
                callers.phase = event - 1
            else:
                set_time(out, count, narrow, window.start + floor(window.used))
                count += 1
        return count


cdef class TraceDemand(Demand):
    """Its window runs over places in `times`.

    The first block of days, and its pilot, replay the recorded ones in turn. Later blocks check a plan, and their
    bounds need independent days however soon the looking stops, so they draw each at random.
    """

    cdef const double[::1] times  # seconds
    cdef const int64_t[:, ::1] firsts  # [recorded day, period]: where it begins, with a last column for the end
    cdef double keep
    cdef Key key  # the centre's, so that all queues replay the same day
    cdef uint64_t block_days

    def follow(self, times, firsts, double keep, Key key, uint64_t block_days):
        if len(firsts) == 0 or firsts.shape[1] != self.periods + 1 or firsts.min() < 0 or firsts.max() > len(times):
            raise ValueError("firsts must point into times, for each day and period")
        self.times, self.firsts, self.keep, self.key, self.block_days = times, firsts, keep, key, block_days

    cdef void open_day(self, Callers* callers, Key key, uint64_t day) noexcept nogil:
        Demand.open_day(self, callers, key, day)
        if day & ~PILOT_BIT >= self.block_days:
            day = <uint64_t>(uniform_at(self.key, day, Source.RECORDED_DAY, 0) * DAY_NUMBERS)
        callers.phase = <int>(day % <uint64_t>self.firsts.shape[0])

    cdef void open_period(self, Callers* callers, int period, double expected) noexcept nogil:
        Demand.open_period(self, callers, period, self.firsts[callers.phase, period + 1])
        callers.window.used = self.firsts[callers.phase, period]

    cdef int arrive(self, Callers* callers, Times out, bint narrow) noexcept nogil:
        cdef Window* window = &callers.window
        cdef double uniform[BLOCK]
        cdef double time
        cdef int k, count = 0, recorded = <int>lesser(window.expected - window.used, BLOCK)
        fill_uniform(&callers.arrivals, uniform, (recorded + LANES - 1) // LANES)
        for k in range(recorded):
            time = self.edge[0] + rint(self.times[<Py_ssize_t>window.used + k] / self.tick)
            set_time(out, count, narrow, min(max(time, window.start), window.start + window.length - 1))
            count += uniform[k] < self.keep
        window.used += recorded
        return count
