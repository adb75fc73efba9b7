cimport cython

from callsim._core.events.agents cimport Agents
from callsim._core.events.tables cimport CenterTables, Link

# Times are on the clock of its type's deadline.
cdef struct Item:
    double arrival, length
    double start  # once it has started, like the next
    int arrived  # the items of its type that had arrived by then
    int period  # of arrival

cdef struct Items:
    Item* item  # in order of arrival, which is also that of starting
    int room
    int left_in_time  # of those left at the end

# How far one event loop has come with a type's items.
cdef struct Inbox:
    int arrived, started, in_time

# Where an event loop stands, and what of it the items change.
cdef struct Workplace:
    Agents* agents
    const int* staffing  # [period, group]
    Inbox* inboxes  # by type
    double* tallies
    double* handled
    bint records  # false in a branch, which reads the items that its base day has written

# What a day gains.
cdef struct Gain:
    int started, in_time


@cython.final
cdef class Ledger:
    cdef CenterTables center
    cdef Items* items  # by type
    cdef int kinds

    cdef int arrive(self, Workplace* place, int kind, double length, int period, double now) except -1 nogil
    cdef void start_items(self, Workplace* place, int group, int period, double now) noexcept nogil
    cdef void settle(self, Workplace* place) noexcept nogil
    cdef Gain follow(self, int kind, Inbox base, Inbox branch, Inbox end) noexcept nogil

    cdef inline int next_link(self, const Inbox* inboxes, int group, int period, double now) noexcept nogil
    cdef inline int staying(self, const Workplace* place, const Link* link, int period, double now) noexcept nogil
    cdef inline bint tally_done(self, double* tallies, int kind, int index, double start) noexcept nogil
    cdef inline bint in_time(self, int kind, int index, double start) noexcept nogil
    cdef inline double clock(self, int kind, int period, double now) noexcept nogil
    cdef inline double* row(self, double* tallies, int period, int kind) noexcept nogil
