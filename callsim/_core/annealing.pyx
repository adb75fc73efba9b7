"""Simulated annealing on shift counts under linear cuts, for `staffing.annealing`.

Cuts are soft, and the penalty of one that stays broken grows. A move adds and drops up to two agents each.
"""

cimport cython
from libc.math cimport log
from libc.stdint cimport int64_t, uint32_t, uint64_t

import numpy as np

from .interrupt cimport CALLS_BETWEEN_CHECKS, check_interrupt
from .streams cimport LANES, Key, Stream, open_stream


cdef extern from "xoshiro.h" nogil:
    void step_lanes(uint32_t* word, uint32_t* out)

cpdef enum:
    CHUNK = 32  # rows judged at a time; most moves are refused long before the last

cdef enum:
    REWEIGH = 200  # moves between changes to the penalties

cdef double GROWTH = 0.02, DECAY = 0.0004  # of the penalty of a row that is broken, and of one that holds


cdef inline int below(uint32_t bits, Py_ssize_t count) noexcept nogil:
    return <int>((<uint64_t>bits * <uint64_t>count) >> 32)


@cython.final
cdef class Walk:
    """`rows` is an `Annealer`, whose tables this trusts. Prices include the `inertia` of leaving `anchor`."""

    cdef const float[:, ::1] by_shift, by_entry  # the change in each row for one more agent
    cdef const int64_t[:, ::1] alike
    cdef const int64_t[::1] covered, covered_starts  # the entries of the staffing that each shift covers, end to end
    cdef const int64_t[::1] term_starts, sum_starts, anchor, least, most
    cdef const double[::1] costs, sum_least
    cdef int64_t[::1] counts, scheduled
    cdef float[::1] values, trial, penalties  # by row: its slack, its slack after the move, the price of its shortfall
    cdef int64_t[::1] terms, pending  # the move, as `list_terms` gives it; zeros for that to work in
    cdef float[::1] signs
    cdef int64_t numerator, denominator  # of the share of scheduled agents who are on the phones
    cdef int plain, shifts, term_count
    cdef double inertia, base_penalty, price, penalty
    cdef Stream stream
    cdef int64_t[::1] best
    cdef public double best_price

    def __cinit__(self, rows, anchor, double inertia, double base_penalty):
        roster = rows.roster
        self.by_shift, self.by_entry = (np.ascontiguousarray(t.T, np.float32) for t in (rows.effects, rows.weights))
        self.alike, self.plain, self.shifts = rows.alike, rows.plain, len(anchor)
        self.term_starts, self.sum_starts, self.sum_least = rows.term_starts, rows.sum_starts, rows.least
        self.covered = np.nonzero(roster.shifts.cover.T)[1].astype(np.int64)
        self.covered_starts = np.r_[0, np.cumsum(roster.shifts.cover.sum(axis=0))]
        self.costs, self.least, self.most = roster.shifts.costs, roster.shifts.min_counts, roster.max_counts
        self.numerator, self.denominator = roster.present.numerator, roster.present.denominator
        self.anchor, self.inertia, self.base_penalty, self.best_price = anchor, inertia, base_penalty, np.inf
        self.best, self.trial = anchor.copy(), np.zeros(len(rows.constants), np.float32)
        self.penalties = np.full(self.plain + len(rows.least), base_penalty, np.float32)
        self.pending, self.terms = np.zeros((2, max(roster.periods, 4)), np.int64)
        self.signs = np.zeros(len(self.terms), np.float32)
        open_stream(&self.stream, Key(0, 0), 0, 0)

    def run(self, counts, scheduled, values, int moves, double temperature):
        """Changes `counts` in place, and returns the cheapest so far that break no cut, or None."""
        cdef int move
        cdef uint32_t bits[LANES]
        cdef int64_t work = 0
        self.counts, self.scheduled, self.values = counts, scheduled, values.astype(np.float32)
        self.price = self.costs @ (counts + self.inertia * np.abs(counts - self.anchor))
        with nogil:
            for move in range(moves):
                if move % REWEIGH == 0:
                    self.reweigh()
                step_lanes(&self.stream.word[0][0], bits)
                self.try_move(bits, -temperature * log((bits[7] + 0.5) / 4294967296.0))
                work += 8 + self.term_count * self.values.shape[0] // CHUNK
                if work > CALLS_BETWEEN_CHECKS:
                    work = check_interrupt()
        return np.array(self.best) if self.best_price < np.inf else None

    cdef void reweigh(self) noexcept nogil:
        cdef Py_ssize_t row
        cdef double slack
        self.penalty = 0
        for row in range(self.penalties.shape[0]):
            slack = self.values[row] if row < self.plain else self.sum_slack(&self.values[0], row - self.plain)
            if slack < 0:
                self.penalties[row] = <float>min(self.penalties[row] * (1 + GROWTH), 1e9 * self.base_penalty)
                self.penalty -= self.penalties[row] * slack
            else:
                self.penalties[row] = <float>max(self.penalties[row] * (1 - DECAY), self.base_penalty)
        self.keep_if_best()

    cdef void keep_if_best(self) noexcept nogil:
        cdef int shift
        if self.penalty == 0 and self.price < self.best_price * (1 - 1e-9):
            self.best_price = self.price
            for shift in range(self.shifts):
                self.best[shift] = self.counts[shift]

    cdef void try_move(self, const uint32_t* bits, double allowance) noexcept nogil:
        cdef int shift[4]
        cdef int sign[4]
        cdef int k, count = self.propose(bits, shift, sign)
        cdef double price = self.price, penalty = -1
        cdef bint allowed = True
        for k in range(count):
            price -= self.price_of(shift[k])
            self.counts[shift[k]] += sign[k]
            price += self.price_of(shift[k])
            allowed &= self.least[shift[k]] <= self.counts[shift[k]] <= self.most[shift[k]]
        allowance += self.price + self.penalty - price
        if allowed and allowance >= 0:
            self.list_terms(shift, sign, count)
            penalty = self.judge(allowance)
        if penalty < 0:
            for k in range(count):
                self.counts[shift[k]] -= sign[k]
            return
        self.price, self.penalty = price, penalty
        for k in range(self.values.shape[0]):
            self.values[k] = self.trial[k]
        self.schedule(shift, sign, count, &self.scheduled[0])
        self.keep_if_best()

    cdef inline double price_of(self, int shift) noexcept nogil:
        cdef int64_t away = self.counts[shift] - self.anchor[shift]
        return self.costs[shift] * (self.counts[shift] + self.inertia * max(away, -away))

    cdef inline int propose(self, const uint32_t* bits, int* shift, int* sign) noexcept nogil:
        """Fill in the shifts that gain or lose an agent, and return their number. Of 20 moves:

        form 0 adds an agent anywhere, and form 1 drops one;
        2 to 4 put two agents on like shifts in the place of one, and 5 to 7 one in the place of two;
        8 to 10 make two swaps between like shifts, 11 to 18 one, and 19 a swap between any two shifts.
        """
        cdef int form = below(bits[0], 20), dropped = below(bits[1], self.shifts), k, _
        for _ in range(min(self.shifts, 50)):  # look for a shift that has an agent to spare
            if self.counts[dropped] > self.least[dropped]:
                break
            dropped = (dropped + 1) % self.shifts
        shift[0], sign[0], sign[1], sign[2], sign[3] = dropped, -1, 1, 1 if form < 5 else -1, 1
        for k in range(1, 4):
            shift[k] = <int>self.alike[shift[k - 1] if form >= 5 else dropped, below(bits[1 + k], self.alike.shape[1])]
        if form == 0:
            shift[0], sign[0] = below(bits[1], self.shifts), 1
        elif form == 19:
            shift[1] = below(bits[2], self.shifts)
        return 1 if form < 2 else 3 if form < 8 else 4 if form < 11 else 2

    cdef inline void schedule(self, const int* shift, const int* sign, int count, int64_t* agents) noexcept nogil:
        cdef Py_ssize_t k, place
        for k in range(count):
            for place in range(self.covered_starts[shift[k]], self.covered_starts[shift[k] + 1]):
                agents[self.covered[place]] += sign[k]

    cdef inline void list_terms(self, const int* shift, const int* sign, int count) noexcept nogil:
        """The move as multiples of rows of `by_shift`, or under shrinkage, which rounds down, of `by_entry`."""
        cdef Py_ssize_t k, place
        cdef int64_t entry, before, after, change
        self.term_count = 0
        if self.numerator == self.denominator:
            for k in range(count):
                self.terms[k], self.signs[k] = shift[k], sign[k]
            self.term_count = count
            return
        self.schedule(shift, sign, count, &self.pending[0])
        for k in range(count):
            for place in range(self.covered_starts[shift[k]], self.covered_starts[shift[k] + 1]):
                entry = self.covered[place]
                before = self.scheduled[entry] * self.numerator
                after = before + self.pending[entry] * self.numerator
                change = after // self.denominator - before // self.denominator
                self.pending[entry] = 0
                if change:
                    self.terms[self.term_count], self.signs[self.term_count] = entry, change
                    self.term_count += 1

    cdef inline double judge(self, double allowance) noexcept nogil:
        """Fill `trial` and return its penalty, or -1 as soon as that is over the allowance."""
        cdef const float* table = &self.by_shift[0, 0] if self.numerator == self.denominator else &self.by_entry[0, 0]
        cdef Py_ssize_t chunk, first, term, k, rows = self.values.shape[0]
        cdef float part[CHUNK]
        cdef const float* effect
        cdef float sign
        cdef double penalty = 0
        for chunk in range(rows // CHUNK):
            first = chunk * CHUNK
            for k in range(CHUNK):
                part[k] = self.values[first + k]
            for term in range(self.term_count):
                effect, sign = table + self.terms[term] * rows + first, self.signs[term]
                for k in range(CHUNK):
                    part[k] += sign * effect[k]
            for k in range(CHUNK):
                self.trial[first + k] = part[k]
            if first < self.plain:
                penalty += shortfall(part, &self.penalties[first])
                if penalty > allowance:
                    return -1
        for k in range(self.sum_least.shape[0]):
            penalty -= self.penalties[self.plain + k] * min(self.sum_slack(&self.trial[0], k), 0)
        return penalty if penalty <= allowance else -1

    cdef double sum_slack(self, const float* values, Py_ssize_t index) noexcept nogil:
        cdef double total = -self.sum_least[index]
        cdef Py_ssize_t term, row
        cdef float lowest
        for term in range(self.sum_starts[index], self.sum_starts[index + 1]):
            lowest = values[self.term_starts[term]]
            for row in range(self.term_starts[term] + 1, self.term_starts[term + 1]):
                lowest = min(lowest, values[row])
            total += lowest
        return total


cdef inline float shortfall(float* part, const float* penalties) noexcept nogil:
    # Summed in a fixed order that still vectorises.
    cdef int k
    for k in range(CHUNK):
        part[k] = penalties[k] * min(part[k], <float>0)
    for k in range(8):
        part[k] = (part[k] + part[k + 8]) + (part[k + 16] + part[k + 24])
    for k in range(4):
        part[k] += part[k + 4]
    return -((part[0] + part[2]) + (part[1] + part[3]))
