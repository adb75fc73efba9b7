"""The rules of each person's line of work, from the arrays of `rostering.tables`.

A line has a shift for each day. The day off on day `d` is shift `shifts + d`, which covers nothing.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memset


@cython.final
cdef class Rules:
    def __cinit__(self, tables):
        self.people, self.counters = tables.most_count.shape
        self.days, self.cycle = len(tables.week), tables.cycle
        self.shifts = len(tables.start)
        self.start, self.free, self.clock, self.paid = tables.start, tables.free, tables.clock, tables.paid
        self.counted, self.week, self.weekend = tables.counted, tables.week, tables.weekend
        self.next_state, self.first_state = tables.automata
        self.first_free, self.same_start = tables.first_free, tables.same_start
        self.least_paid, self.most_paid, self.most_count = tables.least_paid, tables.most_paid, tables.most_count
        self.fair_share, self.fairness, self.costs = tables.fair_share, tables.fairness, tables.costs
        self.options, self.first_option = tables.options

    def cost(self, int person, const int64_t[::1] line):
        """Infinite if the line breaks a rule."""
        return self.shift_costs(person, &line[0]) + self.pattern_cost(person, &line[0])

    cdef uint64_t raised(self, int day, int64_t shift, bint worked_before) noexcept nogil:
        """The counters that working this shift adds one to."""
        if self.weekend[day] < 0 or (worked_before and day and self.weekend[day - 1] == self.weekend[day]):
            return self.counted[shift]
        return self.counted[shift] | (1 << WEEKENDS)

    cdef double shift_costs(self, int person, const int64_t* line) noexcept nogil:
        cdef double total = 0
        cdef int day
        for day in range(self.days):
            total += self.costs[person, line[day]]
        return total

    cdef double pattern_cost(self, int person, const int64_t* line) noexcept nogil:
        """Of the wishes that are about several days. It is infinite if a rule about several days is broken."""
        cdef int64_t state = self.first_state[person], free = self.first_free[person], paid = 0, clock = -1, shift
        cdef int counts[MOST_COUNTERS]
        cdef int day, counter, changes = 0
        cdef uint64_t mask
        cdef bint worked = False
        memset(counts, 0, self.counters * sizeof(int))
        for day in range(self.days):
            shift = line[day]
            state = self.next_state[person, state, <int>(shift < self.shifts)]
            if state < 0:
                return INFINITY
            if shift < self.shifts:
                if self.start[shift] < free:
                    return INFINITY
                changes += clock >= 0 and clock != self.clock[shift]
                free, clock, mask, counter = self.free[shift], self.clock[shift], self.raised(day, shift, worked), 0
                paid += self.paid[shift]
                while mask:
                    counts[counter] += mask & 1
                    mask >>= 1
                    counter += 1
            worked = shift < self.shifts
            if day + 1 == self.days or self.week[day + 1] != self.week[day]:
                if not self.least_paid[person, self.week[day]] <= paid <= self.most_paid[person, self.week[day]]:
                    return INFINITY
                paid, clock = 0, -1
        if self.cycle and not self._repeats(person, line, state, free - self.cycle):
            return INFINITY
        cdef double total = changes * self.same_start[person]
        for counter in range(self.counters):
            if counts[counter] > self.most_count[person, counter]:
                return INFINITY
            total += self.fairness[person, counter] * squared_excess(counts[counter], self.fair_share[person, counter])
        return total

    cdef bint _repeats(self, int person, const int64_t* line, int64_t state, int64_t free) noexcept nogil:
        """Whether the line may follow itself."""
        cdef int day
        for day in range(self.days):
            state = self.next_state[person, state, <int>(line[day] < self.shifts)]
            if state < 0 or (line[day] < self.shifts and self.start[line[day]] < free):
                return False
        return True
