"""One queue through a day of changing staffing. It needs no event list, as offers never go back in time."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.string cimport memcpy

from callsim._core.random.calls cimport calls_from, set_time, time_at
from callsim._core.loops.paths cimport BLOCK
from callsim._core.numbers cimport BLOCKED, NARROW_TOP, NEVER, greater, lesser
from callsim._core.queue.pool cimport (
    busy_between, copy_pool, give_agent, place_pool, pool_size, reset_pool, serve_calls, serve_on_lines,
    take_agent,
)
from callsim._core.tree cimport MAX_SLOTS, fill_tree, leaves_for, set_slot, slot_of, time_of


cdef int most_agents(const int[::1] staffing) except -1:
    cdef int period, most = 1
    for period in range(staffing.shape[0]):
        if not 0 <= staffing[period] < MAX_SLOTS:
            raise ValueError(f"the staffing of period {period} is out of range")
        most = max(most, staffing[period])
    return most


cdef int check_present(const int[:, ::1] present, const int[::1] staffing, Py_ssize_t days) except -1:
    """A queue has room for its staffing, and for no more."""
    cdef Py_ssize_t day, period
    if present is None:
        return 0
    if (present.shape[0], present.shape[1]) != (days, staffing.shape[0]):
        raise ValueError("present needs an entry for each day and period")
    for day in range(days):
        for period in range(staffing.shape[0]):
            if not 0 <= present[day, period] <= staffing[period]:
                raise ValueError("more agents are present than were scheduled")
    return 0


cdef Queue make_queue(Demand demand, const int[::1] staffing, double within, bint narrow, int spare):
    """`spare` makes room for that many more agents."""
    if staffing.shape[0] != demand.periods:
        raise ValueError("the staffing needs one entry for each period")
    cdef int most = most_agents(staffing) + spare
    cdef Queue queue = Queue.__new__(Queue)
    queue.demand, queue.staffing, queue.within, queue.narrow = demand, &staffing[0], demand.to_ticks(within), narrow
    if narrow and (demand.lines or greater(demand.edge[demand.periods], queue.within) >= NARROW_TOP):
        raise OverflowError("this centre needs wide times")

    cdef Py_ssize_t leaves = leaves_for(demand.lines)
    queue.busy = <double*>PyMem_Malloc((2 * demand.periods + 2 * leaves + most + pool_size(most)) * sizeof(double))
    if queue.busy == NULL:
        raise MemoryError
    queue.overtime = queue.busy + demand.periods
    queue.lines = Tree(queue.overtime + demand.periods, leaves)
    queue.leavers = queue.lines.node + 2 * leaves
    place_pool(&queue.pool, demand.loops, most, narrow, queue.leavers + most)
    return queue


cdef class Queue:
    """The state of one thread's day."""

    def __dealloc__(self):
        PyMem_Free(self.busy)  # the other arrays lie in the same block

    cdef void open_day(self) noexcept nogil:
        self.period, self.extra_in, self.left = 0, -1, 0
        self.busy[0] = self.overtime[0] = 0
        reset_pool(&self.pool, self.staffing[0])
        fill_tree(self.lines, self.demand.lines)

    cdef int serve(self, Calls calls, Py_ssize_t count, CallTotals* counts) except -1 nogil:
        """Make each call its offer, and add the outcomes to `counts` unless that is NULL."""
        cdef int served, most
        while count > 0:
            most = <int>min(count, BLOCK)
            served = self.offer(&calls, most)
            if counts != NULL:
                counts.busy = 0
                self.count(&calls, served, self.demand.edge[self.period + 1], counts)
                self.busy[self.period] += counts.busy
            if served < most:
                self.next_period()
            calls = calls_from(calls, served)
            count -= served
        return 0

    cdef void count(self, const Calls* calls, int count, double end, CallTotals* counts) noexcept nogil:
        """Add up to BLOCK calls that have had their offers to `counts`."""
        cdef bint all_answered
        if count:
            all_answered = self.demand.patient and time_at(calls.offer, count - 1, self.narrow) < NEVER
            self.demand.loops.count_calls(calls, count, all_answered, self.within, end, counts)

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

    cdef int offer(self, const Calls* calls, int count) except -1 nogil:
        """Return how many of the calls get their offer in the current period."""
        cdef bint last = self.period + 1 == self.demand.periods
        cdef double end = self.demand.edge[self.period + 1] if not last else NARROW_TOP if self.narrow else NEVER
        if last and self.pool.agents == 0:
            self.turn_away(calls, count)
            return count
        if self.demand.lines:
            return serve_on_lines(&self.pool, self.lines, calls, count, end)
        cdef int served = serve_calls(&self.pool, calls, count, end, self.demand.patient)
        if last and served < count:
            raise OverflowError("the backlog needs wide times")
        return served

    cdef void turn_away(self, const Calls* calls, int count) noexcept nogil:
        """No agent will ever come. Callers still hold a line for as long as their patience lasts."""
        cdef int k
        for k in range(count):
            set_time(calls.offer, k, self.narrow, NEVER)
            if self.demand.lines and time_of(self.lines.node[1]) > calls.arrival.wide[k]:
                calls.offer.wide[k] = BLOCKED
            elif self.demand.lines:
                set_slot(self.lines, slot_of(self.lines.node[1]), calls.arrival.wide[k] + calls.patience.wide[k])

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
