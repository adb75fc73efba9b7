"""One person's cheapest line of work: a shortest path with resources.

A backward pass finds the cost to go under the rules on runs, weekly hours and rest between successive days. Limits on
counters enter it only as tolls, so it is a Lagrangian bound. A forward pass then extends labels under every rule, and
keeps for each day the `width` labels with the lowest bounds. It is exact if it never had more.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

import numpy as np

from callsim._core.rostering.rules cimport MOST_COUNTERS, squared_excess

cdef double ROUNDING = 1e-7  # a line must be cheaper by this much to count as cheaper
# A toll's step grows while its sign stays and halves when it turns, within these shares of the spread of the costs.
cdef double STEP_GROWTH = 1.3, LEAST_STEP = 0.002, MOST_STEP = 0.25
cdef uint64_t MIXER = 0x9E3779B97F4A7C15
cdef int LABEL_WORK = 20  # cells of the backward pass that take as long as one label


cdef inline uint64_t mixed(uint64_t key, uint64_t value) noexcept nogil:
    key = (key + value) * MIXER
    return key ^ (key >> 32)


cdef inline void lower(double* values, const double* others, double cost, int64_t count) noexcept nogil:
    cdef int64_t k
    cdef double other
    for k in range(count):
        other = others[k] + cost
        values[k] = other if other < values[k] else values[k]


cdef double ranked(double* values, int count, int rank) noexcept nogil:
    """The value that sorting would put in that place (Hoare's selection)."""
    cdef int low = 0, high = count - 1, left, right
    cdef double pivot
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while pivot < values[right]:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return values[rank]


@cython.final
cdef class Paths:
    def __cinit__(self, Rules rules, tables, int width):
        self.rules, self.width, self.states = rules, width, rules.next_state.shape[1]
        self.gate, self.last_gate, self.opens = tables.gates
        self.alike, self.gates = tables.alike, np.max(self.gate) + 1
        self.hashes = np.random.SeedSequence(0).generate_state(MOST_COUNTERS, np.uint64)
        self.costs, self.trial = np.zeros(rules.shifts + rules.days), np.zeros(rules.days, dtype=np.int64)
        self.to_go = np.empty(rules.days * self.states * self.gates * (np.max(rules.most_paid, initial=0) + 1))
        self.tolls, self.toll_steps = np.zeros((2, rules.people, rules.counters))
        most = tables.most_choices
        self.choices, self.choice_count = np.zeros((rules.days, most), np.int64), np.zeros(rules.days, np.int64)
        self.bounds, self.slots = np.empty(width * most), np.empty(4 * width * most, dtype=np.intc)
        self.counts = np.zeros((2, width, rules.counters), dtype=np.intc)
        self.labels = <Label*>malloc((rules.days + 1) * width * sizeof(Label))
        self.candidates = <Label*>malloc(width * most * sizeof(Label))
        if not self.labels or not self.candidates:
            raise MemoryError

    def __dealloc__(self):
        free(self.labels)
        free(self.candidates)

    def line(self, int person, const double[::1] costs):
        """The cheapest at these `costs` by shift, or None if none is found."""
        cdef int64_t[::1] line = np.zeros(self.rules.days, dtype=np.int64)
        cdef double cost
        self.costs[:] = costs
        with nogil:
            cost = self.cheapest(person, INFINITY, &line[0])
        return np.asarray(line) if cost < INFINITY else None

    cdef double cheapest(self, int person, double limit, int64_t* line) noexcept nogil:
        """Writes a line that costs less than `limit` and returns its cost, or else returns `limit`."""
        cdef int counts[MOST_COUNTERS]
        cdef int week
        self.person, self.exact, self.amounts = person, True, 1
        for week in range(self.rules.most_paid.shape[1]):
            if self.rules.least_paid[person, week] > self.rules.most_paid[person, week]:
                return limit
            self.amounts = max(self.amounts, self.rules.most_paid[person, week] + 1)
        cdef double spread = self._choose()
        self._bound()
        if not self._trace(counts):
            return limit
        limit = self._search(self._offer(limit, line), line)
        self._adjust_tolls(counts, spread)
        return limit

    cdef double _choose(self) noexcept nogil:
        """Of shifts that the rules cannot tell apart, only the cheapest is a choice. Returns the spread of costs."""
        cdef int day, count
        cdef int64_t place, shift, last, row = self.person * self.rules.days
        cdef double low = INFINITY, high = -INFINITY
        for day in range(self.rules.days):
            count = 0
            for place in range(self.rules.first_option[row + day], self.rules.first_option[row + day + 1]):
                shift = self.rules.options[place]
                if self.costs[shift] == INFINITY:
                    continue
                low, high = min(low, self.costs[shift]), max(high, self.costs[shift])
                last = self.choices[day, count - 1] if count else -1
                if last < 0 or self.alike[last] != self.alike[shift]:
                    self.choices[day, count] = shift
                    count += 1
                elif self.costs[shift] < self.costs[last]:
                    self.choices[day, count - 1] = shift
            self.choice_count[day] = count
        return high - low if high > low else 1

    cdef inline double _tolled(self, int day, int64_t shift, bint worked_before) noexcept nogil:
        cdef double cost = self.costs[shift]
        cdef uint64_t mask = self.rules.raised(day, shift, worked_before) if shift < self.rules.shifts else 0
        cdef int counter = 0
        while mask:
            cost += (mask & 1) * self.tolls[self.person, counter]
            mask >>= 1
            counter += 1
        return cost

    cdef inline double* _after(self, int day, int64_t state, int64_t gate) noexcept nogil:
        """The cost to go after that day, by the time paid so far in its week."""
        return &self.to_go[((<int64_t>day * self.states + state) * self.gates + gate) * self.amounts]

    cdef void _bound(self) noexcept nogil:
        """States are odd after a day of work. A day off leaves every gate open, so it needs only the first."""
        cdef int day, state, gate, gates, place, amount
        cdef int64_t shift, following, paid, size = self.states * self.gates * self.amounts
        cdef double* values = self._after(self.rules.days - 1, 0, 0)
        cdef bint works
        memset(values, 0, size * sizeof(double))
        self._close_week(self.rules.days - 1)
        for day in range(self.rules.days - 1, 0, -1):
            for state in range(self.states):
                values, gates = self._after(day - 1, state, 0), self.gates if state & 1 else 1
                for amount in range(gates * self.amounts):
                    values[amount] = INFINITY
                for place in range(self.choice_count[day]):
                    shift = self.choices[day, place]
                    works = shift < self.rules.shifts
                    following = self.rules.next_state[self.person, state, <int>works]
                    if following < 0:
                        continue
                    paid, gate = self.rules.paid[shift] if works else 0, min(self.last_gate[shift], gates - 1)
                    lower(
                        values + gate * self.amounts,
                        self._after(day, following, self.gate[shift]) + paid,
                        self._tolled(day, shift, state & 1),
                        self.amounts - paid,
                    )
                    self.work += self.amounts + LABEL_WORK
                for gate in range(gates - 1, 0, -1):
                    lower(values + (gate - 1) * self.amounts, values + gate * self.amounts, 0, self.amounts)
                self.work += gates * self.amounts
            if self.rules.week[day - 1] != self.rules.week[day]:
                self._close_week(day - 1)

    cdef void _close_week(self, int day) noexcept nogil:
        """The next week starts from no hours, if this one's are within their limits."""
        cdef int64_t week = self.rules.week[day], amount
        cdef int64_t least = self.rules.least_paid[self.person, week], most = self.rules.most_paid[self.person, week]
        cdef int state, gate
        cdef double* values
        cdef double onward
        for state in range(self.states):
            for gate in range(self.gates if state & 1 else 1):
                values = self._after(day, state, gate)
                onward = values[0]
                for amount in range(self.amounts):
                    values[amount] = onward if least <= amount <= most else INFINITY

    cdef bint _trace(self, int* counts) noexcept nogil:
        """Puts the bound's own line in `trial`. It may break the rules that the bound leaves out."""
        cdef int64_t state = self.rules.first_state[self.person], gate = 0, paid = 0, shift, following, more, best
        cdef int day, place, counter
        cdef double cost, least
        cdef uint64_t mask
        cdef bint works
        memset(counts, 0, self.rules.counters * sizeof(int))
        for day in range(self.rules.days):
            least, best = INFINITY, -1
            for place in range(self.choice_count[day]):
                shift = self.choices[day, place]
                works = shift < self.rules.shifts
                following = self.rules.next_state[self.person, state, <int>works]
                more = paid + self.rules.paid[shift] if works else paid
                if following >= 0 and more < self.amounts and gate <= self.last_gate[shift]:
                    cost = self._tolled(day, shift, state & 1) + self._after(day, following, self.gate[shift])[more]
                    if cost < least:
                        least, best = cost, shift
            if best < 0:
                return False
            self.trial[day], gate = best, self.gate[best]
            if best < self.rules.shifts:
                mask = self.rules.raised(day, best, state & 1)
                paid += self.rules.paid[best]
                for counter in range(self.rules.counters):
                    counts[counter] += (mask >> counter) & 1
            state = self.rules.next_state[self.person, state, <int>(best < self.rules.shifts)]
            if day + 1 < self.rules.days and self.rules.week[day + 1] != self.rules.week[day]:
                paid = 0
        return True

    cdef double _offer(self, double limit, int64_t* line) noexcept nogil:
        """Takes `trial` if it keeps every rule and is cheaper."""
        cdef double cost = self.rules.pattern_cost(self.person, &self.trial[0])
        cdef int day
        for day in range(self.rules.days):
            cost += self.costs[self.trial[day]]
        if not cost < limit - ROUNDING:
            return limit
        memcpy(line, &self.trial[0], self.rules.days * sizeof(int64_t))
        return cost

    cdef double _search(self, double limit, int64_t* line) noexcept nogil:
        cdef int day, place, choice, counter, count, kept = 1, size, slot, person = self.person
        cdef Label label
        memset(&label, 0, sizeof(Label))
        label.state, label.free = self.rules.first_state[person], self.rules.first_free[person]
        label.clock, label.first_run = -1, True
        for counter in range(self.rules.counters):
            self.counts[0, 0, counter] = 0
            label.credit += self.tolls[person, counter] * self.rules.most_count[person, counter]
        self.labels[0] = label
        for day in range(self.rules.days):
            count, size = 0, 2
            while size < 2 * kept * self.choice_count[day]:
                size *= 2
            memset(&self.slots[0], -1, size * sizeof(int))
            self.work += LABEL_WORK * kept * self.choice_count[day]
            for place in range(kept):
                for choice in range(self.choice_count[day]):
                    if not self._extend(day, place, self.choices[day, choice], limit - ROUNDING, &label):
                        continue
                    slot = label.key & (size - 1)
                    while self.slots[slot] >= 0 and self.candidates[self.slots[slot]].key != label.key:
                        slot = (slot + 1) & (size - 1)
                    if self.slots[slot] < 0:
                        self.slots[slot], self.candidates[count] = count, label
                        count += 1
                    elif label.cost < self.candidates[self.slots[slot]].cost:
                        self.candidates[self.slots[slot]] = label
            kept = self._keep(day, count)
            if not kept:
                return limit
        for place in range(kept):
            if self.labels[self.rules.days * self.width + place].cost < limit:
                slot = place
                for day in range(self.rules.days, 0, -1):
                    self.trial[day - 1] = self.labels[day * self.width + slot].shift
                    slot = self.labels[day * self.width + slot].parent
                limit = self._offer(limit, line)
        return limit

    cdef inline bint _extend(self, int day, int place, int64_t shift, double limit, Label* label) noexcept nogil:
        """False if that shift breaks a rule, or cannot lead to a line under the limit."""
        cdef const Label* before = &self.labels[day * self.width + place]
        cdef bint works = shift < self.rules.shifts
        cdef int person = self.person, counter = 0, count
        cdef int64_t state = self.rules.next_state[person, before.state, <int>works]
        cdef int64_t paid = before.paid + self.rules.paid[shift] if works else before.paid
        cdef uint64_t mask
        cdef double share
        if state < 0 or paid >= self.amounts or (works and self.rules.start[shift] < before.free):
            return False
        label[0] = before[0]
        label.cost += self.costs[shift]
        if works:
            mask, label.free = self.rules.raised(day, shift, before.state & 1), self.rules.free[shift]
            if self.rules.same_start[person]:
                if label.clock >= 0 and label.clock != self.rules.clock[shift]:
                    label.cost += self.rules.same_start[person]
                label.clock = self.rules.clock[shift]
            while mask:
                if mask & 1:
                    count, share = self.counts[day & 1, place, counter], self.rules.fair_share[person, counter]
                    if count >= self.rules.most_count[person, counter]:
                        return False
                    label.credit -= self.tolls[person, counter]
                    label.cost += self.rules.fairness[person, counter] * (
                        squared_excess(count + 1, share) - squared_excess(count, share)
                    )
                    if self.rules.most_count[person, counter] < self.rules.days or self.rules.fairness[person, counter]:
                        label.history += self.hashes[counter]
                mask >>= 1
                counter += 1
        label.bound = label.cost - label.credit + self._after(day, state, self.gate[shift])[paid]
        if not label.bound < limit:
            return False
        if self.rules.cycle and label.first_run:  # the first run and the first start will meet the line's end
            label.history += mixed(day + 1, self.rules.start[shift] + 1 if works else 0)
            label.first_run = day == 0 or works == before.state & 1
        label.shift, label.state, label.parent, label.paid = shift, state, place, paid
        label.free = max(label.free, self.opens[day])
        if day + 1 < self.rules.days and self.rules.week[day + 1] != self.rules.week[day]:
            label.paid, label.clock = 0, -1
        label.key = mixed(mixed(mixed(mixed(label.history, state), label.paid), label.free), label.clock)
        return True

    cdef int _keep(self, int day, int count) noexcept nogil:
        """Moves the best candidates to the next day's labels, and returns how many."""
        cdef double worst = INFINITY
        cdef int place, counter, kept = 0, ties = self.width
        cdef uint64_t mask
        cdef const Label* label
        if count > self.width:
            for place in range(count):
                self.bounds[place] = self.candidates[place].bound
            worst, self.exact = ranked(&self.bounds[0], count, self.width - 1), False
            for place in range(count):
                ties -= self.candidates[place].bound < worst
        for place in range(count):
            label = &self.candidates[place]
            if label.bound > worst or (label.bound == worst and not ties):
                continue
            ties -= label.bound == worst
            mask = 0
            if label.shift < self.rules.shifts:
                mask = self.rules.raised(day, label.shift, self.labels[day * self.width + label.parent].state & 1)
            for counter in range(self.rules.counters):
                self.counts[1 - day % 2, kept, counter] = self.counts[day % 2, label.parent, counter] + (mask & 1)
                mask >>= 1
            self.labels[(day + 1) * self.width + kept] = label[0]
            kept += 1
        return kept

    cdef void _adjust_tolls(self, const int* counts, double spread) noexcept nogil:
        """One subgradient step for the next call, whose costs will be much the same."""
        cdef int counter, person = self.person
        cdef int64_t excess
        cdef double step
        for counter in range(self.rules.counters):
            excess, step = counts[counter] - self.rules.most_count[person, counter], self.toll_steps[person, counter]
            if excess > 0 or (excess < 0 and self.tolls[person, counter] > 0):
                step = fabs(step) * (STEP_GROWTH if (step > 0) == (excess > 0) else 0.5)
                step = min(max(step, LEAST_STEP * spread), MOST_STEP * spread) * (1 if excess > 0 else -1)
                self.toll_steps[person, counter] = step
                self.tolls[person, counter] = max(self.tolls[person, counter] + step, 0)
