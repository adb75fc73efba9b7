"""A centre with several call types and agent groups."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.center import Center
from callsim.model.channels import Deadline, check_opening, usual_opening
from callsim.model.checks import MAX_ABSENCE, MAX_AGENTS, MAX_CALLS, Bools, Floats, Frozen, InputError, Ints
from callsim.model.distributions import Distribution
from callsim.model.forecast_arrivals import ForecastArrivals, has_errors
from callsim.model.listing import by_name, check_distinct, check_name, filled, index_of
from callsim.model.processes import is_poisson
from callsim.model.routing import Background, Redial, Skill

MAX_TYPES = MAX_GROUPS = 200
MAX_CELLS = 100_000  # periods x (types + groups), each with its own estimates
GroupStaffing: TypeAlias = Mapping[str, ArrayLike] | ArrayLike
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class CallType(Frozen):
    """The callers of one queue. `service`, `patience`, `balk` and `lines` are as in `Center`.

    A call goes to the first group on its `route` that has an idle agent. By default those are all groups with
    the skill, the one with fewest skills first. A call that finds `max_queue` others waiting is blocked, so 0
    makes a loss system. `concurrency` and `slowdown` make it a queue of chats, and `deadline` one of work such as
    e-mail, also as in `Center`.
    """

    name: str
    arrivals: Arrivals
    service: Distribution | Sequence[Distribution]
    patience: Distribution | Sequence[Distribution] | None = None
    _: KW_ONLY
    balk: float = 0
    route: Sequence[str] | None = None
    max_queue: int | None = None
    lines: int | None = None
    redial: Redial | None = None
    concurrency: int = 1
    slowdown: Sequence[float] | None = None
    deadline: Deadline | None = None
    _named: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_name("a call type's name", self.name)
        try:
            alone = self.alone
            self._settle(service=alone.service, patience=alone.patience, balk=alone.balk, lines=alone.lines)
            self._settle(concurrency=alone.concurrency, slowdown=alone.slowdown)
            if self.deadline and (self.max_queue is not None or self.redial):
                raise InputError("work with a deadline is never lost, so it takes no max_queue or redial")
            if self.route is not None:
                self._settle(route=tuple(check_name("a route's group", name) for name in filled("route", self.route)))
            if self.max_queue is not None:
                self._settle(max_queue=checks.integer("max_queue", self.max_queue, most=MAX_CALLS))
            if self.redial is not None:
                checks.instance("redial", self.redial, Redial, "Redial(0.3, Exponential(mean=600))")
        except InputError as error:
            raise InputError(f'call type "{self.name}": {error}' if self._named else str(error)) from None

    @property
    def attempts(self) -> float:
        """The most that a caller makes on average, if none is ever answered."""
        return 1 / (1 - self.redial.share) if self.redial else 1.0

    @cached_property
    def alone(self) -> Center:
        """These callers as a centre with one queue."""
        return Center(self.arrivals, self.service, self.patience, self.balk, self.lines, **channel_of(self))


class _OnlyQueue(CallType):
    """The callers of a `Center`, whose name the user never sees."""

    _named = False


@dataclass(frozen=True, eq=False, init=False)
class AgentGroup(Frozen):
    """Agents who are alike. `skills` are the names of call types, or `Skill`s that say more.

    In a plan, a shift worked by this group costs `cost` times the shift's own cost. Its agents start work with a
    deadline only while more than `reserve` of them are idle. For None a plan chooses, and a simulation takes 0.
    """

    name: str
    skills: tuple[Skill, ...]
    cost: float
    background: Background | None
    reserve: int | None

    def __init__(
        self,
        name: str,
        skills: Sequence[str | Skill],
        *,
        cost: float = 1,
        background: Background | None = None,
        reserve: int | None = None,
    ) -> None:
        check_name("a group's name", name)
        try:
            listed = tuple(skill if isinstance(skill, Skill) else Skill(skill) for skill in filled("skills", skills))
            check_distinct("skills", [skill.call_type for skill in listed])
            if background is not None:
                checks.instance("background", background, Background, "Background(Exponential(mean=300), reserve=2)")
            price = checks.number("cost", cost, above=0, most=1e9)
            kept = None if reserve is None else checks.integer("reserve", reserve, most=MAX_AGENTS)
        except InputError as error:
            raise InputError(f'group "{name}": {error}') from None
        self._settle(name=name, skills=listed, cost=price, background=background, reserve=kept)

    @cached_property
    def _by_type(self) -> dict[str, Skill]:
        return {skill.call_type: skill for skill in self.skills}


class Link(NamedTuple):
    """A group's skill for a type, with both as indexes."""

    kind: int
    group: int
    skill: Skill


