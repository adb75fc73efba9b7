# A blended centre as a uniformised chain: one Poisson clock runs faster than events can happen, and each
# jump of it is an arrival, a completion or nothing. Paths that read the same jumps stay close together.

from libc.math cimport exp, log, log1p
from libc.stdint cimport int64_t, uint32_t, uint64_t

from callsim._core.interrupt cimport CALLS_BETWEEN_CHECKS, check_interrupt
from callsim._core.loops.paths cimport BLOCK, Loops
from callsim._core.numbers cimport greater, lesser
from callsim._core.random.streams cimport Key, Stream

cdef enum:
    GAP = 1 << 24  # the mean time between jumps, in ticks
    SPARE_BITS = 20  # the chances of events are whole numbers out of 2^(32 + SPARE_BITS)
    DAY_SOURCES = 1000  # the first of a clock's three streams
    PHANTOM_SOURCES = 1003

# What the kernels report for a day. A phantom's change is the day's total less the phantom's.
cpdef enum Total:
    DELAY  # see `delay`; averaged over the counted time
    TASKS  # agents on background work, likewise
    DELAY_SLOPE  # the sum over phantoms of weight x change
    TASKS_SLOPE
    DELAY_SQUARES  # the sum over phantoms of weight x change^2

cdef struct Dynamics:
    int64_t agents
    int64_t arrival  # chance that a jump is an arrival
    int64_t inbound  # that it ends one given call
    int64_t background  # that it ends one given task
    bint trunk  # or else flow rate
    int64_t reserve[2]  # by symbol
    bint balanced  # or else Bernoulli
    int64_t ones  # balanced: theta is ones / period
    int64_t period
    double per_period
    double theta
    const double* all_zeros  # flow rate with coins: by idle agents, the chance that none starts
    const double* late  # [tasks, calls waiting]: the chance that a new call waits too long; or NULL
    int64_t late_columns
    int64_t opening_calls
    int64_t opening_position  # or -1 to draw one each day
    double begin  # the counted time, in ticks
    double end

cdef struct State:
    int64_t calls  # waiting or in service
    int64_t tasks
    int64_t position  # in a balanced sequence: the fractional part of j theta + phase, times the period

cdef struct Jump:
    double gap  # since the last one
    uint32_t event
    uint32_t coin

cdef struct Clock:
    const Loops* loops
    bint tosses
    int used
    int64_t steps  # taken by all paths since the last look for Ctrl-C; it runs on from day to day
    Stream stream[3]
    double gap[BLOCK]
    uint32_t event[BLOCK]
    uint32_t coin[BLOCK]

cdef struct Decision:
    int64_t idle  # 0 if the jump was no event
    int64_t ones  # among the symbols that were read

cdef struct Area:  # under the delay, and the number of tasks in hand
    double delay
    double tasks

# A day, or a phantom of it, so far.
cdef struct Path:
    double time
    State state
    Decision made  # the one that led to `state`
    Area area  # within the counted time

# Where a decision would have led had one symbol been the other.
cdef struct Split:
    State state
    double weight  # how many symbols lead there; negative for zeros

# Sees the day before and after each jump, and returns False to end it.
ctypedef bint (*Observer)(
    void* observer, const Dynamics* rules, const Path* before, const Path* after, Jump jump, bint event
) noexcept nogil


cdef class Blend:
    cdef Dynamics rules
    cdef const Loops* loops
    cdef double[::1] all_zeros
    cdef const double[:, ::1] late

    cdef void open_clock(self, Clock* clock, Key key, uint64_t day, uint64_t sources) noexcept nogil


cdef void refill(Clock* clock) noexcept nogil


cdef inline Jump next_jump(Clock* clock) noexcept nogil:
    if clock.used == BLOCK:
        refill(clock)
    clock.used += 1
    return Jump(clock.gap[clock.used - 1], clock.event[clock.used - 1], clock.coin[clock.used - 1])


cdef inline int heed_interrupt(Clock* clock) except -1 nogil:
    if clock.steps > CALLS_BETWEEN_CHECKS:
        clock.steps = check_interrupt()
    return 0


cdef inline double counted(const Dynamics* rules, double start, double stop) noexcept nogil:
    return greater(lesser(stop, rules.end) - greater(start, rules.begin), 0)


cdef inline int64_t waiting(const Dynamics* rules, State state) noexcept nogil:
    return max(state.calls + state.tasks - rules.agents, 0)


cdef inline double delay(const Dynamics* rules, State state) noexcept nogil:
    """The calls waiting, or for a service level, the chance that a call which came now would be late."""
    cdef int64_t ahead = state.calls + state.tasks - rules.agents
    if rules.late == NULL:
        return max(ahead, 0)
    return (ahead >= 0) * rules.late[state.tasks * rules.late_columns + min(max(ahead, 0), rules.late_columns - 1)]


cdef inline bint same(State one, State other) noexcept nogil:
    return (one.calls == other.calls) & (one.tasks == other.tasks) & (one.position == other.position)


