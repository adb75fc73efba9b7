"""The textbook simulation again, with chats and with work that has a deadline."""

import math
from dataclasses import dataclass, field, replace

from hypothesis import strategies as st

import callsim as cs
from support.multiskill import PERIOD, staffed_center
from support.plain_multiskill import PlainCenter

DAY = 86_400


@dataclass(eq=False)
class Chatter:
    group: int
    chats: list = field(default_factory=list)
    since: float = 0


class PlainChannels(PlainCenter):
    def __init__(self, center, staffing, *others):
        self.is_open = center.opening or [True] * center.periods
        # The agents of the last open period stay to clear the calls.
        opened = [max((k for k in range(p + 1) if self.is_open[k]), default=p) for p in range(center.periods)]
        super().__init__(center, [[row[period] for period in opened] for row in staffing], *others)
        self.chatters, self.items = [], []

    def kind_of(self, call):
        return self.center.types[call.kind]

    def idle(self, group):
        return super().idle(group) + sum(len(own.chats) - 1 for own in self.chatters if own.group == group)

    # Chats

    def with_room(self, group):
        """Fewest chats first, without those who are leaving."""
        own = [chatter for chatter in self.chatters if chatter.group == group]
        own.sort(key=lambda one: (len(one.chats), one.since, one.chats[0].kind, one.chats[0].serial))
        staying = own[max(len(own) - self.agents(group), 0) :]
        return [one for one in staying if all(len(one.chats) < self.kind_of(chat).concurrency for chat in one.chats)]

    def try_route(self, call):
        super().try_route(call)
        groups = [group for group in self.routes[call.kind] if call.tried >= self.skills[group][call.kind].after]
        able = [one for group in groups for one in self.with_room(group)]
        able = [one for one in able if len(one.chats) < self.kind_of(call).concurrency]
        if call in self.waiting and able:
            fewest = min(able, key=lambda one: len(one.chats))
            self.start(call, fewest.group, fewest)

    def start(self, call, group, chatter=None):
        super().start(call, group)
        if self.kind_of(call).concurrency > 1:
            if chatter is None:
                self.chatters.append(chatter := Chatter(group))
            held, chatter.since = len(chatter.chats), self.now
            self.change_speed(chatter.chats, held, held + 1)
            self.change_speed([call], 1, held + 1)
            chatter.chats.append(call)

    def change_speed(self, chats, before, after):
        for chat in chats:
            slowdowns = self.kind_of(chat).alone.slowdowns
            left = (chat.end - self.now) / self.tick * (slowdowns[after - 1] / slowdowns[before - 1])
            chat.end = self.now + round(left) * self.tick

    def record(self, call, outcome):
        super().record(call, outcome)
        for chatter in [one for one in self.chatters if call in one.chats]:
            chatter.chats.remove(call)
            chatter.since = self.now
            self.change_speed(chatter.chats, len(chatter.chats) + 1, len(chatter.chats))
            if not chatter.chats:
                self.chatters.remove(chatter)

    def take_more_chats(self, group):
        for chatter in self.with_room(group):
            everyone = self.waiting
            self.waiting = [call for call in everyone if self.kind_of(call).concurrency > len(chatter.chats)]
            call, self.waiting = self.choose(group), everyone
            if call:
                self.start(call, group, chatter)
                return self.take_more_chats(group)
        return None

    # Work with a deadline

    def arrive(self, call):
        if not self.kind_of(call).deadline:
            return super().arrive(call)
        self.items.append(call)
        for group in self.routes[call.kind]:
            self.start_items(group)
        return None

    def free_agents(self, everyone):
        self.freeing = True
        super().free_agents(everyone)
        self.freeing = False

    def start_background(self, group):
        if self.freeing:
            self.take_more_chats(group)
            self.start_items(group)
        super().start_background(group)

    def start_items(self, group):
        skills = self.skills[group]

        def order(item):
            waited = self.clock(item, self.now) - self.clock(item, item.arrival)
            urgency = waited * skills[item.kind].weight / self.kind_of(item).deadline.seconds
            return skills[item.kind].priority, -urgency, list(skills).index(item.kind)

        while self.now < self.closing and self.is_open[self.period]:
            able = [item for item in self.items if item.kind in skills and math.isnan(item.answered)]
            if not able or self.idle(group) <= (self.center.groups[group].reserve or 0):
                break
            item = min(able, key=order)
            if self.idle(group) - self.leaving(group, item) <= (self.center.groups[group].reserve or 0):
                break
            item.answered = self.now
            self.jobs[group].append(self.now + item.service[group])

    def leaving(self, group, item):
        agents, residual = self.agents(group), round(self.kind_of(item).alone.residual / self.tick) * self.tick
        later = [count * is_open for count, is_open in zip(self.staffing[group], self.is_open, strict=True)] + [0]
        drops = [(agents - later[k], k * PERIOD - self.now) for k in range(self.period + 1, len(later))]
        return max([0, *(drop for drop, until in drops if until * (2 * agents - drop + 1) < residual * (drop + 1))])

    def clock(self, item, time):
        if not self.kind_of(item).deadline.open_hours:
            return time
        return sum(min(max(time - k * PERIOD, 0), PERIOD) for k, is_open in enumerate(self.is_open) if is_open)

    def fates(self, kind):
        """For each item: its period, its wait, its length, and whether it waited at the last closing."""
        items = [item for item in self.items if item.kind == kind]
        starts = [self.clock(item, item.answered) for item in items if not math.isnan(item.answered)]
        done, last_open = len(starts), max(k for k, is_open in enumerate(self.is_open) if is_open)
        for place, item in enumerate(items):
            if place >= done:
                cycle = self.clock(item, DAY)
                starts.append(starts[place - done] + cycle if done else math.nan)
            period, wait = int(item.arrival // PERIOD), starts[place] - self.clock(item, item.arrival)
            yield period, wait, next(iter(item.service.values())), place >= done and period <= last_open


def staffed_channel_centers():
    """Those with every routing rule, in which queues are made chats or given a deadline."""
    return st.randoms(use_true_random=True).map(_with_channels)


def _with_channels(rng):
    center, staffing = staffed_center(rng)
    is_open = [rng.random() < 0.75 for _ in range(center.periods)]
    is_open[rng.randrange(center.periods)] = True

    def channel(kind):
        if rng.random() < 0.4:
            seconds, backlog = rng.choice([8, 16, 32, DAY, DAY + 16]), rng.choice([None, 0, 7])
            deadline = cs.Deadline(seconds, open_hours=rng.random() < 0.5, backlog=backlog)
            return cs.CallType(kind.name, kind.arrivals, kind.service, route=kind.route, deadline=deadline)
        levels = rng.choice([1, 2, 2, 3])
        slowdown = [1, *(rng.choice([1, 1.5, 2, 0.75]) for _ in range(levels - 1))]
        return replace(kind, concurrency=levels, slowdown=slowdown)

    def only_open(kind):
        if kind.deadline or not deferred:
            return kind
        if isinstance(kind.arrivals, cs.Trace):
            times = [time for time in kind.arrivals.times if is_open[int(time // PERIOD)]]
            return replace(kind, arrivals=cs.Trace([times], PERIOD, center.periods))
        return replace(kind, arrivals=cs.Arrivals(kind.arrivals.calls * is_open, PERIOD))

    def plain(skill):
        return replace(skill, after=0, service=None, threshold=None) if skill.call_type in deferred else skill

    types = [channel(kind) for kind in center.types]
    deferred = {kind.name for kind in types if kind.deadline}
    groups = [
        replace(group, skills=[*map(plain, group.skills)], reserve=rng.choice([None, 0, 1])) for group in center.groups
    ]
    opening = is_open if deferred else None
    return cs.MultiSkillCenter([*map(only_open, types)], groups, lines=center.lines, opening=opening), staffing
