"""A multi-skill centre as flat tables. Read-only, so threads share it."""

from libc.limits cimport INT_MAX

import numpy as np

from callsim._core.random.demand cimport Laws
from callsim._core.interrupt cimport check_interrupt
from callsim._core.numbers cimport NEVER, PATIENT
from callsim._core.random.streams cimport LANES, Stream, open_stream


cdef void* zeroed(list owner, Py_ssize_t size) except NULL:
    """That many bytes, which live as long as `owner`."""
    cdef double[::1] memory = np.zeros(size // sizeof(double) + 1)
    owner.append(memory)
    return &memory[0]


cdef inline void open_attempt(Stream* stream, Attempt attempt, int part) noexcept nogil:
    # A stream for each try: a caller behaves alike whatever the staffing did to the others.
    cdef uint64_t source = (<uint64_t>1 << 62) + (<uint64_t>attempt.serial << 24) + 2 * attempt.number + part
    open_stream(stream, key_of_kind(attempt.key, attempt.kind), attempt.day, source)


cdef class CenterTables:
    """`links` are sorted by type, each type's in the order of its route. Times are in seconds.

    Work with a deadline is started only in the periods of the range `horizon` that are `is_open`.
    """

    def __cinit__(
        self, list demands, list kinds, list groups, list links, int lines, bint preemptive, list is_open,
        horizon,
    ):
        cdef Demand first = demands[0]
        cdef Link* link
        self.owned = [demands]
        self.kinds, self.groups, self.links, self.periods = len(demands), len(groups), len(links), first.periods
        self.tick, self.edge, self.loops = first.tick, &first.edge[0], first.loops
        self.lines, self.preemptive = lines or INT_MAX, preemptive
        if len(is_open) != self.periods:
            raise ValueError("is_open needs an entry for each period")
        self.is_open, self.first_period = self.hold_numbers([*is_open, False]), horizon.start
        self.last_closing = np.flatnonzero(is_open[: horizon.stop]).max(initial=-1) + 1
        self.kind = <Kind*>zeroed(self.owned, self.kinds * sizeof(Kind))
        self.group = <Group*>zeroed(self.owned, self.groups * sizeof(Group))
        self.link = <Link*>zeroed(self.owned, self.links * sizeof(Link))
        for index, (demand, kind) in enumerate(zip(demands, kinds, strict=True)):
            check_interrupt()  # a law for each skill and period adds up
            self.add_kind(index, demand, kind)
        for index, group in enumerate(groups):
            self.add_group(index, group)
        for index, fields in enumerate(links):
            link = &self.link[<int>index]
            link[0] = fields
            if not (0 <= link.kind < self.kinds and 0 <= link.watch < self.kinds and 0 <= link.group < self.groups):
                raise ValueError(f"link {index} leads nowhere")
            if not 0 <= link.column < self.kind[link.kind].columns:
                raise ValueError(f"link {index} has no service time")
            link.after = first.to_ticks(link.after)
            if self.kind[link.kind].end_link == 0:
                self.kind[link.kind].first_link = index
            self.kind[link.kind].end_link = index + 1
            self.kind[link.kind].delayed |= link.after > 0
            self.kind[link.kind].blended |= self.group[link.group].reserve_count > 0
            self.group[link.group].has_deadlines |= self.kind[link.kind].deadline > 0
            self.group[link.group].concurrency = max(
                self.group[link.group].concurrency, self.kind[link.kind].concurrency
            )
        cdef Group* own
        cdef Kind* linked
        for index in range(self.groups):
            own = &self.group[<int>index]
            own.has_other_work = own.concurrency > 1 or own.has_deadlines or own.reserve_count
        plain = not (lines or preemptive or any([self.group[index].has_other_work for index in range(self.groups)]))
        for index in range(self.links):
            linked = &self.kind[self.link[<int>index].kind]
            linked.direct = plain and linked.lines == INT_MAX and self.link[linked.first_link].after == 0
        self.lists_work = preemptive or self.concurrency > 1
        if preemptive and (self.concurrency > 1 or self.has_deadlines):
            raise ValueError("preemption is only for calls")
        # An event looks along a route and a group's skills, and under preemption at those skills for every link.
        widest = max([len(group["skills"]) for group in groups])
        self.event_effort = 15 + self.concurrency + (self.groups + widest + preemptive * self.links * widest) // 4

    cdef const Law* hold(self, laws, Py_ssize_t count) except NULL:
        if len(laws) != count:
            raise ValueError(f"expected {count} laws")
        cdef Laws held = Laws(laws, self.tick)
        self.owned.append(held)
        return held.of_period

    cdef const int* hold_numbers(self, numbers) except NULL:
        cdef int* held = <int*>zeroed(self.owned, len(numbers) * sizeof(int))
        for place, number in enumerate(numbers):
            held[<int>place] = number
        return held

    cdef const double* hold_reals(self, numbers) except NULL:
        cdef const double[::1] held = np.array(numbers, dtype=float)
        self.owned.append(held)
        return &held[0]

    cdef add_kind(self, int index, Demand demand, dict kind):
        if demand is None or demand.periods != self.periods or demand.tick != self.tick:
            raise ValueError("every demand needs the same periods and tick")
        cdef Kind* own = &self.kind[index]
        own.demand, own.lines = <void*>demand, demand.lines or INT_MAX
        own.max_queue = INT_MAX if kind["max_queue"] is None else kind["max_queue"]
        own.redial = kind["redial"]
        if own.redial > 0:
            own.redial_delay = self.hold([kind["redial_delay"]], 1)
        own.columns = 1 + len(kind["services"])
        own.service = <const Law**>zeroed(self.owned, own.columns * sizeof(Law*))
        for column, laws in enumerate(kind["services"], 1):
            own.service[<int>column] = self.hold(laws, self.periods)
        self.width = max(self.width, own.columns)
        if not (len(kind["slowdown"]) and min(kind["slowdown"]) > 0):
            raise ValueError("the slowdown needs a factor above 0 for each level")
        own.concurrency, own.slowdown = len(kind["slowdown"]), self.hold_reals(kind["slowdown"])
        self.concurrency = max(self.concurrency, own.concurrency)
        if kind["deadline"]:
            self.add_deadline(own, demand, kind["deadline"])

    cdef add_deadline(self, Kind* own, Demand demand, dict deadline):
        own.deadline, self.has_deadlines = max(demand.to_ticks(deadline["seconds"]), 1), True
        own.backlog, own.backlog_like = deadline["backlog"], deadline["backlog_like"]
        if own.columns > 1 or own.backlog < 0 or not 0 <= own.backlog_like < self.periods:
            raise ValueError("the work with a deadline is out of range")
        own.residual = demand.to_ticks(deadline["residual"])
        counted = [
            not deadline["open_only"] or (self.is_open[period] and self.first_period <= period < self.last_closing)
            for period in range(self.periods)
        ]
        own.clock = self.hold_reals(np.r_[0, np.cumsum(np.diff(demand.edge) * counted)])
        own.cycle = own.clock[self.periods] if deadline["open_only"] else demand.to_ticks(deadline["cycle"])

    cdef add_group(self, int index, dict group):
        if not all([0 <= link < self.links for link in group["skills"]]):
            raise ValueError(f"a skill of group {index} is not a link")
        cdef Group* own = &self.group[index]
        own.skills, own.skill_count = self.hold_numbers(group["skills"]), len(group["skills"])
        own.reserves, own.reserve_count = self.hold_numbers(group["reserves"]), len(group["reserves"])
        own.reserve = group["reserve"]
        if own.reserve_count:
            own.background = self.hold([group["background"]], 1)

    cdef double redial_delay(self, Attempt attempt) noexcept nogil:
        """Ticks from the loss of that attempt to the next, or NEVER."""
        cdef Stream stream
        cdef double[LANES] drawn = [1, 1, 1, 1, 1, 1, 1, 1]
        open_attempt(&stream, attempt, 0)
        self.loops.draw_balks(&stream, self.kind[attempt.kind].redial, drawn, 1)
        if drawn[0] != 0:
            return NEVER
        self.loops.draw_times(&stream, self.kind[attempt.kind].redial_delay, drawn, 1)
        return drawn[0]

    cdef double redial_patience(self, Attempt attempt, int period) noexcept nogil:
        cdef void* demand = self.kind[attempt.kind].demand
        cdef Stream stream
        cdef double[LANES] drawn = [PATIENT, 0, 0, 0, 0, 0, 0, 0]
        open_attempt(&stream, attempt, 1)
        if (<Demand>demand).patience is not None:
            self.loops.draw_times(&stream, &(<Demand>demand).patience.of_period[period], drawn, 1)
        self.loops.draw_balks(&stream, (<Demand>demand).balk, drawn, 1)
        return drawn[0]

    def check_volumes(self, const double[:, :, ::1] expected not None):
        if expected.shape[0] == 0 or expected.shape[1] != self.periods or expected.shape[2] != self.kinds:
            raise ValueError("expected needs an entry for each day, period and type")

    def redial(self, Attempt attempt, int period):
        """In seconds: the delay after that attempt is lost, and its patience if it is a redial in that period."""
        if not (0 <= attempt.kind < self.kinds and self.kind[attempt.kind].redial > 0 and 0 <= period < self.periods):
            raise ValueError("there is no such redial")
        ticks = self.redial_delay(attempt), self.redial_patience(attempt, period)
        return tuple([time * self.tick if time < PATIENT else np.inf for time in ticks])

    def background_times(self, Key key, uint64_t day, int group, int count):
        """The lengths of a group's first background jobs, in seconds."""
        if not (0 <= group < self.groups and self.group[group].reserve_count):
            raise ValueError("that group has no background work")
        cdef double[:, ::1] times = np.empty((count // LANES + 1, LANES))
        cdef Stream stream
        open_stream(&stream, key, day, background_source(group))
        for row in range(times.shape[0]):
            self.loops.draw_times(&stream, self.group[group].background, &times[row, 0], LANES)
        return np.ravel(times)[:count] * self.tick
