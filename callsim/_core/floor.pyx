"""The general event loop: the calls and agents of a multi-skill centre through one day.

What falls on one tick happens in this order:
1. staffing changes, and calls and background jobs end;
2. the groups that this frees take waiting calls and then background work, in the order of the groups;
3. waiting calls overflow, then callers hang up, then callers redial, each by type and then by first arrival;
4. new calls arrive, by type.
Work of no length ends before the next step.
"""

cimport cython
from libc.math cimport rint
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

import numpy as np

from .allocation cimport allocate
from .demand cimport Demand
from .layout cimport Group, Kind, Link, background_source, rank_of, zeroed
from .numbers cimport NEVER, PATIENT, greater, lesser
from .records cimport (
    HANGS_UP, NOBODY, OVERFLOWS, REDIALS, TALKS, WAITS, Call, clear_timer, copy_records, drop_record, insert,
    make_room, remove, services_of, set_timer, take_record,
)
from .streams cimport open_stream
from .tree cimport MAX_SLOTS, OPENING, fill_tree, leaves_for, set_slot, slot_of, time_of

cdef enum:  # outcomes in the log, beside the number of the group that finished the call
    WAS_ABANDONED = -1
    WAS_BLOCKED = -2


@cython.final
cdef class Floor:
    """The state of one thread's day. It has room for one agent more than `staffing`, which is [period, group]."""

    def __cinit__(self, Layout layout not None, const int[:, ::1] staffing not None, within):
        if (staffing.shape[0], staffing.shape[1], len(within)) != (layout.periods, layout.groups, layout.kinds):
            raise ValueError("the staffing needs an entry for each period and group, and within one for each type")
        slots = np.max(staffing, axis=0).sum(dtype=np.int64) + 1
        if np.min(staffing) < 0 or slots > MAX_SLOTS:
            raise ValueError("the staffing is out of range")
        self.layout, self.staffing, self.slots, self.owned = layout, staffing, slots, []
        self.within = np.array([(<Demand>layout.kind[0].demand).to_ticks(limit) for limit in within])
        self.records.width, self.rows = layout.width, layout.kinds + layout.groups
        self.tallies = <double*>zeroed(self.owned, (layout.periods + 1) * self.rows * COUNTS * sizeof(double))
        self.handled = <double*>zeroed(self.owned, layout.links * sizeof(double))
        cdef int* space = <int*>zeroed(self.owned, (layout.links + layout.kinds + self.rows) * sizeof(int))
        cdef int* by_kind = space + layout.links
        self.allocation = Allocation(space, by_kind, by_kind + layout.kinds, by_kind + 2 * layout.kinds)

        cdef Py_ssize_t leaves = leaves_for(slots)
        self.state_size = (
            2 * leaves * sizeof(double) + layout.groups * (sizeof(Team) + sizeof(Jobs))
            + (layout.kinds + layout.links) * sizeof(List) + (layout.kinds + 2 * self.slots) * sizeof(int)
        )
        self.state = <char*>zeroed(self.owned, self.state_size)
        self.ends = Tree(<double*>self.state, leaves)
        self.teams = <Team*>(self.ends.node + 2 * leaves)
        self.jobs = <Jobs*>(self.teams + layout.groups)
        self.queues = <List*>(self.jobs + layout.groups)
        self.talking = self.queues + layout.kinds
        self.present = <int*>(self.talking + layout.links)
        self.work = self.present + layout.kinds
        self.free_slots = self.work + self.slots

    def __dealloc__(self):
        free(self.records.call)
        free(self.records.service)
        free(self.records.heap)

    # The course of a day

    cdef void open_day(self, Key key, uint64_t day) noexcept nogil:
        cdef int index
        self.key, self.day, self.now, self.period, self.extra_period = key, day, OPENING, -1, -1
        self.lines_taken = self.waiting = self.records.used = self.records.timers = 0
        self.records.unused, self.idle_slots = NOBODY, self.slots
        memset(self.state, 0, self.state_size)
        memset(self.handled, 0, self.layout.links * sizeof(double))
        fill_tree(self.ends, 0)
        for index in range(self.slots):
            self.free_slots[index] = self.slots - 1 - index
        for index in range(self.layout.kinds + self.layout.links):
            self.queues[index] = List(NOBODY, NOBODY, 0)
        for index in range(self.layout.groups):
            if self.layout.group[index].reserve_count:
                open_stream(&self.jobs[index].stream, key, day, background_source(index))

    cdef void open_period(self, int period) noexcept nogil:
        cdef Team* team
        cdef int group
        self.period, self.now, self.period_end = period, self.layout.edge[period], self.layout.edge[period + 1]
        memset(self.row(period, 0), 0, self.rows * COUNTS * sizeof(double))
        for group in range(self.layout.groups):
            team = &self.teams[group]
            team.agents = self.staffing[period, group] + (period == self.extra_period and group == self.extra_group)
            team.worked = team.busy * (self.period_end - self.now)
            team.overtime = max(team.busy - team.agents, 0) * (self.period_end - self.now)
            team.freed = True
        self.find_work_for_freed()

    cdef int admit(self, Feed feed) except -1 nogil:
        """Run up to the last call of the feed's batch."""
        cdef int k, index, column, width = self.records.width
        cdef Call* call
        make_room(&self.records, self.records.used + feed.count)
        for k in range(feed.count):
            self.run_until(feed.calls[k].arrival)
            self.now = greater(self.now, feed.calls[k].arrival)
            index = take_record(&self.records)
            call = &self.records.call[index]
            call.kind, call.serial, call.attempt = feed.calls[k].kind, feed.calls[k].serial, 0
            call.patience = feed.calls[k].patience
            services_of(&self.records, index)[0] = feed.service[k * width]
            for column in range(1, self.layout.kind[call.kind].columns):
                services_of(&self.records, index)[column] = feed.service[k * width + column]
            self.arrive(index)
        return 0

    cdef void close_period(self) noexcept nogil:
        cdef double* row
        cdef int group
        self.run_until(self.period_end - 1)
        self.now = self.period_end
        for group in range(self.layout.groups):
            row = self.row(self.period, self.layout.kinds + group)
            row[<int>BUSY], row[<int>OVERTIME] = self.teams[group].worked, self.teams[group].overtime

    cdef void close_day(self) noexcept nogil:
        """The last period's agents clear the queues. Calls that none of them can take are lost."""
        cdef int kind
        self.period = self.layout.periods
        self.run_until(PATIENT)
        for kind in range(self.layout.kinds):
            while self.queues[kind].length:
                self.give_up(self.queues[kind].first, False)

    cdef int branch_from(self, Floor base, int group, int first_period) except -1 nogil:
        """Carry on from `base`, with its tallies from `first_period` on and one more agent in its next period."""
        self.key, self.day, self.now, self.period = base.key, base.day, base.now, base.period
        self.lines_taken, self.waiting, self.idle_slots = base.lines_taken, base.waiting, base.idle_slots
        self.extra_group, self.extra_period = group, base.period + 1
        memcpy(self.state, base.state, self.state_size)
        cdef size_t cells = (self.extra_period - first_period) * self.rows * COUNTS
        memcpy(self.row(first_period, 0), base.row(first_period, 0), cells * sizeof(double))
        return copy_records(&self.records, &base.records)

    cdef inline void run_until(self, double time) noexcept nogil:
        cdef double end, due
        while True:
            end = time_of(self.ends.node[1])
            due = self.records.call[self.records.heap[0]].due if self.records.timers else NEVER
            if lesser(end, due) > time:
                return
            self.now = greater(self.now, lesser(end, due))  # very late ends are rounded, perhaps down
            if end <= due:
                self.end_work()
            else:
                self.ring()

    # Agents come free

    cdef inline void end_work(self) noexcept nogil:
        cdef int group = self.finish(<int>slot_of(self.ends.node[1]))
        if time_of(self.ends.node[1]) <= self.now or self.layout.preemptive:
            self.teams[group].freed = True
            self.find_work_for_freed()
        else:
            self.find_work(group)

    cdef inline int finish(self, int slot) noexcept nogil:
        """End the work in that slot, and return its group."""
        cdef int group, index = self.work[slot]
        cdef Call* call
        cdef double* row
        if index < 0:
            group = -1 - index
            self.row(self.period, self.layout.kinds + group)[<int>BACKGROUND] += 1
        else:
            call = &self.records.call[index]
            group = self.layout.link[call.link].group
            row = self.row(call.period, call.kind)
            row[<int>FINISHED] += 1
            row[<int>RESPONSE] += self.now - call.arrival
            self.row(call.period, self.layout.kinds + group)[<int>FINISHED] += 1
            self.handled[call.link] += 1
            self.present[call.kind] -= 1
            self.lines_taken -= 1
            if self.layout.preemptive:
                remove(self.records.call, &self.talking[call.link], index)
            if self.log is not None:
                self.note(index, group)
            drop_record(&self.records, index)
        self.release(group, slot)
        if self.layout.group[group].reserve_count:
            self.step_pattern(group)
        return group

    cdef void find_work_for_freed(self) noexcept nogil:
        """End all work that is due now, so that no choice depends on the order in which it ends."""
        cdef int group
        while time_of(self.ends.node[1]) <= self.now:
            self.teams[self.finish(<int>slot_of(self.ends.node[1]))].freed = True
        if self.layout.preemptive:
            self.reallocate()
            return
        for group in range(self.layout.groups):
            if self.teams[group].freed:
                self.teams[group].freed = False
                self.find_work(group)

    cdef inline void find_work(self, int group) noexcept nogil:
        cdef int link, index
        while self.waiting and self.teams[group].busy < self.teams[group].agents:
            link = self.choose_link(group)
            if link < 0:
                break
            index = self.queues[self.layout.link[link].kind].first
            self.leave_queue(index)
            self.start(index, link)
        if self.layout.group[group].reserve_count:
            self.start_background(group)

    cdef inline int choose_link(self, int group) noexcept nogil:
        """By rank, then by weighted wait, then by the order of the skills. -1 if no call may be taken."""
        cdef const Group* own = &self.layout.group[group]
        cdef const Link* link
        cdef int skill, first, rank, best = -1, best_rank = 0
        cdef double wait, best_score = 0
        for skill in range(own.skill_count):
            link = &self.layout.link[own.skills[skill]]
            first = self.queues[link.kind].first
            if first == NOBODY:
                continue
            wait, rank = self.now - self.records.call[first].arrival, rank_of(link, self.present)
            if wait >= link.after and (
                best < 0 or rank < best_rank or (rank == best_rank and wait * link.weight > best_score)
            ):
                best, best_rank, best_score = own.skills[skill], rank, wait * link.weight
        return best

    # Callers come, wait and leave

    cdef inline void arrive(self, int index) noexcept nogil:
        cdef Call* call = &self.records.call[index]
        cdef const Kind* kind = &self.layout.kind[call.kind]
        cdef int link
        call.arrival, call.period, call.stage, call.share, call.answered = self.now, self.period, WAITS, 1, 0
        self.row(call.period, call.kind)[<int>OFFERED] += 1
        if self.lines_taken >= self.layout.lines or self.present[call.kind] >= kind.lines:
            self.lose(index, True)
        else:
            self.lines_taken += 1
            self.present[call.kind] += 1
            if self.layout.preemptive or not self.try_route(index):
                self.join_queue(index, NOBODY)
                if self.layout.preemptive:
                    self.reallocate()
            if call.stage == WAITS:
                if self.queues[call.kind].length > kind.max_queue:
                    self.give_up(index, True)
                elif call.patience == 0:
                    self.give_up(index, False)
                else:
                    self.keep_waiting(index)
        if kind.blended:
            for link in range(kind.first_link, kind.end_link):
                if self.layout.group[self.layout.link[link].group].reserve_count:
                    self.step_pattern(self.layout.link[link].group)
                    self.start_background(self.layout.link[link].group)

    cdef inline bint try_route(self, int index) noexcept nogil:
        """Give the call to the first group on its route that has an idle agent and may take it yet."""
        cdef const Call* call = &self.records.call[index]
        cdef const Kind* kind = &self.layout.kind[call.kind]
        cdef const Team* team
        cdef int link
        for link in range(kind.first_link, kind.end_link):
            team = &self.teams[self.layout.link[link].group]
            if team.busy < team.agents and self.now - call.arrival >= self.layout.link[link].after:
                if call.stage == OVERFLOWS:
                    self.leave_queue(index)
                self.start(index, link)
                return True
        return False

    cdef inline void keep_waiting(self, int index) noexcept nogil:
        """Set the timer for the call's next overflow, or else for the end of its patience."""
        cdef const Call* call = &self.records.call[index]
        cdef const Kind* kind = &self.layout.kind[call.kind]
        cdef double after = NEVER
        cdef int link
        if kind.delayed:
            for link in range(kind.first_link, kind.end_link):
                if self.layout.link[link].after > self.now - call.arrival:
                    after = lesser(after, self.layout.link[link].after)
        if after <= call.patience:
            set_timer(&self.records, index, OVERFLOWS, call.arrival + after)
        elif call.patience < PATIENT:
            set_timer(&self.records, index, HANGS_UP, call.arrival + call.patience)

    cdef void ring(self) noexcept nogil:
        cdef int index = self.records.heap[0]
        cdef Call* call = &self.records.call[index]
        if call.stage == HANGS_UP:
            self.give_up(index, False)
        elif call.stage == REDIALS:
            clear_timer(&self.records, index)
            call.attempt += 1
            call.patience = self.layout.redial_patience(self.attempt_of(index), self.period)
            self.row(self.period, call.kind)[<int>REDIALED] += 1
            self.arrive(index)
        elif not self.try_route(index):
            clear_timer(&self.records, index)
            self.keep_waiting(index)

    cdef inline void join_queue(self, int index, int ahead_of) noexcept nogil:
        insert(self.records.call, &self.queues[self.records.call[index].kind], index, ahead_of)
        self.waiting += 1

    cdef inline void leave_queue(self, int index) noexcept nogil:
        remove(self.records.call, &self.queues[self.records.call[index].kind], index)
        clear_timer(&self.records, index)
        self.waiting -= 1

    cdef inline void start(self, int index, int link) noexcept nogil:
        cdef Call* call = &self.records.call[index]
        cdef double length = services_of(&self.records, index)[self.layout.link[link].column]
        cdef double* row = self.row(call.period, call.kind)
        if call.answered:
            length = rint(length * call.share)
        else:
            call.answered = self.now
            row[<int>ANSWERED] += 1
            row[<int>PROMPT] += self.now - call.arrival <= self.within[call.kind]
            row[<int>WAIT] += self.now - call.arrival
        call.stage, call.link, call.due = TALKS, link, self.now + length
        call.place = self.occupy(self.layout.link[link].group, index, call.due)
        if self.layout.preemptive:
            insert(self.records.call, &self.talking[link], index, NOBODY)

    cdef void give_up(self, int index, bint blocked) noexcept nogil:
        self.leave_queue(index)
        self.present[self.records.call[index].kind] -= 1
        self.lines_taken -= 1
        self.lose(index, blocked)
        if self.layout.preemptive:
            self.reallocate()

    cdef void lose(self, int index, bint blocked) noexcept nogil:
        cdef const Call* call = &self.records.call[index]
        cdef double* row = self.row(call.period, call.kind)
        cdef double again = NEVER
        row[<int>BLOCKED] += blocked
        row[<int>BRIEF] += not blocked and not call.answered and call.patience <= self.within[call.kind]
        if self.log is not None:
            self.note(index, WAS_BLOCKED if blocked else WAS_ABANDONED)
        if self.layout.kind[call.kind].redial > 0:
            again = self.now + self.layout.redial_delay(self.attempt_of(index))
        if again < self.layout.edge[self.layout.periods]:
            set_timer(&self.records, index, REDIALS, again)
        else:
            drop_record(&self.records, index)

    # Background work

    cdef void step_pattern(self, int group) noexcept nogil:
        self.teams[group].pattern += 1
        if self.teams[group].pattern == self.layout.group[group].reserve_count:
            self.teams[group].pattern = 0

    cdef void start_background(self, int group) noexcept nogil:
        cdef const Group* own = &self.layout.group[group]
        cdef const Team* team = &self.teams[group]
        cdef Jobs* jobs = &self.jobs[group]
        while team.agents - team.busy > own.reserves[team.pattern] and self.period < self.layout.periods:
            if jobs.started % LANES == 0:
                self.layout.loops.draw_times(&jobs.stream, own.background, jobs.lengths, LANES)
            self.occupy(group, -1 - group, self.now + jobs.lengths[jobs.started % LANES])
            jobs.started += 1

    # Preemption

    cdef void reallocate(self) noexcept nogil:
        cdef int group, link, index
        for group in range(self.layout.groups):
            self.allocation.vacant[group] = self.teams[group].agents
        allocate(self.allocation, self.layout, self.present)
        for link in range(self.layout.links):
            while self.talking[link].length > self.allocation.calls[link]:
                self.interrupt(self.talking[link].last)
        for link in range(self.layout.links):
            while self.talking[link].length < self.allocation.calls[link]:
                index = self.queues[self.layout.link[link].kind].first
                self.leave_queue(index)
                self.start(index, link)

    cdef void interrupt(self, int index) noexcept nogil:
        """Send a call back to the head of its queue. Its caller no longer hangs up."""
        cdef Call* call = &self.records.call[index]
        cdef const Link* link = &self.layout.link[call.link]
        cdef double length = services_of(&self.records, index)[link.column]
        call.stage, call.share = WAITS, greater(call.due - self.now, 0) / greater(length, 1)
        remove(self.records.call, &self.talking[call.link], index)
        self.release(link.group, call.place)
        self.join_queue(index, self.queues[call.kind].first)

    # Bookkeeping

    cdef inline int occupy(self, int group, int work, double end) noexcept nogil:
        self.teams[group].worked += self.period_end - self.now
        self.teams[group].busy += 1
        self.idle_slots -= 1
        cdef int slot = self.free_slots[self.idle_slots]
        self.work[slot] = work
        set_slot(self.ends, slot, end)
        return slot

    cdef inline void release(self, int group, int slot) noexcept nogil:
        cdef Team* team = &self.teams[group]
        team.worked -= self.period_end - self.now
        if team.busy > team.agents:
            team.overtime -= self.period_end - self.now
        team.busy -= 1
        self.free_slots[self.idle_slots] = slot
        self.idle_slots += 1
        set_slot(self.ends, slot, NEVER)

    cdef inline double* row(self, int period, int row) noexcept nogil:
        return self.tallies + (<Py_ssize_t>period * self.rows + row) * COUNTS

    cdef inline Attempt attempt_of(self, int index) noexcept nogil:
        cdef const Call* call = &self.records.call[index]
        cdef Attempt attempt
        attempt.key, attempt.day = self.key, self.day
        attempt.kind, attempt.serial, attempt.number = call.kind, call.serial, call.attempt
        return attempt

    cdef void note(self, int index, int outcome) noexcept nogil:
        cdef const Call* call = &self.records.call[index]
        with gil:
            self.log.append((call.kind, call.serial, call.attempt, outcome, call.arrival, call.answered, self.now))
