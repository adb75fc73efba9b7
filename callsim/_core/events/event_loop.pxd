cimport cython
from libc.stdint cimport int64_t, uint64_t

from callsim._core.events.agents cimport Agents
from callsim._core.events.allocation cimport Allocation
from callsim._core.events.channels.chats cimport Chats
from callsim._core.events.channels.deadlines cimport Inbox, Ledger, Workplace
from callsim._core.events.feed cimport Feed
from callsim._core.events.tables cimport Attempt, Kind, CenterTables
from callsim._core.events.records cimport Call, List, Records
from callsim._core.random.streams cimport Key


@cython.final
cdef class EventLoop:
    cdef CenterTables center
    cdef const int[:, ::1] staffing  # [period, group]
    cdef double[::1] within  # ticks, by type
    cdef int extra_group, extra_period  # where there is one agent more than `staffing` says
    cdef Key key
    cdef uint64_t day
    cdef double now, period_end
    cdef int period  # `periods` after closing
    cdef int lines_taken, waiting
    cdef Records records

    # These lie in one block, `state`, so that one copy takes them all.
    cdef char* state
    cdef Py_ssize_t state_size
    cdef Agents agents
    cdef List* queues  # by type
    cdef List* talking  # by link, in order of starting; kept only under preemption
    cdef Chats chats
    cdef int* present  # by type: waiting or talking
    cdef Inbox* inboxes  # by type

    cdef int rows
    cdef double* tallies  # [period, row, Tally] in ticks, with a row for each type and then each group
    cdef double* handled  # calls finished, by link
    cdef Allocation allocation
    cdef Ledger ledger  # a branch shares that of its base day
    cdef Workplace workplace
    cdef int64_t* effort  # since the last look for Ctrl-C; loops that run side by side share it
    cdef list log  # None, or a list that gets a tuple for each attempt
    cdef list owned

    cdef void open_day(self, Key key, uint64_t day) noexcept nogil
    cdef void open_period(self, int period) noexcept nogil
    cdef int admit(self, Feed feed) except -1 nogil
    cdef int close_period(self) except -1 nogil
    cdef int close_day(self) except -1 nogil
    cdef int branch_from(self, EventLoop base, int group, int first_period) except -1 nogil

    cdef inline bint answered_at_once(self, const Kind* kind) noexcept nogil
    cdef int run_until(self, double time) except -1 nogil
    cdef inline int run_towards(self, double time) noexcept nogil
    cdef inline int count_events(self, int events) except -1 nogil
    cdef inline void end_work(self) noexcept nogil
    cdef inline int finish(self, int slot) noexcept nogil
    cdef inline void count_finished(self, const Call* call, double end) noexcept nogil
    cdef inline void find_work(self, int group) noexcept nogil
    cdef void find_other_work(self, int group) noexcept nogil
    cdef void find_work_for_freed(self) noexcept nogil
    cdef void run_timer(self) noexcept nogil
    cdef inline void arrive(self, int index) noexcept nogil
    cdef inline void wait_or_leave(self, int index) noexcept nogil
    cdef void blend_after_arrival(self, const Kind* kind) noexcept nogil
    cdef inline bint try_route(self, int index) noexcept nogil
    cdef inline void keep_waiting(self, int index) noexcept nogil
    cdef inline void join_queue(self, int index, int ahead_of) noexcept nogil
    cdef inline void leave_queue(self, int index) noexcept nogil
    cdef inline void start(self, int index, int link, int slot) noexcept nogil
    cdef void give_up(self, int index, bint blocked) noexcept nogil
    cdef void lose(self, int index, bint blocked) noexcept nogil
    cdef inline void start_background(self, int group) noexcept nogil
    cdef void reallocate(self) noexcept nogil
    cdef void interrupt(self, int index) noexcept nogil
    cdef inline double* row(self, int period, int row) noexcept nogil
    cdef inline Attempt attempt_of(self, int index) noexcept nogil
    cdef void note(self, int index, int outcome) noexcept nogil
