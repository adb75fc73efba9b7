from callsim._core.loops.paths cimport CallTotals

# What is counted for each period. Times are sums, in seconds.
cpdef enum Tally:
    OFFERED
    ANSWERED
    ANSWERED_IN_TIME
    ABANDONED_IN_TIME
    BLOCKED
    WAIT  # of the answered calls
    BUSY
    OVERTIME  # on calls after the end of a shift
    FINISHED
    RESPONSE
    REDIALED
    BACKGROUND
    OFFERED_WORK  # the service times of the first attempts

cpdef enum:
    CALL_TALLIES = 6  # the first tallies, which say what became of the calls
    QUEUE_TALLIES = 8  # those that the kernels of a single queue keep
    TALLIES = 13
    # What one more agent changes: the tallies of calls, and then the square of the change in the calls on time.
    ON_TIME_SQUARED = 6
    CHANGES = 7

# The sums of paths.ControlSums, which may follow a single queue's tallies.
cpdef enum ControlSum:
    WORK
    SERVICE
    GAPS
    PATIENCE
    SPILL

cdef enum:
    CONTROL_SUMS = 5


cdef inline void add_totals(double* row, Py_ssize_t offered, const CallTotals* totals, double tick) noexcept nogil:
    row[<int>OFFERED] += offered
    row[<int>ANSWERED] += totals.answered
    row[<int>ANSWERED_IN_TIME] += totals.answered_in_time
    row[<int>ABANDONED_IN_TIME] += totals.abandoned_in_time
    row[<int>BLOCKED] += totals.blocked
    row[<int>WAIT] += totals.wait * tick


cdef inline void add_change(
    double* sums, const double* before, const double* after, bint abandoned_is_on_time
) noexcept nogil:
    """Add one day's difference between two rows of tallies to the CHANGES `sums`."""
    cdef int tally
    for tally in range(CALL_TALLIES):
        sums[tally] += after[tally] - before[tally]
    cdef double on_time = after[<int>ANSWERED_IN_TIME] - before[<int>ANSWERED_IN_TIME]
    on_time += abandoned_is_on_time * (after[<int>ABANDONED_IN_TIME] - before[<int>ABANDONED_IN_TIME])
    sums[<int>ON_TIME_SQUARED] += on_time * on_time


# Changes are kept only for a band of `width` periods of arrival, centred on the period that is given the agent.
cdef inline int band_start(int period, int width, int periods) noexcept nogil:
    return min(max(period - width // 2, 0), periods - width)
