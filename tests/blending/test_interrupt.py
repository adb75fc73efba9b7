import pytest
from support.blending import PAPER
from support.interrupts import gives_up

from callsim.blending import FlowRate, frontier, gradient, simulate

POLICY = FlowRate(0.3, "bernoulli")
ONE_DAY = {"days": 1, "rng": 1, "workers": 1}


@pytest.mark.parametrize(
    "call",
    [
        lambda: simulate(PAPER, POLICY, horizon=1e6, **ONE_DAY),
        lambda: frontier(PAPER, horizon=1e6, rng=1, workers=1),
        lambda: gradient(PAPER, POLICY, horizon=7e5, **ONE_DAY),  # too few jumps, but for the phantoms
        lambda: gradient(PAPER, POLICY, horizon=1000, method="uncoupled", **ONE_DAY),
    ],
    ids=["plain", "controls", "shared phantoms", "the paper's phantoms"],
)
def test_a_long_day_can_be_interrupted(call):
    assert gives_up(call)
