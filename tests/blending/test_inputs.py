import math
import pickle
from dataclasses import replace
from fractions import Fraction

import pytest
from support.blending import PAPER

from callsim import InputError
from callsim.blending import FlowRate, Harmonic, Model, Trunk, exact, frontier, gradient, optimize, simulate

POLICY = Trunk((1, 2), 0.5)
REFUSED = [
    (lambda: Model(2, 0.4, 0.3, 5), "overloaded.*at least 6"),
    (lambda: Model(0.3, 0.1, 0.3, 3), "overloaded.*at least 4"),
    (lambda: Model(0, 0.4, 0.3, 5), "arrival_rate must be above 0"),
    (lambda: Model(0.5, math.nan, 0.3, 5), "inbound_rate must be a finite"),
    (lambda: Model(0.5, 0.4, 1e-12, 5), "check the units"),
    (lambda: Model(0.5, 0.4, 0.3, 5.5), "agents must be a whole"),
    (lambda: Model(0.5, 0.4, 0.3, 10**6), "at most 10,000"),
    (lambda: Trunk((2, 1), 0.5), r"as in \(1, 2\)"),
    (lambda: Trunk((1, 2)), "give theta"),
    (lambda: Trunk((1, 2, 3), 0.5), "3 entries"),
    (lambda: Trunk(-1), "at least 0"),
    (lambda: FlowRate(0.5, "random"), "'balanced', 'bernoulli'"),
    (lambda: exact(PAPER, Trunk(6)), "more than the 5 agents"),
    (lambda: exact(POLICY, PAPER), "model must be"),
    (lambda: exact(PAPER, "trunk"), "policy must be"),
    (lambda: exact(Model(64, 0.4, 0.3, 200), FlowRate(0.011)), "use blending.simulate"),
    (lambda: simulate(PAPER, POLICY, horizon=1e12), "more and shorter days"),
    (lambda: simulate(PAPER, POLICY, horizon=0), "horizon must be above 0"),
    (lambda: simulate(PAPER, POLICY, days=0), "days must be at least 1"),
    (lambda: simulate(Model(4.9999, 1, 1, 5), POLICY), "settles too slowly"),
    (lambda: gradient(PAPER, POLICY, max_wait=1), "needs a horizon"),
    (lambda: gradient(PAPER, POLICY, method="difference", step=1e-9), "too small"),
    (lambda: gradient(PAPER, POLICY, method="uncoupled", horizon=1e5, days=1), "shorter horizon"),
    (lambda: optimize(PAPER, 0), "above 0"),
    (lambda: optimize(PAPER), "give one limit"),
    (lambda: optimize(PAPER, target=0.8), "go together"),
    (lambda: optimize(PAPER, target=80, within=1), "must be below 1"),
    (lambda: optimize(PAPER, target=0.8, within=1, aim="squared", horizon=60), "not for a service level"),
    (lambda: optimize(PAPER, target=0.999, within=1 / 3), r"it is 99\.41%.*at least 7 agents"),
    (lambda: exact(PAPER, POLICY, within=-1), "within must be at least 0"),
    (lambda: exact(PAPER, POLICY, within=1e9), "too long for this centre"),
    (lambda: optimize(PAPER, 0.2, aim="squared"), "needs a horizon"),
    (lambda: optimize(PAPER, 0.2, steps="paper"), "Harmonic"),
    (lambda: optimize(Model(1, 1, 1, 20), 1e-12), "cannot be measured"),
    (lambda: frontier(PAPER, "both"), "'trunk', 'flow-rate'"),
    (lambda: Harmonic(gain=0), "above 0"),
]


@pytest.mark.parametrize(("call", "words"), REFUSED, ids=[words for _, words in REFUSED])
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_policies_are_values():
    policy = Trunk([1, 2], Fraction(2, 5))
    assert policy == Trunk(reserve=(1, 2), theta=0.4, sequence="balanced") == pickle.loads(pickle.dumps(policy))
    assert len({policy, Trunk((1, 2), 0.4), replace(policy, theta=0.5)}) == 2
    assert (policy.pattern, replace(policy, sequence="bernoulli").pattern) == ((0, 0, 1, 0, 1), None)
