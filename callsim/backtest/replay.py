"""A real day as a centre that can be simulated."""

from dataclasses import replace

import numpy as np

from callsim.forecasting.history import TIMED, WORK, History
from callsim.forecasting.lifetimes import shrunk_means
from callsim.model.checks import Floats
from callsim.model.multiskill import AnyCenter, as_given, as_multiskill
from callsim.model.processes import Trace

_CALLS, _REPLAYS = 1e6, (20, 400)  # of a day, which then show its level to within a few tenths of a point


def replays(day: History) -> int:
    return int(np.clip(_CALLS / max(day.calls.sum(), 1), *_REPLAYS))


def with_actual_calls(
    center: AnyCenter, day: History, recorded: list[Floats] | None, random: np.random.Generator
) -> AnyCenter:
    """Calls come at their `recorded` times, or else at random within their intervals. The day starts with no queue."""
    general, arrivals, types = as_multiskill(center), center.arrivals, []
    for place, (kind, queue) in enumerate(zip(general.types, day.each_queue(), strict=True)):
        times = [recorded[place]] if recorded else [_placed(queue, random) for _ in range(replays(day))]
        if center.opening and not kind.deadline:
            times = [one[np.array(center.opening)[(one // arrivals.period).astype(int)]] for one in times]
        types.append(replace(kind, arrivals=Trace(times, arrivals.period, arrivals.periods, start=arrivals.start)))
    return as_given(replace(general, types=types, busyness=None, always_open=False))


def run_as_planned(real: AnyCenter, planned: AnyCenter) -> AnyCenter:
    """With the plan's blending rule, backlog and open hours, which the day's own arrivals must not move."""
    general = as_multiskill(planned)
    if not general.deferred.any():
        return real
    met = as_multiskill(real)
    types = [
        replace(kind, deadline=as_planned.deadline and replace(as_planned.deadline, backlog=int(backlog)))
        for kind, as_planned, backlog in zip(met.types, general.types, general.backlogs, strict=True)
    ]
    opening = general.is_open | met.mean_calls[~met.deferred].any(axis=0)  # a call that nobody forecast still counts
    return as_given(replace(met, types=types, groups=general.groups, opening=opening.tolist()))


def actual_handle_times(day: History, expected: Floats | None) -> Floats | None:
    """[1, period]. The replay draws each call's time anew, so what chance did to a period's mean is taken out."""
    timed, work = day.values[[TIMED, WORK], 0]
    if expected is None or not work.any():
        return expected
    return np.asarray(expected * shrunk_means(work / expected[0], timed, 1))


def _placed(day: History, random: np.random.Generator) -> Floats:
    counts = np.floor(day.calls[0] + random.random(day.calls.shape[1])).astype(np.int64)  # some files hold fractions
    return np.asarray((np.repeat(np.arange(len(counts)), counts) + random.random(counts.sum())) * day.period)