@dataclass(frozen=True, eq=False, repr=False)
class MultiSkillCenter(Frozen):
    """Call types and the groups that serve them; the staffing is given separately.

    `busyness` is one random factor on the day's volume of every type, and `lines` a limit that they share.
    With `preemptive`, a call interrupts one of lower priority, which resumes later where it stopped.
    `always_open`, `absence` and `opening` are as in `Center`; by default the calls and chats show when it is open.
    """

    types: Sequence[CallType]
    groups: Sequence[AgentGroup]
    _: KW_ONLY
    busyness: Distribution | None = None
    lines: int | None = None
    preemptive: bool = False
    always_open: bool = False
    absence: float = 0
    opening: Sequence[bool] | None = None

    def __post_init__(self) -> None:
        self._settle(
            types=_members("types", self.types, CallType, 'CallType("sales", arrivals, service)', MAX_TYPES),
            groups=_members("groups", self.groups, AgentGroup, 'AgentGroup("desk", ["sales"])', MAX_GROUPS),
            lines=None if self.lines is None else checks.integer("lines", self.lines, least=1, most=MAX_AGENTS),
            preemptive=checks.instance("preemptive", self.preemptive, bool, "True"),
            always_open=bool(self.always_open),
            absence=checks.number("absence", self.absence, most=MAX_ABSENCE),
        )
        check_distinct("call types", self.type_names)
        check_distinct("groups", self.group_names)
        self._check_arrivals()
        self._check_channels()
        for group in self.groups:
            self._check_skills(group)
            if self.preemptive:
                _check_preemption(group)
        for kind in self.types:
            self.route_of(kind)

    def _check_arrivals(self) -> None:
        first = self.types[0].arrivals
        for kind in self.types:
            arrivals = kind.arrivals
            if (arrivals.periods, arrivals.period, arrivals.start) != (first.periods, first.period, first.start):
                raise InputError(
                    f'every type needs the same periods, but "{kind.name}" has {arrivals.periods} of '
                    f"{arrivals.period:g} s from "
                    f'{arrivals.labels[0]} and "{self.types[0].name}" {first.periods} of {first.period:g} s from '
                    f"{first.labels[0]}"
                )
            if has_errors(arrivals) != has_errors(first) or (has_errors(arrivals) and self.busyness is not None):
                raise InputError("a forecast's errors must be given for every type or for none, and without busyness")
            if self.busyness is not None and not is_poisson(arrivals):
                raise InputError(f'busyness needs Poisson arrivals, which "{kind.name}" does not have')
            if self.always_open and not is_poisson(arrivals):
                raise InputError(f'a centre that is always open needs Poisson arrivals, which "{kind.name}" lacks')
        if self.busyness is not None:
            checks.instance("busyness", self.busyness, Distribution, "Gamma(mean=1, shape=100)")
        if (cells := self.periods * (len(self.types) + len(self.groups))) > MAX_CELLS:
            raise InputError(f"periods x (types + groups) is {cells:,}; the limit is {MAX_CELLS:,}")

    def _check_channels(self) -> None:
        self._settle(opening=check_opening(self.opening, self.periods))
        if self.preemptive and not all(kind.alone.only_calls for kind in self.types):
            raise InputError("preemption cannot be combined with chats or work with a deadline")
        if self.opening is not None and not self.deferred.any():
            raise InputError("opening applies only to a centre that has work with a deadline")
        for kind in (kind for kind in self.types if self.opening and not kind.deadline):
            if len(closed := np.flatnonzero(kind.arrivals.calls * ~self.is_open)):
                raise InputError(f'"{kind.name}" has calls in {kind.arrivals.name_periods(closed)}, while it is closed')

    def _check_skills(self, group: AgentGroup) -> None:
        names = self.type_names
        for skill in group.skills:
            watched = skill.threshold and skill.threshold.watch
            for name in (skill.call_type, watched or skill.call_type):
                index_of(name, names, f'group "{group.name}": there is no call type')
            if self.deferred[names.index(skill.call_type)] and (skill.after or skill.service or skill.threshold):
                raise InputError(
                    f'group "{group.name}": "{skill.call_type}" has a deadline, so its skill takes no after, service '
                    "or threshold"
                )
            if isinstance(skill.service, tuple):
                name = f'the service of "{skill.call_type}" by group "{group.name}"'
                checks.same_length(name, len(skill.service), self.periods)

    def route_of(self, kind: CallType) -> list[int]:
        """The groups that a call of that type tries, in order."""
        names = self.group_names
        able = [k for k, group in enumerate(self.groups) if kind.name in group._by_type]
        if not able:
            raise InputError(f'no group has the skill "{kind.name}"; add it to the skills of one')
        if kind.route is None:
            return sorted(able, key=lambda k: len(self.groups[k].skills))
        route = [index_of(name, names, f'the route of "{kind.name}": there is no group') for name in kind.route]
        if sorted(route) != able:
            listing = ", ".join(f'"{names[k]}"' for k in able)
            raise InputError(f'the route of "{kind.name}" must name each group with that skill once: {listing}')
        return route

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """Every skill, by type and then in the order of its route."""
        return tuple(
            Link(index, group, self.groups[group]._by_type[kind.name])
            for index, kind in enumerate(self.types)
            for group in self.route_of(kind)
        )

    @cached_property
    def skill_table(self) -> Bools:
        """[type, group]: who can serve whom."""
        table = np.zeros((len(self.types), len(self.groups)), dtype=bool)
        table[[link.kind for link in self.links], [link.group for link in self.links]] = True
        return table

    @property
    def type_names(self) -> list[str]:
        return [kind.name for kind in self.types]

    @property
    def group_names(self) -> list[str]:
        return [group.name for group in self.groups]

    @cached_property
    def arrivals(self) -> Arrivals:
        """The periods, and the mean calls of the types that count `together`."""
        first, total = self.types[0].arrivals, self.mean_calls[self.together].sum(axis=0)
        if isinstance(first, ForecastArrivals):
            return ForecastArrivals(total, first.period, start=first.start, basis=first.basis, date=first.date)
        return Arrivals(total, first.period, start=first.start)

    @cached_property
    def deferred(self) -> Bools:
        """By type: whether it is work with a deadline."""
        return np.array([kind.deadline is not None for kind in self.types])

    @property
    def together(self) -> Bools:
        """The types that figures for all calls are about. Work that may wait for hours would swamp them."""
        return self.deferred if self.deferred.all() else ~self.deferred

    @property
    def blended(self) -> Bools:
        """By group: whether it does work with a deadline between calls or chats."""
        return np.asarray(self.skill_table[self.deferred].any(axis=0) & self.skill_table[~self.deferred].any(axis=0))

    @property
    def reserves(self) -> dict[str, int]:
        """Those of the blended groups, by name."""
        return {group.name: group.reserve or 0 for group, both in zip(self.groups, self.blended, strict=True) if both}

    @cached_property
    def is_open(self) -> Bools:
        """By period, for work with a deadline."""
        return np.array(self.opening) if self.opening else usual_opening(self.arrivals.calls, self.arrivals)

    @property
    def after_closing(self) -> Floats:
        """By type: the mean arrivals after the last open period."""
        return np.asarray(self.mean_calls[:, np.flatnonzero(self.is_open)[-1] + 1 :].sum(axis=1))

    @cached_property
    def backlogs(self) -> Ints:
        """By type: the items that wait as the horizon starts."""
        given = [kind.deadline.backlog if kind.deadline else 0 for kind in self.types]
        return np.array(
            [
                round(late) if backlog is None else backlog
                for backlog, late in zip(given, self.after_closing, strict=True)
            ]
        )

    @property
    def periods(self) -> int:
        return self.types[0].arrivals.periods

    @property
    def mean_calls(self) -> Floats:
        """The long-run mean [type, period], without redials."""
        factor = self.busyness.mean if self.busyness else 1
        return np.array([kind.arrivals.mean_calls for kind in self.types]) * factor

    @cached_property
    def aht_by_type(self) -> Floats:
        """The mean service time [type, period], by the first group on each type's route."""
        firsts = {link.kind: link for link in reversed(self.links)}
        return np.array([[time.mean for time in self.services(firsts[kind])] for kind in range(len(self.types))])

    @property
    def aht(self) -> Floats:
        """The mean service time of each period, over the types that count `together`."""
        weights = self.mean_calls[self.together] + 1e-300
        return np.asarray(np.average(self.aht_by_type[self.together], axis=0, weights=weights))

    @property
    def longest_aht(self) -> float:
        """Of any type and period, with chats at their slowest."""
        return float((self.aht_by_type.max(axis=1) * [max(kind.alone.slowdowns) for kind in self.types]).max())

    @cached_property
    def agent_times(self) -> Floats:
        """[type, period]: the time that a contact takes of an agent, who for chats is full."""
        return np.asarray(self.aht_by_type * np.array([[kind.alone.agent_share] for kind in self.types]))

    @cached_property
    def loads(self) -> Floats:
        """The offered load [type, period], in erlangs."""
        return np.asarray(self.mean_calls * self.agent_times / self.arrivals.period)

    @property
    def load(self) -> Floats:
        """The offered load of each period, in erlangs."""
        return np.asarray((self.mean_calls * self.agent_times)[self.together].sum(axis=0) / self.arrivals.period)

    def services(self, link: Link) -> list[Distribution]:
        """The service time of that type by that group, for each period of arrival."""
        return checks.each("service", link.skill.service or self.types[link.kind].service, self.periods)

    def by_type(self, name: str, values: Any) -> list[Any]:
        """One value for all types, a list, or a mapping from their names."""
        return by_name(name, values, self.type_names, "call type")

    def limits(self, within: Any) -> list[Any]:
        """The time allowed to each type: its deadline, or else its part of `within`."""
        deadlines = {kind.name: kind.deadline.seconds for kind in self.types if kind.deadline}
        given = self.by_type("within", deadlines | dict(within) if isinstance(within, Mapping) else within)
        return [deadlines.get(name, limit) for name, limit in zip(self.type_names, given, strict=True)]

    def by_group(self, name: str, values: Any) -> list[Any]:
        return by_name(name, values, self.group_names, "group")

    def check_staffing(self, staffing: GroupStaffing, name: str = "staffing") -> Ints:
        """An array [group, period], from rows or a mapping by name. A row may be one number for the whole day."""
        given: Any = staffing
        if len(self.groups) == 1 and len(given if isinstance(given, list | tuple) else np.atleast_1d(given)) > 1:
            given = [given]  # the only group's row
        rows = []
        for group, row in zip(self.group_names, self.by_group(name, given), strict=True):
            label = f'the {name} of "{group}"'
            rows.append(checks.counts(label, checks.each(label, row, self.periods)))
        agents = np.array(rows)
        if (peaks := agents.max(axis=1).sum()) > MAX_AGENTS:
            raise InputError(f"the groups' peaks add up to {peaks:,} agents; the limit is {MAX_AGENTS:,}")
        return agents

    def __repr__(self) -> str:
        return f"MultiSkillCenter(types={self.type_names}, groups={self.group_names}, {self.periods} periods)"


