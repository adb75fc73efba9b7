"""Phantoms that read the day's own clock.

Two paths in the same state then have the same future. So a phantom ends when it meets the day, and phantoms
that meet each other go on as one, which keeps their number small however many were split off.

Under a balanced sequence the position is part of the state, and can take very long to match. So it need match
exactly only while a phantom is young. After that its effect fades, except under a flow rate with fewer ones than
zeros. There it is the part of a task that is due to start, so it must still be near.
"""

from libc.math cimport fabs
from libc.stdint cimport int64_t, uint32_t, uint64_t

import numpy as np

from callsim._core.blending.chain cimport (
    DAY_SOURCES, Blend, Clock, Decision, Jump, Path, Dynamics, Split, State, Total, counted, decide, delay, find_splits,
    happen, run_day,
)
from callsim._core.random.streams cimport Key

cdef enum:
    ROOM = 2048  # for live phantoms
    SLOTS = 1024
    GOLDEN = 1640531527  # 2^32 over the square of the golden ratio
    ARCS = 16  # into which a flow rate's period is cut; positions in one differ by under a sixteenth of a task

cdef struct Phantom:
    State state
    int64_t youth  # jumps for which its position must match exactly
    double weight
    double change  # the sum of weight x change in the delay so far, over those that it stands for

cdef struct Phantoms:
    int size
    int64_t youth  # of a new phantom
    int64_t near  # old phantoms meet paths whose positions are closer than this
    double per_near  # 0 if an old phantom's position does not count
    uint32_t turn  # steps evenly round its range, in place of a random number
    int64_t steps  # that are still allowed
    Clock* clock
    Phantom member[ROOM + 2]
    int slot[SLOTS]  # by a hash of the state, the member last put there. A stale entry only misses a merger.
    double delay_slope
    double tasks_slope
    double delay_squares


cdef inline bint meet(const Phantoms* phantoms, State one, State other, bint young) noexcept nogil:
    cdef int64_t apart = max(one.position - other.position, other.position - one.position)
    return (one.calls == other.calls) & (one.tasks == other.tasks) & (apart < (1 if young else phantoms.near))


cdef inline void join(Phantoms* phantoms, Phantom phantom) noexcept nogil:
    cdef State state = phantom.state
    cdef bint young = phantom.youth > 0
    cdef int64_t place = state.position + ARCS if young else <int64_t>(state.position * phantoms.per_near)
    cdef int* slot = &phantoms.slot[(state.calls + 37 * state.tasks + 101 * place) & (SLOTS - 1)]
    cdef Phantom* other = &phantoms.member[slot[0]]
    cdef double share
    if slot[0] < phantoms.size and meet(phantoms, other.state, state, young | (other.youth > 0)):
        if phantoms.per_near:
            # Either position is kept in proportion to its weight, or mergers would hold back its drift.
            phantoms.turn += GOLDEN
            share = phantoms.turn * (1.0 / 4294967296.0)
            if share * fabs(other.weight) < (1 - share) * fabs(phantom.weight):
                other.state.position = state.position
        other.youth = max(other.youth, phantom.youth)
        other.weight += phantom.weight
        other.change += phantom.change
    else:
        slot[0] = phantoms.size
        phantoms.member[phantoms.size] = phantom
        phantoms.size += 1


cdef inline void split_off(const Dynamics* rules, Phantoms* phantoms, State state, Decision made) noexcept nogil:
    cdef Split splits[2]
    cdef int k
    for k in range(find_splits(rules, state, made, splits)):
        join(phantoms, Phantom(splits[k].state, phantoms.youth, splits[k].weight, 0))


cdef inline void follow(
    const Dynamics* rules, Phantoms* phantoms, State before, State after, double span, Jump jump
) noexcept nogil:
    """Take every phantom through the jump that took the day from `before` to `after`."""
    cdef Phantom phantom
    cdef double change
    cdef int k, size = phantoms.size
    phantoms.size = 0
    for k in range(size):
        phantom = phantoms.member[k]
        change = span * (delay(rules, before) - delay(rules, phantom.state))
        phantoms.delay_slope += phantom.weight * change
        phantoms.delay_squares += change * (2 * phantom.change + phantom.weight * change)
        phantoms.tasks_slope += phantom.weight * span * (before.tasks - phantom.state.tasks)
        phantom.change += phantom.weight * change
        decide(rules, &phantom.state, happen(rules, &phantom.state, jump), jump.coin)
        phantom.youth -= 1
        if not meet(phantoms, phantom.state, after, phantom.youth > 0):
            join(phantoms, phantom)


cdef inline bint observe(
    void* observer, const Dynamics* rules, const Path* before, const Path* after, Jump jump, bint event
) noexcept nogil:
    cdef Phantoms* phantoms = <Phantoms*>observer
    split_off(rules, phantoms, before.state, before.made)
    phantoms.steps -= phantoms.size
    if phantoms.size > ROOM or phantoms.steps < 0:
        return False
    phantoms.clock.steps += phantoms.size
    follow(rules, phantoms, before.state, after.state, counted(rules, before.time, after.time), jump)
    return True


cdef bint shared_day(Dynamics rules, Clock* clock, Phantoms* phantoms, int64_t steps, double* totals) except -1 nogil:
    """False if the phantoms outgrow their room or their `steps`."""
    cdef double length = rules.end - rules.begin
    cdef int k
    for k in range(SLOTS):  # so that a day's sums do not depend on the day before
        phantoms.slot[k] = 0
    phantoms.size, phantoms.turn, phantoms.steps, phantoms.clock = 0, 0, steps, clock
    phantoms.delay_slope = phantoms.tasks_slope = phantoms.delay_squares = 0
    if not run_day(rules, clock, observe, phantoms, totals):
        return False
    totals[<int>Total.DELAY_SLOPE] = phantoms.delay_slope / length
    totals[<int>Total.TASKS_SLOPE] = phantoms.tasks_slope / length
    totals[<int>Total.DELAY_SQUARES] = phantoms.delay_squares / (length * length)
    return True


def shared_days(
    Blend blend not None, int64_t youth, int64_t steps, Key key, uint64_t first_day, Py_ssize_t days
):
    """An array [day, Total], or None if the phantoms of a day outgrow their room or take over `steps` steps.

    For its first `youth` jumps, a phantom meets only paths at its own place in a balanced sequence.
    """
    result = np.empty((days, <int>Total.DELAY_SQUARES + 1))
    cdef double[:, ::1] out = result
    cdef unsigned char[::1] memory = np.empty(sizeof(Phantoms), np.uint8)  # too large for some threads' stacks
    cdef Phantoms* phantoms = <Phantoms*>&memory[0]
    cdef Clock clock
    cdef Py_ssize_t day = 0
    cdef bint finished = True
    phantoms.youth = youth * blend.rules.balanced
    phantoms.near, phantoms.per_near = blend.rules.period, 0
    if blend.rules.balanced and not blend.rules.trunk and blend.rules.theta < 0.5:
        phantoms.near = (blend.rules.period + ARCS - 1) // ARCS
        phantoms.per_near = 1.0 / phantoms.near
    clock.steps = 0
    with nogil:
        while finished and day < days:
            blend.open_clock(&clock, key, first_day + day, DAY_SOURCES)
            finished = shared_day(blend.rules, &clock, phantoms, steps, &out[day, 0])
            day += 1
    return result if finished else None
