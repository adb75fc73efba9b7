"""One queue through a day of changing staffing. It needs no event list, as offers never go back in time."""

from libc.string cimport memcpy

import numpy as np

from .loops cimport BLOCK, calls_from
from .numbers cimport BLOCKED, NEVER, greater, lesser
from .pool cimport (
    busy_between, copy_pool, give_agent, place_pool, pool_size, reset_pool, serve_calls, serve_on_lines,
    take_agent,
)
from .tree cimport MAX_SLOTS, fill_tree, leaves_for, set_slot, slot_of, time_of


cdef class Queue:
    """The state of one thread's day. `spare` makes room for that many more agents."""

    def __cinit__(self, Demand demand not None, const int[::1] staffing not None, double within, int spare=0):
        cdef int period, most = 1
        if staffing.shape[0] != demand.periods:
            raise ValueError("the staffing needs one entry for each period")
        for period in range(demand.periods):
            if not 0 <= staffing[period] <= MAX_SLOTS - spare:
                raise ValueError(f"the staffing of period {period} is out of range")
            most = max(most, staffing[period] + spare)
        self.demand, self.staffing, self.within = demand, staffing, demand.to_ticks(within)

        cdef Py_ssize_t leaves = leaves_for(demand.lines)
        self.memory = np.empty(2 * leaves + most + pool_size(most))
        self.busy, self.overtime = np.empty((2, demand.periods))
        self.lines = Tree(&self.memory[0], leaves)
        self.leavers = &self.memory[2 * leaves]
        place_pool(&self.pool, demand.loops, most, self.leavers + most)

    cdef void open_day(self) noexcept nogil:
        self.period, self.extra_in, self.left = 0, -1, 0
        self.busy[0] = self.overtime[0] = 0
        reset_pool(&self.pool, self.staffing[0])
        fill_tree(self.lines, self.demand.lines)

    cdef void serve(self, Calls calls, int count, Counts* counts) noexcept nogil:
        """Make each call its offer, and add the outcomes to `counts`."""
        cdef int served
        while count > 0:
            served = self.offer(calls, min(count, BLOCK))
            counts.busy = 0
            self.count(calls, served, self.demand.edge[self.period + 1], counts)
            self.busy[self.period] += counts.busy
            if served < min(count, BLOCK):
                self.next_period()
            calls = calls_from(calls, served)
            count -= served

    cdef void count(self, Calls calls, int count, double end, Counts* counts) noexcept nogil:
        """Add up to BLOCK calls that have had their offers to `counts`."""
        if count == 0:
            return
        if self.demand.patient and not self.demand.lines and calls.offer[count - 1] < NEVER:
            self.demand.loops.count_answered(calls, count, self.within, end, counts)
        else:
            self.demand.loops.count_calls(calls, count, self.within, end, counts)

    cdef void close_day(self) noexcept nogil:
        while self.period + 1 < self.demand.periods:
            self.next_period()

    cdef void branch_from(self, Queue base, int extra_in) noexcept nogil:
        """Carry on from the state of `base`, which is not yet past the period that gets one more agent."""
        self.period, self.extra_in, self.left = base.period, extra_in, base.left
        self.busy[self.period] = 0
        copy_pool(&self.pool, &base.pool)
        memcpy(self.leavers, base.leavers, base.left * sizeof(double))
        memcpy(self.lines.node, base.lines.node, 2 * self.lines.leaves * sizeof(double))
        self.staff()

    cdef int offer(self, Calls calls, int count) noexcept nogil:
        """Return how many of up to BLOCK calls get their offer in the current period."""
        cdef bint last = self.period + 1 == self.demand.periods
        cdef double end = NEVER if last else self.demand.edge[self.period + 1]
        if last and self.pool.agents == 0:
            self.turn_away(calls, count)
            return count
        if self.demand.lines:
            return serve_on_lines(&self.pool, self.lines, calls, count, end)
        return serve_calls(&self.pool, calls, count, end, self.demand.patient)

    cdef void turn_away(self, Calls calls, int count) noexcept nogil:
        """No agent will ever come. Callers still hold a line for as long as their patience lasts."""
        cdef int k
        for k in range(count):
            calls.offer[k] = NEVER
            if self.demand.lines and time_of(self.lines.node[1]) > calls.arrival[k]:
                calls.offer[k] = BLOCKED
            elif self.demand.lines:
                set_slot(self.lines, slot_of(self.lines.node[1]), calls.arrival[k] + calls.patience[k])

    cdef void next_period(self) noexcept nogil:
        self.period += 1
        self.staff()
        cdef double start = self.demand.edge[self.period], end = self.demand.edge[self.period + 1]
        cdef double overtime = 0
        cdef int leaver = self.left - 1
        while leaver >= 0 and self.leavers[leaver] > start:
            overtime += lesser(self.leavers[leaver], end) - start
            leaver -= 1
        self.overtime[self.period] = overtime
        self.busy[self.period] = overtime + busy_between(&self.pool, start, end)

    cdef void staff(self) noexcept nogil:
        # The pool keeps the latest free times, so nothing starts until fewer are busy than are on duty.
        # Calls of leavers that are still going when staffing rises again count against the newcomers.
        cdef int agents = self.staffing[self.period] + (self.period == self.extra_in)
        cdef double free
        while self.pool.agents > agents:
            self.leavers[self.left] = take_agent(&self.pool)
            self.left += 1
        while self.pool.agents < agents:
            free = self.demand.edge[self.period]
            if self.left:
                self.left -= 1
                free = greater(free, self.leavers[self.left])
            give_agent(&self.pool, free)
