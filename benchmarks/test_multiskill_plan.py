"""The example's plan against a team of specialists for each type, planned and verified by itself."""

from dataclasses import replace
from functools import cache

from support.multiskill import EXAMPLE

import callsim as cs
from callsim.files.readers.multiskill import read_multiskill

READ = read_multiskill(EXAMPLE)
CENTER, TARGET = READ.center, READ.target


@cache
def example_plan():
    return cs.plan(CENTER, TARGET, shifts=READ.shifts, rng=1, workers=2)


def test_multi_skill(race):
    plan = race("5 types, 8 groups and 24 periods", "the verified plan, two threads", example_plan, rounds=1)
    print(f"\n{plan}\n{plan.message}")
    assert plan.verified
    targets = TARGET.of_types(CENTER)
    run = cs.simulate(CENTER, plan.staffing, within=[own.within for own in targets], days=5000, rng=2)
    assert all((own.service_level.high > aim.level).all() for own, aim in zip(run.types.values(), targets, strict=True))


def test_specialists():
    """They get the easier job: no redials, and no target for all calls together."""
    costs = []
    for kind, target in zip(CENTER.types, TARGET.of_types(CENTER), strict=True):
        arrivals = cs.Arrivals(kind.arrivals.calls, kind.arrivals.period, CENTER.busyness)
        alone = replace(kind.alone, arrivals=arrivals)
        costs.append(cs.plan(alone, target, shifts=READ.shifts[kind.name], precision=0.005, rng=1).cost)
    print(f"\nSpecialists cost {sum(costs):,.1f}: {costs}")
    assert example_plan().cost < sum(costs)
