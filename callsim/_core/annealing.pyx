"""Simulated annealing on shift counts under linear cuts, for `staffing.programs.annealing`.

Cuts are soft, and the penalty of one that stays broken grows. A move adds and drops up to two agents each. The rows
are in order of time, so a move is judged on only the stretch of them that it touches.
"""

cimport cython
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy

import numpy as np

from callsim._core.interrupt cimport CALLS_BETWEEN_CHECKS, check_interrupt
from callsim._core.random.streams cimport LANES, Key, Stream, below, open_stream


cdef extern from "random/xoshiro.h" nogil:
    void step_lanes(uint32_t* word, uint32_t* out)

cpdef enum:
    CHUNK = 32  # rows judged at a time; most moves are refused long before the last

cdef double GROWTH = 0.02, DECAY = 0.0004  # of the penalty of a row that is broken, and of one that holds
cdef double CLOSING_GROWTH = 0.25  # ten times in ten steps, so that the last broken rows soon hold

cdef enum:
    QUANTILE_BITS = 10
    PAIRS = 1 << 14  # of shifts that are told apart; it fits the second-level cache

# Of the exponential distribution. They spare a logarithm for each move.
cdef double QUANTILES[1 << QUANTILE_BITS]
QUANTILES = -np.log((np.arange(1 << QUANTILE_BITS) + 0.5) / (1 << QUANTILE_BITS))

cdef struct Stretch:
    int64_t first, end

# A move as multiples of the lines of a `Bands`.
cdef struct Move:
    int count
    int64_t* line
    float* sign


@cython.final
cdef class Bands:
    """What one more agent adds to each row. Of each line, only the rows from `first` to `end` are kept."""

    cdef const int64_t[::1] first, end, offset
    cdef const float[::1] effects

    def __cinit__(self, first, end, effects):
        self.first, self.end, self.effects = first, end, np.append(effects, 0).astype(np.float32)
        self.offset = np.cumsum(end - first) - end

    cdef inline const float* at(self, int64_t line, int64_t row) noexcept nogil:
        return &self.effects[self.offset[line] + row]

    cdef inline Stretch touched(self, Move move) noexcept nogil:
        cdef Stretch rows = Stretch(<int64_t>1 << 62, 0)
        cdef int k
        for k in range(move.count):
            if self.first[move.line[k]] < self.end[move.line[k]]:
                rows = Stretch(min(rows.first, self.first[move.line[k]]), max(rows.end, self.end[move.line[k]]))
        return rows if rows.end else Stretch(0, 0)


@cython.final
cdef class SumCuts:
    """Sums that must not be negative. Each of their terms is the lowest of its rows."""

    cdef Bands bands  # whose stretches hold whole terms
    cdef const int64_t[::1] term_of_row, term_starts, sum_of_term
    cdef const double[::1] least
    cdef float[::1] rows, trial_rows, terms, trial_terms
    cdef double[::1] slack, trial_slack, penalties
    cdef Stretch tried

    def __cinit__(self, Bands bands, term_starts, sum_of_term, least, double penalty):
        self.bands, self.term_starts, self.sum_of_term, self.least = bands, term_starts, sum_of_term, least
        self.term_of_row = np.repeat(np.arange(len(term_starts)), np.append(np.diff(term_starts), 1))
        self.rows, self.trial_rows = np.zeros((2, len(self.term_of_row)), np.float32)
        self.terms, self.trial_terms = np.zeros((2, len(term_starts)), np.float32)
        self.slack, self.trial_slack = np.zeros((2, len(least)))
        self.penalties = np.full(len(least), penalty)

    cdef reset(self, values):
        cdef Py_ssize_t k
        np.asarray(self.trial_rows)[:len(values)] = values
        self.terms[:] = 0
        for k in range(self.least.shape[0]):
            self.slack[k] = -self.least[k]
        self.tried = Stretch(0, len(values))
        self.add_up()
        self.accept()

    cdef double penalty_of(self, double[::1] slack) noexcept nogil:
        cdef double penalty = 0
        cdef Py_ssize_t k
        for k in range(slack.shape[0]):
            penalty -= self.penalties[k] * min(slack[k], 0)
        return penalty

    cdef double judge(self, Move move) noexcept nogil:
        """The penalty after the move."""
        cdef int64_t row, line
        cdef const float* effect
        cdef int k
        self.tried = self.bands.touched(move)
        for row in range(self.tried.first, self.tried.end):
            self.trial_rows[row] = self.rows[row]
        for k in range(move.count):
            line = move.line[k]
            effect = self.bands.at(line, self.bands.first[line])
            for row in range(self.bands.end[line] - self.bands.first[line]):
                self.trial_rows[self.bands.first[line] + row] += move.sign[k] * effect[row]
        self.add_up()
        return self.penalty_of(self.trial_slack)

    cdef void add_up(self) noexcept nogil:
        cdef int64_t term, row
        cdef float lowest
        for row in range(self.slack.shape[0]):
            self.trial_slack[row] = self.slack[row]
        for term in range(self.term_of_row[self.tried.first], self.term_of_row[self.tried.end]):
            lowest = self.trial_rows[self.term_starts[term]]
            for row in range(self.term_starts[term] + 1, self.term_starts[term + 1]):
                lowest = min(lowest, self.trial_rows[row])
            self.trial_terms[term] = lowest
            self.trial_slack[self.sum_of_term[term]] += <double>lowest - self.terms[term]

    cdef void accept(self) noexcept nogil:
        cdef int64_t k
        for k in range(self.tried.first, self.tried.end):
            self.rows[k] = self.trial_rows[k]
        for k in range(self.term_of_row[self.tried.first], self.term_of_row[self.tried.end]):
            self.terms[k] = self.trial_terms[k]
        for k in range(self.slack.shape[0]):
            self.slack[k] = self.trial_slack[k]


