"""Phantoms that read the day's own clock.

Two paths in the same state then have the same future. So a phantom ends when it meets the day, and phantoms
that meet each other go on as one, which keeps their number small however many were split off.

Under a balanced sequence the position is part of the state, and can take very long to match. Its effect fades,
so it need only match while a phantom is young.
"""

from libc.stdint cimport int64_t, uint64_t

import numpy as np

from .blending cimport (
    DAY_SOURCES, Blend, Clock, Decision, Rules, Split, State, Stroke, Total, counted, decide, find_splits, happen,
    heed_interrupt, open_day, strike, waiting,
)
from .streams cimport Key

cdef enum:
    ROOM = 2048  # for live phantoms
    SLOTS = 1024

cdef struct Phantom:
    State state
    int64_t youth  # strokes for which its position still counts
    double weight
    double change  # the sum of weight x change in the queue so far, over those that it stands for

cdef struct Crowd:
    int size
    int64_t youth  # of a new phantom
    Phantom member[ROOM + 2]
    int slot[SLOTS]  # by a hash of the state, the member last put there. A stale entry only misses a merger.
    double queue_slope
    double tasks_slope
    double queue_squares


cdef inline bint meet(State one, State other, bint young) noexcept nogil:
    cdef int64_t apart = (one.position ^ other.position) & -<int64_t>young
    return not ((one.calls ^ other.calls) | (one.tasks ^ other.tasks) | apart)


cdef inline void join(Crowd* crowd, Phantom phantom) noexcept nogil:
    cdef State state = phantom.state
    cdef bint young = phantom.youth > 0
    cdef int* slot = &crowd.slot[(state.calls + 37 * state.tasks + 101 * young * (state.position + 1)) & (SLOTS - 1)]
    cdef Phantom* other = &crowd.member[slot[0]]
    if slot[0] < crowd.size and meet(other.state, state, young | (other.youth > 0)):
        other.youth = max(other.youth, phantom.youth)
        other.weight += phantom.weight
        other.change += phantom.change
    else:
        slot[0] = crowd.size
        crowd.member[crowd.size] = phantom
        crowd.size += 1


cdef inline void split_off(const Rules* rules, Crowd* crowd, State state, Decision made) noexcept nogil:
    cdef Split splits[2]
    cdef int k
    for k in range(find_splits(rules, state, made, splits)):
        join(crowd, Phantom(splits[k].state, crowd.youth, splits[k].weight, 0))


cdef inline void follow(
    const Rules* rules, Crowd* crowd, State before, State after, double span, Stroke stroke
) noexcept nogil:
    """Take every phantom through the stroke that took the day from `before` to `after`."""
    cdef Phantom phantom
    cdef double change
    cdef int k, size = crowd.size
    crowd.size = 0
    for k in range(size):
        phantom = crowd.member[k]
        change = span * (waiting(rules, before) - waiting(rules, phantom.state))
        crowd.queue_slope += phantom.weight * change
        crowd.queue_squares += change * (2 * phantom.change + phantom.weight * change)
        crowd.tasks_slope += phantom.weight * span * (before.tasks - phantom.state.tasks)
        phantom.change += phantom.weight * change
        decide(rules, &phantom.state, happen(rules, &phantom.state, stroke), stroke.coin)
        phantom.youth -= 1
        if not meet(phantom.state, after, phantom.youth > 0):
            join(crowd, phantom)


cdef bint run_day(Rules rules, Clock* clock, Crowd* crowd, int64_t steps, double* totals) except -1 nogil:
    """False if the phantoms outgrow their room or their `steps`."""
    cdef State state, before
    cdef Stroke stroke
    cdef double now = 0, queue = 0, tasks = 0, span, length = rules.end - rules.begin
    cdef Decision made = open_day(&rules, &state, clock)
    cdef int k
    for k in range(SLOTS):  # so that a day's sums do not depend on the day before
        crowd.slot[k] = 0
    crowd.size = 0
    crowd.queue_slope = crowd.tasks_slope = crowd.queue_squares = 0
    while now < rules.end:
        split_off(&rules, crowd, state, made)
        steps -= crowd.size
        if crowd.size > ROOM or steps < 0:
            return False
        clock.steps += crowd.size
        heed_interrupt(clock)
        stroke, before = strike(clock), state
        span = counted(&rules, now, now + stroke.gap)
        now += stroke.gap
        queue += span * waiting(&rules, state)
        tasks += span * state.tasks
        made = decide(&rules, &state, happen(&rules, &state, stroke), stroke.coin)
        follow(&rules, crowd, before, state, span, stroke)
    totals[<int>Total.QUEUE] = queue / length
    totals[<int>Total.TASKS] = tasks / length
    totals[<int>Total.QUEUE_SLOPE] = crowd.queue_slope / length
    totals[<int>Total.TASKS_SLOPE] = crowd.tasks_slope / length
    totals[<int>Total.QUEUE_SQUARES] = crowd.queue_squares / (length * length)
    return True


def shared_days(
    Blend blend not None, int64_t youth, int64_t steps, Key key, uint64_t first_day, Py_ssize_t days
):
    """An array [day, Total], or None if the phantoms of a day outgrow their room or take over `steps` steps.

    For its first `youth` strokes, a phantom meets only paths at its own place in a balanced sequence.
    """
    result = np.empty((days, <int>Total.QUEUE_SQUARES + 1))
    cdef double[:, ::1] out = result
    cdef unsigned char[::1] memory = np.empty(sizeof(Crowd), np.uint8)  # too large for some threads' stacks
    cdef Crowd* crowd = <Crowd*>&memory[0]
    cdef Clock clock
    cdef Py_ssize_t day = 0
    cdef bint finished = True
    crowd.youth = youth * blend.rules.balanced
    clock.steps = 0
    with nogil:
        while finished and day < days:
            blend.open_clock(&clock, key, first_day + day, DAY_SOURCES)
            finished = run_day(blend.rules, &clock, crowd, steps, &out[day, 0])
            day += 1
    return result if finished else None
