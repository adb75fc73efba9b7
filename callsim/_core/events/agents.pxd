# The agents of a multi-skill centre: who works on what until when, their time at work, and their background jobs.

from libc.stdint cimport int64_t, uint64_t

from callsim._core.events.tables cimport Group, CenterTables, background_source
from callsim._core.numbers cimport NEVER
from callsim._core.random.streams cimport LANES, Key, Stream, open_stream
from callsim._core.tree cimport Tree, fill_tree, leaves_for, set_slot

# A group's agents as they are now.
cdef struct Team:
    int agents, busy
    bint freed  # it has yet to look for work at this instant
    int pattern  # its place in the repeating reserves
    double worked, overtime  # in this period, were all who are busy now to stay so until its end

# A group's background work.
cdef struct Jobs:
    Stream stream
    double lengths[LANES]
    int64_t started

# A slot holds one piece of work in progress. The arrays lie in one block, so that one copy takes them all.
cdef struct Agents:
    Tree ends  # of the work, by slot
    Team* teams
    Jobs* jobs
    int* work  # by slot: a call, or -1 - group for a background job
    int* free_slots
    int slots, idle_slots


cdef inline Py_ssize_t size_of_agents(int groups, int slots) noexcept nogil:
    return 2 * leaves_for(slots) * sizeof(double) + groups * (sizeof(Team) + sizeof(Jobs)) + 2 * slots * sizeof(int)


cdef inline Agents agents_in(char* block, int groups, int slots) noexcept nogil:
    cdef Agents agents
    agents.ends = Tree(<double*>block, leaves_for(slots))
    agents.teams = <Team*>(agents.ends.node + 2 * agents.ends.leaves)
    agents.jobs = <Jobs*>(agents.teams + groups)
    agents.work = <int*>(agents.jobs + groups)
    agents.free_slots = agents.work + slots
    agents.slots = agents.idle_slots = slots
    return agents


cdef inline void make_idle(Agents* agents, CenterTables center, Key key, uint64_t day) noexcept nogil:
    """Open a day, in a block of zeros."""
    cdef int index
    agents.idle_slots = agents.slots
    fill_tree(agents.ends, 0)
    for index in range(agents.slots):
        agents.free_slots[index] = agents.slots - 1 - index
    for index in range(center.groups):
        if center.group[index].reserve_count:
            open_stream(&agents.jobs[index].stream, key, day, background_source(index))


cdef inline void restaff(Team* team, int agents, double period) noexcept nogil:
    team.agents, team.freed = agents, True
    team.worked, team.overtime = team.busy * period, max(team.busy - agents, 0) * period


cdef inline int occupy(Agents* agents, int group, int work, double end, double period_left) noexcept nogil:
    """Return the slot."""
    agents.teams[group].worked += period_left
    agents.teams[group].busy += 1
    agents.idle_slots -= 1
    cdef int slot = agents.free_slots[agents.idle_slots]
    agents.work[slot] = work
    set_slot(agents.ends, slot, end)
    return slot


cdef inline void release(Agents* agents, int group, int slot, double period_left) noexcept nogil:
    cdef Team* team = &agents.teams[group]
    team.worked -= period_left
    if team.busy > team.agents:
        team.overtime -= period_left
    team.busy -= 1
    agents.free_slots[agents.idle_slots] = slot
    agents.idle_slots += 1
    set_slot(agents.ends, slot, NEVER)


cdef inline void step_pattern(Team* team, const Group* group) noexcept nogil:
    team.pattern += 1
    if team.pattern == group.reserve_count:
        team.pattern = 0


cdef inline void start_jobs(
    Agents* agents, CenterTables center, int group, double now, double period_left
) noexcept nogil:
    """Give background work to the idle agents beyond the reserve."""
    cdef const Group* own = &center.group[group]
    cdef const Team* team = &agents.teams[group]
    cdef Jobs* jobs = &agents.jobs[group]
    while team.agents - team.busy > own.reserves[team.pattern]:
        if jobs.started % LANES == 0:
            center.loops.draw_times(&jobs.stream, own.background, jobs.lengths, LANES)
        occupy(agents, group, -1 - group, now + jobs.lengths[jobs.started % LANES], period_left)
        jobs.started += 1
