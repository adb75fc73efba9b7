"""The penalty on the cover that a roster gives, as `rostering.tables.Requirement` defines it, move by move."""

cimport cython

import numpy as np

cdef double ROUNDING = 1e-9  # so that 70% of 10 people are 7


cdef inline double penalty(double lack, double under, double curve, double over) noexcept nogil:
    return lack * (under + curve * lack) if lack > 0 else -lack * over


@cython.final
cdef class Cover:
    """It keeps `scheduled`, the people by entry, up to date, and sees later changes to the requirement's prices."""

    def __cinit__(self, requirement, scheduled):
        by_shift, by_entry = requirement.cover.tocsc(), requirement.weights.tocsc()
        self.first_entry, self.entries = by_shift.indptr.astype(np.int64), by_shift.indices.astype(np.int64)
        self.first_row, self.rows = by_entry.indptr.astype(np.int64), by_entry.indices.astype(np.int64)
        self.weights, self.present = by_entry.data.astype(float), requirement.present
        self.offsets = np.full(len(requirement.present), ROUNDING) + requirement.offsets
        self.need, self.under = requirement.need, requirement.under
        self.curve, self.over = requirement.curve, requirement.over
        self.scheduled, self.height = scheduled, requirement.heights(scheduled)
        rows, entries = by_entry.shape
        self.added, self.touched_entries = np.zeros((2, entries), dtype=np.int64)
        self.raised, self.touched_rows = np.zeros(rows), np.zeros(rows, dtype=np.int64)
        self.entry_listed, self.row_listed = np.zeros(entries, dtype=np.uint8), np.zeros(rows, dtype=np.uint8)

    @property
    def heights(self):
        return np.asarray(self.height)

    cdef void add(self, int64_t shift, int people) noexcept nogil:
        cdef int64_t place, entry
        for place in range(self.first_entry[shift], self.first_entry[shift + 1]):
            entry = self.entries[place]
            self.added[entry] += people
            if not self.entry_listed[entry]:
                self.entry_listed[entry], self.touched_entries[self.entry_count] = True, entry
                self.entry_count += 1

    cdef double change(self) noexcept nogil:
        """What all that was added would add to the penalty. It must be called once, and then `settle`."""
        cdef int64_t k, place, entry, row
        cdef double agents, total = 0
        for k in range(self.entry_count):
            entry = self.touched_entries[k]
            if not self.added[entry]:
                continue
            agents = self._agents_gained(entry, self.added[entry])
            for place in range(self.first_row[entry], self.first_row[entry + 1]):
                row = self.rows[place]
                self.raised[row] += agents * self.weights[place]
                if not self.row_listed[row]:
                    self.row_listed[row], self.touched_rows[self.row_count] = True, row
                    self.row_count += 1
        for k in range(self.row_count):
            total += self._rise(self.touched_rows[k], self.raised[self.touched_rows[k]])
        return total

    cdef void settle(self, bint accepted) noexcept nogil:
        cdef int64_t k, entry, row
        for k in range(self.entry_count):
            entry = self.touched_entries[k]
            self.scheduled[entry] += accepted * self.added[entry]
            self.added[entry], self.entry_listed[entry] = 0, False
        for k in range(self.row_count):
            row = self.touched_rows[k]
            self.height[row] += accepted * self.raised[row]
            self.raised[row], self.row_listed[row] = 0, False
        self.entry_count = self.row_count = 0

    cdef void margins(self, double* by_entry) noexcept nogil:
        """What one more person in each entry, alone, would add to the penalty."""
        cdef int64_t entry, place
        cdef double agents
        for entry in range(self.scheduled.shape[0]):
            agents, by_entry[entry] = self._agents_gained(entry, 1), 0
            for place in range(self.first_row[entry], self.first_row[entry + 1]):
                by_entry[entry] += self._rise(self.rows[place], agents * self.weights[place])

    cdef inline double _agents_gained(self, int64_t entry, int64_t people) noexcept nogil:
        cdef double present = self.present[entry], offset = self.offsets[entry]
        cdef int64_t now = self.scheduled[entry]
        return <int64_t>((now + people) * present + offset) - <int64_t>(now * present + offset)

    cdef inline double _rise(self, int64_t row, double by) noexcept nogil:
        cdef double lack = self.need[row] - self.height[row]
        cdef double under = self.under[row], curve = self.curve[row], over = self.over[row]
        return penalty(lack - by, under, curve, over) - penalty(lack, under, curve, over)
