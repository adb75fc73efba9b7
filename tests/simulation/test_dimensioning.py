import numpy as np
import pytest
from support.networks import INSTANCES, cheaper_staffings

from callsim import InputError
from callsim.erlang import lines_needed
from callsim.overflow import Network, blocking, search
from callsim.simulation import dimensioning
from callsim.simulation.dimensioning import dimension

UNEQUAL = Network([3, 4], [1, 2], [0] * 3, [[0, 2], [1, 2]])


@pytest.mark.parametrize(
    ("network", "targets", "costs"),
    [
        (UNEQUAL, [0.02, 0.1], [1, 1, 1.2]),
        (Network([2, 2], 1, [0] * 2, [[0, 1], [1, 0]]), [0.05, 0.05], [1, 1.5]),
        (Network([3, 1], 1, [0] * 3, [[{0: 0.5, 1: 0.5}, 2], [1]]), [0.05, 0.2], [1, 1, 2]),
    ],
    ids=["specialists and generalists", "a cycle", "a random stop"],
)
def test_no_cheaper_staffing_meets_the_targets(network, targets, costs):
    found = dimension(network, targets, costs=costs)
    assert (found.confirmed, found.method, found.cost) == (True, "exact", np.dot(costs, found.network.agents))
    assert np.all(blocking(found.network, "exact") <= targets)
    others = [np.any(blocking(other, "exact") > targets) for other in cheaper_staffings(network, costs, found.cost)]
    assert len(others) > 3 and all(others)


def test_generalists_who_cost_no_more_take_every_call():
    found = dimension(Network([200, 100], 1, [0] * 3, [[0, 2], [1, 2]]), 0.01, rng=1, workers=1)
    assert found.cost == lines_needed(300, 0.01)


def test_a_narrow_beam_still_finds_moves_that_change_every_group(monkeypatch):
    options = {"network": UNEQUAL, "max_blocking": 0.02, "costs": [1, 1, 1.2]}
    cost = dimension(**options).cost
    monkeypatch.setattr(search, "_BEAM", 40)
    monkeypatch.setattr(search, "_COST_BANDS", 10)
    assert dimension(**options).cost == cost < lines_needed(3, 0.02) + lines_needed(2, 0.02)


def test_a_class_with_no_calls_gets_no_agents():
    assert dimension(Network([5, 0], 1, [9, 9], [[0], [1]]), 0.01).network.agents.tolist() == [11, 0]


@pytest.mark.parametrize("exact_states", [0, 100_000], ids=["simulation", "exact"])
def test_the_check_corrects_a_guide_that_is_too_hopeful(monkeypatch, exact_states):
    monkeypatch.setattr(dimensioning, "_EXACT_STATES", exact_states)
    monkeypatch.setattr(dimensioning, "_approximate", lambda network: blocking(network, "ed") / 2)
    found = dimension(INSTANCES[1], 0.03, costs=[1, 1, 1.3], calls=400_000, rng=1, workers=1)
    assert found.confirmed and (found.method == "exact") == (found.simulation is None) == bool(exact_states)
    assert np.all(blocking(found.network, "exact") <= 0.03)
    assert found.cost < 19  # with specialists alone it is 20


def test_a_target_too_rare_for_the_simulation_is_not_confirmed(monkeypatch):
    monkeypatch.setattr(dimensioning, "_EXACT_STATES", 0)
    found = dimension(Network([5], 1, [0], [[0]]), 1e-4, calls=50_000, rng=1, workers=1)
    assert not found.confirmed and "simulate about 11,000,000 calls" in found.message


def test_a_large_cycle_is_refused():
    with pytest.raises(InputError, match="break the cycle"):
        dimension(Network([300, 300], 1, [0, 0], [[0, 1], [1, 0]]), 0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_blocking": 0}, "max_blocking must be at least"),
        ({"max_blocking": [0.1] * 3}, "3 entries, but there are 2 classes"),
        ({"max_blocking": 0.1, "costs": [1, 0, 1]}, "cost of an agent must be above 0"),
    ],
)
def test_bad_input_names_its_cause(options, words):
    with pytest.raises(InputError, match=words):
        dimension(UNEQUAL, **options)
