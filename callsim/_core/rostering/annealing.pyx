"""Simulated annealing on a roster. Every line keeps its rules throughout, and only the cover is a penalty."""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy

import numpy as np

from callsim._core.interrupt cimport check_interrupt
from callsim._core.random.streams cimport LANES, Key, Stream, below, open_stream
from callsim._core.rostering.cover cimport Cover
from callsim._core.rostering.paths cimport Paths
from callsim._core.rostering.rules cimport Rules


cdef extern from "random/xoshiro.h" nogil:
    void step_lanes(uint32_t* word, uint32_t* out)

cdef enum:
    LONGEST_SWAP = 7  # days
    NEAR = 3  # places in the order of starts, within which half of the new shifts are drawn
    MOVE_WORK = 150  # in the units of `Paths.work`
    MOVES_BETWEEN_CHECKS = 1 << 16

cdef double REPLAN_SHARE = 0.25  # of the work, which goes to whole new lines


@cython.final
cdef class Annealing:
    """Changes `lines[person, day]` in place. `colleagues` lists the people, with those of a team side by side."""

    cdef Rules rules
    cdef Paths paths
    cdef Cover cover
    cdef int64_t[:, ::1] lines
    cdef int64_t[:, ::1] before  # the lines of the one or two people in a move, as they were
    cdef const int64_t[::1] colleagues, team_first, team_size
    cdef double[::1] pattern_costs, by_entry
    cdef Stream stream
    cdef uint32_t bits[2 * LANES]
    cdef int64_t replan_work
    cdef readonly int64_t work
    cdef readonly double cost  # of the lines, without the penalty

    def __cinit__(self, Rules rules, Paths paths, Cover cover, lines, teams, Key key):
        self.rules, self.paths, self.cover, self.lines = rules, paths, cover, lines
        self.before, self.by_entry = np.zeros((2, rules.days), dtype=np.int64), np.zeros(len(cover.scheduled) + 1)
        self.colleagues, self.team_size = np.argsort(teams, kind="stable"), np.bincount(teams)[teams]
        self.team_first = np.searchsorted(np.sort(teams), teams)
        self.pattern_costs = np.zeros(rules.people)
        cdef int person
        for person in range(rules.people):
            self.pattern_costs[person] = rules.pattern_cost(person, &self.lines[person, 0])
            self.cost += self.pattern_costs[person] + rules.shift_costs(person, &self.lines[person, 0])
        open_stream(&self.stream, key, 0, 0)

    def run(self, int64_t work, double temperature):
        cdef int64_t until = self.work + work, moves = 0
        cdef double allowed
        with nogil:
            while self.work < until:
                step_lanes(&self.stream.word[0][0], self.bits)
                step_lanes(&self.stream.word[0][0], self.bits + LANES)
                allowed = -temperature * log((self.bits[0] + 0.5) / 4294967296.0)
                if self.replan_work < REPLAN_SHARE * self.work:
                    self._replan(below(self.bits[1], self.rules.people), allowed, temperature)
                else:
                    self._move(below(self.bits[1], self.rules.people), allowed)
                moves += 1
                if moves % MOVES_BETWEEN_CHECKS == 0:
                    check_interrupt()

    cdef inline int64_t _other_shift(self, int person, int day, uint32_t style, uint32_t bits) noexcept nogil:
        cdef int64_t first = self.rules.first_option[person * self.rules.days + day], place = 0, step
        cdef int64_t count = self.rules.first_option[person * self.rules.days + day + 1] - first
        if style % 8 == 0:  # the day off, if it is allowed, comes last
            return self.rules.options[first + count - 1]
        if style % 2 == 0 or self.lines[person, day] >= self.rules.shifts:
            return self.rules.options[first + below(bits, count)]
        while self.rules.options[first + place] != self.lines[person, day]:
            place += 1
        step = 1 + below(bits, NEAR)
        return self.rules.options[first + (place + (step if style & 2 else NEAR * count - step)) % count]

    cdef void _move(self, int person, double allowed) noexcept nogil:
        """Change a day; two days; two people's day; or let two people swap a run of days, or two days."""
        cdef int days = self.rules.days, kind = below(self.bits[2], 8), day = below(self.bits[3], days)
        cdef int later = (day + 1 + below(self.bits[4], LONGEST_SWAP - 1)) % days, other = person
        cdef const uint32_t* draws = self.bits + LANES
        self.work += MOVE_WORK
        if kind >= 3:
            other = self.colleagues[self.team_first[person] + below(self.bits[5], self.team_size[person])]
            if kind == 3:
                other = below(self.bits[5], self.rules.people)  # teams may stand in for each other
            if other == person:
                return
        cdef int64_t* own = &self.lines[person, 0]
        cdef int64_t* theirs = &self.lines[other, 0]
        memcpy(&self.before[0, 0], own, days * sizeof(int64_t))
        memcpy(&self.before[1, 0], theirs, days * sizeof(int64_t))
        if kind < 5:
            own[day] = self._other_shift(person, day, draws[0], draws[1])
        if kind == 2:
            own[later] = self._other_shift(person, later, draws[2], draws[3])
            if self.before[0, later] >= self.rules.shifts:  # move a day's work, which keeps the hours
                own[day] = self._other_shift(person, day, 0, 0)
        elif kind == 3 or kind == 4:
            theirs[day] = self._other_shift(other, day, draws[2], draws[3])
        elif kind == 5:
            own[day], theirs[day] = theirs[day], own[day]
            own[later], theirs[later] = theirs[later], own[later]
        elif kind > 5:
            for later in range(day, min(day + 1 + below(self.bits[4], LONGEST_SWAP), days)):
                own[later], theirs[later] = theirs[later], own[later]
        self._judge(person, other, allowed, kind < 5)

    cdef void _judge(self, int person, int other, double allowed, bint changes_cover) noexcept nogil:
        """Keeps the new lines if they add no more than is `allowed`. The rules take longest, and so come last."""
        cdef int people[2]
        cdef double patterns[2]
        cdef int k, day, count = 1 + (other != person)
        cdef double cost = 0, penalty = 0
        cdef int64_t old, new
        people[0], people[1] = person, other
        for k in range(count):
            cost -= self.pattern_costs[people[k]]
            for day in range(self.rules.days):
                old, new = self.before[k, day], self.lines[people[k], day]
                if old != new:
                    cost += self.rules.costs[people[k], new] - self.rules.costs[people[k], old]
                    if changes_cover:
                        self.cover.add(old, -1)
                        self.cover.add(new, 1)
        if cost < INFINITY:
            penalty = self.cover.change()
            self.work += 2 * self.cover.entry_count + 5 * self.cover.row_count
        for k in range(count):
            if cost + penalty <= allowed:
                patterns[k] = self.rules.pattern_cost(people[k], &self.lines[people[k], 0])
                cost += patterns[k]
                self.work += 3 * self.rules.days
        cdef bint accepted = cost + penalty <= allowed
        self.cover.settle(accepted)
        for k in range(count):
            if accepted:
                self.pattern_costs[people[k]] = patterns[k]
            else:
                memcpy(&self.lines[people[k], 0], &self.before[k, 0], self.rules.days * sizeof(int64_t))
        if accepted:
            self.cost += cost

    cdef void _shift_cover(self, const int64_t* line, int people) noexcept nogil:
        cdef int day
        for day in range(self.rules.days):
            self.cover.add(line[day], people)
        self.cover.change()
        self.cover.settle(True)

    cdef void _replan(self, int person, double allowed, double temperature) noexcept nogil:
        """The person's best line, given all the others. Noise in the costs varies the choice among near equals."""
        cdef int days = self.rules.days, day
        cdef int64_t* line = &self.lines[person, 0]
        cdef int64_t place, at, shift, began = self.work, searched = self.paths.work
        cdef double cost
        memcpy(&self.before[0, 0], line, days * sizeof(int64_t))
        self._shift_cover(line, -1)
        self.cover.margins(&self.by_entry[0])
        self._shift_cover(line, 1)
        self.work += MOVE_WORK * days + 3 * self.cover.rows.shape[0]
        for place in range(self.rules.first_option[person * days], self.rules.first_option[(person + 1) * days]):
            if place % LANES == 0:
                step_lanes(&self.stream.word[0][0], self.bits)
            shift = self.rules.options[place]
            cost = self.rules.costs[person, shift] + temperature * (self.bits[place % LANES] / 4294967296.0)
            for at in range(self.cover.first_entry[shift], self.cover.first_entry[shift + 1]):
                cost += self.by_entry[self.cover.entries[at]]
            self.paths.costs[shift] = cost
            self.work += 5 + self.cover.first_entry[shift + 1] - self.cover.first_entry[shift]
        cost = self.pattern_costs[person]
        for day in range(days):
            cost += self.paths.costs[line[day]]
        if self.paths.cheapest(person, cost, line) < cost:
            self._judge(person, person, allowed, True)
        self.work += self.paths.work - searched
        self.replan_work += self.work - began
