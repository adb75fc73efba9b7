"""Who serves whom under preemption, by deferred acceptance (Gale and Shapley 1962) on counts of calls."""

from callsim._core.events.tables cimport Group, rank_of


cdef void allocate(Allocation allocation, CenterTables center, const int* present) noexcept nogil:
    """Fill `calls`, given each group's agents in `vacant`. Types ask along their routes; groups keep the best."""
    cdef int kind, link, group
    for link in range(center.links):
        allocation.calls[link] = 0
    for kind in range(center.kinds):
        allocation.unplaced[kind], allocation.asking[kind] = present[kind], center.kind[kind].first_link
    kind = 0
    while kind < center.kinds:
        link = allocation.asking[kind]
        if allocation.unplaced[kind] == 0 or link == center.kind[kind].end_link:
            kind += 1
            continue
        group = center.link[link].group
        allocation.calls[link] += allocation.unplaced[kind]
        allocation.vacant[group] -= allocation.unplaced[kind]
        allocation.unplaced[kind] = 0
        while allocation.vacant[group] < 0:
            kind = min(kind, turn_away(allocation, center, group, present))


cdef inline int turn_away(Allocation allocation, CenterTables center, int group, const int* present) noexcept nogil:
    """Send on what an overfull group ranks last, and return its type."""
    cdef const Group* own = &center.group[group]
    cdef int skill, link, rank, last = -1, last_rank = 0
    for skill in range(own.skill_count):
        link = own.skills[skill]
        rank = rank_of(&center.link[link], present)
        if allocation.calls[link] and (last < 0 or rank >= last_rank):
            last, last_rank = link, rank
    cdef int kind = center.link[last].kind, calls = min(allocation.calls[last], -allocation.vacant[group])
    allocation.calls[last] -= calls
    allocation.vacant[group] += calls
    allocation.unplaced[kind] += calls
    allocation.asking[kind] = max(allocation.asking[kind], last + 1)
    return kind
