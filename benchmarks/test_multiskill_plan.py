"""The examples' plans against a team of specialists for each type, planned and verified by itself."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import callsim as cs
from callsim.cli.options import EXAMPLES
from callsim.files.readers.multiskill import read_multiskill

READ = read_multiskill(EXAMPLES / "multiskill.toml")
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


@pytest.mark.parametrize(("deadline", "backlog"), [("24h", 120), ("4 open hours", None)])
def test_blending_against_a_separate_team_for_e_mail(deadline, backlog):
    """The bundled centre with calls, chat and e-mail. The blended plan is also checked on other days."""
    center = cs.files.read_center(
        EXAMPLES / "channels.csv",
        teams=EXAMPLES / "channel-teams.csv",
        concurrency={"chat": 2},
        aht={"chat": [360, 480]},
        patience={None: 180, "chat": 240},
        deadline={"email": deadline},
        backlog=backlog,
    )
    targets = {"phone": cs.Target(0.8, 20), "chat": cs.Target(0.8, 45), "email": cs.Target(overall=0.95)}
    options = {"shifts": cs.files.read_shifts(EXAMPLES / "shifts.csv", center.arrivals), "rng": 1, "workers": 1}
    blended = cs.plan(center, targets, **options)
    apart = [replace(kind.alone, opening=center.is_open if kind.deadline else None) for kind in center.types]
    apart = [cs.plan(own, target, **options) for own, target in zip(apart, targets.values(), strict=True)]
    print(f"\n{deadline}: {blended}, reserves {blended.run.center.reserves}; apart {[plan.cost for plan in apart]}")
    check = cs.simulate(blended.run.center, blended.staffing, within={"phone": 20, "chat": 45}, days=3000, rng=2).types
    assert all(plan.verified for plan in (blended, *apart)) and check["email"].total.service_level.high > 0.95
    assert all(np.nanmin(check[name].service_level.high) > 0.8 for name in ("phone", "chat"))
    assert blended.cost < sum(plan.cost for plan in apart)
