"""The phantoms of Bhulai et al. (2010, section 4.1 and appendix A), which draw their own random numbers.

The day is simulated and stored first. It is one side of every pair, and each phantom is run against it.
"""

from libc.stdint cimport int64_t, uint64_t

import numpy as np

from callsim._core.blending.chain cimport (
    DAY_SOURCES, GAP, PHANTOM_SOURCES, Area, Blend, Clock, Decision, Jump, Path, Dynamics, Split, State, Total, advance,
    counted, find_splits, grown, heed_interrupt, next_jump, run_day, same,
)
from callsim._core.numbers cimport greater, lesser
from callsim._core.random.streams cimport Key


cpdef enum Coupling:
    UNCOUPLED  # a phantom runs until closing
    DISCRETE  # until it is in the day's state after as many events
    CONTINUOUS  # until it is in the day's state at the same time

cdef struct Event:
    double time
    State state  # after the decision
    Decision made
    Area area  # from the opening

cdef struct Day:
    const Dynamics* rules
    Event* event
    Py_ssize_t events
    Py_ssize_t room

cdef struct Phantom:
    Path path
    Clock* clock
    int64_t steps  # that are still allowed


cdef inline bint record(
    void* observer, const Dynamics* rules, const Path* before, const Path* after, Jump jump, bint event
) noexcept nogil:
    """Store the day's events. False if they outgrow their room."""
    cdef Day* day = <Day*>observer
    if day.events == 0:
        day.event[0], day.events = Event(0, before.state, before.made, Area(0, 0)), 1
    day.event[day.events] = Event(after.time, after.state, after.made, area_from(day, day.events - 1, after.time))
    day.events += event and after.time < rules.end
    return day.events < day.room


cdef inline Area area_from(const Day* day, Py_ssize_t last, double time) noexcept nogil:
    """The day's area up to a time at which `last` is its latest event."""
    return grown(day.rules, day.event[last].area, day.event[last].state, time - day.event[last].time)


cdef Area area_at(const Day* day, double time) noexcept nogil:
    cdef Py_ssize_t low = 0, high = day.events, middle
    while high - low > 1:
        middle = (low + high) // 2
        if day.event[middle].time <= time:
            low = middle
        else:
            high = middle
    return area_from(day, low, time)


cdef inline Area less(Area one, Area other) noexcept nogil:
    return Area(one.delay - other.delay, one.tasks - other.tasks)


cdef inline bint step(const Dynamics* rules, Phantom* phantom, Jump jump) noexcept nogil:
    phantom.steps -= 1
    return advance(rules, &phantom.path, jump)


cdef void run_to_closing(const Dynamics* rules, Phantom* phantom) noexcept nogil:
    cdef Phantom local = phantom[0]  # stays in registers
    while local.path.time < rules.end:
        step(rules, &local, next_jump(local.clock))
    phantom[0] = local


cdef void run_by_events(const Day* day, Py_ssize_t index, Phantom* phantom) noexcept nogil:
    """To closing. After meeting the day the phantom copies it, early or late by however long it took."""
    cdef const Dynamics* rules = day.rules
    cdef Path* path = &phantom.path
    cdef double lead, stop
    cdef Area copied
    while path.time < rules.end and not same(path.state, day.event[index].state):
        index += step(rules, phantom, next_jump(phantom.clock))
        if index == day.events:
            break
    if path.time < rules.end and index < day.events:
        lead = day.event[index].time - path.time
        stop = lesser(rules.end + lead, rules.end)
        copied = less(area_at(day, stop), area_at(day, lesser(greater(path.time, rules.begin) + lead, stop)))
        path.area = Area(path.area.delay + copied.delay, path.area.tasks + copied.tasks)
        # One that is early outlasts the stored day, and goes on from its last state.
        path.time, path.state = stop - lead, day.event[day.events - 1].state
    run_to_closing(rules, phantom)


cdef Area run_by_time(const Day* day, Py_ssize_t index, Phantom* phantom) noexcept nogil:
    """Until the phantom meets the day, or closing. Returns the day's area up to then."""
    cdef const Dynamics* rules = day.rules
    cdef Path* path = &phantom.path
    cdef Jump jump
    cdef double time
    while path.time < rules.end and not same(path.state, day.event[index].state):
        jump = next_jump(phantom.clock)
        while index + 1 < day.events and day.event[index + 1].time <= path.time + jump.gap:
            index += 1
            if same(path.state, day.event[index].state):
                time = day.event[index].time
                path.area = grown(rules, path.area, path.state, counted(rules, path.time, time))
                path.time = time
                return area_from(day, index, time)
        step(rules, phantom, jump)
    return area_from(day, index, lesser(path.time, rules.end))


cdef bint run_phantoms(const Day* day, Coupling coupling, Clock* clock, int64_t steps, double* totals) except -1 nogil:
    """False if they take over `steps` steps."""
    cdef const Dynamics* rules = day.rules
    cdef Area opening = area_at(day, rules.begin), closing = area_at(day, rules.end), first, last, change
    cdef double length = rules.end - rules.begin
    cdef Split splits[2]
    cdef Phantom phantom
    cdef Py_ssize_t index
    cdef int k
    for index in range(day.events):
        first = day.event[index].area if day.event[index].time > rules.begin else opening
        for k in range(find_splits(rules, day.event[index].state, day.event[index].made, splits)):
            phantom.path = Path(day.event[index].time, splits[k].state, day.event[index].made, Area(0, 0))
            phantom.clock, phantom.steps, last = clock, steps, closing
            if coupling == CONTINUOUS:
                last = run_by_time(day, index, &phantom)
                last = last if phantom.path.time > rules.begin else opening
            elif coupling == DISCRETE:
                run_by_events(day, index, &phantom)
            else:
                run_to_closing(rules, &phantom)
            change = less(less(last, first), phantom.path.area)
            totals[<int>Total.DELAY_SLOPE] += splits[k].weight * change.delay / length
            totals[<int>Total.TASKS_SLOPE] += splits[k].weight * change.tasks / length
            totals[<int>Total.DELAY_SQUARES] += splits[k].weight * change.delay * change.delay / (length * length)
            heed_interrupt(clock)
            steps = phantom.steps
            if steps < 0:
                return False
    return True


def apart_days(
    Blend blend not None, Coupling coupling, int64_t steps, Key key, uint64_t first_day, Py_ssize_t days
):
    """An array [day, Total], or None if the phantoms of a day take over `steps` steps."""
    result = np.zeros((days, <int>Total.DELAY_SQUARES + 1))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t room = <Py_ssize_t>(1.2 * blend.rules.end / <int>GAP) + 500  # at least 20 standard deviations
    cdef unsigned char[::1] memory = np.empty(room * sizeof(Event), np.uint8)
    cdef Day stored = Day(&blend.rules, <Event*>&memory[0], 0, room)
    cdef Clock clock
    cdef Py_ssize_t day = 0
    cdef bint finished = True
    clock.steps = 0
    with nogil:
        while finished and day < days:
            blend.open_clock(&clock, key, first_day + day, DAY_SOURCES)
            stored.events = 0
            finished = run_day(blend.rules, &clock, record, &stored, &out[day, 0])
            blend.open_clock(&clock, key, first_day + day, PHANTOM_SOURCES)
            finished = finished and run_phantoms(&stored, coupling, &clock, steps, &out[day, 0])
            day += 1
    return result if finished else None
