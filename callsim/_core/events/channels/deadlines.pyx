"""Work with a deadline, such as e-mail. Nobody gives up on an item, so a type's queue is a range of its items.

An item is tallied as it starts, and is from then on a background job of its agent. What is left at the end of the
horizon is done as the horizon repeats: the n-th item left starts when this horizon's n-th did, one cycle later.
"""

cimport cython
from libc.stdlib cimport calloc, free

from callsim._core.events.agents cimport Team, occupy
from callsim._core.events.records cimport resize
from callsim._core.events.routing cimport NO_LINK
from callsim._core.events.tables cimport Group, Kind
from callsim._core.numbers cimport lesser
from callsim._core.tally cimport TALLIES, Tally


@cython.final
cdef class Ledger:
    """The items of one thread's day."""

    def __cinit__(self, CenterTables center not None):
        self.center, self.items = center, <Items*>calloc(center.kinds, sizeof(Items))
        if self.items == NULL:
            raise MemoryError
        self.kinds = center.kinds

    def __dealloc__(self):
        cdef int kind
        for kind in range(self.kinds):
            free(self.items[kind].item)
        free(self.items)

    cdef int arrive(self, Workplace* place, int kind, double length, int period, double now) except -1 nogil:
        cdef Items* own = &self.items[kind]
        cdef int link, index = place.inboxes[kind].arrived
        if place.records:
            if index == own.room:
                resize(<void**>&own.item, (2 * <size_t>index + 1) * sizeof(Item))
                own.room = 2 * index + 1
            own.item[index] = Item(self.clock(kind, period, now), length, 0, 0, period)
            self.row(place.tallies, period, kind)[<int>Tally.OFFERED] += 1
            self.row(place.tallies, period, kind)[<int>Tally.OFFERED_WORK] += length
        place.inboxes[kind].arrived += 1
        for link in range(self.center.kind[kind].first_link, self.center.kind[kind].end_link):
            self.start_items(place, self.center.link[link].group, period, now)
        return 0

    cdef void start_items(self, Workplace* place, int group, int period, double now) noexcept nogil:
        """Give them to the idle agents beyond the reserve."""
        cdef const Team* team = &place.agents.teams[group]
        cdef Inbox* inbox
        cdef Item* item
        cdef int link, kind, reserve = self.center.group[group].reserve
        cdef double start
        if not self.center.is_open[period] or period >= self.center.last_closing:
            return
        while team.agents - team.busy > reserve:
            link = self.next_link(place.inboxes, group, period, now)
            if link == NO_LINK or self.staying(place, &self.center.link[link], period, now) - team.busy <= reserve:
                return
            kind = self.center.link[link].kind
            inbox, start = &place.inboxes[kind], self.clock(kind, period, now)
            item = &self.items[kind].item[inbox.started]
            occupy(place.agents, group, -1 - group, now + item.length, self.center.edge[period + 1] - now)
            if place.records:
                item.start, item.arrived = start, inbox.arrived
                place.handled[link] += 1
                self.tally_done(place.tallies, kind, inbox.started, start)
            inbox.in_time += self.in_time(kind, inbox.started, start)
            inbox.started += 1

    cdef inline int next_link(self, const Inbox* inboxes, int group, int period, double now) noexcept nogil:
        """By priority, then by the weighted share of its deadline that has passed, then by the order of the skills."""
        cdef const Group* own = &self.center.group[group]
        cdef const Link* link
        cdef int skill, first, best = NO_LINK, best_priority = 0
        cdef double score, best_score = 0
        for skill in range(own.skill_count):
            link = &self.center.link[own.skills[skill]]
            first = inboxes[link.kind].started
            if first == inboxes[link.kind].arrived:
                continue
            score = self.clock(link.kind, period, now) - self.items[link.kind].item[first].arrival
            score = score * link.weight / self.center.kind[link.kind].deadline
            if best == NO_LINK or link.priority < best_priority or (
                link.priority == best_priority and score > best_score
            ):
                best, best_priority, best_score = own.skills[skill], link.priority, score
        return best

    cdef inline int staying(self, const Workplace* place, const Link* link, int period, double now) noexcept nogil:
        """The group's agents, less those who are about to leave.

        If they took items to the last, each would finish one unpaid, and a plan would count on that. The first d of n
        agents to come free take about (d + 1) / (2n - d + 1) of the residual time, so they stop that long before.
        """
        cdef int later = period + 1, on_duty, leaving, agents = place.agents.teams[link.group].agents, fewest = agents
        cdef double residual = self.center.kind[link.kind].residual
        while later <= self.center.periods and self.center.edge[later] - now < residual:
            on_duty = place.staffing[later * self.center.groups + link.group] if self.center.is_open[later] else 0
            leaving = agents - on_duty
            if (self.center.edge[later] - now) * (agents + on_duty + 1) < residual * (leaving + 1):
                fewest = min(fewest, on_duty)
            later += 1
        return fewest

    cdef void settle(self, Workplace* place) noexcept nogil:
        """Tally the items left. In their type's row, BACKGROUND counts those that came before the last closing."""
        cdef int kind, left, started, period
        cdef double start
        for kind in range(self.kinds):
            started, self.items[kind].left_in_time = place.inboxes[kind].started, 0
            for left in range(place.inboxes[kind].arrived - started):
                period = self.items[kind].item[started + left].period
                self.row(place.tallies, period, kind)[<int>Tally.BACKGROUND] += period < self.center.last_closing
                if started:  # or else they are never done
                    start = self.items[kind].item[left % started].start
                    start += (1 + left // started) * self.center.kind[kind].cycle
                    self.items[kind].left_in_time += self.tally_done(place.tallies, kind, started + left, start)

    cdef Gain follow(self, int kind, Inbox base, Inbox branch, Inbox end) noexcept nogil:
        """What a branch gains over the settled day, if it stood at `branch` when that day stood at `base`.

        A lead in the queue outlasts the branch by hours. From there on the next item is taken to start whenever the
        base day started one, if it has arrived, and to catch up whenever the base day's queue empties.
        """
        cdef const Item* items = self.items[kind].item
        cdef int turn = base.started, index = branch.started, lead = branch.started - base.started
        cdef int in_time = branch.in_time - base.in_time
        while turn < end.started and index != turn:
            in_time -= self.in_time(kind, turn, items[turn].start)
            if index < items[turn].arrived:
                in_time += self.in_time(kind, index, items[turn].start)
                index += 1
            turn += 1
            while index < turn and items[turn - 1].arrived == turn:
                in_time += self.in_time(kind, index, items[turn - 1].start)
                index += 1
        cdef int left, place, started = end.started + index - turn
        cdef double cycle = self.center.kind[kind].cycle
        if lead:
            in_time -= self.items[kind].left_in_time
        for left in range(end.arrived - started if lead and started and end.started else 0):
            place = left % started
            if base.started <= place < index:  # the horizon repeats with the same lead
                place = max(place - lead, base.started - 1, 0)
            place = min(place, end.started - 1)
            in_time += self.in_time(kind, started + left, items[place].start + (1 + left // started) * cycle)
        return Gain(index - turn, in_time)

    cdef inline bint tally_done(self, double* tallies, int kind, int index, double start) noexcept nogil:
        cdef const Item* item = &self.items[kind].item[index]
        cdef double* row = self.row(tallies, item.period, kind)
        cdef bint in_time = self.in_time(kind, index, start)
        row[<int>Tally.ANSWERED] += 1
        row[<int>Tally.ANSWERED_IN_TIME] += in_time
        row[<int>Tally.WAIT] += start - item.arrival
        row[<int>Tally.FINISHED] += 1
        row[<int>Tally.RESPONSE] += start - item.arrival + item.length
        return in_time

    cdef inline bint in_time(self, int kind, int index, double start) noexcept nogil:
        cdef const Item* item = &self.items[kind].item[index]
        return start - item.arrival + item.length <= self.center.kind[kind].deadline

    cdef inline double clock(self, int kind, int period, double now) noexcept nogil:
        cdef const Kind* own = &self.center.kind[kind]
        return lesser(own.clock[period] + (now - self.center.edge[period]), own.clock[period + 1])

    cdef inline double* row(self, double* tallies, int period, int kind) noexcept nogil:
        return tallies + (<Py_ssize_t>period * (self.center.kinds + self.center.groups) + kind) * TALLIES
