"""Checks the arguments of a plan, and brings those of a single queue into the form of any centre's."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, get_args

import numpy as np

from callsim.model import checks
from callsim.model.checks import Bools, InputError, Ints
from callsim.model.multiskill import AnyCenter, MultiSkillCenter
from callsim.model.shifts import MAX_SHIFTS, Shifts
from callsim.staffing.choices import Extension, ShiftChoices, single_periods
from callsim.staffing.monitor import Callback, Monitor
from callsim.staffing.search import Method, Settings


def choices_for(
    center: AnyCenter, shifts: Any, min_agents: Any, shrinkage: float, extend: Extension | None
) -> ShiftChoices:
    arrivals = center.arrivals
    names, has_calls = arrivals.period_names, arrivals.calls > 0
    if not isinstance(center, MultiSkillCenter):
        return one_group(names, has_calls, shifts, min_agents, shrinkage, extend)
    _check_function("extend", extend)
    each = [_checked_shifts(own, names) for own in center.by_group("shifts", shifts)]
    checks.integer("the number of shifts over all groups", sum(map(len, each)), most=MAX_SHIFTS)
    priced = [
        Shifts(own.cover, own.costs * group.cost, names=own.names, min_counts=own.min_counts, max_counts=own.max_counts)
        for group, own in zip(center.groups, each, strict=True)
    ]
    # Groups that a mapping leaves out have no minimum, and one that never changes holds only while there are calls.
    given = dict.fromkeys(center.group_names, 0) | dict(min_agents) if isinstance(min_agents, Mapping) else min_agents
    least = center.check_staffing(given, "min_agents")
    least = np.where((least == least[:, :1]).all(axis=1, keepdims=True) & ~has_calls, 0, least)
    by_name = extend and partial(_extend_by_name, extend, dict(zip(center.group_names, each, strict=True)))
    return ShiftChoices(priced, shrinkage, least.ravel(), by_name, center.skill_table)


def one_group(
    names: list[str], has_calls: Bools, shifts: Any, min_agents: object, shrinkage: float, extend: Extension | None
) -> ShiftChoices:
    """`names` are those of the periods."""
    shifts = _checked_shifts(shifts, names)
    _check_function("extend", extend)
    least = checks.counts("min_agents", checks.each("min_agents", min_agents, len(names)))
    return ShiftChoices([shifts], shrinkage, least if isinstance(min_agents, Iterable) else least * has_calls, extend)


def make_settings(method: Method, days: int | None, verify: bool, precision: float | None, gap: float) -> Settings:
    return Settings(
        checks.choice("method", method, get_args(Method)),
        None if days is None else checks.integer("days", days, least=2, most=checks.MAX_DAYS),
        bool(verify),
        None if precision is None else checks.number("precision", precision, least=1e-5, most=0.1),
        checks.number("gap", gap, below=1),
    )


def make_monitor(choices: ShiftChoices, time_limit: float | None, callback: Callback | None) -> Monitor:
    _check_function("callback", callback)
    return Monitor(choices, None if time_limit is None else checks.number("time_limit", time_limit), callback)


def starting_staffing(center: AnyCenter, choices: ShiftChoices, start: Any) -> Ints | None:
    """From the counts of an earlier plan, or that plan itself."""
    if start is None:
        return None
    given = getattr(start, "shift_counts", start)
    by_group = center.by_group("start", given) if isinstance(center, MultiSkillCenter) else [given]
    counts = [checks.counts("start", own, most=100 * checks.MAX_AGENTS) for own in by_group]
    for own, shifts in zip(counts, choices.by_group, strict=True):
        checks.same_length("start", len(own), len(shifts), "shifts")
    return choices.staffing(np.concatenate(counts))


def _checked_shifts(shifts: object, names: list[str]) -> Shifts:
    if shifts is None:
        return single_periods(names)
    shifts = checks.instance("shifts", shifts, Shifts, "Shifts(cover=[[1, 0], [1, 1]], costs=[2, 1])")
    if len(shifts.cover) != len(names):
        raise InputError(f"the shifts' cover has {len(shifts.cover)} rows, but there are {len(names)} periods")
    return shifts


def _extend_by_name(extend: Extension, shifts: dict[str, Shifts], model: Any, counts: Any, staffing: Any) -> Any:
    left_counts, left_staffing = iter(counts), iter(staffing)
    return extend(
        model,
        {name: [next(left_counts) for _ in own.names] for name, own in shifts.items()},
        {name: [next(left_staffing) for _ in own.cover] for name, own in shifts.items()},
    )


def _check_function(name: str, function: object) -> None:
    if function is not None and not callable(function):
        raise InputError(f"{name} must be a function, not {function!r}")
