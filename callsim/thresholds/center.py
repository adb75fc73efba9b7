"""The beneficiary-donor model and a policy as a multi-skill centre, which is what the event loop runs."""

import math

from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.distributions import Distribution, Exponential
from callsim.model.multiskill import AgentGroup, CallType, MultiSkillCenter
from callsim.model.routing import Skill, Threshold
from callsim.thresholds.model import QUEUES, Model
from callsim.thresholds.policies import Rule

FIRST, SECOND = "queue 1", "queue 2"


def center_of(
    model: Model, rule: Rule, arrivals: list[Arrivals], shapes: list[Distribution], preemptive: bool
) -> MultiSkillCenter:
    """Each queue's service times have its entry in `shapes`, scaled to the rate of whoever serves."""
    beneficiary, helping = (shapes[0].with_mean(1 / rate) for rate in (model.beneficiary_rate, model.help_rate))
    skills, route = [Skill(SECOND)], None
    if rule.idle < math.inf:
        threshold = Threshold(rule.low, raised=rule.high, watch=SECOND, above=min(rule.switch, checks.MAX_CALLS))
        skills.append(
            Skill(FIRST, priority=1, service=None if helping == beneficiary else helping, threshold=threshold)
        )
        route = QUEUES[::-1] if rule.idle == 1 else QUEUES
    return MultiSkillCenter(
        [
            CallType(FIRST, arrivals[0], beneficiary, route=route),
            CallType(SECOND, arrivals[1], shapes[1].with_mean(1 / model.donor_rate)),
        ],
        [AgentGroup(QUEUES[0], [FIRST]), AgentGroup(QUEUES[1], skills)],
        preemptive=preemptive,
    )


def service_shapes(service: object) -> list[Distribution]:
    shapes = checks.each("service", Exponential(1) if service is None else service, 2, "queues")
    return [checks.instance("service", shape, Distribution, "Lognormal(mean=1, sd=1.4)") for shape in shapes]
