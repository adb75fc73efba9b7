"""Checks the arguments that every way of planning shares."""

from collections.abc import Iterable
from typing import Any, get_args

from callsim.model import checks
from callsim.model.checks import Bools, InputError, Ints
from callsim.model.shifts import Shifts
from callsim.staffing.monitor import Callback, Monitor
from callsim.staffing.roster import Extension, Roster, single_periods
from callsim.staffing.search import Method, Settings


def make_roster(
    names: list[str],
    has_calls: Bools,
    shifts: Shifts | None,
    min_agents: object,
    shrinkage: float,
    extend: Extension | None,
) -> Roster:
    """`names` are those of the periods."""
    shifts = single_periods(names) if shifts is None else shifts
    checks.instance("shifts", shifts, Shifts, "Shifts(cover=[[1, 0], [1, 1]], costs=[2, 1])")
    if len(shifts.cover) != len(names):
        raise InputError(f"the shifts' cover has {len(shifts.cover)} rows, but there are {len(names)} periods")
    _check_function("extend", extend)
    least = checks.counts("min_agents", checks.each("min_agents", min_agents, len(names)))
    return Roster(shifts, shrinkage, least if isinstance(min_agents, Iterable) else least * has_calls, extend)


def make_settings(method: Method, days: int | None, verify: bool, precision: float | None, gap: float) -> Settings:
    return Settings(
        checks.choice("method", method, get_args(Method)),
        None if days is None else checks.whole("days", days, least=2, most=checks.MAX_DAYS),
        bool(verify),
        None if precision is None else checks.number("precision", precision, least=1e-5, most=0.1),
        checks.number("gap", gap, below=1),
    )


def make_monitor(roster: Roster, time_limit: float | None, callback: Callback | None) -> Monitor:
    _check_function("callback", callback)
    return Monitor(roster, None if time_limit is None else checks.number("time_limit", time_limit), callback)


def starting_staffing(roster: Roster, start: Any) -> Ints | None:
    """From the counts of an earlier plan, or that plan itself."""
    if start is None:
        return None
    counts = checks.counts("start", getattr(start, "shift_counts", start), most=100 * checks.MAX_AGENTS)
    checks.same_length("start", len(counts), len(roster.shifts), "shifts")
    return roster.staffing(counts)


def _check_function(name: str, function: object) -> None:
    if function is not None and not callable(function):
        raise InputError(f"{name} must be a function, not {function!r}")
