"""The block loops for any processor."""

from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport int32_t

from callsim._core.random.calls cimport Calls, Tick
from callsim._core.loops.paths cimport Loops
from callsim._core.numbers cimport greater, pick
from callsim._core.tree cimport Tree, set_slot, slot_of, time_of

include "../random/variates.pxi"
include "../random/arrivals.pxi"
include "counting.pxi"
include "weighing.pxi"


cdef inline int serve_on_tree(
    Tree tree, Tick* arrival, Tick* service, Tick* patience, Tick* offer, int count, double end
) noexcept nogil:
    cdef double root = tree.node[1], start
    cdef int k
    for k in range(count):
        start = greater(time_of(root), arrival[k])
        if start >= end:
            return k
        offer[k] = <Tick>start
        # A caller who has left takes no time, which leaves the agent free from the offer on, as before.
        start += pick(time_of(root) <= <double>arrival[k] + patience[k], service[k], 0)
        root = set_slot(tree, slot_of(root), start)
    return count


cdef int tree_serve(Tree tree, const Calls* calls, int count, double end) noexcept nogil:
    if calls.narrow:
        return serve_on_tree(
            tree, calls.arrival.narrow, calls.service.narrow, calls.patience.narrow, calls.offer.narrow, count, end
        )
    return serve_on_tree(
        tree, calls.arrival.wide, calls.service.wide, calls.patience.wide, calls.offer.wide, count, end
    )


cdef Loops loops = Loops(
    draw_arrivals, draw_times, draw_narrow_times, draw_balks[double], draw_balks[int32_t],
    count_calls, weigh_calls, last_difference, tree_serve,
    0, NULL, NULL, NULL, NULL, NULL,
)
LOOPS = PyCapsule_New(&loops, NULL, NULL)
