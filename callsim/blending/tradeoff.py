"""The trade between wait and throughput that a family of policies offers."""

import math
from fractions import Fraction

import numpy as np

from callsim.blending.controls import LEAST_DAYS, Measurement, controlled_cells, regress
from callsim.blending.days import Days
from callsim.blending.model import Model, check_model
from callsim.blending.policies import FAMILIES, SEQUENCES, Family, FlowRate, Policy, SequenceKind, Trunk
from callsim.blending.sequences import fraction_near
from callsim.blending.service_level import check_within
from callsim.blending.simulation import Run
from callsim.model import checks
from callsim.simulation.seeds import Rng

_POINTS = 16
_POINT_JUMPS = 200_000


def frontier(
    model: Model,
    family: Family = "trunk",
    sequence: SequenceKind = "balanced",
    *,
    horizon: float | None = None,
    within: float | None = None,
    days: int | None = None,
    rng: Rng = None,
    workers: int | None = None,
) -> list[Run]:
    """Policies from no background work up to full blending, all simulated on the same days."""
    family, sequence = checks.choice("family", family, FAMILIES), checks.choice("sequence", sequence, SEQUENCES)
    source = Days(check_model(model), horizon, rng, workers)
    days = max(int(_POINT_JUMPS / source.jumps), LEAST_DAYS) if days is None else days
    numbers = range(checks.integer("days", days, least=LEAST_DAYS, most=checks.MAX_DAYS))
    policies = _trunks(model, sequence) if family == "trunk" else _flow_rates(model, sequence)
    late = None if within is None else Days(model, horizon, source.seed, workers, within=check_within(within))

    def measure(days: Days, policy: Policy) -> Measurement:
        return regress(policy, controlled_cells(days, policy, numbers))

    return [measure(source, policy).run(source.seed, measure(late, policy) if late else None) for policy in policies]


def _trunks(model: Model, sequence: SequenceKind) -> list[Policy]:
    # Larger reserves leave almost no background work. The wait changes fastest near a reserve of 0.
    useful = min(model.agents - model.load + 2 * math.sqrt(model.load), model.agents)
    levels = {Fraction(round(5 * useful * share**2), 5) for share in np.linspace(0, 1, _POINTS).tolist()}
    corners = {Fraction(min(reserve, model.agents)) for reserve in (1, 2, 3, 4, model.agents)}
    return [
        Trunk((math.floor(level), math.ceil(level)), 1 - level % 1, sequence)
        for level in sorted(levels | corners, reverse=True)
    ]


def _flow_rates(model: Model, sequence: SequenceKind) -> list[Policy]:
    # At this theta an idle agent starts tasks about a tenth as fast as a busy one ends them.
    slight = min(model.background_rate / (20 * model.arrival_rate), 0.05)
    thetas = {fraction_near(theta, theta / 40) for theta in np.geomspace(slight, 1, _POINTS).tolist()}
    return [FlowRate(theta, sequence) for theta in sorted(thetas | {Fraction(0)})]
