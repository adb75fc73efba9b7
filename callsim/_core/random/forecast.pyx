"""Poisson callers whose rate moves in steps within each period, and whose handle times vary from day to day."""

from libc.stdint cimport int64_t, uint64_t

import numpy as np

from callsim._core.numbers cimport lesser
from callsim._core.random.calls cimport Tick, Times
from callsim._core.random.demand cimport Callers, Demand
from callsim._core.random.streams cimport Key, Source, uniform_at


cdef inline int move_to_steps(
    Tick* times, int count, double start, double length, const double* passed, int steps, int step
) noexcept nogil:
    """Move times that are spread evenly over a period, so that each step gets its share. Returns the step reached."""
    cdef double width = length / steps, origin, end, stretch, opens, closes
    cdef int k, first = 0, last
    while True:
        origin, end = start + passed[step] * length, start + passed[step + 1] * length
        stretch, last = width / (end - origin) if end > origin else 0, first_from(times, first, count, end)
        opens, closes = start + step * width, lesser(start + (step + 1) * width, start + length - 1)
        for k in range(first, last):
            if Tick is double:
                times[k] = <int64_t>lesser(opens + (times[k] - origin) * stretch, closes)
            else:
                times[k] = <Tick>lesser(opens + (times[k] - origin) * stretch, closes)
        if last == count:
            return step
        first, step = last, step + 1


cdef inline int first_from(const Tick* times, int first, int count, double time) noexcept nogil:
    """The place of the first that is not before `time`."""
    cdef int half, left = count - first
    if left == 0 or times[count - 1] < time:
        return count
    while left > 1:
        half = left // 2
        first += half * (times[first + half - 1] < time)
        left -= half
    return first


cdef class ForecastDemand(Demand):
    """It is built like a `Demand`, and then told what to `follow`. The callers' phase is the step that they reached."""

    cdef const double[:, ::1] passed  # [period, step]: the share of its calls before that step, and then 1
    cdef const int64_t[::1] calendar_day  # of each period
    cdef const double[::1] handle_factors
    cdef Key key  # the centre's, so that all queues have their slow days together

    def follow(self, ramps, calendar_day, handle_factors, Key key):
        if len(ramps) != self.periods or len(calendar_day) != self.periods or len(handle_factors) == 0:
            raise ValueError("ramps and days need an entry for each period, and there must be a factor")
        if not ((ramps >= 0).all() and (ramps.sum(axis=1) > 0).all()):
            raise ValueError("each ramp needs shares that add up to more than 0")
        passed = np.column_stack([np.zeros(self.periods), ramps.cumsum(axis=1)])
        self.passed = np.ascontiguousarray(passed / passed[:, ramps.shape[1], None])
        self.calendar_day, self.handle_factors, self.key = calendar_day, handle_factors, key

    cdef void open_period(self, Callers* callers, int period, double expected) noexcept nogil:
        Demand.open_period(self, callers, period, expected)
        callers.phase = 0

    cdef int arrive(self, Callers* callers, Times out, bint narrow) noexcept nogil:
        cdef int count = Demand.arrive(self, callers, out, narrow), steps = <int>self.passed.shape[1] - 1
        cdef double start = callers.window.start, length = callers.window.length
        cdef const double* passed = &self.passed[callers.period, 0]
        if steps > 1 and narrow:
            callers.phase = move_to_steps(out.narrow, count, start, length, passed, steps, callers.phase)
        elif steps > 1:
            callers.phase = move_to_steps(out.wide, count, start, length, passed, steps, callers.phase)
        return count

    cdef double relative_rate(self, int period, double elapsed) noexcept nogil:
        cdef int steps = <int>self.passed.shape[1] - 1, step = min(max(<int>(elapsed * steps), 0), steps - 1)
        return (self.passed[period, step + 1] - self.passed[period, step]) * steps

    cdef double handle_factor(self, uint64_t day, int period) noexcept nogil:
        cdef double uniform = uniform_at(self.key, day, Source.HANDLE_TIMES, self.calendar_day[period])
        return self.handle_factors[<Py_ssize_t>(uniform * self.handle_factors.shape[0])]