cdef inline bint happen(const Dynamics* rules, State* state, Jump jump) noexcept nogil:
    """Apply a jump, and say whether it was an event."""
    # Calls end at the low end of the range and tasks at the high end, so that two paths which differ in
    # one kind of work still agree about the other.
    cdef int64_t from_low = (<int64_t>jump.event << SPARE_BITS) - rules.arrival
    cdef int64_t from_high = <int64_t>(<uint32_t>~jump.event) << SPARE_BITS
    cdef int64_t serving = min(state.calls, rules.agents - state.tasks)
    cdef int64_t arrives = from_low < 0
    cdef int64_t call_ends = <uint64_t>from_low < <uint64_t>(serving * rules.inbound)
    cdef int64_t task_ends = from_high < state.tasks * rules.background
    state.calls += arrives - call_ends
    state.tasks -= task_ends
    return arrives | call_ends | task_ends


cdef inline int64_t heads(const Dynamics* rules, int64_t coins, uint32_t bits) noexcept nogil:
    """A binomial count by inversion, so that paths with nearly as many coins get nearly as many heads."""
    if rules.theta == 1:
        return coins
    cdef double left = (bits + 0.5) * (1.0 / 4294967296.0), chance = rules.all_zeros[coins], log_chance
    cdef double odds = rules.theta / (1 - rules.theta)
    cdef int64_t count = 0
    if chance < 1e-290:  # pass over the counts whose chances underflow
        log_chance = coins * log1p(-rules.theta)
        while log_chance < -600 and count < coins:
            log_chance += log(odds * (coins - count) / (count + 1))
            count += 1
        chance = exp(log_chance)
    while left > chance and count < coins:
        left -= chance
        chance *= odds * (coins - count) / (count + 1)
        count += 1
    return count


cdef inline Decision decide(const Dynamics* rules, State* state, bint event, uint32_t coin) noexcept nogil:
    """Start background work. It has no branch on the state, which would be as good as random."""
    cdef int64_t mask = -<int64_t>event, ones
    cdef int64_t idle = max(rules.agents - state.calls - state.tasks, 0) & mask
    if rules.trunk:
        if rules.balanced:
            ones = state.position + rules.ones >= rules.period
            state.position += (rules.ones - (rules.period & -ones)) & mask
        else:
            ones = coin < rules.theta * 4294967296.0
        state.tasks += max(idle - rules.reserve[ones], 0)
    else:
        if rules.balanced:
            state.position += idle * rules.ones
            ones = <int64_t>((state.position + 0.5) * rules.per_period)  # an exact quotient at these sizes
            state.position -= ones * rules.period
        else:
            ones = heads(rules, idle, coin)
        state.tasks += ones
    return Decision(idle, ones)


cdef inline Path open_day(const Dynamics* rules, Clock* clock) noexcept nogil:
    cdef Jump jump = next_jump(clock)
    cdef int64_t drawn = (jump.event * rules.period) >> 32
    cdef State state = State(rules.opening_calls, 0, drawn if rules.opening_position < 0 else rules.opening_position)
    cdef Decision made = decide(rules, &state, True, jump.coin)
    return Path(0, state, made, Area(0, 0))


cdef inline Area grown(const Dynamics* rules, Area area, State state, double span) noexcept nogil:
    return Area(area.delay + span * delay(rules, state), area.tasks + span * state.tasks)


cdef inline bint advance(const Dynamics* rules, Path* path, Jump jump) noexcept nogil:
    """Take a path through one jump, and say whether that was an event."""
    path.area = grown(rules, path.area, path.state, counted(rules, path.time, path.time + jump.gap))
    path.time += jump.gap
    cdef bint event = happen(rules, &path.state, jump)
    path.made = decide(rules, &path.state, event, jump.coin)
    return event


cdef inline int run_day(Dynamics rules, Clock* clock, Observer observe, void* observer, double* totals) except -1 nogil:
    """The one loop over a day. It fills in DELAY and TASKS, and returns False if the observer ended it early.

    It is inlined with a constant `observe`, so watching a day costs no call.
    """
    cdef Path path = open_day(&rules, clock), before
    cdef Jump jump
    cdef bint event
    while path.time < rules.end:
        heed_interrupt(clock)
        jump, before = next_jump(clock), path
        event = advance(&rules, &path, jump)
        if observe != NULL and not observe(observer, &rules, &before, &path, jump, event):
            return False
    totals[<int>DELAY] = path.area.delay / (rules.end - rules.begin)
    totals[<int>TASKS] = path.area.tasks / (rules.end - rules.begin)
    return True


cdef inline int find_splits(const Dynamics* rules, State state, Decision made, Split* out) noexcept nogil:
    """Write at most two splits of the decision that led to `state`, and return their number."""
    cdef int count = 0
    cdef int64_t change
    if rules.trunk:
        change = max(made.idle - rules.reserve[1 - made.ones], 0) - max(made.idle - rules.reserve[made.ones], 0)
        out[0] = Split(State(state.calls, state.tasks + change, state.position), 2 * made.ones - 1)
        return change != 0
    out[0] = Split(State(state.calls, state.tasks - 1, state.position), made.ones)
    count += made.ones > 0
    out[count] = Split(State(state.calls, state.tasks + 1, state.position), made.ones - made.idle)
    return count + (made.ones < made.idle)
