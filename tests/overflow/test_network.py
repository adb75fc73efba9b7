import pickle

import numpy as np
import pytest
from support.networks import FIGURE_1

from callsim import InputError
from callsim.overflow import Network, levels

GOOD = {"arrival_rates": [5, 15], "service_rates": [1, 2], "agents": [5, 5, 4], "routes": [[0, 2], [1, 2]]}


def test_service_rates_become_a_table():
    assert Network(**GOOD).service_rates.tolist() == [[1, 1, 1], [2, 2, 2]]
    by_group = Network(**GOOD | {"service_rates": [[1, 0, 0.5], 2]})
    assert by_group.service_rates.tolist() == [[1, 0, 0.5], [2, 2, 2]]


def test_a_network_is_a_frozen_value():
    network = Network(**GOOD)
    same = Network(**{name: np.array(value) for name, value in GOOD.items()})
    assert network == same == pickle.loads(pickle.dumps(network)) and hash(network) == hash(same)
    with pytest.raises(ValueError, match="read-only"):
        network.agents[0] = 1


def test_overall_blocking_weighs_classes_by_their_calls():
    assert Network(**GOOD).overall([0.4, 0.2]) == pytest.approx(0.25)


def test_a_level_is_the_longest_way_to_a_group():
    assert levels(FIGURE_1).tolist() == [0, 0, 0, 0, 1, 2, 3]
    assert levels(Network([1, 1], 1, [1, 1, 1], [[2, 0], [1, 2]])).tolist() == [2, 0, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"arrival_rates": [5, -1]}, r"arrival_rates\[1\] must be at least 0"),
        ({"arrival_rates": [5, np.nan]}, "finite"),
        ({"arrival_rates": [5, 1e9]}, "share a time unit"),
        ({"arrival_rates": [1] * 1001}, "at most 1,000 classes"),
        ({"service_rates": [1, 0]}, "class 1 has 0 in group 1"),
        ({"service_rates": [1, 1, 1]}, "3 entries, but there are 2 classes"),
        ({"service_rates": [[1, 1], [1, 1]]}, "2 entries, but there are 3 groups"),
        ({"service_rates": [1, 1e7]}, "differ by more than"),
        ({"service_rates": "fast"}, "service_rates must be"),
        ({"service_rates": {0: 1, 1: 2}}, "service_rates must be"),
        ({"agents": [5, 2.5, 4]}, "whole number"),
        ({"routes": [[0, 2]]}, "1 entries, but there are 2 classes"),
        ({"routes": [0, 1]}, r"routes\[0\] must be a list"),
        ({"routes": [{0, 2}, [1]]}, r"routes\[0\] must be a list"),
        ({"routes": None}, "routes must be a list"),
        ({"routes": [[0], []]}, r"routes\[1\] is empty"),
        ({"routes": [[0], [3]]}, "numbered 0 to 2"),
        ({"routes": [[0], [-1]]}, "at least 0"),
        ({"routes": [[0], [1, 2, 1]]}, "group 1 more than once"),
        ({"group_names": ["a"]}, "3 groups"),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(InputError, match=message):
        Network(**GOOD | change)
