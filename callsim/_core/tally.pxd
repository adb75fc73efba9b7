from .loops cimport Counts

# What is counted for each period. Times are sums, in seconds.
cpdef enum Tally:
    OFFERED
    ANSWERED
    PROMPT  # answered within the limit
    BRIEF  # abandoned within the limit
    BLOCKED
    WAIT  # of the answered calls
    BUSY
    OVERTIME  # on calls after the end of a shift

# The sums of loops.Surprises, which may follow the tallies.
cpdef enum Surprise:
    WORK
    SERVICE
    GAPS
    PATIENCE
    SPILL

cdef enum:
    TALLIES = 8
    SURPRISES = 5


cdef inline void add_counts(double* row, Py_ssize_t offered, const Counts* counts, double tick) noexcept nogil:
    row[<int>OFFERED] += offered
    row[<int>ANSWERED] += counts.answered
    row[<int>PROMPT] += counts.prompt
    row[<int>BRIEF] += counts.brief
    row[<int>BLOCKED] += counts.blocked
    row[<int>WAIT] += counts.wait * tick
