"""Gradients in the service rate, scaled to stand for one more agent (Atlason 2004, equation 4.6).

Like the finite differences, they give sums over days [Change, period, period].
"""

import math

import numpy as np

from callsim._core.coupled import Change
from callsim._core.perturbation import perturbation_sums
from callsim._core.scores import score_days
from callsim.model.center import Center
from callsim.model.checks import Floats, InputError, Ints
from callsim.model.distributions import Deterministic, Empirical
from callsim.model.processes import is_poisson
from callsim.model.target import Abandons
from callsim.simulation.engine import Engine
from callsim.simulation.measures import ABANDONED, BRIEF, OFFERED, on_time_weights
from callsim.simulation.strata import Stratum


def check_applies(method: str, center: Center) -> None:
    advice = 'use "coupled", which suits every centre'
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
    fixed: bool, engine: Engine, staffing: Ints, within: float, _: Abandons, days: range, stratum: Stratum | None
) -> Floats:
    """If `fixed`, the day's most agents work throughout, at a speed that gives each period its true capacity."""
    layout = engine.layout
    servers = layout.staffing(staffing)
    speed = np.ones(len(servers))
    if fixed:
        most = max(int(servers.max()), 1)
        servers, speed = np.full_like(servers, most), servers / most
    expected = layout.expected(engine.expected(days, stratum))
    found = perturbation_sums(engine.demand, servers, speed, within, engine.key, days.start, expected)
    sums = np.zeros((len(Change), len(staffing), len(staffing)))
    sums[[Change.ON_TIME, Change.ON_TIME_SQUARED]] = layout.by_crew(found[:, layout.own])
    return sums


def likelihood_ratio(
    baseline: Floats,
    engine: Engine,
    staffing: Ints,
    within: float,
    abandons: Abandons,
    days: range,
    stratum: Stratum | None,
) -> Floats:
    """`baseline` is the mean tallies [period, Tally] of other days. Scores have mean 0, so it adds no bias."""
    layout, expected = engine.layout, engine.expected(days, stratum)
    tallies = engine.tallies(staffing, within, days, expected) - baseline
    scores = score_days(engine.demand, layout.staffing(staffing), engine.key, days.start, layout.expected(expected))
    scores /= np.maximum(staffing[layout.crew], 1)
    # Arrivals do not depend on the service rate, so counting the calls missed gives the same with less noise.
    on_time = tallies @ (on_time_weights(abandons) - OFFERED)
    # A call's service holds up only later calls, and those of a period are on time or not soon after it ends.
    ahead = np.arange(len(layout.source)) - np.arange(len(layout.source))[layout.own, None]
    in_time = ahead <= math.ceil(within / engine.center.arrivals.period)
    sums = np.empty((len(Change), *ahead.shape))
    sums[Change.ON_TIME] = on_time.T @ scores * in_time
    sums[Change.ON_TIME_SQUARED] = (on_time**2).T @ scores**2 * in_time
    sums[Change.BRIEF] = (tallies @ BRIEF).T @ scores * in_time
    sums[Change.ABANDONED] = (tallies @ ABANDONED).T @ scores
    return layout.by_crew(sums)
