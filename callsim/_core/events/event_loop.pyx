"""The general event loop: the calls and agents of a multi-skill centre through one day.

What falls on one tick happens in this order:
1. staffing changes, and calls and background jobs end;
2. the groups that this frees take waiting calls, work with a deadline and background work, in the order of the groups;
3. waiting calls overflow, then callers hang up, then callers redial, each by type and then by first arrival;
4. new calls arrive, by type.
Work of no length ends before the next step.
"""

cimport cython
from libc.math cimport rint
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

import numpy as np

from callsim._core.events.agents cimport (
    agents_in, make_idle, occupy, release, restaff, size_of_agents, start_jobs, step_pattern,
)
from callsim._core.events.allocation cimport allocate
from callsim._core.events.channels.chats cimport Chatter, add_chat, link_with_room, remove_chat, slot_with_room
from callsim._core.random.demand cimport Demand
from callsim._core.interrupt cimport CALLS_BETWEEN_CHECKS, check_interrupt
from callsim._core.events.tables cimport Link, zeroed
from callsim._core.numbers cimport NEVER, PATIENT, greater, lesser
from callsim._core.events.records cimport (
    HANGS_UP, NOBODY, OVERFLOWS, REDIALS, TALKS, WAITS, Call, clear_timer, copy_records, drop_record, insert,
    make_room, remove, services_of, set_timer, take_record,
)
from callsim._core.events.routing cimport NO_LINK, link_for_agent, link_for_call, next_overflow
from callsim._core.tally cimport TALLIES, Tally
from callsim._core.tree cimport MAX_SLOTS, OPENING, slot_of, time_of

cdef enum:  # outcomes in the log, beside the number of the group that finished the call
    WAS_ABANDONED = -1
    WAS_BLOCKED = -2

cdef enum:
    STRIDE = 32  # events taken in a row with no look for Ctrl-C, which would slow the innermost loop


