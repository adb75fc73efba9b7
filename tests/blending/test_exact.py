import pytest
from support.blending import PAPER, PlainChain

from callsim.blending import FlowRate, Model, Trunk, chain, exact

# Computed for this project with separate code: the wait and throughput under Bernoulli, then balanced, sequences.
KNOWN = [
    ((1, 2), 0, 0.07051, 0.65249, 0.07051, 0.65249),
    ((1, 2), 0.3, 0.12278, 0.73428, 0.12520, 0.73830),
    ((1, 2), 0.5, 0.15668, 0.78697, 0.14182, 0.76196),
    ((1, 2), 0.58, 0.17003, 0.80765, 0.16707, 0.80293),
    ((1, 2), 1, 0.23837, 0.91273, 0.23837, 0.91273),
    (None, 0.37, 0.32346, 0.84107, 0.26188, 0.85633),
    (None, 0.46, 0.42228, 0.92187, 0.31931, 0.93790),
]


def figures(model, policy):
    result = exact(model, policy)
    return [result.wait, result.throughput]


@pytest.mark.parametrize("row", KNOWN, ids=lambda row: str(row[:2]))
def test_known_values(row):
    reserve, theta, *expected = row
    policies = [Trunk(reserve, theta, kind) if reserve else FlowRate(theta, kind) for kind in ("bernoulli", "balanced")]
    assert figures(PAPER, policies[0]) + figures(PAPER, policies[1]) == pytest.approx(expected, abs=6e-6)


@pytest.mark.parametrize("model", [PAPER, Model(0.99, 1, 2, 1), Model(45, 1, 0.2, 50)])
def test_no_background_work_is_erlang_c(model):
    for policy in (Trunk(model.agents), FlowRate(0)):
        assert figures(model, policy) == pytest.approx([model.least_wait, 0], rel=1e-7)
    assert exact(model, FlowRate(0)).occupancy == pytest.approx(model.load / model.agents)


@pytest.mark.parametrize("policy", [Trunk(0), FlowRate(1), FlowRate(1, "bernoulli")])
def test_one_agent_who_is_never_idle_is_a_queue_with_vacations(policy):
    # The wait is that of M/M/1 plus the rest of a task. Tasks this slow need a far longer queue than the load does.
    result = exact(Model(0.5, 1, 0.02, 1), policy)
    assert [result.wait, result.throughput, result.delayed] == pytest.approx([1 + 50, 0.5 * 0.02, 1], rel=1e-6)


@pytest.mark.parametrize(
    "policy", [Trunk((0, 3), 0.4, phase=0.5), Trunk((2, 3), 0.25), FlowRate(2 / 7), FlowRate(0.8, "bernoulli")]
)
@pytest.mark.parametrize("direct_work", [1e30, 0], ids=["elimination", "sweeps"])
def test_both_solvers_match_a_plain_chain(policy, direct_work, monkeypatch):
    monkeypatch.setattr(chain, "_DIRECT_WORK", direct_work)
    model = Model(1.5, 1, 2.5, 3)
    assert figures(model, policy) == pytest.approx(PlainChain(model, policy, most_calls=45).long_run(), abs=1e-7)
