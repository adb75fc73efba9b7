"""Runs the event loop over whole days. `expected` is always the mean calls [day, period, type]."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

import numpy as np

from callsim._core.events.feed cimport Feed
from callsim._core.events.event_loop cimport EventLoop
from callsim._core.events.tables cimport CenterTables
from callsim._core.numbers cimport PATIENT
from callsim._core.random.streams cimport Key
from callsim._core.tally cimport TALLIES, Tally
from callsim._core.tree cimport OPENING


cdef int run_day(EventLoop loop, Feed feed, Key key, uint64_t day, const double* expected) except -1 nogil:
    cdef int period
    feed.open_day(key, day)
    loop.open_day(key, day)
    for period in range(loop.center.periods):
        feed.open_period(period, expected + period * loop.center.kinds)
        loop.open_period(period)
        while feed.next_batch():
            loop.admit(feed)
        loop.close_period()
    loop.close_day()
    return 0


def tally_days(
    CenterTables center not None, const int[:, ::1] staffing, within,
    Key key, uint64_t first_day, const double[:, :, ::1] expected not None,
):
    """The tallies [day, period, row, Tally] with times in seconds, and the calls finished [day, link]."""
    center.check_volumes(expected)
    cdef EventLoop loop = EventLoop(center, staffing, within)
    cdef Feed feed = Feed(center)
    tallies = np.empty((expected.shape[0], center.periods, loop.rows, TALLIES))
    handled = np.empty((expected.shape[0], center.links))
    cdef double[:, :, :, ::1] tallies_out = tallies
    cdef double[:, ::1] handled_out = handled
    cdef Py_ssize_t day
    with nogil:
        for day in range(expected.shape[0]):
            run_day(loop, feed, key, first_day + day, &expected[day, 0, 0])
            memcpy(&tallies_out[day, 0, 0, 0], loop.tallies, center.periods * loop.rows * TALLIES * sizeof(double))
            memcpy(&handled_out[day, 0], loop.handled, center.links * sizeof(double))
    for time in (Tally.WAIT, Tally.BUSY, Tally.OVERTIME, Tally.RESPONSE, Tally.OFFERED_WORK):
        tallies[..., time] *= center.tick
    return tallies, handled


def log_day(
    CenterTables center not None, const int[:, ::1] staffing, Key key, uint64_t day,
    const double[:, :, ::1] expected not None,
):
    """A row for each attempt: type, serial, attempt, outcome, and the seconds of its arrival, answer and end.

    The outcome is the group that finished the call, -1 if it was abandoned or -2 if it was blocked.
    """
    center.check_volumes(expected)
    cdef EventLoop loop = EventLoop(center, staffing, [0] * center.kinds)
    loop.log = []
    run_day(loop, Feed(center), key, day, &expected[0, 0, 0])
    rows = np.array(sorted(loop.log), dtype=float).reshape(-1, 7)
    rows[:, 4:] = np.where(rows[:, 4:] > 0, (rows[:, 4:] - <int>OPENING) * center.tick, np.nan)
    return rows


def draw_day(CenterTables center not None, Key key, uint64_t day, const double[:, :, ::1] expected not None):
    """A row for each first attempt: type, serial, and in seconds its arrival, patience and service columns."""
    center.check_volumes(expected)
    cdef Feed feed = Feed(center)
    cdef int period, k
    rows = []
    feed.open_day(key, day)
    for period in range(center.periods):
        feed.open_period(period, &expected[0, period, 0])
        while feed.next_batch():
            for k in range(feed.count):
                call = feed.calls[k]
                rows.append([call.kind, call.serial, call.arrival - <int>OPENING, call.patience])
                rows[len(rows) - 1] += [feed.service[k * center.width + column] for column in range(center.width)]
    table = np.array(rows, dtype=float).reshape(-1, 4 + center.width)
    table[:, 2:] = np.where(table[:, 2:] < PATIENT, table[:, 2:] * center.tick, np.inf)
    return table
