"""pyworkforce's Erlang C staffing against callsim's plan, both judged by the exact chain. Run with -s."""

import json
import subprocess
import sys

import pytest
from support.centers import atlason_experiment, six_periods

import callsim as cs

CENTERS = {"long calls": atlason_experiment(11)[0], "impatient callers": six_periods(180)}


# In a process of its own, because it imports OR-Tools, whose copy of CBC clashes with python-mip's.
PYWORKFORCE = """
import json, sys
from pyworkforce.queuing import ErlangC
volumes, minutes = json.loads(sys.argv[1])
print([ErlangC(calls, **minutes).required_positions(0.8)["positions"] for calls in volumes])
"""


@pytest.mark.parametrize("name", CENTERS)
def test_cost_and_true_service_level(name):
    center = CENTERS[name]
    minutes = {"aht": center.aht[0] / 60, "asa": 20 / 60, "interval": center.arrivals.period / 60}
    request = json.dumps([center.arrivals.calls.tolist(), minutes])
    theirs = json.loads(subprocess.check_output([sys.executable, "-c", PYWORKFORCE, request]))
    plan = cs.plan(center, cs.Target(0.8, 20), precision=0.002, rng=1)
    assert plan.erlang_c.staffing.tolist() == theirs
    for tool, staffing in (("pyworkforce", theirs), ("callsim", plan.staffing)):
        levels = cs.evaluate(center, staffing).service_level.mean
        print(
            f"\n{name}, {tool}: cost {sum(staffing)}, worst {levels.min():.3f}, {(levels < 0.8).sum()} missed", end=""
        )