@cython.final
cdef class Limits:
    """Rows of weights on the counts, whose sums must not pass their limits."""

    cdef object table
    cdef const int64_t[::1] starts, rows  # of each shift's weights, end to end
    cdef const double[::1] weights
    cdef double[::1] slack, penalties
    cdef int broken

    def __cinit__(self, table, double penalty):
        by_shift = table.weights.tocsc()
        self.table, self.weights, self.penalties = table, by_shift.data.astype(float), np.full(len(table), penalty)
        self.starts, self.rows = by_shift.indptr.astype(np.int64), by_shift.indices.astype(np.int64)

    cdef reset(self, counts):
        self.slack = self.table.most - self.table.weights @ counts
        self.broken = np.sum(np.asarray(self.slack) < 0)

    cdef inline double add(self, int shift, int agents) noexcept nogil:
        """Returns the rise in the penalty."""
        cdef double before, rise = 0
        cdef int64_t place, row
        for place in range(self.starts[shift], self.starts[shift + 1]):
            row = self.rows[place]
            before = self.slack[row]
            self.slack[row] -= agents * self.weights[place]
            self.broken += (self.slack[row] < 0) - (before < 0)
            rise += self.penalties[row] * (min(before, 0) - min(self.slack[row], 0))
        return rise


@cython.final
cdef class Annealing:
    """It trusts its tables. The lines of `bands` are shifts or, under shrinkage, entries of the staffing.

    Each agent on a shift costs its price, and each step from `anchor` costs its `inertia` more.
    """

    cdef Bands bands  # whose stretches hold whole chunks
    cdef SumCuts sums
    cdef Limits limits
    cdef const int64_t[:, ::1] alike
    cdef const int64_t[::1] covered, covered_starts  # the entries of the staffing that each shift covers, end to end
    cdef const int64_t[::1] anchor, least, most
    cdef const double[::1] costs, inertia
    cdef int64_t[::1] counts, scheduled, lines, pending, best  # `pending` holds zeros between moves
    cdef float[::1] slack, trial, penalties, signs  # `penalties` are the prices of each row's shortfall
    cdef float[::1] shortfalls, trial_shortfalls  # by chunk, at those prices
    cdef int64_t[::1] refused_by  # the chunk that last ruled out a move from one shift to another, by a hash of the two
    cdef const int64_t[::1] numerator, denominator, offset  # as in Presence
    cdef bint all_present
    cdef int shifts, broken, reweigh_every  # `broken` counts chunks
    cdef double base_penalty, price, sum_penalty
    cdef Stream stream
    cdef public double best_price
    cdef public bint closing  # whether penalties now only grow, and fast

    def __cinit__(
        self, choices, Bands bands, Py_ssize_t rows, SumCuts sums, alike, anchor, inertia, double base_penalty,
        int reweigh_every,
    ):
        cover = choices.cover.tocsc()
        self.bands, self.sums, self.alike, self.shifts = bands, sums, alike, len(anchor)
        self.covered, self.covered_starts = cover.indices.astype(np.int64), cover.indptr.astype(np.int64)
        self.costs, self.least, self.most = choices.costs, choices.min_counts, choices.max_counts
        self.numerator, self.denominator = choices.present.numerator.copy(), choices.present.denominator.copy()
        self.offset = choices.present.offset
        self.all_present, self.limits = choices.present.full, Limits(choices.rows, base_penalty)
        self.anchor, self.inertia, self.best, self.best_price = anchor, inertia, anchor.copy(), np.inf
        self.base_penalty, self.reweigh_every = base_penalty, reweigh_every
        self.trial, self.penalties = np.full((2, rows), base_penalty, np.float32)
        self.shortfalls, self.trial_shortfalls = np.zeros((2, rows // CHUNK), np.float32)
        self.pending, self.lines = np.zeros((2, cover.shape[0] + 4), np.int64)
        self.refused_by = np.zeros(PAIRS, np.int64)
        self.signs = np.zeros(len(self.lines), np.float32)
        open_stream(&self.stream, Key(0, 0), 0, 0)

    def run(self, counts, scheduled, slack, sum_rows, int64_t moves, double temperature):
        """Changes `counts` in place, and returns the cheapest so far that break no cut, or None."""
        cdef int64_t move, work = 0
        cdef uint32_t bits[LANES]
        self.counts, self.scheduled, self.slack = counts, scheduled, slack.astype(np.float32)
        self.sums.reset(sum_rows)
        self.limits.reset(counts)
        self.price = np.sum(counts * self.costs + np.abs(counts - self.anchor) * self.inertia)
        with nogil:
            for move in range(moves):
                if move % self.reweigh_every == 0:
                    self.reweigh()
                step_lanes(&self.stream.word[0][0], bits)
                work += 8 + self.try_move(bits, temperature * QUANTILES[bits[7] >> 32 - QUANTILE_BITS])
                if work > CALLS_BETWEEN_CHECKS:
                    work = check_interrupt()
        return np.array(self.best) if self.best_price < np.inf else None

    cdef inline double reweighed(self, double penalty, bint broken) noexcept nogil:
        if broken:
            return min(penalty * (1 + (CLOSING_GROWTH if self.closing else GROWTH)), 1e9 * self.base_penalty)
        return penalty if self.closing else max(penalty * (1 - DECAY), self.base_penalty)

    cdef void reweigh(self) noexcept nogil:
        cdef Py_ssize_t row, chunk
        cdef float part[CHUNK]
        self.broken = 0
        for row in range(self.slack.shape[0]):
            self.penalties[row] = <float>self.reweighed(self.penalties[row], self.slack[row] < 0)
        for chunk in range(self.shortfalls.shape[0]):
            memcpy(part, &self.slack[chunk * CHUNK], sizeof(part))
            self.shortfalls[chunk] = shortfall(part, &self.penalties[chunk * CHUNK])
            self.broken += self.shortfalls[chunk] > 0
        for row in range(self.sums.slack.shape[0]):
            self.sums.penalties[row] = self.reweighed(self.sums.penalties[row], self.sums.slack[row] < 0)
        for row in range(self.limits.slack.shape[0]):
            self.limits.penalties[row] = self.reweighed(self.limits.penalties[row], self.limits.slack[row] < 0)
        self.sum_penalty = self.sums.penalty_of(self.sums.slack)
        self.keep_if_best()

    cdef void keep_if_best(self) noexcept nogil:
        cdef bint inside = self.broken == self.limits.broken == 0 and self.sum_penalty == 0
        if inside and self.price < self.best_price * (1 - 1e-9):
            self.best_price = self.price
            memcpy(&self.best[0], &self.counts[0], self.shifts * sizeof(int64_t))

    cdef int64_t try_move(self, const uint32_t* bits, double allowance) noexcept nogil:
        """Returns about how much work it was."""
        cdef int shift[4]
        cdef int sign[4]
        cdef int k, count = self.propose(bits, shift, sign)
        cdef double price = self.price, sum_penalty = 0
        cdef bint allowed = True
        cdef Move move = Move(0, NULL, NULL)
        cdef Stretch rows = Stretch(0, 0)
        for k in range(count):
            price -= self.price_of(shift[k])
            self.counts[shift[k]] += sign[k]
            price += self.price_of(shift[k])
            allowance -= self.limits.add(shift[k], sign[k])
            allowed &= self.least[shift[k]] <= self.counts[shift[k]] <= self.most[shift[k]]
        allowance += self.price - price + self.sum_penalty
        if allowed and (allowance >= 0 or self.broken):
            move = self.as_move(shift, sign, count)
            rows = self.bands.touched(move)
            allowance = self.judge(move, rows, allowance, &self.refused_by[(31 * shift[0] + shift[1]) % PAIRS])
            if allowance >= 0 and self.sums.slack.shape[0]:
                sum_penalty = self.sums.judge(move)
        if allowed and sum_penalty <= allowance:
            self.price, self.sum_penalty = price, sum_penalty
            self.accept(rows)
            self.schedule(shift, sign, count, &self.scheduled[0])
            self.keep_if_best()
        else:
            for k in range(count):
                self.counts[shift[k]] -= sign[k]
                self.limits.add(shift[k], -sign[k])
        return move.count * (rows.end - rows.first + self.sums.tried.end - self.sums.tried.first) // CHUNK

    cdef inline void accept(self, Stretch rows) noexcept nogil:
        cdef int64_t chunk
        memcpy(&self.slack[rows.first], &self.trial[rows.first], (rows.end - rows.first) * sizeof(float))
        for chunk in range(rows.first // CHUNK, rows.end // CHUNK):
            self.broken += (self.trial_shortfalls[chunk] > 0) - (self.shortfalls[chunk] > 0)
            self.shortfalls[chunk] = self.trial_shortfalls[chunk]
        if self.sums.slack.shape[0]:
            self.sums.accept()

    cdef inline double price_of(self, int shift) noexcept nogil:
        cdef int64_t away = self.counts[shift] - self.anchor[shift]
        return self.costs[shift] * self.counts[shift] + self.inertia[shift] * max(away, -away)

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
            dropped = dropped + 1 if dropped + 1 < self.shifts else 0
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

    cdef inline Move as_move(self, const int* shift, const int* sign, int count) noexcept nogil:
        """Shrinkage is rounded, so under it the move must be followed entry by entry."""
        cdef Py_ssize_t k, place
        cdef int64_t entry, before, after, change
        cdef Move move = Move(0, &self.lines[0], &self.signs[0])
        if self.all_present:
            for k in range(count):
                move.line[k], move.sign[k] = shift[k], sign[k]
            move.count = count
            return move
        self.schedule(shift, sign, count, &self.pending[0])
        for k in range(count):
            for place in range(self.covered_starts[shift[k]], self.covered_starts[shift[k] + 1]):
                entry = self.covered[place]
                if self.pending[entry]:
                    before = self.scheduled[entry] * self.numerator[entry] + self.offset[entry]
                    after = before + self.pending[entry] * self.numerator[entry]
                    change = after // self.denominator[entry] - before // self.denominator[entry]
                    self.pending[entry] = 0
                    move.line[move.count], move.sign[move.count] = entry, change
                    move.count += change != 0
        return move

    cdef inline double judge(self, Move move, Stretch rows, double allowance, int64_t* suspect) noexcept nogil:
        """Fill `trial`, and return the allowance less the rise in the penalty, as soon as that is surely negative.

        It goes round the chunks from the `suspect`, which it sets to the last that it tried.
        """
        cdef int64_t chunk, first, k, _, low = rows.first // CHUNK, high = rows.end // CHUNK
        cdef int term
        cdef float part[CHUNK]
        cdef const float* effect
        cdef float sign
        for chunk in range(low, high):
            allowance += self.shortfalls[chunk]
        chunk = suspect[0] if low <= suspect[0] < high else low
        for _ in range(high - low):
            if allowance < 0:
                break
            suspect[0], first = chunk, chunk * CHUNK
            memcpy(part, &self.slack[first], sizeof(part))
            for term in range(move.count):
                if self.bands.first[move.line[term]] <= first < self.bands.end[move.line[term]]:
                    effect, sign = self.bands.at(move.line[term], first), move.sign[term]
                    for k in range(CHUNK):
                        part[k] += sign * effect[k]
            memcpy(&self.trial[first], part, sizeof(part))
            self.trial_shortfalls[chunk] = shortfall(part, &self.penalties[first])
            allowance -= self.trial_shortfalls[chunk]
            chunk = chunk + 1 if chunk + 1 < high else low
        return allowance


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
