"""The effect of one more agent in each group and period of a multi-skill centre.

The extra agent changes nothing before its period, and little a few service times after. So each such day branches
off the base day where they first differ, runs beside it on the same callers, and ends after `reach` periods.
"""

cimport cython
from libc.stdint cimport uint64_t

import numpy as np

from .feed cimport Feed
from .floor cimport COUNTS, Count, Floor
from .layout cimport Layout, zeroed
from .streams cimport Key

cdef enum:
    CHANGES = <int>Count.BLOCKED + 1  # the counts of calls, which come first


@cython.final
cdef class Branches:
    cdef Floor base
    cdef Feed feed
    cdef void** floors  # [period modulo reach, group]
    cdef int first_group, groups, reach
    cdef double[:, :, :, :, ::1] sums
    cdef list owned

    def __cinit__(self, Layout layout, staffing, within, groups, int reach):
        if not (0 <= groups.start < groups.stop <= layout.groups and 1 <= reach <= layout.periods):
            raise ValueError("the groups or the reach are out of range")
        self.base, self.feed = Floor(layout, staffing, within), Feed(layout)
        self.first_group, self.groups, self.reach = groups.start, groups.stop - groups.start, reach
        floors = [Floor(layout, staffing, within) for _ in range(reach * self.groups)]
        self.owned = [floors]
        self.floors = <void**>zeroed(self.owned, len(floors) * sizeof(void*))
        for index, floor in enumerate(floors):
            self.floors[<int>index] = <void*>floor
            (<Floor>floor).effort = self.base.effort
        self.sums = np.zeros((self.groups, layout.periods, layout.periods, layout.kinds, CHANGES))

    cdef int run_day(self, Key key, uint64_t day, const double* expected) except -1 nogil:
        cdef int period, group, index, born, periods = self.base.layout.periods
        self.feed.open_day(key, day)
        self.base.open_day(key, day)
        for period in range(periods):
            if period >= self.reach:
                self.compare(period - self.reach, period)
            for group in range(self.groups):
                (<Floor>self.floors[period % self.reach * self.groups + group]).branch_from(
                    self.base, self.first_group + group, max(period - self.reach, 0)
                )
            self.run_period(period, expected + period * self.base.layout.kinds)
        self.base.close_day()
        for index in range(self.reach * self.groups):
            (<Floor>self.floors[index]).close_day()
        for born in range(periods - self.reach, periods):
            self.compare(born, periods)
        return 0

    cdef int run_period(self, int period, const double* expected) except -1 nogil:
        cdef int index, alive = min(period + 1, self.reach) * self.groups
        self.feed.open_period(period, expected)
        self.base.open_period(period)
        for index in range(alive):
            (<Floor>self.floors[index]).open_period(period)
        while self.feed.next_batch():
            self.base.admit(self.feed)
            for index in range(alive):
                (<Floor>self.floors[index]).admit(self.feed)
        self.base.close_period()
        for index in range(alive):
            (<Floor>self.floors[index]).close_period()
        return 0

    cdef void compare(self, int born, int end) noexcept nogil:
        """Add up how the branches of period `born` differ from the base day, in the periods before `end`."""
        cdef int group, period, kind, count
        cdef const double* tallies
        cdef Py_ssize_t row
        for group in range(self.groups):
            tallies = (<Floor>self.floors[born % self.reach * self.groups + group]).tallies
            for period in range(max(born - self.reach, 0), end):
                for kind in range(self.base.layout.kinds):
                    row = (<Py_ssize_t>period * self.base.rows + kind) * COUNTS
                    for count in range(CHANGES):
                        self.sums[group, born, period, kind, count] += (
                            tallies[row + count] - self.base.tallies[row + count]
                        )


def branch_sums(
    Layout layout not None, const int[:, ::1] staffing, within, groups, int reach,
    Key key, uint64_t first_day, const double[:, :, ::1] expected not None,
):
    """Sums over days [group of the range `groups`, period given one more agent, period of arrival, type, Count].

    The counts go up to BLOCKED. With a `reach` of all the periods these are the exact finite differences.
    """
    layout.check_volumes(expected)
    cdef Branches branches = Branches(layout, staffing, within, groups, reach)
    cdef Py_ssize_t day
    with nogil:
        for day in range(expected.shape[0]):
            branches.run_day(key, first_day + day, &expected[day, 0, 0])
    return np.asarray(branches.sums)
