# The calls that are in the centre or about to redial: their records, the lists that they stand in, and their timers.
# Everything refers to a record by its index, so that a state can be copied byte for byte.

from libc.stdlib cimport realloc
from libc.string cimport memcpy

cdef enum:
    NOBODY = -1
    CHILDREN = 4  # of a place in the heap of timers; they lie together in memory

# What a call does next. Timers that fall together run_timer in this order.
cdef enum Stage:
    OVERFLOWS
    HANGS_UP
    REDIALS
    WAITS  # with no timer
    TALKS
    GONE

cdef struct Call:
    double arrival, patience
    double due  # the end of its service
    double share  # of its service that is still to do
    double answered  # when its service first began; 0 until then
    int kind, serial, attempt, period
    int stage
    int link, group  # while it talks
    int place  # in the heap of timers, or its agent's slot
    int before, behind  # neighbours in its list; `behind` also chains the unused records

cdef struct List:
    int first, last, length

# The time is here and not in the call, so that a heap of a million need not visit their records to compare them.
cdef struct Timer:
    double due
    int call

cdef struct Records:
    Call* call
    double* service  # [call, column]
    Timer* heap
    int width, room
    int used  # records past this one have never been given out today
    int unused, timers


cdef inline int resize(void** array, size_t size) except -1 nogil:
    cdef void* moved = realloc(array[0], size)
    if moved == NULL:
        raise MemoryError
    array[0] = moved
    return 0


cdef inline int make_room(Records* records, int calls) except -1 nogil:
    cdef size_t room = calls + calls // 2
    if calls > records.room:
        resize(<void**>&records.call, room * sizeof(Call))
        resize(<void**>&records.service, room * records.width * sizeof(double))
        resize(<void**>&records.heap, room * sizeof(Timer))
        records.room = <int>room
    return 0


cdef inline int copy_records(Records* records, const Records* source) except -1 nogil:
    make_room(records, source.used + 1)
    records.used, records.unused, records.timers = source.used, source.unused, source.timers
    if source.used == 0:  # its arrays may not exist yet
        return 0
    memcpy(records.call, source.call, source.used * sizeof(Call))
    memcpy(records.service, source.service, source.used * sizeof(double) * source.width)
    memcpy(records.heap, source.heap, source.timers * sizeof(Timer))
    return 0


cdef inline double* services_of(const Records* records, int index) noexcept nogil:
    return records.service + <Py_ssize_t>index * records.width


cdef inline int take_record(Records* records) noexcept nogil:
    cdef int index = records.unused
    if index == NOBODY:
        records.used += 1
        return records.used - 1
    records.unused = records.call[index].behind
    return index


cdef inline void drop_record(Records* records, int index) noexcept nogil:
    records.call[index].stage, records.call[index].behind = GONE, records.unused
    records.unused = index


cdef inline void insert(Call* call, List* line, int index, int ahead_of) noexcept nogil:
    """Put a call ahead of another, or at the end if that is NOBODY."""
    cdef int* back = &line.last if ahead_of == NOBODY else &call[ahead_of].before
    cdef int* forward = &line.first if back[0] == NOBODY else &call[back[0]].behind
    call[index].before, call[index].behind = back[0], ahead_of
    back[0] = forward[0] = index
    line.length += 1


cdef inline void remove(Call* call, List* line, int index) noexcept nogil:
    cdef int before = call[index].before, behind = call[index].behind
    cdef int* forward = &line.first if before == NOBODY else &call[before].behind
    cdef int* back = &line.last if behind == NOBODY else &call[behind].before
    forward[0], back[0] = behind, before
    line.length -= 1


cdef inline bint rings_first(const Call* call, Timer one, Timer other) noexcept nogil:
    if one.due != other.due:
        return one.due < other.due
    cdef const Call* first = &call[one.call]
    cdef const Call* second = &call[other.call]
    if first.stage != second.stage:
        return first.stage < second.stage
    return first.kind < second.kind if first.kind != second.kind else first.serial < second.serial


cdef inline void put_timer(Records* records, Timer timer, int place) noexcept nogil:
    records.heap[place] = timer
    records.call[timer.call].place = place


cdef inline void sift(Records* records, Timer timer, int place) noexcept nogil:
    """Move a timer up or down from an empty place in the heap to where it belongs."""
    cdef const Timer* heap = records.heap
    cdef int child, other
    while place > 0 and rings_first(records.call, timer, heap[(place - 1) // CHILDREN]):
        put_timer(records, heap[(place - 1) // CHILDREN], place)
        place = (place - 1) // CHILDREN
    while CHILDREN * place + 1 < records.timers:
        child = CHILDREN * place + 1
        for other in range(child + 1, min(child + CHILDREN, records.timers)):
            child += (other - child) * rings_first(records.call, heap[other], heap[child])  # a branch would be slower
        if not rings_first(records.call, heap[child], timer):
            break
        put_timer(records, heap[child], place)
        place = child
    put_timer(records, timer, place)


cdef inline void set_timer(Records* records, int index, Stage stage, double due) noexcept nogil:
    records.call[index].stage = stage
    records.timers += 1
    sift(records, Timer(due, index), records.timers - 1)


cdef inline void clear_timer(Records* records, int index) noexcept nogil:
    cdef Call* call = &records.call[index]
    if call.stage < WAITS:
        call.stage = WAITS
        records.timers -= 1
        if call.place < records.timers:
            sift(records, records.heap[records.timers], call.place)
