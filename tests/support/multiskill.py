"""Multi-skill centres for tests: published ones, and Hypothesis strategies for small ones of every kind."""

import math
from pathlib import Path

from hypothesis import strategies as st

import callsim as cs
from callsim.model.multiskill import AgentGroup, CallType, MultiSkillCenter
from callsim.model.processes import Trace
from callsim.model.routing import Background, Redial, Skill, Threshold

PERIOD = 16
SIMPLE_MSK_STAFFING = [[12, 18, 9], [15, 20, 11]]


def simple_msk():
    """The SimpleMSK example of ContactCenters (Buist and L'Ecuyer). Its limit is 20 s, with "exclude-short"."""
    service, patience = ([cs.Exponential(60 / rate) for rate in rates] for rates in ((0.5, 0.6, 0.4), (0.3, 0.4, 0.2)))
    types = [
        CallType(name, cs.Arrivals([120 * rate for rate in rates], 7200), service, patience)
        for name, rates in zip("abc", [(4.2, 5.3, 3.2), (5.1, 4.3, 4.8), (6.3, 5.2, 4.8)], strict=True)
    ]
    groups = [AgentGroup("first", ["a", "b"]), AgentGroup("second", ["b", "c"])]
    return MultiSkillCenter(types, groups, busyness=cs.Gamma(mean=1, shape=28.7))


def staffed_multiskill_centers():
    """Every routing rule at once. Half the centres have whole-number times, so that events often fall together."""
    return st.randoms(use_true_random=True).map(staffed_center)


def staffed_center(rng):
    periods, ties, preemptive = rng.randint(1, 4), rng.random() < 0.5, rng.random() < 0.25
    names = "abc"[: rng.randint(1, 3)]

    def rarely(value):
        return value if rng.random() < 0.3 else None

    def times():
        mean = rng.uniform(2, 12)
        whole = cs.Empirical([4, rng.randint(0, 9), rng.randint(0, 2)])
        return whole if ties else rng.choice([cs.Exponential(mean), cs.Gamma(mean, 0.5), cs.Lognormal(mean, 9), whole])

    def by_period():
        return rng.choice([times(), [times() for _ in range(periods)]])

    def skill(name, place):
        moving = {"raised": rng.choice([4, 6, math.inf]), "watch": rng.choice(names), "above": rng.randint(0, 2)}
        return Skill(
            name,
            priority=place if preemptive else rng.randint(0, 1),
            weight=rng.choice([1, 1, 2, 0.3]),
            after=0 if preemptive else rng.choice([0, 0, 1, 4]),
            service=rarely(by_period()),
            threshold=rarely(Threshold(rng.randint(1, 4), **rng.choice([{}, moving]))),
        )

    def group(index, skills):
        work = Background(times(), [rng.randint(0, 2) for _ in range(rng.randint(1, 3))])
        listed = [skill(name, place) for place, name in enumerate(rng.sample(names, skills))]
        return AgentGroup(f"group {index}", listed, background=None if preemptive else rarely(work))

    def kind(name):
        volumes = [rng.randint(0, 12) for _ in range(periods)]
        day = [PERIOD * period + rng.randrange(PERIOD) for period, calls in enumerate(volumes) for _ in range(calls)]
        able = [group.name for group in groups if name in [skill.call_type for skill in group.skills]]
        return CallType(
            name,
            Trace([day], PERIOD, periods) if ties else cs.Arrivals(volumes, PERIOD),
            by_period(),
            rng.choice([None, by_period()]),
            balk=rarely(0.3) or 0,
            route=rng.sample(able, len(able)),
            max_queue=rarely(rng.randint(0, 3)),
            lines=rarely(rng.randint(1, 6)),
            redial=rarely(Redial(0.6, times())),
        )

    sizes = [*(rng.randint(1, len(names)) for _ in range(rng.randint(0, 2))), len(names)]
    groups = [group(index, skills) for index, skills in enumerate(sizes)]
    types = [kind(name) for name in names]
    center = MultiSkillCenter(types, groups, lines=rarely(rng.randint(2, 12)), preemptive=preemptive)
    return center, center.check_staffing([[rng.randint(0, 3) for _ in range(periods)] for _ in groups])


EXAMPLE = Path(cs.__file__).parent / "examples" / "multiskill.toml"
