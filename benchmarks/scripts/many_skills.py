"""Plans 12 call types in 16 groups, and prints the plan as JSON. It uses only what commit 30a69be has."""

import json

import numpy as np

import callsim as cs

TYPES, PERIODS, CALLS = 12, 24, 12_000
random = np.random.default_rng(1)
hours = (np.arange(PERIODS) + 0.5) / 2
shape = 0.4 + np.exp(-(((hours - 3) / 2) ** 2)) + 0.8 * np.exp(-(((hours - 7.5) / 2.5) ** 2))
calls = CALLS * np.outer(random.dirichlet([4] * TYPES), shape / shape.sum())
types = [
    cs.CallType(f"t{k}", cs.Arrivals(own, 1800), cs.Exponential(random.uniform(180, 360)), cs.Exponential(180))
    for k, own in enumerate(calls)
]
skills = [[k] for k in range(0, TYPES, 3)] + [[k, (k + 1) % TYPES] for k in range(TYPES) if k % 3]
skills += [[k, (k + 4) % TYPES, (k + 8) % TYPES] for k in range(4)]
groups = [
    cs.AgentGroup(f"g{g}", [f"t{k}" for k in own], cost=1 + 0.05 * (len(own) - 1)) for g, own in enumerate(skills)
]
center = cs.MultiSkillCenter(types, groups, busyness=cs.Gamma(1, 150))
shifts = cs.Shifts.from_rule(
    types[0].arrivals, 8 * 3600, break_length=1800, break_after=(3 * 3600, 4.5 * 3600), hourly_cost=20
)
plan = cs.plan(center, cs.Target(0.8, 20), shifts=shifts, rng=1)
print(json.dumps({"cost": plan.cost, "lower_bound": plan.lower_bound, "verified": plan.verified}))
