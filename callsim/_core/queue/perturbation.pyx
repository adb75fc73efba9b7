"""Smoothed infinitesimal perturbation analysis in the agents' speed (Atlason 2004, section 4.5).

An agent who has been busy without a break since `origin` finishes sooner by the time worked in a period, for
each unit of extra speed there. So one number for each agent holds its whole vector of derivatives.
"""

cimport cython
from libc.math cimport exp
from libc.stdint cimport uint64_t

import numpy as np

from callsim._core.queue.stored_day cimport Day
from callsim._core.random.demand cimport Demand
from callsim._core.numbers cimport NEVER, greater, lesser
from callsim._core.random.streams cimport Key
from callsim._core.tree cimport MAX_SLOTS, Tree, fill_tree, leaves_for, set_slot, slot_of, time_of


@cython.final
cdef class Perturbation:
    cdef Demand demand
    cdef Day day
    cdef const int[::1] servers
    cdef const double[::1] speed
    cdef const double* expected
    cdef double within
    cdef int period, on_duty
    cdef Tree tree
    cdef double[::1] nodes, origin, free_at
    cdef int[::1] off_duty  # slots, with the latest leaver on top
    cdef double[:, ::1] today  # [period of arrival, period sped up]
    cdef int[:, ::1] touched  # the first column of each row of `today` that is not 0, and one past the last
    cdef double[:, :, ::1] sums

    def __cinit__(self, Demand demand not None, const int[::1] servers, const double[::1] speed, double within):
        cdef int periods = demand.periods, most = max(np.max(servers), 1)
        if not (servers.shape[0] == speed.shape[0] == periods and 0 <= np.min(servers) <= most <= MAX_SLOTS):
            raise ValueError("servers and speed need one entry in range for each period")
        self.demand, self.day, self.servers, self.speed = demand, Day(demand, narrow=False), servers, speed
        self.within = demand.to_ticks(within)
        self.nodes = np.empty(2 * leaves_for(most))
        self.tree = Tree(&self.nodes[0], leaves_for(most))
        self.origin, self.free_at = np.zeros((2, most))
        self.off_duty = np.empty(most, dtype=np.intc)
        self.today, self.sums = np.zeros((periods, periods)), np.zeros((2, periods, periods))
        self.touched = np.tile(np.array([periods, 0], dtype=np.intc), (periods, 1))

    cdef void add_day(self) noexcept nogil:
        cdef double arrival, start, since = self.demand.edge[0]
        cdef Py_ssize_t k
        cdef int slot, most = self.off_duty.shape[0]
        fill_tree(self.tree, 0)
        for slot in range(most):
            self.off_duty[slot], self.free_at[slot] = slot, 0
        self.period, self.on_duty = 0, 0
        self.staff()
        for k in range(self.day.count):
            arrival = self.day.calls.arrival.wide[k]
            start = self.await_call(arrival, since)
            if start >= NEVER / 2:
                break
            slot = slot_of(self.tree.node[1])
            if start == arrival:
                self.origin[slot] = start
            set_slot(self.tree, slot, self.finish(start, self.day.calls.service.wide[k]))
            since = arrival
        else:
            self.await_call(NEVER, since)  # the call that did not come counts too (theorem 4.9)
        self.close_day()

    cdef double await_call(self, double arrival, double since) noexcept nogil:
        """Weigh the chance that the next call just misses the limit, and return when it really starts."""
        cdef double free, end
        while True:
            free = time_of(self.tree.node[1])
            end = self.demand.edge[self.period + 1] if self.period + 1 < self.demand.periods else NEVER
            if free < end and free - self.within > since:
                self.weigh(free, since)
            if greater(free, arrival) < end or end == NEVER:
                return greater(free, arrival)
            if free < end:  # given that no call came in the rest of this period
                since = greater(since, end)
            self.period += 1
            self.staff()

    cdef void weigh(self, double free, double since) noexcept nogil:
        # Equation 4.36: the density of the next arrival at free - within, times how fast `free` moves.
        cdef const double* edge = &self.demand.edge[0]
        cdef double marginal = free - self.within, origin = self.origin[slot_of(self.tree.node[1])]
        cdef int row = self.period, column
        if marginal >= edge[self.demand.periods] or origin >= free or self.speed[self.period] == 0:
            return
        while edge[row] > marginal:
            row -= 1
        cdef double passed = 0, upto = marginal, begin
        column = row
        while upto > since:
            begin = greater(edge[column], since)
            passed += self.rate(column, (begin + upto) / 2) * (upto - begin)
            upto, column = begin, column - 1
        cdef double density = self.rate(row, marginal) * exp(-passed) / self.speed[self.period]
        upto, column = free, self.period
        self.touched[row, 1] = max(self.touched[row, 1], column + 1)
        while upto > origin:
            begin = greater(edge[column], origin)
            self.today[row, column] += density * (upto - begin) / max(self.servers[column], 1)  # equation 4.6
            upto, column = begin, column - 1
        self.touched[row, 0] = min(self.touched[row, 0], column + 1)

    cdef inline double rate(self, int period, double time) noexcept nogil:
        cdef double start = self.demand.edge[period], length = self.demand.edge[period + 1] - start
        return self.expected[period] / length * self.demand.relative_rate(period, (time - start) / length)

    cdef inline double finish(self, double time, double work) noexcept nogil:
        cdef int period = self.period
        while period + 1 < self.demand.periods and work > (self.demand.edge[period + 1] - time) * self.speed[period]:
            work -= (self.demand.edge[period + 1] - time) * self.speed[period]
            period += 1
            time = self.demand.edge[period]
        return lesser(time + work / self.speed[period], NEVER / 2) if work > 0 else time

    cdef void staff(self) noexcept nogil:
        cdef double now = self.demand.edge[self.period]
        cdef int slot, most = self.off_duty.shape[0]
        while self.on_duty > self.servers[self.period]:
            slot = slot_of(self.tree.node[1])
            self.free_at[slot] = time_of(self.tree.node[1])
            set_slot(self.tree, slot, NEVER)
            self.off_duty[most - self.on_duty] = slot
            self.on_duty -= 1
        while self.on_duty < self.servers[self.period]:
            self.on_duty += 1
            slot = self.off_duty[most - self.on_duty]
            if self.free_at[slot] <= now:
                self.origin[slot] = now
            set_slot(self.tree, slot, greater(self.free_at[slot], now))

    cdef void close_day(self) noexcept nogil:
        cdef int row, column
        for row in range(self.demand.periods):
            for column in range(self.touched[row, 0], self.touched[row, 1]):
                self.sums[0, row, column] += self.today[row, column]
                self.sums[1, row, column] += self.today[row, column] * self.today[row, column]
                self.today[row, column] = 0
            self.touched[row, 0], self.touched[row, 1] = self.demand.periods, 0


def perturbation_sums(
    Demand demand not None, const int[::1] servers, const double[::1] speed, double within,
    Key key, uint64_t first_day, const double[:, ::1] expected not None,
):
    """Sums over days of the estimates and of their squares: [2, period of arrival, period given more capacity].

    In each period `servers` work at `speed`. Nobody may hang up.
    """
    if expected.shape[1] != demand.periods:
        raise ValueError("expected needs one column for each period")
    cdef Perturbation analysis = Perturbation(demand, servers, speed, within)
    cdef Py_ssize_t day
    with nogil:
        for day in range(expected.shape[0]):
            analysis.expected = &expected[day, 0]
            analysis.day.draw(key, first_day + day, analysis.expected)
            analysis.add_day()
    return np.asarray(analysis.sums)
