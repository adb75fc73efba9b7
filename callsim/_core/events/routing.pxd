# The choices that routing makes without preemption. They change nothing; `allocation` makes those with preemption.

from callsim._core.events.agents cimport Team
from callsim._core.events.tables cimport Group, Kind, CenterTables, Link, rank_of
from callsim._core.numbers cimport NEVER, lesser
from callsim._core.events.records cimport NOBODY, Call, List

cdef enum:
    NO_LINK = -1


cdef inline int link_for_call(CenterTables center, const Kind* kind, double waited, const Team* teams) noexcept nogil:
    """The first on the route whose group has an idle agent and may take the call yet."""
    cdef const Team* team
    cdef int link
    for link in range(kind.first_link, kind.end_link):
        team = &teams[center.link[link].group]
        if team.busy < team.agents and waited >= center.link[link].after:
            return link
    return NO_LINK


cdef inline int link_for_agent(
    CenterTables center, int group, const List* queues, const Call* calls, const int* present, double now, int held
) noexcept nogil:
    """Among the heads of the queues: by rank, then by weighted wait, then by the order of the skills.

    An agent who has `held` chats already takes only another chat that allows more.
    """
    cdef const Group* own = &center.group[group]
    cdef const Link* link
    cdef int skill, first, rank, best = NO_LINK, best_rank = 0
    cdef double wait, best_score = 0
    for skill in range(own.skill_count):
        link = &center.link[own.skills[skill]]
        first = queues[link.kind].first
        if first == NOBODY or (held and center.kind[link.kind].concurrency <= held):
            continue
        wait, rank = now - calls[first].arrival, rank_of(link, present)
        if wait >= link.after and (
            best == NO_LINK or rank < best_rank or (rank == best_rank and wait * link.weight > best_score)
        ):
            best, best_rank, best_score = own.skills[skill], rank, wait * link.weight
    return best


cdef inline double next_overflow(CenterTables center, const Kind* kind, double waited) noexcept nogil:
    """The wait at which one more group may take the call, or NEVER."""
    cdef double after = NEVER
    cdef int link
    if kind.delayed:
        for link in range(kind.first_link, kind.end_link):
            if center.link[link].after > waited:
                after = lesser(after, center.link[link].after)
    return after
