"""Gradients in the service rate, scaled to stand for one more agent (Atlason 2004, equation 4.6).

Like the finite differences, they give sums over days [period of arrival, period given the agent, change].
"""

import math

import numpy as np

from callsim._core.queue.perturbation import perturbation_sums
from callsim._core.queue.scores import score_days
from callsim._core.tally import CALL_TALLIES, CHANGES, ON_TIME_SQUARED, Tally
from callsim.model.center import Center
from callsim.model.checks import Floats, InputError, Ints
from callsim.model.distributions import Deterministic, Empirical
from callsim.model.multiskill import AnyCenter
from callsim.model.processes import is_poisson
from callsim.model.target import Abandons
from callsim.simulation.engines.queue import QueueEngine
from callsim.simulation.measures import OFFERED, on_time_weights


def check_applies(method: str, center: AnyCenter) -> None:
    advice = 'use "coupled", which suits every centre'
    if not (isinstance(center, Center) and center.only_calls):
        if method != "coupled":
            raise InputError(f'the gradient "{method}" applies only to a centre with one queue of calls; {advice}')
        return
    if center.absence and method not in ("coupled", "difference"):
        raise InputError(f'"{method}" does not apply where people may be absent; {advice}')
    if method in ("ipa", "ipa-fixed"):
        if center.patience is not None or center.balk or center.lines:
            raise InputError(f'"{method}" does not apply where callers hang up, balk or are blocked; {advice}')
        if not is_poisson(center.arrivals):
            raise InputError(f'"{method}" needs Poisson arrivals; {advice}')
    if method == "likelihood-ratio" and any(isinstance(time, Deterministic | Empirical) for time in center.services):
        raise InputError(
            f'"{method}" needs service times with a density, unlike deterministic or empirical ones; {advice}'
        )


def ipa(
    fixed: bool, engine: QueueEngine, staffing: Ints, within: float, _: Abandons, days: range, expected: Floats
) -> Floats:
    """If `fixed`, the day's most agents work throughout, at a speed that gives each period its true capacity."""
    timeline = engine.timeline
    servers = timeline.staffing(staffing)
    speed = np.ones(len(servers))
    if fixed:
        most = max(int(servers.max()), 1)
        servers, speed = np.full_like(servers, most), servers / most
    found = perturbation_sums(engine.demand, servers, speed, within, *engine.days_of(days, expected))
    sums = np.zeros((len(staffing), len(staffing), CHANGES))
    sums[..., Tally.ANSWERED_IN_TIME], sums[..., ON_TIME_SQUARED] = timeline.by_staffing(found[:, timeline.own])
    return sums


def likelihood_ratio(
    baseline: Floats,
    engine: QueueEngine,
    staffing: Ints,
    within: float,
    abandons: Abandons,
    days: range,
    expected: Floats,
) -> Floats:
    """`baseline` is the mean tallies [period, Tally] of other days. Scores have mean 0, so it adds no bias."""
    timeline = engine.timeline
    tallies = (engine.tallies(staffing, within, days, expected) - baseline)[..., :CALL_TALLIES]
    scores = score_days(engine.demand, timeline.staffing(staffing), *engine.days_of(days, expected))
    scores /= np.maximum(staffing[timeline.staffed_by], 1)
    on_time = tallies @ (on_time_weights(abandons) - OFFERED)[:CALL_TALLIES]
    # Arrivals do not depend on the service rate, so counting the calls missed gives the same with less noise.
    tallies[..., [Tally.OFFERED, Tally.ANSWERED, Tally.ANSWERED_IN_TIME]] -= tallies[..., [Tally.OFFERED]]
    sums = np.concatenate([np.tensordot(tallies.T, scores, 1), [(on_time**2).T @ scores**2]])
    # A call's service holds up only later calls, and those of a period are on time or not soon after it ends.
    ahead = np.arange(len(timeline.source)) - np.arange(len(timeline.source))[timeline.own, None]
    in_time = ahead <= math.ceil(within / engine.center.arrivals.period)
    sums[[Tally.ANSWERED_IN_TIME, Tally.ABANDONED_IN_TIME, ON_TIME_SQUARED]] *= in_time
    return np.moveaxis(timeline.by_staffing(sums), 0, -1)
