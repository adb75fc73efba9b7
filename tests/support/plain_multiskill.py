"""A textbook simulation of a multi-skill centre: plain lists, searched from end to end at every step."""

import math
from dataclasses import dataclass

ABANDONED, BLOCKED = -1, -2


@dataclass(eq=False)
class Call:
    kind: int
    serial: int
    arrival: float
    patience: float
    service: dict  # by group
    attempt: int = 0
    answered: float = math.nan
    share: float = 1  # of the service that is left
    group: int = None
    end: float = None
    tried: float = 0  # the wait at which it last looked for an agent


class PlainCenter:
    """`redial(call, period)` gives the delay after a lost attempt, and the patience of that attempt."""

    def __init__(self, center, staffing, tick, redial, background_times):
        self.center, self.staffing, self.tick = center, staffing, tick
        self.redial, self.background_times = redial, background_times
        self.skills = [{center.type_names.index(s.call_type): s for s in group.skills} for group in center.groups]
        self.routes = [center.route_of(kind) for kind in center.types]
        self.closing = center.periods * center.arrivals.period
        self.now, self.waiting, self.talking, self.redialling, self.log = 0.0, [], [], [], []
        self.groups = range(len(center.groups))
        self.jobs, self.decisions = [[] for _ in self.groups], [0 for _ in self.groups]
        self.busy, self.overtime, self.background = (
            [[0.0] * (center.periods + 1) for _ in self.groups] for _ in range(3)
        )

    @property
    def period(self):
        return min(int(self.now // self.center.arrivals.period), self.center.periods)

    def agents(self, group):
        return self.staffing[group][min(self.period, self.center.periods - 1)]

    def idle(self, group):
        return self.agents(group) - len(self.jobs[group]) - sum(call.group == group for call in self.talking)

    def present(self, kind):
        return sum(call.kind == kind for call in self.waiting + self.talking)

    def rank(self, group, kind):
        skill = self.skills[group][kind]
        rule, limit = skill.threshold, math.inf
        if rule:
            crowded = rule.watch and self.present(self.center.type_names.index(rule.watch)) > rule.above
            limit = rule.raised if crowded else rule.calls
        return self.present(kind) < limit, skill.priority

    def run(self, calls):
        edges = [period * self.center.arrivals.period for period in range(self.center.periods)]
        while True:
            events = [(time, 0, 0, 0, None) for time in edges[:1] + self.ends()]
            events += [(time, 1 + stage, call.kind, call.serial, call) for time, stage, call in self.timers()]
            events += [(call.arrival, 4, 0, 0, call) for call in calls[:1]]
            if not events:
                break
            time, step, _, _, call = min(events, key=lambda event: event[:4])
            self.advance(time)
            if step == 0:
                self.free_agents(everyone=bool(edges) and edges[0] == time and edges.pop(0) == time)
            elif step == 1:
                self.try_route(call)
            elif step == 2:
                self.give_up(call, ABANDONED)
            elif step == 3:
                self.redialling.remove(call)
                call.patience = self.redial(call, self.period)[1]
                self.arrive(call)
            else:
                self.arrive(calls.pop(0))
        self.advance(max(self.now, self.closing))
        for call in sorted(self.waiting, key=lambda call: call.kind):
            self.give_up(call, ABANDONED)
        return sorted(self.log)

    def ends(self):
        return [call.end for call in self.talking] + [end for jobs in self.jobs for end in jobs]

    def timers(self):
        for call in self.waiting:
            delays = [self.skills[group][call.kind].after for group in self.routes[call.kind]]
            yield from ((call.arrival + delay, 0, call) for delay in delays if delay > call.tried)
            if call.patience < math.inf and math.isnan(call.answered):
                yield call.arrival + call.patience, 1, call
        yield from ((call.arrival, 2, call) for call in self.redialling)

    def advance(self, time):
        span = min(time, self.closing) - min(self.now, self.closing)
        for group in self.groups:
            self.busy[group][self.period] += span * (self.agents(group) - self.idle(group))
            self.overtime[group][self.period] += span * max(-self.idle(group), 0)
        self.now = time

    def free_agents(self, everyone):
        freed = []
        for call in [call for call in self.talking if call.end == self.now]:
            self.talking.remove(call)
            self.record(call, call.group)
            freed.append(call.group)
        for group in self.groups:
            while self.now in self.jobs[group]:
                self.jobs[group].remove(self.now)
                self.background[group][self.period] += 1
                freed.append(group)
            self.decisions[group] += freed.count(group)
        if self.center.preemptive:
            return self.reallocate()
        for group in self.groups if everyone else sorted(set(freed)):
            while self.idle(group) > 0 and (call := self.choose(group)):
                self.start(call, group)
            self.start_background(group)
        return None

    def choose(self, group):
        skills = self.skills[group]
        able = [c for c in self.waiting if c.kind in skills and self.now - c.arrival >= skills[c.kind].after]

        def order(call):
            weighted = skills[call.kind].weight * (self.now - call.arrival)
            return self.rank(group, call.kind), -weighted, list(skills).index(call.kind)

        return min(able, key=order, default=None)

    def start_background(self, group):
        work = self.center.groups[group].background
        while work and self.now < self.closing:
            if self.idle(group) <= work.pattern[self.decisions[group] % len(work.pattern)]:
                break
            self.jobs[group].append(self.now + next(self.background_times[group]))

    def arrive(self, call):
        kind = self.center.types[call.kind]
        taken = len(self.waiting + self.talking)
        if taken >= (self.center.lines or math.inf) or self.present(call.kind) >= (kind.lines or math.inf):
            self.lose(call, BLOCKED)
        else:
            self.waiting.append(call)
            self.reallocate() if self.center.preemptive else self.try_route(call)
            queue = sum(other.kind == call.kind for other in self.waiting)
            if call in self.waiting and kind.max_queue is not None and queue > kind.max_queue:
                self.give_up(call, BLOCKED)
            elif call in self.waiting and call.patience == 0:
                self.give_up(call, ABANDONED)
        for group in self.routes[call.kind]:
            self.decisions[group] += 1
            self.start_background(group)

    def try_route(self, call):
        call.tried = self.now - call.arrival
        for group in self.routes[call.kind]:
            if self.idle(group) > 0 and call.tried >= self.skills[group][call.kind].after:
                return self.start(call, group)
        return None

    def start(self, call, group):
        self.waiting.remove(call)
        self.talking.append(call)
        call.group, call.end = group, self.now + round(call.service[group] / self.tick * call.share) * self.tick
        if math.isnan(call.answered):
            call.answered = self.now

    def give_up(self, call, outcome):
        self.waiting.remove(call)
        self.lose(call, outcome)
        if self.center.preemptive:
            self.reallocate()

    def lose(self, call, outcome):
        self.record(call, outcome)
        if self.center.types[call.kind].redial and (again := self.now + self.redial(call, 0)[0]) < self.closing:
            self.redialling.append(Call(call.kind, call.serial, again, None, call.service, call.attempt + 1))

    def record(self, call, outcome):
        self.log.append((call.kind, call.serial, call.attempt, outcome, call.arrival, call.answered, self.now))

    def reallocate(self):
        """Each call in turn asks along its route, and an overfull group sends on the one that it ranks last."""
        held = [[] for _ in self.groups]
        asking = [(call.kind, 0) for call in self.waiting + self.talking]
        while asking:
            kind, step = asking.pop()
            if step < len(self.routes[kind]):
                group = self.routes[kind][step]
                held[group] = sorted([*held[group], (kind, step)], key=lambda entry: self.rank(group, entry[0]))
                if len(held[group]) > self.agents(group):
                    kind, step = held[group].pop()
                    asking.append((kind, step + 1))
        links = [(kind, group) for kind, route in enumerate(self.routes) for group in route]
        wanted = {(kind, group): sum(entry[0] == kind for entry in held[group]) for kind, group in links}
        for link in links:
            for call in reversed([c for c in self.talking if (c.kind, c.group) == link][wanted[link] :]):
                call.share = (call.end - self.now) / max(call.service[call.group], self.tick)
                self.talking.remove(call)
                self.waiting.insert(0, call)
        for kind, group in links:
            while sum((c.kind, c.group) == (kind, group) for c in self.talking) < wanted[kind, group]:
                self.start(next(call for call in self.waiting if call.kind == kind), group)


def plain_day(engine, staffing, day, simulator=PlainCenter):
    """Gives the engine's callers to the plain simulator."""
    center, tables = engine.center, engine.tables
    columns = [{} for _ in center.types]
    for link in center.links:
        own = columns[link.kind]
        own[link.group] = 0 if link.skill.service is None else max(own.values(), default=0) + 1
    calls = [
        Call(int(kind), int(serial), arrival, patience, {g: service[c] for g, c in columns[int(kind)].items()})
        for kind, serial, arrival, patience, *service in engine.calls(day).tolist()
    ]

    def redial(call, period):
        attempt = {"key": engine.key, "day": day, "kind": call.kind, "serial": call.serial, "number": call.attempt}
        return tables.redial(attempt, period)

    jobs = [
        group.background and iter(tables.background_times(engine.key, day, index, 1000).tolist())
        for index, group in enumerate(center.groups)
    ]
    plain = simulator(center, staffing.tolist(), tables.tick, redial, jobs)
    plain.run(sorted(calls, key=lambda call: (call.arrival, call.kind, call.serial)))
    return plain
