"""A whole centre as the `center` of a saved plan, and back."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from callsim.files import channels
from callsim.files.readers import multiskill
from callsim.files.tables import toml
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.center import Center
from callsim.model.distributions import Distribution
from callsim.model.forecast_arrivals import ForecastArrivals
from callsim.model.multiskill import (
    AgentGroup,
    AnyCenter,
    CallType,
    MultiSkillCenter,
    as_multiskill,
    channel_of,
    queue_names,
)
from callsim.model.processes import ModulatedArrivals, Trace
from callsim.model.routing import Skill
from callsim.project.saving.forecast_record import forecast_from, forecast_table
from callsim.report.plain_data import Record

_ARRIVALS = ("start", "period", "calls", "rates", "busyness", "period_busyness")
_QUEUE = (*_ARRIVALS, "mmpp", "trace", "keep", "forecast", "service", "patience", "balk", "lines", *channels.KEYS)
_OF_ANY: dict[str, Any] = {"always_open": toml.flag, "absence": toml.number, "opening": toml.listed(toml.flag)}
_SHARED = {"busyness": toml.distribution, "lines": toml.integer, "preemptive": toml.flag}


def center_table(center: AnyCenter) -> Record:
    """Groups, and arrivals that are not Poisson, are written as in the file of a multi-skill centre."""
    center = as_multiskill(center)
    if not queue_names(center):
        table = _queue_table(center.types[0].alone)
    else:
        types = [
            {"name": kind.name, **_queue_table(kind.alone), "route": kind.route, "max_queue": kind.max_queue}
            | {"redial": kind.redial and vars(kind.redial)}
            for kind in center.types
        ]
        table = {"types": types, "groups": [_group_table(group) for group in center.groups]}
        table |= {name: getattr(center, name) for name in _SHARED}
    whole = {"always_open": center.always_open, "absence": center.absence or None, "opening": center.opening}
    return dict(toml.plain(table | whole))


def center_from(table: toml.Section) -> AnyCenter:
    whole = table.given(_OF_ANY)
    if "types" not in table:
        table.only(*_QUEUE, *_OF_ANY, "types")
        return table.build(lambda: Center(**_queue(table), **whole))
    table.only("types", "groups", *_OF_ANY, *_SHARED)
    types = [_call_type(entry) for entry in table.sections("types")]
    groups = [multiskill.read_group(entry, [kind.name for kind in types]) for entry in table.sections("groups")]
    shared = table.given(_SHARED)
    return table.build(lambda: MultiSkillCenter(types, groups, **whole, **shared))


def _queue_table(center: Center) -> Record:
    arrivals = center.arrivals
    table = {name: getattr(arrivals, name) for name in _ARRIVALS}
    if isinstance(arrivals, ModulatedArrivals):
        table["mmpp"] = {"rates": arrivals.process.rates, "switching": arrivals.process.switching}
    if isinstance(arrivals, Trace):
        table |= {"trace": arrivals.recorded, "keep": arrivals.keep}
    if isinstance(arrivals, ForecastArrivals):
        table["forecast"] = forecast_table(arrivals)
    if not center.only_calls:
        table |= channel_of(center) | {"deadline": center.deadline and vars(center.deadline)}
    times = {"service": _laws_table(center.services), "patience": center.patiences and _laws_table(center.patiences)}
    return table | times | {"balk": center.balk, "lines": center.lines}


def _queue(table: toml.Section) -> dict[str, Any]:
    calls, period = table.get("calls", toml.listed(toml.number)), table.get("period", toml.number)
    start = table.get("start", toml.number, 0)
    factors = table.given({"busyness": toml.distribution, "period_busyness": toml.distribution})
    if "mmpp" in table or "trace" in table:
        arrivals = multiskill.read_process(table, period, len(calls), start)
    elif "forecast" in table:
        given = forecast_from(table.section("forecast")) | factors
        arrivals = table.build(lambda: ForecastArrivals(calls, period, start=start, **given))
    else:
        arrivals = Arrivals(
            calls, period, start=start, rates=table.get("rates", toml.listed(toml.number), None), **factors
        )
    times = {name: _laws(table.section(name)) for name in ("service", "patience") if name == "service" or name in table}
    callers = table.given({"balk": toml.number, "lines": toml.integer}) | channels.read_channel(table)
    return {"arrivals": arrivals, **times, **callers}


def _call_type(table: toml.Section) -> CallType:
    table.only("name", "route", "max_queue", "redial", *_QUEUE)
    options = table.given({"route": toml.listed(toml.text), "max_queue": toml.integer})
    name, redial = table.get("name", toml.text), multiskill.read_redial(table)
    return table.build(lambda: CallType(name, **_queue(table), redial=redial, **options))


def _group_table(group: AgentGroup) -> Record:
    skills, background = [_skill_table(skill) for skill in group.skills], group.background and vars(group.background)
    return {
        "name": group.name,
        "skills": skills,
        "cost": group.cost,
        "background": background,
        "reserve": group.reserve,
    }


def _skill_table(skill: Skill) -> Record:
    table = {"type": skill.call_type} | {
        name: getattr(skill, name) for name in ("priority", "weight", "after", "service")
    }
    if skill.threshold is None:
        return table
    return table | {
        "threshold": {key: "inf" if value == math.inf else value for key, value in asdict(skill.threshold).items()}
    }


def _laws_table(laws: Sequence[Distribution]) -> Record:
    """Each distribution once, as a week may use a few large ones many times."""
    places: dict[Distribution, int] = {}
    chosen = [places.setdefault(law, len(places)) for law in laws]
    return {"distributions": list(places), "by_period": chosen if len(places) > 1 else None}


def _laws(table: toml.Section) -> Distribution | list[Distribution]:
    laws = table.only("distributions", "by_period").get("distributions", toml.listed(toml.distribution))
    if not laws:
        raise table.error("distributions", "it is empty")
    chosen = table.get("by_period", toml.listed(lambda place: checks.integer("it", place, most=len(laws) - 1)), None)
    return laws[0] if chosen is None else [laws[place] for place in chosen]
