"""Checks the arguments of a plan, and brings those of a single queue into the form of any centre's."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, get_args

import numpy as np

from callsim.model import checks
from callsim.model.checks import Bools, InputError, Ints
from callsim.model.finer import by_part, finer_center, finer_target, parts_for
from callsim.model.multiskill import (
    AnyCenter,
    MultiSkillCenter,
    as_multiskill,
    queue_names,
    staffed_arrivals,
    team_names,
)
from callsim.model.multiskill_target import as_multiskill_target
from callsim.model.shifts import MAX_CHOICES, Shifts
from callsim.model.shifts.rules import Menu, as_timetable
from callsim.model.shrinkage import shrinkage_by_period
from callsim.model.target import Target
from callsim.staffing.choices import Extension, ShiftChoices, single_periods
from callsim.staffing.limits import Limits, employed_on
from callsim.staffing.monitor import Callback, Monitor
from callsim.staffing.programs import pool
from callsim.staffing.search import Method, SearchOptions
from callsim.staffing.start import load_covering


@dataclass(frozen=True, eq=False)
class Request:
    """A centre, its target and its shifts, in periods that are short enough for those shifts."""

    center: AnyCenter
    target: Any
    choices: ShiftChoices
    shrinkage: Any  # one share, or one for each period

    @classmethod
    def of(
        cls,
        center: AnyCenter,
        target: Any,
        shifts: Any = None,
        min_agents: Any = 0,
        shrinkage: Any = 0,
        extend: Extension | None = None,
    ) -> "Request":
        general = as_multiskill(center)
        _check_function("extend", extend)
        if queue_names(general):
            target, least = as_multiskill_target(target), _least_agents(general, min_agents)
            given = [shifts] * len(general.groups) if as_timetable(shifts) else general.by_group("shifts", shifts)
        else:
            checks.instance("target", target, Target, "Target(0.8, within=20)")
            given, least = [shifts], _least_of_one(min_agents, staffed_arrivals(general).calls > 0)
        parts, period = parts_for(center.arrivals, [*filter(None, map(as_timetable, given))]), center.arrivals.period
        least = least.repeat(parts)
        shrinkage = shrinkage if isinstance(shrinkage, Mapping) else by_part(shrinkage, parts)
        center, target = finer_center(center, parts), finer_target(target, period, parts)
        if isinstance(target, Target):  # a deadline takes the place of its time
            [target] = as_multiskill_target(target).of_types(as_multiskill(center))
        shrinkage = shrinkage_by_period(shrinkage, center.arrivals)
        menus = {id(entry): _menu(entry, center, period, parts) for entry in given}
        by_group, joined = [menus[id(entry)] for entry in given], partial(_joined, center, shrinkage, least, extend)
        if extend or all(not menu.families for menu in by_group) or max(menu.count for menu in by_group) <= pool.FEW:
            listed = {key: menu.all() for key, menu in menus.items()}
            return cls(center, target, joined([listed[id(entry)] for entry in given]), shrinkage)
        guess = load_covering(as_multiskill(center), as_multiskill_target(target))
        return cls(center, target, pool.Pool(by_group, joined).choices_for(guess), shrinkage)


def _menu(shifts: Any, center: AnyCenter, period: float, parts: int) -> Menu:
    """`period` is the user's own, which the centre has in so many `parts`."""
    if timetable := as_timetable(shifts):
        return timetable.on(staffed_arrivals(center), period)
    listed = _checked_shifts(shifts, center.arrivals.period_names[::parts])
    return Menu(listed if parts == 1 else replace(listed, cover=listed.cover.repeat(parts, axis=0)))


def _least_agents(center: MultiSkillCenter, min_agents: Any) -> Ints:
    has_calls = staffed_arrivals(center).calls > 0
    # Groups that a mapping leaves out have no minimum, and one that never changes holds only while there are calls.
    given = dict.fromkeys(center.group_names, 0) | dict(min_agents) if isinstance(min_agents, Mapping) else min_agents
    least = center.check_staffing(given, "min_agents")
    return np.where((least == least[:, :1]).all(axis=1, keepdims=True) & ~has_calls, 0, least).ravel()


