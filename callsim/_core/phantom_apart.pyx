"""The phantoms of Bhulai et al. (2010, section 4.1 and appendix A), which draw their own random numbers.

The day is simulated and stored first. It is one side of every pair, and each phantom is run against it.
"""

from libc.stdint cimport int64_t, uint64_t

import numpy as np

from .blending cimport (
    DAY_SOURCES, GAP, PHANTOM_SOURCES, Blend, Clock, Decision, Rules, Split, State, Stroke, Total, counted, decide,
    find_splits, happen, heed_interrupt, open_day, same, strike, waiting,
)
from .numbers cimport greater, lesser
from .streams cimport Key


cpdef enum Coupling:
    UNCOUPLED  # a phantom runs until closing
    DISCRETE  # until it is in the day's state after as many events
    CONTINUOUS  # until it is in the day's state at the same time

cdef struct Area:  # under the number of calls waiting, and of tasks in hand
    double queue
    double tasks

cdef struct Event:
    double time
    State state  # after the decision
    Decision made
    Area area  # from the opening

cdef struct Day:
    const Rules* rules
    Event* event  # after the last comes one that only marks the closing
    Py_ssize_t events
    Py_ssize_t room

cdef struct Walker:
    double time
    State state
    Area area  # within the counted time
    Clock* clock
    int64_t steps  # that are still allowed


cdef inline Area grown(const Rules* rules, Area area, State state, double span) noexcept nogil:
    return Area(area.queue + span * waiting(rules, state), area.tasks + span * state.tasks)


cdef bint record(Day* day, Clock* clock) noexcept nogil:
    """Simulate and store the day. False if it outgrows its room."""
    cdef const Rules* rules = day.rules
    cdef Event now
    cdef Stroke stroke
    cdef bint event = True
    now.time, now.area = 0, Area(0, 0)
    now.made = open_day(rules, &now.state, clock)
    day.events = 0
    while now.time < rules.end:
        day.event[day.events] = now
        day.events += event
        if day.events == day.room:
            return False
        stroke = strike(clock)
        now.area = grown(rules, now.area, now.state, stroke.gap)
        now.time += stroke.gap
        event = happen(rules, &now.state, stroke)
        now.made = decide(rules, &now.state, event, stroke.coin)
    day.event[day.events].time = rules.end
    return True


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
    return Area(one.queue - other.queue, one.tasks - other.tasks)


cdef inline bint step(const Rules* rules, Walker* walker, Stroke stroke) noexcept nogil:
    walker.area = grown(rules, walker.area, walker.state, counted(rules, walker.time, walker.time + stroke.gap))
    walker.time += stroke.gap
    walker.steps -= 1
    cdef bint event = happen(rules, &walker.state, stroke)
    decide(rules, &walker.state, event, stroke.coin)
    return event


cdef void walk_to_closing(const Rules* rules, Walker* walker) noexcept nogil:
    cdef Walker local = walker[0]  # stays in registers
    while local.time < rules.end:
        step(rules, &local, strike(local.clock))
    walker[0] = local


cdef void walk_by_events(const Day* day, Py_ssize_t index, Walker* walker) noexcept nogil:
    """To closing. After meeting the day the phantom copies it, early or late by however long it took."""
    cdef const Rules* rules = day.rules
    cdef double lead, stop
    cdef Area copied
    while walker.time < rules.end and not same(walker.state, day.event[index].state):
        index += step(rules, walker, strike(walker.clock))
        if index == day.events:
            break
    if walker.time < rules.end and index < day.events:
        lead = day.event[index].time - walker.time
        stop = lesser(rules.end + lead, rules.end)
        copied = less(area_at(day, stop), area_at(day, lesser(greater(walker.time, rules.begin) + lead, stop)))
        walker.area = Area(walker.area.queue + copied.queue, walker.area.tasks + copied.tasks)
        # One that is early outlasts the stored day, and goes on from its last state.
        walker.time, walker.state = stop - lead, day.event[day.events - 1].state
    walk_to_closing(rules, walker)


cdef Area walk_by_time(const Day* day, Py_ssize_t index, Walker* walker) noexcept nogil:
    """Until the phantom meets the day, or closing. Returns the day's area up to then."""
    cdef const Rules* rules = day.rules
    cdef Stroke stroke
    cdef double time
    while walker.time < rules.end and not same(walker.state, day.event[index].state):
        stroke = strike(walker.clock)
        while index + 1 < day.events and day.event[index + 1].time <= walker.time + stroke.gap:
            index += 1
            if same(walker.state, day.event[index].state):
                time = day.event[index].time
                walker.area = grown(rules, walker.area, walker.state, counted(rules, walker.time, time))
                walker.time = time
                return area_from(day, index, time)
        step(rules, walker, stroke)
    return area_from(day, index, lesser(walker.time, rules.end))


cdef bint run_phantoms(const Day* day, Coupling coupling, Clock* clock, int64_t steps, double* totals) except -1 nogil:
    """False if they take over `steps` steps."""
    cdef const Rules* rules = day.rules
    cdef Area opening = area_at(day, rules.begin), closing = area_at(day, rules.end), first, last, change
    cdef double length = rules.end - rules.begin
    cdef Split splits[2]
    cdef Walker walker
    cdef Py_ssize_t index
    cdef int k
    totals[<int>Total.QUEUE] = (closing.queue - opening.queue) / length
    totals[<int>Total.TASKS] = (closing.tasks - opening.tasks) / length
    for index in range(day.events):
        first = day.event[index].area if day.event[index].time > rules.begin else opening
        for k in range(find_splits(rules, day.event[index].state, day.event[index].made, splits)):
            walker, last = Walker(day.event[index].time, splits[k].state, Area(0, 0), clock, steps), closing
            if coupling == CONTINUOUS:
                last = walk_by_time(day, index, &walker)
                last = last if walker.time > rules.begin else opening
            elif coupling == DISCRETE:
                walk_by_events(day, index, &walker)
            else:
                walk_to_closing(rules, &walker)
            change = less(less(last, first), walker.area)
            totals[<int>Total.QUEUE_SLOPE] += splits[k].weight * change.queue / length
            totals[<int>Total.TASKS_SLOPE] += splits[k].weight * change.tasks / length
            totals[<int>Total.QUEUE_SQUARES] += splits[k].weight * change.queue * change.queue / (length * length)
            heed_interrupt(clock)
            steps = walker.steps
            if steps < 0:
                return False
    return True


def apart_days(
    Blend blend not None, Coupling coupling, int64_t steps, Key key, uint64_t first_day, Py_ssize_t days
):
    """An array [day, Total], or None if the phantoms of a day take over `steps` steps."""
    result = np.zeros((days, <int>Total.QUEUE_SQUARES + 1))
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
            finished = record(&stored, &clock)
            blend.open_clock(&clock, key, first_day + day, PHANTOM_SOURCES)
            finished = finished and run_phantoms(&stored, coupling, &clock, steps, &out[day, 0])
            day += 1
    return result if finished else None
