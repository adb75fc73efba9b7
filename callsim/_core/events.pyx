"""Runs the event loop over whole days. `expected` is always the mean calls [day, period, type]."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

import numpy as np

from .feed cimport Feed
from .floor cimport COUNTS, Count, Floor
from .layout cimport Layout
from .numbers cimport PATIENT
from .streams cimport Key
from .tree cimport OPENING


cdef int run_day(Floor floor, Feed feed, Key key, uint64_t day, const double* expected) except -1 nogil:
    cdef int period
    feed.open_day(key, day)
    floor.open_day(key, day)
    for period in range(floor.layout.periods):
        feed.open_period(period, expected + period * floor.layout.kinds)
        floor.open_period(period)
        while feed.next_batch():
            floor.admit(feed)
        floor.close_period()
    floor.close_day()
    return 0


def tally_days(
    Layout layout not None, const int[:, ::1] staffing, within,
    Key key, uint64_t first_day, const double[:, :, ::1] expected not None,
):
    """The tallies [day, period, row, Count] with times in seconds, and the calls finished [day, link]."""
    layout.check_volumes(expected)
    cdef Floor floor = Floor(layout, staffing, within)
    cdef Feed feed = Feed(layout)
    tallies = np.empty((expected.shape[0], layout.periods, floor.rows, COUNTS))
    handled = np.empty((expected.shape[0], layout.links))
    cdef double[:, :, :, ::1] tallies_out = tallies
    cdef double[:, ::1] handled_out = handled
    cdef Py_ssize_t day
    with nogil:
        for day in range(expected.shape[0]):
            run_day(floor, feed, key, first_day + day, &expected[day, 0, 0])
            memcpy(&tallies_out[day, 0, 0, 0], floor.tallies, layout.periods * floor.rows * COUNTS * sizeof(double))
            memcpy(&handled_out[day, 0], floor.handled, layout.links * sizeof(double))
    for time in (Count.WAIT, Count.BUSY, Count.OVERTIME, Count.RESPONSE):
        tallies[..., time] *= layout.tick
    return tallies, handled


def log_day(
    Layout layout not None, const int[:, ::1] staffing, Key key, uint64_t day, const double[:, :, ::1] expected not None
):
    """A row for each attempt: type, serial, attempt, outcome, and the seconds of its arrival, answer and end.

    The outcome is the group that finished the call, -1 if it was abandoned or -2 if it was blocked.
    """
    layout.check_volumes(expected)
    cdef Floor floor = Floor(layout, staffing, [0] * layout.kinds)
    floor.log = []
    run_day(floor, Feed(layout), key, day, &expected[0, 0, 0])
    rows = np.array(sorted(floor.log), dtype=float).reshape(-1, 7)
    rows[:, 4:] = np.where(rows[:, 4:] > 0, (rows[:, 4:] - <int>OPENING) * layout.tick, np.nan)
    return rows


def draw_day(Layout layout not None, Key key, uint64_t day, const double[:, :, ::1] expected not None):
    """A row for each first attempt: type, serial, and in seconds its arrival, patience and service columns."""
    layout.check_volumes(expected)
    cdef Feed feed = Feed(layout)
    cdef int period, k
    rows = []
    feed.open_day(key, day)
    for period in range(layout.periods):
        feed.open_period(period, &expected[0, period, 0])
        while feed.next_batch():
            for k in range(feed.count):
                call = feed.calls[k]
                rows.append([call.kind, call.serial, call.arrival - <int>OPENING, call.patience])
                rows[len(rows) - 1] += [feed.service[k * layout.width + column] for column in range(layout.width)]
    table = np.array(rows, dtype=float).reshape(-1, 4 + layout.width)
    table[:, 2:] = np.where(table[:, 2:] < PATIENT, table[:, 2:] * layout.tick, np.inf)
    return table
