"""pyworkforce's Erlang C and A staffing against callsim's plan, all judged by the exact chain. Run with -s.

Its Erlang A needs Python 3.12 or later. Set PYWORKFORCE_PYTHON if pyworkforce is in another environment.
"""

import json
import os
import subprocess
import sys

import pytest
from support.centers import atlason_experiment, six_periods

import callsim as cs

CENTERS = {"long calls": atlason_experiment(11)[0], "impatient callers": six_periods(180)}


# In a process of its own, because it imports OR-Tools, whose copy of CBC clashes with python-mip's.
PYWORKFORCE = """
import json, sys
from pyworkforce import queuing
volumes, models = json.loads(sys.argv[1])
print(json.dumps({
    name: [getattr(queuing, name)(calls, **minutes).required_positions(0.8)["positions"] for calls in volumes]
    for name, minutes in models.items() if hasattr(queuing, name)
}))
"""


@pytest.mark.parametrize("name", CENTERS)
def test_cost_and_true_service_level(name):
    center = CENTERS[name]
    models = {"ErlangC": {"aht": center.aht[0] / 60, "asa": 20 / 60, "interval": center.arrivals.period / 60}}
    if center.patience:
        models["ErlangA"] = models["ErlangC"] | {"patience": center.patience.mean / 60}
    python, request = os.environ.get("PYWORKFORCE_PYTHON", sys.executable), [center.arrivals.calls.tolist(), models]
    theirs = json.loads(subprocess.check_output([python, "-c", PYWORKFORCE, json.dumps(request)]))
    plan = cs.plan(center, cs.Target(0.8, 20), precision=0.002, rng=1)
    assert plan.erlang_c.staffing.tolist() == theirs["ErlangC"]
    for tool, staffing in (theirs | {"callsim": plan.staffing}).items():
        levels = cs.evaluate(center, staffing).service_level.mean
        print(
            f"\n{name}, {tool}: cost {sum(staffing)}, worst {levels.min():.3f}, {(levels < 0.8).sum()} missed", end=""
        )
