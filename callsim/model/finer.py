"""A centre in shorter periods, for shifts that pause or end inside its own."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from callsim.model.arrivals import Arrivals
from callsim.model.checks import MAX_PERIODS, InputError
from callsim.model.clock import format_duration
from callsim.model.distributions import Distribution, Gamma
from callsim.model.forecast_arrivals import Errors, ForecastArrivals
from callsim.model.multiskill import AnyCenter, as_given, as_multiskill
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.processes import ModulatedArrivals, Trace
from callsim.model.shifts.rules import Timetable
from callsim.model.target import Target

T = TypeVar("T")
_SHORTEST = 300  # seconds; nobody keeps to a schedule more closely


def parts_for(arrivals: Arrivals, timetables: Sequence[Timetable]) -> int:
    """Into how many parts each period must be cut. It is 1 if no reasonable number would do."""
    times = [
        time
        for timetable in timetables
        for time in (*timetable.times, *(clock - arrivals.start for clock in timetable.clocks))
    ]
    if arrivals.period % 1 or any(time % 1 for time in times):
        return 1
    grain = math.gcd(int(arrivals.period), *map(int, times))
    parts = int(arrivals.period) // grain
    if grain >= _SHORTEST and parts * arrivals.periods > MAX_PERIODS and any(table.times for table in timetables):
        raise InputError(
            f"these shifts need periods of {format_duration(grain)}, which makes {parts * arrivals.periods:,} of them, "
            f"and the limit is {MAX_PERIODS:,}; plan fewer days, or give the shifts and their breaks rounder times"
        )
    return parts if grain >= _SHORTEST and parts * arrivals.periods <= MAX_PERIODS else 1


def by_part(values: T, parts: int) -> Any:
    """What is given for each period, for each of its parts. One value for all stays as it is."""
    if isinstance(values, Mapping):
        return {name: by_part(value, parts) for name, value in values.items()}
    if not isinstance(values, list | tuple | np.ndarray) or np.ndim(values[:1]) == 0:
        return values
    if np.ndim(values[:1]) > 1:
        return [by_part(row, parts) for row in values]
    return [value for value in values for _ in range(parts)]


def finer_center(center: AnyCenter, parts: int) -> AnyCenter:
    if parts == 1:
        return center
    general = as_multiskill(center)
    types = [
        replace(
            kind,
            arrivals=_finer_arrivals(kind.arrivals, parts),
            service=by_part(kind.service, parts),
            patience=by_part(kind.patience, parts),
        )
        for kind in general.types
    ]
    groups = [
        replace(group, skills=tuple(replace(skill, service=by_part(skill.service, parts)) for skill in group.skills))
        for group in general.groups
    ]
    return as_given(replace(general, types=types, groups=groups, opening=by_part(general.opening, parts)))


def finer_target(target: Any, period: float, parts: int) -> Any:
    """It still holds over each of the former periods."""
    if parts == 1:
        return target
    if isinstance(target, Target):
        return replace(target, level=by_part(target.level, parts), window=target.window or period)
    if isinstance(target, MultiSkillTarget):
        types = finer_target(target.types, period, parts)
        return replace(target, types=types, level=by_part(target.level, parts))
    return {name: finer_target(aim, period, parts) for name, aim in target.items()}


def _finer_arrivals(arrivals: Arrivals, parts: int) -> Arrivals:
    period, periods, start = arrivals.period / parts, arrivals.periods * parts, arrivals.start
    if isinstance(arrivals, Trace):
        return Trace(arrivals.recorded, period, periods, keep=arrivals.keep, start=start)
    if isinstance(arrivals, ModulatedArrivals):
        return ModulatedArrivals(arrivals.process, period, periods, start=start)
    # A period's own factor is now drawn for each part, which must vary more for their sum to vary as much.
    by_period = arrivals.period_busyness and _wider(arrivals.period_busyness, parts)
    if arrivals.rates is not None:
        rates = np.interp(np.arange(periods + 1) / parts, np.arange(arrivals.periods + 1), arrivals.rates)
        return Arrivals.linear(rates, period, arrivals.busyness, period_busyness=by_period, start=start)
    if not isinstance(arrivals, ForecastArrivals):
        calls = np.repeat(arrivals.calls / parts, parts)
        return Arrivals(calls, period, arrivals.busyness, period_busyness=by_period, start=start)
    steps = arrivals.ramps.repeat(parts // math.gcd(parts, arrivals.ramps.shape[1]), axis=1)
    steps = (steps / steps.sum(axis=1, keepdims=True)).reshape(periods, -1)
    repeated = {errors: Errors(errors.factors.repeat(parts, axis=1)) for _, errors in arrivals.days}
    return replace(
        arrivals,
        calls=arrivals.calls.repeat(parts) * steps.sum(axis=1),
        period=period,
        days=tuple((first * parts, repeated[errors]) for first, errors in arrivals.days),
        ramps=np.where(steps.any(axis=1, keepdims=True), steps, 1),
        period_busyness=by_period,
    )


def _wider(factor: Distribution, parts: int) -> Distribution:
    return Gamma(factor.mean, (factor.mean / factor.sd) ** 2 / parts) if factor.sd else factor
