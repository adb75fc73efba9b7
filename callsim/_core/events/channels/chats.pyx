"""Agents who hold several chats. Such an agent has one slot, whose work is the chat that will end first.

This is a module of its own so that none of it is inlined into the event loop, which would slow plain calls.
"""

from libc.math cimport rint

from callsim._core.events.records cimport NOBODY, insert, remove
from callsim._core.events.routing cimport NO_LINK
from callsim._core.numbers cimport LONGEST, lesser
from callsim._core.tree cimport set_slot


cdef inline List* level_of(Chats chats, CenterTables center, int group, int held) noexcept nogil:
    return &chats.levels[group * center.concurrency + held - 1]


cdef int slot_with_room(Chats chats, CenterTables center, const Team* teams, int group) noexcept nogil:
    """The group's agent with the fewest chats, of those who hold some and may take another, or NOBODY.

    While more are busy than on duty, those with least in hand are leaving: any on a call, then any with fewest chats.
    """
    cdef int held, slot, leaving = 0
    if teams[group].busy > teams[group].agents:
        leaving = -teams[group].agents
        for held in range(1, center.concurrency + 1):
            leaving += level_of(chats, center, group, held).length
    for held in range(1, center.group[group].concurrency):
        slot = level_of(chats, center, group, held).first
        while slot != NOBODY:
            if leaving <= 0 and held < chats.chatters[slot].limit:
                return slot
            leaving, slot = leaving - 1, chats.chatters[slot].behind
    return NOBODY


cdef int link_with_room(
    Chats chats, CenterTables center, const Team* teams, const Kind* kind, double waited, int* chosen
) noexcept nogil:
    """For a chat that finds nobody idle: the link to the agent with the fewest, whose slot goes into `chosen`."""
    cdef int link, slot, best = NO_LINK, fewest = kind.concurrency
    for link in range(kind.first_link, kind.end_link):
        slot = slot_with_room(chats, center, teams, center.link[link].group)
        if slot != NOBODY and chats.chatters[slot].chats.length < fewest and waited >= center.link[link].after:
            best, fewest, chosen[0] = link, chats.chatters[slot].chats.length, slot
    return best


cdef void add_chat(
    Chats chats, Agents* agents, CenterTables center, Call* calls, int index, double now
) noexcept nogil:
    """For a chat that has its slot, and is due when it would end alone. A call is left as it is."""
    if center.kind[calls[index].kind].concurrency == 1:
        return
    cdef int slot = calls[index].place, group = center.link[calls[index].link].group
    cdef List* own = &chats.chatters[slot].chats
    if own.length:
        leave_level(chats, level_of(chats, center, group, own.length), slot)
        change_speeds(center, calls, own.first, own.length, own.length + 1, now)
    else:
        own[0] = List(NOBODY, NOBODY, 0)
    insert(calls, own, index, NOBODY)
    if own.length > 1:
        change_speeds(center, calls, index, 1, own.length, now)
        schedule(agents, calls, own.first, slot)
    join_level(chats, center, calls, group, slot, now)


cdef bint remove_chat(
    Chats chats, Agents* agents, CenterTables center, Call* calls, int index, double now
) noexcept nogil:
    """Return whether its agent has others, which after a call is never so."""
    if center.kind[calls[index].kind].concurrency == 1:
        return False
    cdef int slot = calls[index].place, group = center.link[calls[index].link].group
    cdef List* own = &chats.chatters[slot].chats
    leave_level(chats, level_of(chats, center, group, own.length), slot)
    remove(calls, own, index)
    if own.length:
        change_speeds(center, calls, own.first, own.length + 1, own.length, now)
        schedule(agents, calls, own.first, slot)
        join_level(chats, center, calls, group, slot, now)
    return own.length > 0


cdef inline void change_speeds(
    CenterTables center, Call* calls, int index, int before, int after, double now
) noexcept nogil:
    """Of that chat and those behind it, as their agent goes from `before` chats to `after`."""
    cdef const double* slowdown
    cdef double left
    while index != NOBODY:
        slowdown = center.kind[calls[index].kind].slowdown
        left = (calls[index].due - now) * (slowdown[after - 1] / slowdown[before - 1])
        calls[index].due = now + rint(lesser(left, LONGEST))
        index = calls[index].behind


cdef inline void schedule(Agents* agents, const Call* calls, int index, int slot) noexcept nogil:
    cdef int soonest = index
    while index != NOBODY:
        soonest = index if calls[index].due < calls[soonest].due else soonest
        index = calls[index].behind
    agents.work[slot] = soonest
    set_slot(agents.ends, slot, calls[soonest].due)


cdef inline bint has_older_chat(const Call* calls, const Chatter* one, const Chatter* other) noexcept nogil:
    cdef const Call* first = &calls[one.chats.first]
    cdef const Call* second = &calls[other.chats.first]
    return first.kind < second.kind if first.kind != second.kind else first.serial < second.serial


cdef inline void join_level(
    Chats chats, CenterTables center, const Call* calls, int group, int slot, double now
) noexcept nogil:
    """Agents who join at one instant go by their first chats, so that no choice depends on the numbers of slots."""
    cdef Chatter* own = &chats.chatters[slot]
    cdef List* level = level_of(chats, center, group, own.chats.length)
    cdef int index = own.chats.first
    own.since, own.limit, own.before, own.behind = now, center.concurrency, level.last, NOBODY
    while index != NOBODY:
        own.limit = min(own.limit, center.kind[calls[index].kind].concurrency)
        index = calls[index].behind
    while own.before != NOBODY and chats.chatters[own.before].since == now:
        if not has_older_chat(calls, own, &chats.chatters[own.before]):
            break
        own.before, own.behind = chats.chatters[own.before].before, own.before
    cdef int* forward = &level.first if own.before == NOBODY else &chats.chatters[own.before].behind
    cdef int* back = &level.last if own.behind == NOBODY else &chats.chatters[own.behind].before
    forward[0] = back[0] = slot
    level.length += 1


cdef inline void leave_level(Chats chats, List* level, int slot) noexcept nogil:
    cdef int before = chats.chatters[slot].before, behind = chats.chatters[slot].behind
    cdef int* forward = &level.first if before == NOBODY else &chats.chatters[before].behind
    cdef int* back = &level.last if behind == NOBODY else &chats.chatters[behind].before
    forward[0], back[0] = behind, before
    level.length -= 1