AnyCenter: TypeAlias = Center | MultiSkillCenter


def as_multiskill(center: AnyCenter) -> MultiSkillCenter:
    """A single queue is a centre with one call type and one group."""
    if isinstance(center, MultiSkillCenter):
        return center
    checks.instance("center", center, Center, "Center(arrivals, service)")
    callers: dict[str, Any] = {"balk": center.balk, "lines": center.lines} | channel_of(center)
    calls = _OnlyQueue("calls", center.arrivals, center.service, center.patience, **callers)
    groups = [AgentGroup("agents", ["calls"])]
    return MultiSkillCenter(
        [calls], groups, always_open=center.always_open, absence=center.absence, opening=center.opening
    )


def as_given(general: MultiSkillCenter) -> AnyCenter:
    """The way back from `as_multiskill`, also after changes."""
    if queue_names(general):
        return general
    [queue] = general.types
    arrivals = replace(queue.arrivals, busyness=general.busyness) if general.busyness else queue.arrivals
    whole: dict[str, Any] = {name: getattr(general, name) for name in ("always_open", "absence", "opening")}
    return replace(queue.alone, arrivals=arrivals, lines=general.lines or queue.lines, **whole)


def queue_names(center: AnyCenter) -> list[str]:
    """Those that the user gave, of which a single queue has none."""
    return [kind.name for kind in as_multiskill(center).types if kind._named]


