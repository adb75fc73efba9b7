from callsim._core.events.agents cimport Agents, Team
from callsim._core.events.records cimport Call, List
from callsim._core.events.tables cimport CenterTables, Kind

cdef struct Chatter:
    List chats  # in order of starting
    double since  # when their number last changed
    int limit  # the least concurrency among them
    int before, behind  # neighbours at its level

cdef struct Chats:
    Chatter* chatters  # by slot
    List* levels  # [group, chats held - 1]: the slots, first the one that has been longest at that level


cdef int slot_with_room(Chats chats, CenterTables center, const Team* teams, int group) noexcept nogil
cdef int link_with_room(
    Chats chats, CenterTables center, const Team* teams, const Kind* kind, double waited, int* chosen
) noexcept nogil
cdef void add_chat(
    Chats chats, Agents* agents, CenterTables center, Call* calls, int index, double now
) noexcept nogil
cdef bint remove_chat(
    Chats chats, Agents* agents, CenterTables center, Call* calls, int index, double now
) noexcept nogil
