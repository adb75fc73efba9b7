from libc.stdint cimport int64_t, uint64_t

from callsim._core.random.demand cimport Demand
from callsim._core.loops.paths cimport Law, Loops
from callsim._core.random.streams cimport Key

# One group's skill for one call type. A type's links lie side by side, in the order of its route.
cdef struct Link:
    int kind
    int group
    int column  # which of a call's service times this group needs
    int priority
    double weight
    double after  # ticks that a call must have waited
    double threshold  # calls present from which the skill goes first; infinite for never
    double raised  # the threshold while more than `above` calls of type `watch` are present
    int watch
    int above

cdef struct Kind:
    int first_link, end_link
    int lines
    int max_queue
    bint delayed  # some link has an `after`
    bint direct  # no delay or limit keeps a call from its first group, and no agent anywhere has other work
    bint blended  # some group on the route has background work
    double redial  # the share of lost callers who try again
    const Law* redial_delay
    int columns
    const Law** service  # [column][period]; the demand itself draws column 0
    void* demand
    int concurrency  # above 1 for chats
    const double* slowdown  # of a chat, by the chats that its agent holds, less 1
    double deadline  # in ticks, and 0 for calls and chats, which need none of the rest
    const double* clock  # the time that counts towards the deadline, up to each edge of a period
    double cycle  # the same, until the horizon repeats
    double residual  # the mean time that an item in hand still takes
    int backlog
    int backlog_like  # the period whose service times it has

cdef struct Group:
    const int* skills  # links
    int skill_count
    const int* reserves
    int reserve_count  # 0 without background work
    const Law* background
    int concurrency  # the highest among its skills
    bint has_deadlines
    bint has_other_work  # chats, work with a deadline or background work
    int reserve  # idle agents who start no work with a deadline


cdef class CenterTables:
    cdef readonly int kinds, groups, links, periods
    cdef readonly int width  # the most service times that one call carries
    cdef readonly double tick
    cdef int lines
    cdef bint preemptive
    cdef int concurrency  # the highest of any type
    cdef bint has_deadlines
    cdef bint lists_work  # under preemption, or with chats; one test then spares plain calls both
    cdef const int* is_open  # for work with a deadline, by period and then for the time after closing
    cdef int first_period, last_closing  # of the horizon itself: its first period, and the one after its last open one
    cdef int64_t event_effort  # about the most that one event costs, in calls of the single-queue kernel
    cdef Kind* kind
    cdef Group* group
    cdef Link* link
    cdef const double* edge
    cdef const Loops* loops
    cdef list owned  # what the pointers lead into

    cdef const Law* hold(self, laws, Py_ssize_t count) except NULL
    cdef const int* hold_numbers(self, numbers) except NULL
    cdef const double* hold_reals(self, numbers) except NULL
    cdef add_kind(self, int index, Demand demand, dict kind)
    cdef add_deadline(self, Kind* own, Demand demand, dict deadline)
    cdef add_group(self, int index, dict group)
    cdef double redial_delay(self, Attempt attempt) noexcept nogil
    cdef double redial_patience(self, Attempt attempt, int period) noexcept nogil


# Names one try by one caller, which is all that its random numbers depend on.
cdef struct Attempt:
    Key key
    uint64_t day
    int kind, serial, number


cdef void* zeroed(list owner, Py_ssize_t size) except NULL


cdef inline Key key_of_kind(Key key, int kind) noexcept nogil:
    # Type 0 keeps the key, and so meets the callers of the single-queue kernel.
    key.high += kind
    return key


cdef inline uint64_t background_source(int group) noexcept nogil:
    return (<uint64_t>1 << 61) + group


cdef inline uint64_t backlog_source() noexcept nogil:
    return (<uint64_t>1 << 60) + (<uint64_t>1 << 59)


cdef inline int rank_of(const Link* link, const int* present) noexcept nogil:
    """Lower goes first. A skill whose threshold is reached goes before every priority."""
    cdef double threshold = link.raised if present[link.watch] > link.above else link.threshold
    return link.priority - (1 << 30) * (present[link.kind] >= threshold)
