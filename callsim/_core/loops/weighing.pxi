# The sums behind the control variates. They are kept lane by lane, so that every path adds in the same order.

from libc.stdint cimport int32_t

from callsim._core.random.calls cimport Calls, Tick
from callsim._core.loops.paths cimport ControlSums, calls_due
from callsim._core.numbers cimport bits_float, float_bits
from callsim._core.random.streams cimport LANES


cdef inline float only_if(bint condition, float value) noexcept nogil:
    return bits_float(float_bits(value) & -<int32_t>condition)


cdef inline double sum_of(const float* lane) noexcept nogil:
    cdef float half[4]
    cdef int k
    for k in range(4):
        half[k] = lane[k] + lane[k + 4]
    return (half[0] + half[2]) + (half[1] + half[3])


cdef inline double weigh_late_gaps(Tick* arrival, Tick* offer, int rows, Tick cap) noexcept nogil:
    """The weighted sum of each gap times twice the time from the first call to its middle."""
    cdef float late[LANES]
    cdef float gap
    cdef int row, lane, k
    for lane in range(LANES):
        late[lane] = 0
    for row in range(rows):
        for lane in range(LANES):
            k = row * LANES + lane
            gap = <float>(arrival[k + 1] - arrival[k])
            late[lane] += <float>min(offer[k] - arrival[k], cap) * gap * (<float>(arrival[k] - arrival[0]) * 2 + gap)
    return sum_of(late)


cdef inline void weigh_as(
    Tick* arrival, Tick* service, Tick* patience, Tick* offer, int count, ControlSums* sums
) noexcept nogil:
    cdef float[LANES] work, spill, weights, impatient_weights, services, gaps
    cdef Tick cap = <Tick>sums.cap, impatient = <Tick>sums.impatient, end = <Tick>sums.end, last = arrival[count - 1]
    cdef float weight, impatient_weight, longer, mean = <float>sums.mean_service
    cdef int row, lane, k, rows = (count + LANES - 1) // LANES
    for lane in range(LANES):  # the last row is filled up with calls that weigh nothing
        arrival[count + lane] = offer[count + lane] = last
        service[count + lane] = 0
    for lane in range(LANES):
        work[lane] = spill[lane] = weights[lane] = impatient_weights[lane] = services[lane] = gaps[lane] = 0
    for row in range(rows):
        for lane in range(LANES):
            k = row * LANES + lane
            weight = <float>min(offer[k] - arrival[k], cap)
            impatient_weight = only_if(patience[k] <= impatient, weight)
            longer = <float>service[k] - mean
            work[lane] += longer
            spill[lane] += <float>max(arrival[k] - end + service[k], 0)
            weights[lane] += weight
            impatient_weights[lane] += impatient_weight
            services[lane] += (weight - impatient_weight) * longer  # a impatient caller who must wait is seldom served
            gaps[lane] += weight * <float>(arrival[k + 1] - arrival[k])

    cdef double total = sum_of(weights), last_weight = min(offer[count - 1] - last, cap)
    sums.work += sum_of(work) + (rows * LANES - count) * <double>mean
    sums.spill += sum_of(spill)
    sums.service += sum_of(services)
    sums.patience += sum_of(impatient_weights) - sums.impatient_share * total
    # The gap after the last call is counted when the next one comes, or the period ends.
    sums.gaps += sums.last_weight * (1 - calls_due(sums, arrival[0])) + (total - last_weight)
    sums.gaps -= (sums.rate + 2 * sums.growth * arrival[0]) * sum_of(gaps)
    if sums.growth:
        sums.gaps -= sums.growth * weigh_late_gaps(arrival, offer, rows, cap)
    sums.last_weight, sums.last_arrival = last_weight, last


cdef void weigh_calls(const Calls* calls, int count, ControlSums* sums) noexcept nogil:
    """Add from 1 to BLOCK calls. The entries past the last are overwritten."""
    if calls.narrow:
        weigh_as(calls.arrival.narrow, calls.service.narrow, calls.patience.narrow, calls.offer.narrow, count, sums)
    else:
        weigh_as(calls.arrival.wide, calls.service.wide, calls.patience.wide, calls.offer.wide, count, sums)
