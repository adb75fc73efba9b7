# Calls side by side, in whole ticks. Narrow times are 32-bit integers, of which a vector holds twice as many. They
# serve most days; a kernel that meets a time past NARROW_TOP raises OverflowError, and is run again with wide ones.
# Both give exactly the same results.

from libc.stdint cimport int32_t

from callsim._core.numbers cimport NARROW_NEVER, NARROW_TOP, NEVER, PATIENT

ctypedef fused Tick:
    int32_t
    double

cdef union Times:
    int32_t* narrow
    double* wide

# Each array has room for LANES entries past the last call.
cdef struct Calls:
    Times arrival
    Times service
    Times patience  # 0 for a caller who balks
    Times offer  # when an agent would take the call, were the caller still there
    bint narrow


cdef inline Times times_from(Times times, Py_ssize_t first, bint narrow) noexcept nogil:
    if narrow:
        times.narrow += first
    else:
        times.wide += first
    return times


cdef inline Calls calls_from(Calls calls, Py_ssize_t first) noexcept nogil:
    calls.arrival = times_from(calls.arrival, first, calls.narrow)
    calls.service = times_from(calls.service, first, calls.narrow)
    calls.patience = times_from(calls.patience, first, calls.narrow)
    calls.offer = times_from(calls.offer, first, calls.narrow)
    return calls


cdef inline Calls calls_in(double* memory, Py_ssize_t room, bint narrow) noexcept nogil:
    """Four arrays of `room` entries, in the order of the fields. `memory` holds as many doubles."""
    cdef Calls calls
    calls.narrow, calls.arrival.wide = narrow, memory
    calls.service = times_from(calls.arrival, room, narrow)
    calls.patience = times_from(calls.service, room, narrow)
    calls.offer = times_from(calls.patience, room, narrow)
    return calls


cdef inline double time_at(Times times, Py_ssize_t k, bint narrow) noexcept nogil:
    if narrow:
        return NEVER if times.narrow[k] == NARROW_NEVER else times.narrow[k]
    return times.wide[k]


cdef inline void set_time(Times times, Py_ssize_t k, bint narrow, double time) noexcept nogil:
    if narrow:
        times.narrow[k] = <int32_t>time if time < NARROW_TOP else NARROW_NEVER if time == NEVER else NARROW_TOP
    else:
        times.wide[k] = time


cdef inline void make_patient(const Calls* calls, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        set_time(calls.patience, k, calls.narrow, PATIENT)
