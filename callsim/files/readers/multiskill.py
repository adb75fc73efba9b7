"""A multi-skill centre, with its target and shifts, from a TOML file."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from callsim.files import channels
from callsim.files.readers.center_file import describes_one_queue
from callsim.files.readers.forecast import read_forecast
from callsim.files.readers.shift_rules import parse_shift_rules
from callsim.files.readers.shifts import read_shifts
from callsim.files.readers.staffing import read_staffing
from callsim.files.tables import toml
from callsim.files.tables.reading import Reading
from callsim.files.tables.text import FilePath
from callsim.files.tables.toml import Section
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.channels import USUAL_SHARE
from callsim.model.checks import InputError, Ints
from callsim.model.clock import format_clock
from callsim.model.distributions import Distribution, busyness_from_cv
from callsim.model.mmpp import MMPP
from callsim.model.multiskill import AgentGroup, CallType, MultiSkillCenter
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.processes import ModulatedArrivals, Trace
from callsim.model.routing import Background, Redial, Skill, Threshold
from callsim.model.shifts import Shifts
from callsim.model.shrinkage import presence
from callsim.model.target import Target

KIND = "multi-skill"
_SOURCES = ("calls", "forecast", "mmpp", "trace")
_TOP = (
    "kind",
    "start",
    "period",
    "periods",
    "busyness_cv",
    "lines",
    "preemptive",
    "always_open",
    "week",
    "shifts",
    "shrinkage",
    "target",
)
_TYPE = ("name", *_SOURCES, "queue", "keep", "busyness_cv", "period_busyness_cv", "service", "patience", "target")
_GROUP = ("name", "skills", "cost", "background", "reserve", "shifts", "min_agents", "agents")

_Parsers = dict[str, Callable[[Any], Any]]
_times = toml.one_or_each(toml.distribution)
_numbers = toml.listed(toml.number)
_CALLERS: _Parsers = {
    "patience": _times,
    "balk": toml.number,
    "route": toml.listed(toml.text),
    "max_queue": toml.integer,
    "lines": toml.integer,
}
_SKILL: _Parsers = {"priority": toml.integer, "weight": toml.number, "after": toml.duration, "service": _times}
_TOGETHER: _Parsers = {"level": toml.one_or_each(toml.number), "overall": toml.number}
_TARGET: _Parsers = _TOGETHER | {
    "within": toml.duration,
    "abandons": toml.text,
    "max_abandonment": toml.number,
    "max_occupancy": toml.number,
    "window": toml.duration,
}


@dataclass(frozen=True, eq=False)
class MultiSkillFile:
    """What the file says. `target` and `staffing` are None if it gives none."""

    center: MultiSkillCenter
    target: MultiSkillTarget | None
    shifts: dict[str, Shifts] | None
    min_agents: Ints  # [group, period]
    shrinkage: float
    staffing: Ints | None
    sources: tuple[Path, ...] = field(repr=False)  # every file that was read


def is_multiskill(path: FilePath) -> bool:
    """Any TOML file but that of a single queue."""
    return toml.is_toml(path) and not describes_one_queue(toml.read_toml(path))


def read_multiskill(path: FilePath) -> MultiSkillFile:
    """Files that it names are looked for beside it."""
    return _Reader(Path(path)).read()


def read_group_staffing(path: FilePath, center: MultiSkillCenter) -> Ints:
    """From a table with `start` and a column of agents for each group."""
    return np.array(
        [read_staffing(path, center.arrivals, Reading(columns={"agents": name})) for name in center.group_names]
    )


class _Reader:
    def __init__(self, path: Path) -> None:
        self.top, self.folder, self.sources = toml.read_toml(path), path.parent, [path]

    def read(self) -> MultiSkillFile:
        top = self.top
        top.get("kind", lambda kind: checks.choice("it", kind, [KIND]), KIND)
        top.only(*_TOP, "type", "group")
        types, groups = top.sections("type"), top.sections("group")
        for key, tables in (("type", types), ("group", groups)):
            if not tables:
                raise top.error(key, f"it is missing; add at least one [[{key}]] table")
        names = [table.only(*_TYPE, *_CALLERS, *channels.KEYS, "redial").get("name", toml.text) for table in types]
        center = top.build(
            partial(
                MultiSkillCenter,
                [self._call_type(table) for table in types],
                [read_group(table, names) for table in groups],
                busyness=top.get("busyness_cv", _busyness, None),
                **top.given({"lines": toml.integer, "preemptive": toml.flag, "always_open": toml.flag}),
            )
        )
        staffed = any("agents" in table for table in groups)
        shrinkage = top.get("shrinkage", toml.number, 0.0)
        top.build(lambda: presence(shrinkage), "shrinkage")
        return MultiSkillFile(
            center,
            _target(top, types, center),
            self._shifts(groups, center),
            np.array([table.get("min_agents", partial(_agents, center), [0] * center.periods) for table in groups]),
            shrinkage,
            np.array([table.get("agents", partial(_agents, center)) for table in groups]) if staffed else None,
            tuple(self.sources),
        )

    def _call_type(self, table: Section) -> CallType:
        arrivals, services = self._arrivals(table)
        service = table.get("service", _times) if "service" in table or services is None else table.build(services)
        options: dict[str, Any] = table.given(_CALLERS) | {"redial": read_redial(table)} | channels.read_channel(table)
        return table.build(partial(CallType, table.get("name", toml.text), arrivals, service, **options))

    def _arrivals(self, table: Section) -> tuple[Arrivals, Callable[[], list[Distribution]] | None]:
        """Also the service times, if the source of the arrivals knows them."""
        sources = [key for key in _SOURCES if key in table]
        if len(sources) != 1:
            raise table.error((*sources, "calls")[0], f"a type needs exactly one of {', '.join(_SOURCES)}")
        poisson = ("calls", "forecast")
        needs = {"queue": ("forecast",), "keep": ("trace",), "busyness_cv": poisson, "period_busyness_cv": poisson}
        for key, fitting in needs.items():
            if key in table and sources[0] not in fitting:
                raise table.error(key, f"it goes with {' or '.join(fitting)}, not with {sources[0]}")
        if "forecast" in table:
            return self._forecast(table)
        period, start = self.top.get("period", toml.duration), self.top.get("start", toml.clock, 0)
        if "calls" not in table:
            return read_process(table, period, self.top.get("periods", toml.integer), start), None
        daily, each = (table.get(key, _busyness, None) for key in ("busyness_cv", "period_busyness_cv"))
        calls = table.get("calls", _numbers)
        arrivals = table.build(partial(Arrivals, calls, period, daily, period_busyness=each, start=start), "calls")
        if self.top.get("periods", toml.integer, arrivals.periods) != arrivals.periods:
            raise table.error("calls", f"it has {arrivals.periods} entries, which is not what periods says")
        return arrivals, None

    def _forecast(self, table: Section) -> tuple[Arrivals, Callable[[], list[Distribution]] | None]:
        reading = Reading(queues=table.get("queue", toml.one_or_each(toml.text), ()))
        interval, week = self.top.get("period", toml.duration, None), self.top.get("week", toml.flag, False)
        forecast = table.get(
            "forecast", lambda name: read_forecast(self._beside(name), reading, interval=interval, week=week)
        )
        if self.top.get("start", toml.clock, forecast.start) != forecast.start:
            raise table.error("forecast", f"it begins at {format_clock(forecast.start)}, which is not what start says")
        # A shared factor takes the place of the one that was fitted to this type alone.
        daily = table.get("busyness_cv", toml.number, 0 if "busyness_cv" in self.top else forecast.busyness_cv)
        each = table.get("period_busyness_cv", toml.number, forecast.period_busyness_cv)
        return table.build(partial(forecast.arrivals, daily, each)), None if forecast.aht is None else forecast.service

    def _shifts(self, groups: list[Section], center: MultiSkillCenter) -> dict[str, Shifts] | None:
        if not any("shifts" in table for table in (self.top, *groups)):
            return None

        def parse(value: Any) -> Shifts:
            if Path(toml.text(value)).suffix[1:].isalpha():
                return read_shifts(self._beside(value), center.arrivals)
            return parse_shift_rules(value, center.arrivals)

        shared = self.top.get("shifts", parse, None)
        return {
            name: table.get("shifts", parse) if shared is None or "shifts" in table else shared
            for name, table in zip(center.group_names, groups, strict=True)
        }

    def _beside(self, name: Any) -> Path:
        self.sources.append(self.folder / toml.text(name))
        return self.sources[-1]


def read_process(table: Section, period: float, periods: int, start: float) -> Arrivals:
    """From the key `trace` or `mmpp`."""
    if "trace" in table:
        days, keep = table.get("trace", toml.listed(_numbers)), table.get("keep", toml.number, 1)
        return table.build(partial(Trace, days, period, periods, keep=keep, start=start), "trace")
    mmpp = table.section("mmpp").only("rates", "switching")
    process = mmpp.build(partial(MMPP, mmpp.get("rates", _numbers), mmpp.get("switching", toml.listed(_numbers))))
    return table.build(partial(ModulatedArrivals, process, period, periods, start=start), "mmpp")


def read_redial(table: Section) -> Redial | None:
    if "redial" not in table:
        return None
    redial = table.section("redial").only("share", "delay")
    return redial.build(partial(Redial, redial.get("share", toml.number), redial.get("delay", toml.distribution)))


def _busyness(value: Any) -> Distribution | None:
    return busyness_from_cv(value, "it")


def _agents(center: MultiSkillCenter, value: Any) -> list[int]:
    counts = checks.each("it", toml.one_or_each(toml.integer)(value), center.periods)
    return list(checks.counts("it", counts))


def read_group(table: Section, types: list[str]) -> AgentGroup:
    table.only(*_GROUP)
    entries = table.get("skills", toml.listed(lambda entry: entry if isinstance(entry, dict) else {"type": entry}))
    skills = [_skill(entry, types) for entry in Section({"skills": entries}, table.file, table.path).sections("skills")]
    options = table.given({"cost": toml.number, "reserve": toml.integer})
    if "background" in table:
        work = table.section("background").only("service", "reserve")
        service, reserve = (
            work.get("service", toml.distribution),
            work.get("reserve", toml.one_or_each(toml.integer), 0),
        )
        options["background"] = work.build(partial(Background, service, reserve))
    return table.build(partial(AgentGroup, table.get("name", toml.text), skills, **options))


def _skill(table: Section, types: list[str]) -> Skill:
    def known(name: Any) -> str:
        if toml.text(name) not in types:
            raise InputError(f'there is no call type "{name}"; {toml.suggest(name, types)}')
        return str(name)

    options = table.only("type", "threshold", *_SKILL).given(_SKILL)
    if "threshold" in table:
        rule = table.section("threshold").only("calls", "raised", "watch", "above")
        moving = rule.given({"raised": _threshold, "watch": known, "above": toml.integer})
        options["threshold"] = rule.build(partial(Threshold, rule.get("calls", _threshold), **moving))
    return table.build(partial(Skill, table.get("type", known), **options))


def _threshold(value: Any) -> float:
    return math.inf if value in (math.inf, "inf") else toml.integer(value)


def _target(top: Section, types: list[Section], center: MultiSkillCenter) -> MultiSkillTarget | None:
    """A type's own keys replace those of the shared table."""
    if not any("target" in table for table in (top, *types)):
        return None
    shared = top.section("target").only(*_TARGET, "together")
    together = shared.section("together").only(*_TOGETHER)
    _checked_target(shared, {}, center)
    targets = {
        kind.name: _checked_target(
            table.section("target").only(*_TARGET), _inherited(shared, table.section("target"), kind), center
        )
        for kind, table in zip(center.types, types, strict=True)
    }
    _checked_target(together, {}, center)
    return shared.build(partial(MultiSkillTarget, targets, **together.given(_TOGETHER)))


def _inherited(shared: Section, of_type: Section, kind: CallType) -> dict[str, Any]:
    """The levels of calls are not those of work with a deadline."""
    if not kind.deadline:
        return shared.given(_TARGET)
    usual = {} if of_type.values.keys() & _TOGETHER else {"overall": USUAL_SHARE}
    return shared.given({"abandons": toml.text}) | usual


def _checked_target(table: Section, defaults: dict[str, Any], center: MultiSkillCenter) -> Target:
    options = defaults | table.given(_TARGET)
    target = table.build(partial(Target, **options if options.keys() & _TOGETHER else options | {"level": 0}))
    table.build(lambda: target.levels(center.periods), "level")
    table.build(lambda: target.span(center.arrivals.period), "window")
    return target