def _least_of_one(min_agents: object, has_calls: Bools) -> Ints:
    least = checks.counts("min_agents", checks.each("min_agents", min_agents, len(has_calls)))
    return least if isinstance(min_agents, Iterable) else least * has_calls


def _joined(
    center: AnyCenter, shrinkage: Any, least: Ints, extend: Extension | None, each: list[Shifts]
) -> ShiftChoices:
    general, teams = as_multiskill(center), team_names(center)
    checks.integer("the number of shifts over all groups", sum(map(len, each)), most=MAX_CHOICES)
    priced = [shifts.with_costs(shifts.costs * group.cost) for group, shifts in zip(general.groups, each, strict=True)]
    if extend and teams:
        extend = partial(_extend_by_name, extend, dict(zip(teams, each, strict=True)))
    choices = ShiftChoices(priced, shrinkage, least, extend, general.skill_table)
    choices.employed = employed_on(each, center.arrivals)
    return choices.within(Limits())


def one_group(
    names: list[str], has_calls: Bools, shifts: Any, min_agents: object, shrinkage: Any, extend: Extension | None
) -> ShiftChoices:
    """`names` are those of the periods."""
    shifts = _checked_shifts(shifts, names)
    _check_function("extend", extend)
    return ShiftChoices([shifts], shrinkage, _least_of_one(min_agents, has_calls), extend).within(Limits())


def search_options(
    method: Method, days: int | None, verify: bool, precision: float | None, gap: float
) -> SearchOptions:
    return SearchOptions(
        checks.choice("method", method, get_args(Method)),
        None if days is None else checks.integer("days", days, least=2, most=checks.MAX_DAYS),
        bool(verify),
        None if precision is None else checks.number("precision", precision, least=1e-5, most=0.1),
        checks.number("gap", gap, below=1),
    )


def make_monitor(
    choices: ShiftChoices, time_limit: float | None, callback: Callback | None, spent: float = 0
) -> Monitor:
    _check_function("callback", callback)
    return Monitor(
        choices, None if time_limit is None else max(checks.number("time_limit", time_limit) - spent, 0), callback
    )


def starting_staffing(center: AnyCenter, choices: ShiftChoices, start: Any) -> Ints | None:
    """From the counts of an earlier plan, or that plan itself."""
    if start is None:
        return None
    if choices.complete_bound and hasattr(start, "staffing"):  # its shifts are another pool's
        return center.check_staffing(start.staffing).ravel()
    given = getattr(start, "shift_counts", start)
    by_group = as_multiskill(center).by_group("start", given) if team_names(center) else [given]
    counts = [checks.counts("start", numbers, most=100 * checks.MAX_AGENTS) for numbers in by_group]
    for numbers, shifts in zip(counts, choices.by_group, strict=True):
        checks.same_length("start", len(numbers), len(shifts), "shifts")
    return choices.staffing(np.concatenate(counts))


def _checked_shifts(shifts: object, names: list[str]) -> Shifts:
    if shifts is None:
        return single_periods(names)
    shifts = checks.instance("shifts", shifts, Shifts, "Shifts(cover=[[1, 0], [1, 1]], costs=[2, 1])")
    if (rows := shifts.sparse_cover.shape[0]) != len(names):
        raise InputError(f"the shifts' cover has {rows} rows, but there are {len(names)} periods")
    return shifts


def _extend_by_name(extend: Extension, shifts: dict[str, Shifts], model: Any, counts: Any, staffing: Any) -> Any:
    left_counts, left_staffing = iter(counts), iter(staffing)
    return extend(
        model,
        {name: [next(left_counts) for _ in group.names] for name, group in shifts.items()},
        {name: [next(left_staffing) for _ in group.cover] for name, group in shifts.items()},
    )


def _check_function(name: str, function: object) -> None:
    if function is not None and not callable(function):
        raise InputError(f"{name} must be a function, not {function!r}")
