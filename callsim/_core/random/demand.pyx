"""A centre's callers: who arrives when, and with what service time and patience, whatever the staffing."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport rint

import numpy as np

from callsim._core.random.calls cimport make_patient
from callsim._core.loops.paths cimport find_loops
from callsim._core.numbers cimport LONGEST, lesser
from callsim._core.random.streams cimport Source, open_stream
from callsim._core.tree cimport MAX_SLOTS, OPENING


cdef class Laws:
    """A distribution for each period, from (family, scale, shape, values) with the scale in seconds."""

    def __cinit__(self, laws, double tick):
        cdef const double[::1] values
        self.samples = []
        self.of_period = <Law*>PyMem_Malloc(max(len(laws), 1) * sizeof(Law))
        if self.of_period == NULL:
            raise MemoryError
        for period, (family, scale, shape, sample) in enumerate(laws):
            values = sample
            if values.shape[0] == 0 or not 0 <= scale / tick < 1e300 or not 0 < shape < 1e30:
                raise ValueError(f"the law of period {period} is out of range")
            self.samples.append(values)
            self.of_period[period] = Law(family, scale / tick, shape, &values[0], values.shape[0])

    def __dealloc__(self):
        PyMem_Free(self.of_period)


cdef class Demand:
    """Everything about a centre but its staffing and each day's volume. Read-only, so threads share it."""

    def __cinit__(self, double period, slopes, service, patience, double balk, int lines, double tick, str path):
        self.loops = find_loops(path)
        self.periods, self.tick, self.balk, self.lines = len(slopes), tick, balk, lines
        if self.periods == 0 or len(service) != self.periods or (patience and len(patience) != self.periods):
            raise ValueError("slopes, service and patience need one entry for each period")
        if not (0 <= lines <= MAX_SLOTS and 1 <= period / tick <= LONGEST / self.periods):
            raise ValueError("the lines or the period are out of range")
        self.edge = <int>OPENING + np.rint(np.arange(self.periods + 1) * (period / tick))
        self.slope = np.array(slopes, dtype=float)
        self.service = Laws(service, tick)
        self.patience = Laws(patience, tick) if patience else None
        self.patient = not patience and balk == 0

    cdef void open_day(self, Callers* callers, Key key, uint64_t day) noexcept nogil:
        callers.day = day
        open_stream(&callers.arrivals, key, day, Source.ARRIVALS)
        open_stream(&callers.service, key, day, Source.SERVICE)
        if self.patience is not None:
            open_stream(&callers.patience, key, day, Source.PATIENCE)
        if self.balk > 0:
            open_stream(&callers.balking, key, day, Source.BALKING)

    cdef void open_period(self, Callers* callers, int period, double expected) noexcept nogil:
        cdef double start = self.edge[period]
        callers.period, callers.handle_factor = period, self.handle_factor(callers.day, period)
        callers.window = Window(start, self.edge[period + 1] - start, self.slope[period], expected, 0)

    cdef int arrive(self, Callers* callers, Times out, bint narrow) noexcept nogil:
        return self.loops.draw_arrivals(&callers.arrivals, &callers.window, out, narrow)

    cdef int draw(self, Callers* callers, const Calls* calls) except -1 nogil:
        """Draw the open period's next calls, at most BLOCK and perhaps none.

        If callers are `patient`, `calls.patience` is left alone: use `make_patient` once.
        """
        cdef int count = self.arrive(callers, calls.arrival, calls.narrow)
        cdef Law service = scaled_law(self.service.of_period[callers.period], callers.handle_factor)
        cdef const Law* law = &service
        if not calls.narrow:
            self.loops.draw_times(&callers.service, law, calls.service.wide, count)
        elif self.loops.draw_narrow_times(&callers.service, law, calls.service.narrow, count):
            raise OverflowError("a service time needs wide times")

        if self.patience is not None:
            law = &self.patience.of_period[callers.period]
            if calls.narrow:  # a patience that is cut short still outlasts every narrow wait
                self.loops.draw_narrow_times(&callers.patience, law, calls.patience.narrow, count)
            else:
                self.loops.draw_times(&callers.patience, law, calls.patience.wide, count)
        elif not self.patient:
            make_patient(calls, count)

        if self.balk > 0 and calls.narrow:
            self.loops.draw_narrow_balks(&callers.balking, self.balk, calls.patience.narrow, count)
        elif self.balk > 0:
            self.loops.draw_balks(&callers.balking, self.balk, calls.patience.wide, count)
        return count

    cdef double relative_rate(self, int period, double elapsed) noexcept nogil:
        """The arrival rate over the period's mean rate, once that share of the period has `elapsed`."""
        return 1 + self.slope[period] * (2 * elapsed - 1)

    cdef double handle_factor(self, uint64_t day, int period) noexcept nogil:
        return 1

    cdef double to_ticks(self, double seconds) noexcept nogil:
        return rint(lesser(seconds / self.tick, LONGEST))
