import numpy as np
import pytest

from callsim import InputError
from callsim.files.network import read_network

NETWORK = """format = 1
interval = "30min"
[[class]]
name = "sales"
calls = 90
aht = "4min"
aht_by_group = { pool = 300 }
route = ["pool", "desk"]
[[group]]
name = "desk"
agents = 6
[[group]]
name = "pool"
agents = 2
"""


def test_a_file_becomes_rates_per_second(write):
    network = read_network(write(NETWORK, "network.toml"))
    assert (network.class_names, network.group_names, network.routes) == (("sales",), ("desk", "pool"), ((1, 0),))
    assert (network.arrival_rates.tolist(), network.agents.tolist()) == ([0.05], [6, 2])
    assert 1 / network.service_rates == pytest.approx(np.array([[240, 300]]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("agents = 6", "agent = 6", r'"group\[1\].agent".*did you mean "agents"'),
        ("agents = 6", "agents = 1.5", r'"group\[1\].agents".*whole number'),
        ('"pool", "desk"', '"pool", "desks"', r'"class\[1\].route".*did you mean "desk"'),
        ('"pool", "desk"', '"pool", "pool"', "more than once"),
        ('"pool", "desk"', "", r'"class\[1\].route".*empty'),
        ('"pool", "desk"', '"desk"', r"aht_by_group.pool"),
        ('"4min"', "0", r'"class\[1\].aht".*at least'),
        ("calls = 90", "", r'"class\[1\].calls".*missing'),
        ("calls = 90", "calls = 1e12", "network.toml: the load"),
        ('name = "pool"', 'name = "desk"', "earlier group"),
        ("[[class]]", "[[group]]", r"\[\[class\]\] tables, not 0"),
        ("format = 1", "format = 2", "format 2"),
    ],
)
def test_a_mistake_is_placed(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_network(write(NETWORK.replace(old, new), "network.toml"))
