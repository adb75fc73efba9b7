"""The effect of one more agent in each group and period of a multi-skill centre.

The extra agent changes nothing before its period, and little a few service times after. So each such day branches
off the base day where they first differ, runs beside it on the same callers, and ends after `reach` periods.
Work with a deadline feels it for longer, so the ledger follows that on, and all of it is put under the agent's period.
"""

cimport cython
from libc.stdint cimport uint64_t

import numpy as np

from callsim._core.events.channels.deadlines cimport Gain, Inbox
from callsim._core.events.feed cimport Feed
from callsim._core.events.event_loop cimport EventLoop
from callsim._core.events.tables cimport CenterTables, zeroed
from callsim._core.random.streams cimport Key
from callsim._core.tally cimport CHANGES, ON_TIME_SQUARED, TALLIES, Tally, add_change, band_start


@cython.final
cdef class Branches:
    cdef EventLoop base
    cdef Feed feed
    cdef void** loops  # [period modulo reach, group]
    cdef int first_group, groups, reach
    cdef bint abandoned_is_on_time
    cdef double[:, :, :, :, ::1] sums
    cdef Inbox* parted  # [group, period given the agent, type, base day or branch], when the branch ended
    cdef list owned

    def __cinit__(self, CenterTables center, staffing, within, bint abandoned_is_on_time, groups, int reach):
        if not (0 <= groups.start < groups.stop <= center.groups and 1 <= reach <= center.periods):
            raise ValueError("the groups or the reach are out of range")
        self.base, self.feed = EventLoop(center, staffing, within), Feed(center)
        self.first_group, self.groups, self.reach = groups.start, groups.stop - groups.start, reach
        loops = [EventLoop(center, staffing, within) for _ in range(reach * self.groups)]
        self.owned = [loops]
        self.loops = <void**>zeroed(self.owned, len(loops) * sizeof(void*))
        for index, loop in enumerate(loops):
            self.loops[<int>index] = <void*>loop
            (<EventLoop>loop).effort = self.base.effort
            (<EventLoop>loop).ledger, (<EventLoop>loop).workplace.records = self.base.ledger, False
        self.parted = <Inbox*>zeroed(self.owned, 2 * self.groups * center.periods * center.kinds * sizeof(Inbox))
        self.abandoned_is_on_time, width = abandoned_is_on_time, min(2 * reach + 1, center.periods)
        self.sums = np.zeros((self.groups, center.periods, width, center.kinds, CHANGES))

    cdef int run_day(self, Key key, uint64_t day, const double* expected) except -1 nogil:
        cdef int period, group, index, given, periods = self.base.center.periods
        self.feed.open_day(key, day)
        self.base.open_day(key, day)
        for period in range(periods):
            if period >= self.reach:
                self.compare(period - self.reach, period)
            for group in range(self.groups):
                (<EventLoop>self.loops[period % self.reach * self.groups + group]).branch_from(
                    self.base, self.first_group + group, max(period - self.reach, 0)
                )
            self.run_period(period, expected + period * self.base.center.kinds)
        self.base.close_day()
        for index in range(self.reach * self.groups):
            (<EventLoop>self.loops[index]).close_day()
        for given in range(periods - self.reach, periods):
            self.compare(given, periods)
        if self.base.center.has_deadlines:
            self.follow_deadlines()
        return 0

    cdef int run_period(self, int period, const double* expected) except -1 nogil:
        cdef int index, alive = min(period + 1, self.reach) * self.groups
        self.feed.open_period(period, expected)
        self.base.open_period(period)
        for index in range(alive):
            (<EventLoop>self.loops[index]).open_period(period)
        while self.feed.next_batch():
            self.base.admit(self.feed)
            for index in range(alive):
                (<EventLoop>self.loops[index]).admit(self.feed)
        self.base.close_period()
        for index in range(alive):
            (<EventLoop>self.loops[index]).close_period()
        return 0

    cdef void compare(self, int given, int end) noexcept nogil:
        """Add up how the branches of period `given` differ from the base day, in the periods before `end`."""
        cdef int group, period, kind, first = band_start(given, <int>self.sums.shape[2], self.base.center.periods)
        cdef const double* tallies
        cdef void* branch
        cdef Inbox* parted
        cdef Py_ssize_t row
        for group in range(self.groups):
            branch = self.loops[given % self.reach * self.groups + group]
            tallies = (<EventLoop>branch).tallies
            for kind in range(self.base.center.kinds):
                if self.base.center.kind[kind].deadline:
                    parted = self.parted_at(group, given, kind)
                    parted[0], parted[1] = self.base.inboxes[kind], (<EventLoop>branch).inboxes[kind]
                    continue
                for period in range(max(given - self.reach, 0), end):
                    row = (<Py_ssize_t>period * self.base.rows + kind) * TALLIES
                    add_change(
                        &self.sums[group, given, period - first, kind, 0], self.base.tallies + row, tallies + row,
                        self.abandoned_is_on_time,
                    )

    cdef void follow_deadlines(self) noexcept nogil:
        """Here the items that are ANSWERED are those started within the horizon."""
        cdef int group, given, kind, place, periods = self.base.center.periods
        cdef const Inbox* parted
        cdef Gain gain
        for group in range(self.groups):
            for given in range(periods):
                place = given - band_start(given, <int>self.sums.shape[2], periods)
                for kind in range(self.base.center.kinds):
                    if self.base.center.kind[kind].deadline:
                        parted = self.parted_at(group, given, kind)
                        gain = self.base.ledger.follow(kind, parted[0], parted[1], self.base.inboxes[kind])
                        self.sums[group, given, place, kind, <int>Tally.ANSWERED] += gain.started
                        self.sums[group, given, place, kind, <int>Tally.ANSWERED_IN_TIME] += gain.in_time
                        self.sums[group, given, place, kind, <int>ON_TIME_SQUARED] += <double>gain.in_time ** 2

    cdef inline Inbox* parted_at(self, int group, int given, int kind) noexcept nogil:
        return self.parted + 2 * ((group * self.base.center.periods + given) * self.base.center.kinds + kind)


def branch_sums(
    CenterTables center not None, const int[:, ::1] staffing, within, bint abandoned_is_on_time,
    groups, int reach, Key key, uint64_t first_day, const double[:, :, ::1] expected not None,
):
    """Sums over days [group of the range `groups`, period given one more agent, place in its band, type, change].

    The band has `reach` periods on each side. With a `reach` of all the periods these are the exact finite differences.
    """
    center.check_volumes(expected)
    cdef Branches branches = Branches(center, staffing, within, abandoned_is_on_time, groups, reach)
    cdef Py_ssize_t day
    with nogil:
        for day in range(expected.shape[0]):
            branches.run_day(key, first_day + day, &expected[day, 0, 0])
    sums = np.asarray(branches.sums)
    sums[..., Tally.WAIT] *= center.tick
    return sums
