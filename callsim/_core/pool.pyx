"""The first-come, first-served recursion at constant staffing: each call takes the agent who is free first."""

from libc.stdint cimport uintptr_t
from libc.string cimport memcpy, memset

from .loops cimport calls_from
from .numbers cimport BLOCKED, NEVER, greater, lesser, pick
from .tree cimport OPENING, fill_tree, leaves_for, set_slot, slot_of, time_of

cdef double LADDER_TOP = 2147483647  # as in ladder.h


cdef Py_ssize_t pool_size(int capacity) noexcept nogil:
    """Doubles of memory for the tree, the vacant slots, and the ladder with its alignment."""
    return 2 * leaves_for(capacity) + capacity + 16


cdef void place_pool(Pool* pool, const Loops* loops, int capacity, double* memory) noexcept nogil:
    pool.loops, pool.capacity = loops, capacity
    pool.tree = Tree(memory, leaves_for(capacity))
    pool.vacant = <int*>(memory + 2 * pool.tree.leaves)
    pool.ladder = <uint32_t*>((<uintptr_t>(pool.vacant + capacity) + 31) & ~<uintptr_t>31)
    pool.rungs = (capacity + 7) // 8


cdef void reset_tree(Pool* pool, int agents) noexcept nogil:
    cdef int slot
    pool.on_ladder, pool.agents = False, agents
    fill_tree(pool.tree, agents)
    for slot in range(pool.capacity - agents):
        pool.vacant[slot] = agents + slot


cdef void reset_pool(Pool* pool, int agents) noexcept nogil:
    cdef int rank
    if pool.capacity > pool.loops.ladder_limit:
        reset_tree(pool, agents)
        return
    pool.on_ladder, pool.agents = True, agents
    memset(pool.ladder, 0xFF, 32 * pool.rungs)
    for rank in range(agents):
        pool.ladder[8 * (rank % pool.rungs) + rank // pool.rungs] = OPENING


cdef void copy_pool(Pool* pool, const Pool* source) noexcept nogil:
    pool.on_ladder, pool.agents = source.on_ladder, source.agents
    if pool.on_ladder:
        memcpy(pool.ladder, source.ladder, 32 * pool.rungs)
    else:
        memcpy(pool.tree.node, source.tree.node, 2 * pool.tree.leaves * sizeof(double))
        memcpy(pool.vacant, source.vacant, (pool.capacity - pool.agents) * sizeof(int))


cdef void leave_ladder(Pool* pool) noexcept nogil:
    cdef int slot
    if pool.on_ladder:
        reset_tree(pool, pool.agents)
        for slot in range(pool.agents):
            set_slot(pool.tree, slot, pool.loops.ladder_take(pool.ladder, pool.rungs))


cdef void give_agent(Pool* pool, double time) noexcept nogil:
    """Put an agent on duty who is free from `time`."""
    if time >= LADDER_TOP:
        leave_ladder(pool)
    pool.agents += 1
    if pool.on_ladder:
        pool.loops.ladder_give(pool.ladder, pool.rungs, <uint32_t>time)
    else:
        set_slot(pool.tree, pool.vacant[pool.capacity - pool.agents], time)


cdef double take_agent(Pool* pool) noexcept nogil:
    """Take off duty the agent who is free first, and return when that is."""
    pool.agents -= 1
    if pool.on_ladder:
        return pool.loops.ladder_take(pool.ladder, pool.rungs)
    cdef double root = pool.tree.node[1]
    pool.vacant[pool.capacity - pool.agents - 1] = <int>slot_of(root)
    set_slot(pool.tree, slot_of(root), NEVER)
    return time_of(root)


cdef double busy_between(Pool* pool, double start, double end) noexcept nogil:
    """Agent time in that stretch that goes to the calls now in progress."""
    cdef double time, busy = 0
    cdef int slot
    if end >= LADDER_TOP:
        leave_ladder(pool)
    if pool.on_ladder:
        return pool.loops.ladder_busy(pool.ladder, pool.rungs, <uint32_t>start, <uint32_t>end)
    for slot in range(pool.capacity):
        time = time_of(pool.tree.node[pool.tree.leaves + slot])
        busy += pick(time < NEVER, greater(lesser(time, end), start) - start, 0)
    return busy


cdef int serve_calls(Pool* pool, Calls calls, int count, double end, bint patient) noexcept nogil:
    """Make offers to up to BLOCK calls, stopping at the first that would start at `end` or later."""
    cdef int served = 0
    if pool.on_ladder and calls.arrival[count - 1] < LADDER_TOP - 1:
        served = pool.loops.ladder_serve(
            pool.ladder, pool.rungs, calls.arrival, calls.service, calls.patience, calls.offer,
            count, lesser(end, LADDER_TOP), patient,
        )
        if served == count or (served >= 0 and end <= LADDER_TOP):
            return served
        served = max(served, 0)
    leave_ladder(pool)
    calls = calls_from(calls, served)
    return served + pool.loops.tree_serve(
        pool.tree.node, pool.tree.leaves, calls.arrival, calls.service, calls.patience, calls.offer,
        count - served, end,
    )


cdef int serve_on_lines(Pool* pool, Tree lines, Calls calls, int count, double end) noexcept nogil:
    """Like `serve_calls`, where a call holds a line until it ends or hangs up. `lines` are their free times."""
    cdef double arrival, start, leaves
    cdef int k
    leave_ladder(pool)
    for k in range(count):
        arrival = calls.arrival[k]
        if time_of(lines.node[1]) > arrival:
            calls.offer[k] = BLOCKED
            continue
        start = greater(time_of(pool.tree.node[1]), arrival)
        if start >= end:
            return k
        calls.offer[k] = start
        leaves = arrival + calls.patience[k]
        if start <= leaves:
            leaves = start + calls.service[k]
            set_slot(pool.tree, slot_of(pool.tree.node[1]), leaves)
        set_slot(lines, slot_of(lines.node[1]), leaves)
    return count