def team_names(center: AnyCenter) -> list[str]:
    """Likewise."""
    return as_multiskill(center).group_names if queue_names(center) else []


def channel_of(queue: Center | CallType) -> dict[str, Any]:
    """The arguments that make it a queue of chats, or of work with a deadline."""
    return {"concurrency": queue.concurrency, "slowdown": queue.slowdown, "deadline": queue.deadline}


def staffed_arrivals(center: AnyCenter) -> Arrivals:
    """The centre's arrivals, with none in closed periods: those in which only work with a deadline comes."""
    general = as_multiskill(center)
    if not general.deferred.all():
        return center.arrivals
    return replace(general.arrivals, calls=np.maximum(general.arrivals.calls, 1) * general.is_open)


def _members(name: str, values: Iterable[T], kind: type[T], example: str, most: int) -> tuple[T, ...]:
    members = tuple(checks.instance(f"each of {name}", value, kind, example) for value in filled(name, values))
    if len(members) > most:
        raise InputError(f"there are {len(members):,} {name}; the limit is {most}")
    return members


def _check_preemption(group: AgentGroup) -> None:
    if group.background or any(skill.after for skill in group.skills):
        raise InputError(f'group "{group.name}": preemption cannot be combined with background work or a delay')
    if len({skill.priority for skill in group.skills}) < len(group.skills):
        raise InputError(f'group "{group.name}": under preemption each skill needs a priority of its own')
