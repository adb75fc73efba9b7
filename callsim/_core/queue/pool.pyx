"""The first-come, first-served recursion at constant staffing: each call takes the agent who is free first."""

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from callsim._core.numbers cimport BLOCKED, NEVER, greater, lesser, ticks_as_integer
from callsim._core.queue.ladder cimport (
    busy_on_ladder, copy_ladder, fill_ladder, give_to_ladder, ladder_in, ladder_size, serve_on_ladder, take_from_ladder,
)
from callsim._core.tree cimport fill_tree, leaves_for, set_slot, slot_of, time_of


cdef Py_ssize_t pool_size(int capacity) noexcept nogil:
    """Doubles of memory for the ladder, or for the tree and its vacant slots."""
    return max(ladder_size(capacity) // 2 + 1, 2 * leaves_for(capacity) + capacity)


cdef void place_pool(Pool* pool, const Loops* loops, int capacity, bint narrow, double* memory) noexcept nogil:
    pool.loops, pool.capacity = loops, capacity
    pool.on_ladder = narrow and capacity <= loops.ladder_limit
    pool.ladder = ladder_in(<uint32_t*>memory, loops, capacity)
    pool.tree = Tree(memory, leaves_for(capacity))
    pool.vacant = <int*>(memory + 2 * pool.tree.leaves)


cdef void reset_pool(Pool* pool, int agents) noexcept nogil:
    cdef int rank
    pool.agents = agents
    if pool.on_ladder:
        fill_ladder(&pool.ladder, agents)
    else:
        fill_tree(pool.tree, agents)
        for rank in range(pool.capacity - agents):
            pool.vacant[rank] = agents + rank


cdef void copy_pool(Pool* pool, const Pool* source) noexcept nogil:
    """Both must have been placed alike."""
    pool.agents = source.agents
    if pool.on_ladder:
        copy_ladder(&pool.ladder, &source.ladder)
    else:
        memcpy(pool.tree.node, source.tree.node, 2 * pool.tree.leaves * sizeof(double))
        memcpy(pool.vacant, source.vacant, (pool.capacity - pool.agents) * sizeof(int))


cdef void give_agent(Pool* pool, double time) noexcept nogil:
    """Put an agent on duty who is free from `time`."""
    pool.agents += 1
    if pool.on_ladder:
        give_to_ladder(&pool.ladder, <uint32_t>time)
    else:
        set_slot(pool.tree, pool.vacant[pool.capacity - pool.agents], time)


cdef double take_agent(Pool* pool) noexcept nogil:
    """Take off duty the agent who is free first, and return when that is."""
    pool.agents -= 1
    if pool.on_ladder:
        return take_from_ladder(&pool.ladder)
    cdef double root = pool.tree.node[1]
    pool.vacant[pool.capacity - pool.agents - 1] = <int>slot_of(root)
    set_slot(pool.tree, slot_of(root), NEVER)
    return time_of(root)


cdef double busy_between(Pool* pool, double start, double end) noexcept nogil:
    """Agent time in that stretch that goes to the calls now in progress."""
    cdef double time
    cdef uint64_t busy = 0
    cdef int slot
    if pool.on_ladder:
        return busy_on_ladder(&pool.ladder, <uint32_t>start, <uint32_t>end)
    for slot in range(pool.capacity):  # as integers, the sum vectorises
        time = time_of(pool.tree.node[pool.tree.leaves + slot])
        time = greater(lesser(time if time < NEVER else 0, end), start) - start
        busy += ticks_as_integer(time)
    return busy


cdef int serve_calls(Pool* pool, const Calls* calls, int count, double end, bint patient) noexcept nogil:
    """Make offers to calls, stopping at the first that would start at `end` or later."""
    if pool.on_ladder:
        return serve_on_ladder(&pool.ladder, calls, count, <uint32_t>end, patient)
    return pool.loops.tree_serve(pool.tree, calls, count, end)


cdef int serve_on_lines(Pool* pool, Tree lines, const Calls* calls, int count, double end) noexcept nogil:
    """Like `serve_calls` with wide times, where a call holds one of the `lines` until it ends or hangs up."""
    cdef double arrival, start, leaves
    cdef int k
    for k in range(count):
        arrival = calls.arrival.wide[k]
        if time_of(lines.node[1]) > arrival:
            calls.offer.wide[k] = BLOCKED
            continue
        start = greater(time_of(pool.tree.node[1]), arrival)
        if start >= end:
            return k
        calls.offer.wide[k] = start
        leaves = arrival + calls.patience.wide[k]
        if start <= leaves:
            leaves = start + calls.service.wide[k]
            set_slot(pool.tree, slot_of(pool.tree.node[1]), leaves)
        set_slot(lines, slot_of(lines.node[1]), leaves)
    return count
