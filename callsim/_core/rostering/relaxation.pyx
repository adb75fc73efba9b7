"""The linear relaxation in which each person works a mix of lines, by column generation.

The master program is solved by the method of multipliers, one person at a time: weight moves from the person's dearest
line to the cheapest, at the prices of the augmented Lagrangian. So every step starts from the last, however many
assignments have been fixed since.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy

import numpy as np

from callsim._core.interrupt cimport check_interrupt
from callsim._core.rostering.paths cimport Paths
from callsim._core.rostering.rules cimport Rules

cdef enum:
    POOL = 24  # lines kept for each person; a mix seldom has more than a dozen

cdef double WHOLE = 0.98  # a share above this is not worth fixing
cdef double DAMPING = 0.2  # of a multiplier's step, since one pass over the people is far from their optimum


@cython.final
cdef class Relaxation:
    """It starts from `lines`, and changes the `multipliers` in place. Only the days that are `free` may change.

    `effects[row, shift]` is what one person adds to a row. A row's price rises by `stiffness` for each unit it lacks.
    """

    cdef Rules rules
    cdef Paths paths
    cdef const int64_t[::1] first_row, rows
    cdef const double[::1] effects, need, under, curve, over
    cdef double[::1] multipliers, height, prices, raised, moved, shift_prices, shares
    cdef int64_t[::1] priced_at, size, touched, found
    cdef int64_t[:, ::1] fixed  # [person, day]: a shift, or -1
    cdef int64_t[:, :, ::1] pool  # [person, place, day]
    cdef double[:, ::1] weights, costs  # [person, place]
    cdef double values[POOL]  # of the lines of the person in hand, less what they cover
    cdef double stiffness
    cdef int64_t visit
    cdef readonly int64_t work

    def __cinit__(self, Rules rules, Paths paths, requirement, effects, lines, free, multipliers, double stiffness):
        self.rules, self.paths, self.multipliers, self.stiffness = rules, paths, multipliers, stiffness
        self.first_row, self.rows = effects.indptr.astype(np.int64), effects.indices.astype(np.int64)
        self.effects, self.need, self.under = effects.data, requirement.need, requirement.under
        self.curve, self.over = requirement.curve, requirement.over
        rows, shifts = effects.shape
        self.height = effects @ np.bincount(lines.ravel(), minlength=shifts).astype(float)
        self.prices, self.raised = np.zeros((2, rows))
        self.shift_prices, self.shares = np.zeros((2, shifts))
        self.priced_at, self.touched = np.zeros(shifts, np.int64), np.zeros(effects.nnz, np.int64)
        self.moved, self.found = np.zeros(effects.nnz), np.zeros(rules.days, dtype=np.int64)
        self.fixed, self.size = np.where(free, -1, lines), np.ones(rules.people, dtype=np.int64)
        self.pool = np.repeat(lines[:, None], POOL, axis=1)
        self.weights, self.costs = np.zeros((2, rules.people, POOL))
        cdef int person
        for person in range(rules.people):
            self.weights[person, 0], self.costs[person, 0] = 1, rules.cost(person, lines[person])
        self._update_multipliers(0)

    @property
    def lines(self):
        """Each person's heaviest."""
        return np.asarray(self.pool)[np.arange(self.rules.people), np.argmax(self.weights, axis=1)]

    @property
    def value(self):
        """The Lagrangian, which nears the optimum sooner than the mix's own cost does."""
        lack = np.subtract(self.need, self.height)
        penalty = np.multiply(self.multipliers, lack) + np.multiply(self.curve, np.maximum(lack, 0) ** 2)
        return float(np.multiply(self.weights, self.costs).sum() + penalty.sum())

    def solve(self, int rounds, int passes):
        """Each round finds a new line for everyone, and then makes so many passes over the lines in hand."""
        cdef int person, turn
        with nogil:
            for turn in range(rounds * passes):
                for person in range(self.rules.people):
                    if turn % passes == 0:
                        self._generate(person)
                    if self.size[person] > 1:
                        self._exchange(person)
                self._update_multipliers(DAMPING)
                if turn % passes == 0:
                    check_interrupt()

    def largest_shares(self):
        """For each person, the largest share of an assignment that is not whole, or else 0; its day; and its shift."""
        cdef double[::1] largest = np.zeros(self.rules.people)
        cdef int64_t[:, ::1] where = np.zeros((2, self.rules.people), dtype=np.int64)
        cdef int person, day, place
        cdef int64_t shift
        for person in range(self.rules.people):
            for day in range(self.rules.days):
                for place in range(self.size[person]):
                    self.shares[self.pool[person, place, day]] += self.weights[person, place]
                for place in range(self.size[person]):
                    shift = self.pool[person, place, day]
                    if largest[person] < self.shares[shift] < WHOLE:
                        largest[person], where[0, person], where[1, person] = self.shares[shift], day, shift
                    self.shares[shift] = 0
        return np.asarray(largest), np.asarray(where[0]), np.asarray(where[1])

    def fix(self, int person, int day, int64_t shift):
        """Drops the lines without that assignment, and shares their weight among the rest."""
        cdef int place, kept = 0
        cdef double total = 0
        self.fixed[person, day] = shift
        for place in range(self.size[person]):
            total += self.weights[person, place] * (self.pool[person, place, day] == shift)
        for place in range(self.size[person]):
            if self.pool[person, place, day] != shift:
                self._reweigh(person, place, 0)
                continue
            self._reweigh(person, place, self.weights[person, place] / total)
            if kept < place:
                self.pool[person, kept, :] = self.pool[person, place, :]
                self.costs[person, kept] = self.costs[person, place]
                self.weights[person, kept], self.weights[person, place] = self.weights[person, place], 0
            kept += 1
        self.size[person] = kept

    cdef inline double _hinge_price(self, int64_t row) noexcept nogil:
        cdef double price = self.multipliers[row] + self.stiffness * (self.need[row] - self.height[row])
        return min(max(price, -self.over[row]), self.under[row])

    cdef inline void _raise(self, int64_t row, double by) noexcept nogil:
        self.height[row] += by
        self.prices[row] = self._hinge_price(row) + 2 * self.curve[row] * max(self.need[row] - self.height[row], 0)

    cdef void _update_multipliers(self, double step) noexcept nogil:
        cdef int64_t row
        for row in range(self.height.shape[0]):
            self.multipliers[row] += step * (self._hinge_price(row) - self.multipliers[row])
            self._raise(row, 0)
        self.work += 5 * self.height.shape[0]

    cdef void _reweigh(self, int person, int place, double weight) noexcept nogil:
        cdef int64_t shift, at
        cdef int day
        for day in range(self.rules.days):
            shift = self.pool[person, place, day]
            for at in range(self.first_row[shift], self.first_row[shift + 1]):
                self._raise(self.rows[at], (weight - self.weights[person, place]) * self.effects[at])
        self.weights[person, place] = weight

    cdef inline double _price(self, int64_t shift) noexcept nogil:
        cdef int64_t at
        cdef double price = 0
        if self.priced_at[shift] != self.visit:
            for at in range(self.first_row[shift], self.first_row[shift + 1]):
                price += self.effects[at] * self.prices[self.rows[at]]
            self.shift_prices[shift], self.priced_at[shift] = price, self.visit
            self.work += 4 + self.first_row[shift + 1] - self.first_row[shift]
        return self.shift_prices[shift]

    cdef int _value_lines(self, int person) noexcept nogil:
        """Returns the place of the cheapest."""
        cdef int place, day, best = 0
        cdef double value
        self.visit += 1
        for place in range(self.size[person]):
            value = self.costs[person, place]
            for day in range(self.rules.days):
                value -= self._price(self.pool[person, place, day])
            self.values[place] = value
            if value < self.values[best]:
                best = place
        self.work += 2 * self.size[person] * self.rules.days
        return best

    cdef void _generate(self, int person) noexcept nogil:
        """A new line takes the place of the dearest unused one, or else of the lightest."""
        cdef int days = self.rules.days, day, place, spare = 0, best, free = 0
        cdef int64_t at, shift, searched = self.paths.work
        cdef const int64_t* first = &self.rules.first_option[person * days]
        cdef double weight
        for day in range(days):
            free += self.fixed[person, day] < 0
        if not free:
            return
        best = self._value_lines(person)
        for day in range(days):
            for at in range(first[day], first[day + 1]):
                shift = self.rules.options[at]
                if self.fixed[person, day] < 0 or self.fixed[person, day] == shift:
                    self.paths.costs[shift] = self.rules.costs[person, shift] - self._price(shift)
                else:
                    self.paths.costs[shift] = INFINITY
        cdef bint cheaper = self.paths.cheapest(person, self.values[best], &self.found[0]) < self.values[best]
        self.work += self.paths.work - searched
        if not cheaper:
            return
        for place in range(self.size[person]):
            weight = self.weights[person, place] - self.weights[person, spare]
            if weight < 0 or (weight == 0 and self.values[place] > self.values[spare]):
                spare = place
        if self.size[person] < POOL and (self.weights[person, spare] > 0 or self.size[person] < POOL // 2):
            spare = self.size[person]
            self.size[person] += 1
        weight = self.weights[person, spare]
        self._reweigh(person, spare, 0)
        memcpy(&self.pool[person, spare, 0], &self.found[0], days * sizeof(int64_t))
        self.costs[person, spare] = (
            self.rules.shift_costs(person, &self.found[0]) + self.rules.pattern_cost(person, &self.found[0])
        )
        self._reweigh(person, spare, weight)

    cdef void _exchange(self, int person) noexcept nogil:
        """The step is the one that would be best if no price stood at its limit, so it never goes too far."""
        cdef int best = self._value_lines(person), worst = best, place, day, side
        cdef int64_t shift, at, row, count = 0
        cdef double bend = 1e-12, step
        for place in range(self.size[person]):
            if self.weights[person, place] > 0 and self.values[place] > self.values[worst]:
                worst = place
        for day in range(self.rules.days):
            if self.pool[person, best, day] == self.pool[person, worst, day]:
                continue
            for side in range(2):
                shift = self.pool[person, worst if side else best, day]
                for at in range(self.first_row[shift], self.first_row[shift + 1]):
                    self.raised[self.rows[at]] += (1 - 2 * side) * self.effects[at]
                    self.touched[count] = self.rows[at]
                    count += 1
        for at in range(count):  # a row may be listed twice, so its first visit leaves nothing for the second
            row = self.touched[at]
            bend += (self.stiffness + 2 * self.curve[row]) * self.raised[row] * self.raised[row]
            self.moved[at], self.raised[row] = self.raised[row], 0
        step = min((self.values[worst] - self.values[best]) / bend, self.weights[person, worst])
        self.weights[person, worst] -= step
        self.weights[person, best] += step
        for at in range(count):
            self._raise(self.touched[at], step * self.moved[at])
        self.work += 10 * count + 3 * self.rules.days