@cython.final
cdef class EventLoop:
    """The state of one thread's day. It has room for one agent more than `staffing`, which is [period, group]."""

    def __cinit__(self, CenterTables center not None, const int[:, ::1] staffing not None, within):
        if (staffing.shape[0], staffing.shape[1], len(within)) != (center.periods, center.groups, center.kinds):
            raise ValueError("the staffing needs an entry for each period and group, and within one for each type")
        slots = np.max(staffing, axis=0).sum(dtype=np.int64) + 1
        if np.min(staffing) < 0 or slots > MAX_SLOTS:
            raise ValueError("the staffing is out of range")
        self.center, self.staffing, self.owned = center, staffing, []
        self.within = np.array([(<Demand>center.kind[0].demand).to_ticks(limit) for limit in within])
        self.records.width, self.rows = center.width, center.kinds + center.groups
        self.tallies = <double*>zeroed(self.owned, (center.periods + 1) * self.rows * TALLIES * sizeof(double))
        self.handled = <double*>zeroed(self.owned, center.links * sizeof(double))
        self.effort = <int64_t*>zeroed(self.owned, sizeof(int64_t))
        cdef int* space = <int*>zeroed(self.owned, (center.links + center.kinds + self.rows) * sizeof(int))
        cdef int* by_kind = space + center.links
        self.allocation = Allocation(space, by_kind, by_kind + center.kinds, by_kind + 2 * center.kinds)

        cdef Py_ssize_t chatters_size = slots * sizeof(Chatter) if center.concurrency > 1 else 0
        cdef Py_ssize_t agents_size = chatters_size + size_of_agents(center.groups, slots)
        cdef int lists = center.kinds + center.links + center.groups * center.concurrency
        self.state_size = agents_size + lists * sizeof(List) + center.kinds * (sizeof(int) + sizeof(Inbox))
        self.state = <char*>zeroed(self.owned, self.state_size)
        self.agents = agents_in(self.state + chatters_size, center.groups, slots)
        self.queues = <List*>(self.state + agents_size)
        self.talking = self.queues + center.kinds
        self.chats = Chats(<Chatter*>self.state, self.talking + center.links)
        self.present = <int*>(self.queues + lists)
        self.inboxes, self.ledger = <Inbox*>(self.present + center.kinds), Ledger(center)
        self.workplace = Workplace(&self.agents, &staffing[0, 0], self.inboxes, self.tallies, self.handled, True)

    def __dealloc__(self):
        free(self.records.call)
        free(self.records.service)
        free(self.records.heap)

    # The course of a day

    cdef void open_day(self, Key key, uint64_t day) noexcept nogil:
        cdef int index
        self.key, self.day, self.now, self.period, self.extra_period = key, day, OPENING, -1, -1
        self.lines_taken = self.waiting = self.records.used = self.records.timers = 0
        self.records.unused = NOBODY
        memset(self.state, 0, self.state_size)
        memset(self.handled, 0, self.center.links * sizeof(double))
        make_idle(&self.agents, self.center, key, day)
        for index in range(<List*>self.present - self.queues):  # all the lists lie between these
            self.queues[index] = List(NOBODY, NOBODY, 0)

    cdef void open_period(self, int period) noexcept nogil:
        cdef int group, on_duty
        self.period, self.now, self.period_end = period, self.center.edge[period], self.center.edge[period + 1]
        memset(self.row(period, 0), 0, self.rows * TALLIES * sizeof(double))
        for group in range(self.center.groups):
            on_duty = self.staffing[period, group] + (period == self.extra_period and group == self.extra_group)
            restaff(&self.agents.teams[group], on_duty, self.period_end - self.now)
        self.find_work_for_freed()

    cdef int admit(self, Feed feed) except -1 nogil:
        """Run up to the last call of the feed's batch."""
        cdef int k, index, column, taken, width = self.records.width, events = feed.count
        cdef bint has_deadlines = self.center.has_deadlines
        cdef double caught_up = self.now  # all events until then have been taken
        cdef Call* call
        make_room(&self.records, self.records.used + feed.count)
        for k in range(feed.count):
            if k + 1 == feed.count or not self.answered_at_once(&self.center.kind[feed.calls[k].kind]):
                self.now = caught_up
                taken = self.run_towards(feed.calls[k].arrival)
                events += taken
                if taken == STRIDE:
                    self.run_until(feed.calls[k].arrival)
                caught_up = greater(self.now, feed.calls[k].arrival)
            self.now = greater(self.now, feed.calls[k].arrival)
            if has_deadlines and self.center.kind[feed.calls[k].kind].deadline:
                self.ledger.arrive(&self.workplace, feed.calls[k].kind, feed.service[k * width], self.period, self.now)
                continue
            index = take_record(&self.records)
            call = &self.records.call[index]
            call.kind, call.serial, call.attempt = feed.calls[k].kind, feed.calls[k].serial, 0
            call.patience = feed.calls[k].patience
            services_of(&self.records, index)[0] = feed.service[k * width]
            self.row(self.period, call.kind)[<int>Tally.OFFERED_WORK] += feed.service[k * width]
            for column in range(1, self.center.kind[call.kind].columns):
                services_of(&self.records, index)[column] = feed.service[k * width + column]
            self.arrive(index)
        return self.count_events(events)

    cdef inline bint answered_at_once(self, const Kind* kind) noexcept nogil:
        """By its first group, whatever ends before it arrives.

        Those ends are then put off: a processor predicts a run of like events, but not ends and arrivals mixed.
        """
        if not kind.direct or self.waiting or self.records.timers:
            return False
        cdef int group = self.center.link[kind.first_link].group
        return self.agents.teams[group].busy < self.agents.teams[group].agents

    cdef int close_period(self) except -1 nogil:
        cdef double* row
        cdef int group
        self.run_until(self.period_end - 1)
        self.now = self.period_end
        for group in range(self.center.groups):
            row = self.row(self.period, self.center.kinds + group)
            row[<int>Tally.BUSY] = self.agents.teams[group].worked
            row[<int>Tally.OVERTIME] = self.agents.teams[group].overtime
        return 0

    cdef int close_day(self) except -1 nogil:
        """The last period's agents clear the queues. Calls that none of them can take are lost."""
        cdef int kind
        self.period = self.center.periods
        self.run_until(PATIENT)
        for kind in range(self.center.kinds):
            while self.queues[kind].length:
                self.count_events(1)
                self.give_up(self.queues[kind].first, False)
        if self.center.has_deadlines and self.workplace.records:
            self.ledger.settle(&self.workplace)
        return 0

    cdef int branch_from(self, EventLoop base, int group, int first_period) except -1 nogil:
        """Carry on from `base`, with its tallies from `first_period` on and one more agent in its next period."""
        self.key, self.day, self.now, self.period = base.key, base.day, base.now, base.period
        self.lines_taken, self.waiting, self.agents.idle_slots = base.lines_taken, base.waiting, base.agents.idle_slots
        self.extra_group, self.extra_period = group, base.period + 1
        memcpy(self.state, base.state, self.state_size)
        cdef size_t cells = (self.extra_period - first_period) * self.rows * TALLIES
        memcpy(self.row(first_period, 0), base.row(first_period, 0), cells * sizeof(double))
        return copy_records(&self.records, &base.records)

    cdef int run_until(self, double time) except -1 nogil:
        while self.run_towards(time) == STRIDE:
            self.count_events(STRIDE)
        return 0

    cdef inline int run_towards(self, double time) noexcept nogil:
        """Take up to STRIDE of the events that are due by then, and return their number."""
        cdef double end, due
        cdef int events = 0
        while events < STRIDE:
            end = time_of(self.agents.ends.node[1])
            due = self.records.heap[0].due if self.records.timers else NEVER
            if lesser(end, due) > time:
                break
            self.now = greater(self.now, lesser(end, due))  # very late ends are rounded, perhaps down
            if end <= due:
                self.end_work()
            else:
                self.run_timer()
            events += 1
        return events

    cdef inline int count_events(self, int events) except -1 nogil:
        self.effort[0] += events * self.center.event_effort
        if self.effort[0] > CALLS_BETWEEN_CHECKS:
            self.effort[0] = check_interrupt()
        return 0

    # Agents come free

    cdef inline void end_work(self) noexcept nogil:
        cdef int group = self.finish(<int>slot_of(self.agents.ends.node[1]))
        if time_of(self.agents.ends.node[1]) <= self.now or self.center.preemptive:
            self.agents.teams[group].freed = True
            self.find_work_for_freed()
        else:
            self.find_work(group)

    cdef inline int finish(self, int slot) noexcept nogil:
        """End the work in that slot, and return its group."""
        cdef int group, index = self.agents.work[slot]
        cdef Call* call
        cdef bint still_chats = False
        if index < 0:
            group = -1 - index
            self.row(self.period, self.center.kinds + group)[<int>Tally.BACKGROUND] += 1
        else:
            call = &self.records.call[index]
            group = call.group
            self.present[call.kind] -= 1
            self.lines_taken -= 1
            if self.center.lists_work:
                self.count_finished(call, self.now)
                if self.center.preemptive:
                    remove(self.records.call, &self.talking[call.link], index)
                else:
                    still_chats = remove_chat(self.chats, &self.agents, self.center, self.records.call, index, self.now)
            if self.log is not None:
                self.note(index, group)
            drop_record(&self.records, index)
        if not still_chats:
            release(&self.agents, group, slot, self.period_end - self.now)
        if self.center.group[group].reserve_count:
            step_pattern(&self.agents.teams[group], &self.center.group[group])
        return group

    cdef inline void count_finished(self, const Call* call, double end) noexcept nogil:
        cdef double* row = self.row(call.period, call.kind)
        row[<int>Tally.FINISHED] += 1
        row[<int>Tally.RESPONSE] += end - call.arrival
        self.row(call.period, self.center.kinds + call.group)[<int>Tally.FINISHED] += 1
        self.handled[call.link] += 1

    cdef void find_work_for_freed(self) noexcept nogil:
        """End all work that is due now, so that no choice depends on the order in which it ends."""
        cdef int group
        while time_of(self.agents.ends.node[1]) <= self.now:
            self.agents.teams[self.finish(<int>slot_of(self.agents.ends.node[1]))].freed = True
        if self.center.preemptive:
            self.reallocate()
            return
        for group in range(self.center.groups):
            if self.agents.teams[group].freed:
                self.agents.teams[group].freed = False
                self.find_work(group)

    cdef inline void find_work(self, int group) noexcept nogil:
        cdef int link, index
        while self.waiting and self.agents.teams[group].busy < self.agents.teams[group].agents:
            link = link_for_agent(self.center, group, self.queues, self.records.call, self.present, self.now, 0)
            if link == NO_LINK:
                break
            index = self.queues[self.center.link[link].kind].first
            self.leave_queue(index)
            self.start(index, link, NOBODY)
        if self.center.group[group].has_other_work:
            self.find_other_work(group)

    cdef void find_other_work(self, int group) noexcept nogil:
        cdef int link, index, held, slot
        while self.waiting and (slot := slot_with_room(self.chats, self.center, self.agents.teams, group)) != NOBODY:
            held = self.chats.chatters[slot].chats.length
            link = link_for_agent(self.center, group, self.queues, self.records.call, self.present, self.now, held)
            if link == NO_LINK:
                break
            index = self.queues[self.center.link[link].kind].first
            self.leave_queue(index)
            self.start(index, link, slot)
        if self.center.group[group].has_deadlines:
            self.ledger.start_items(&self.workplace, group, self.period, self.now)
        if self.center.group[group].reserve_count:
            self.start_background(group)

    cdef inline void start_background(self, int group) noexcept nogil:
        if self.period < self.center.periods:
            start_jobs(&self.agents, self.center, group, self.now, self.period_end - self.now)

    # Callers come, wait and leave

    cdef inline void arrive(self, int index) noexcept nogil:
        cdef Call* call = &self.records.call[index]
        cdef const Kind* kind = &self.center.kind[call.kind]
        call.arrival, call.period, call.stage, call.share, call.answered = self.now, self.period, WAITS, 1, 0
        self.row(call.period, call.kind)[<int>Tally.OFFERED] += 1
        if self.lines_taken >= self.center.lines or self.present[call.kind] >= kind.lines:
            self.lose(index, True)
        else:
            self.lines_taken += 1
            self.present[call.kind] += 1
            if self.center.preemptive or not self.try_route(index):
                self.join_queue(index, NOBODY)
                if self.center.preemptive:
                    self.reallocate()
            if call.stage == WAITS:
                self.wait_or_leave(index)
        if kind.blended:
            self.blend_after_arrival(kind)

    cdef inline void wait_or_leave(self, int index) noexcept nogil:
        """For a call that has just joined its queue."""
        cdef const Call* call = &self.records.call[index]
        if self.queues[call.kind].length > self.center.kind[call.kind].max_queue:
            self.give_up(index, True)
        elif call.patience == 0:
            self.give_up(index, False)
        else:
            self.keep_waiting(index)

    cdef void blend_after_arrival(self, const Kind* kind) noexcept nogil:
        cdef int link, group
        for link in range(kind.first_link, kind.end_link):
            group = self.center.link[link].group
            if self.center.group[group].reserve_count:
                step_pattern(&self.agents.teams[group], &self.center.group[group])
                self.start_background(group)

    cdef inline bint try_route(self, int index) noexcept nogil:
        cdef const Call* call = &self.records.call[index]
        cdef const Kind* kind = &self.center.kind[call.kind]
        cdef int slot = NOBODY, link = link_for_call(self.center, kind, self.now - call.arrival, self.agents.teams)
        if link == NO_LINK and kind.concurrency > 1:
            link = link_with_room(self.chats, self.center, self.agents.teams, kind, self.now - call.arrival, &slot)
        if link == NO_LINK:
            return False
        if call.stage == OVERFLOWS:
            self.leave_queue(index)
        self.start(index, link, slot)
        return True

    cdef inline void keep_waiting(self, int index) noexcept nogil:
        """Set the timer for the call's next overflow, or else for the end of its patience."""
        cdef const Call* call = &self.records.call[index]
        cdef double after = next_overflow(self.center, &self.center.kind[call.kind], self.now - call.arrival)
        if after <= call.patience:
            set_timer(&self.records, index, OVERFLOWS, call.arrival + after)
        elif call.patience < PATIENT:
            set_timer(&self.records, index, HANGS_UP, call.arrival + call.patience)

    cdef void run_timer(self) noexcept nogil:
        cdef int index = self.records.heap[0].call
        cdef Call* call = &self.records.call[index]
        if call.stage == HANGS_UP:
            self.give_up(index, False)
        elif call.stage == REDIALS:
            clear_timer(&self.records, index)
            call.attempt += 1
            call.patience = self.center.redial_patience(self.attempt_of(index), self.period)
            self.row(self.period, call.kind)[<int>Tally.REDIALED] += 1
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

    cdef inline void start(self, int index, int link, int slot) noexcept nogil:
        cdef Call* call = &self.records.call[index]
        cdef double length = services_of(&self.records, index)[self.center.link[link].column]
        cdef double* row = self.row(call.period, call.kind)
        if call.answered:
            length = rint(length * call.share)
        else:
            call.answered = self.now
            row[<int>Tally.ANSWERED] += 1
            row[<int>Tally.ANSWERED_IN_TIME] += self.now - call.arrival <= self.within[call.kind]
            row[<int>Tally.WAIT] += self.now - call.arrival
        call.stage, call.link, call.group, call.due = TALKS, link, self.center.link[link].group, self.now + length
        if slot == NOBODY:  # or else it is that of an agent who has chats
            slot = occupy(&self.agents, call.group, index, call.due, self.period_end - self.now)
        call.place = slot
        if not self.center.lists_work:  # its end is settled, and its rows are at hand now
            self.count_finished(call, call.due)
        elif self.center.preemptive:
            insert(self.records.call, &self.talking[link], index, NOBODY)
        else:
            add_chat(self.chats, &self.agents, self.center, self.records.call, index, self.now)

    cdef void give_up(self, int index, bint blocked) noexcept nogil:
        self.leave_queue(index)
        self.present[self.records.call[index].kind] -= 1
        self.lines_taken -= 1
        self.lose(index, blocked)
        if self.center.preemptive:
            self.reallocate()

    cdef void lose(self, int index, bint blocked) noexcept nogil:
        cdef const Call* call = &self.records.call[index]
        cdef double* row = self.row(call.period, call.kind)
        cdef double again = NEVER
        row[<int>Tally.BLOCKED] += blocked
        if not (blocked or call.answered):
            row[<int>Tally.ABANDONED_IN_TIME] += call.patience <= self.within[call.kind]
        if self.log is not None:
            self.note(index, WAS_BLOCKED if blocked else WAS_ABANDONED)
        if self.center.kind[call.kind].redial > 0:
            again = self.now + self.center.redial_delay(self.attempt_of(index))
        if again < self.center.edge[self.center.periods]:
            set_timer(&self.records, index, REDIALS, again)
        else:
            drop_record(&self.records, index)

    # Preemption

    cdef void reallocate(self) noexcept nogil:
        cdef int group, link, index
        for group in range(self.center.groups):
            self.allocation.vacant[group] = self.agents.teams[group].agents
        allocate(self.allocation, self.center, self.present)
        for link in range(self.center.links):
            while self.talking[link].length > self.allocation.calls[link]:
                self.interrupt(self.talking[link].last)
        for link in range(self.center.links):
            while self.talking[link].length < self.allocation.calls[link]:
                index = self.queues[self.center.link[link].kind].first
                self.leave_queue(index)
                self.start(index, link, NOBODY)

    cdef void interrupt(self, int index) noexcept nogil:
        """Send a call back to the head of its queue. Its caller no longer hangs up."""
        cdef Call* call = &self.records.call[index]
        cdef const Link* link = &self.center.link[call.link]
        cdef double length = services_of(&self.records, index)[link.column]
        call.stage, call.share = WAITS, greater(call.due - self.now, 0) / greater(length, 1)
        remove(self.records.call, &self.talking[call.link], index)
        release(&self.agents, link.group, call.place, self.period_end - self.now)
        self.join_queue(index, self.queues[call.kind].first)

    # Bookkeeping

    cdef inline double* row(self, int period, int row) noexcept nogil:
        return self.tallies + (<Py_ssize_t>period * self.rows + row) * TALLIES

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
