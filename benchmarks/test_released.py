"""Whole jobs, in turn with a build of commit 30a69be. CALLSIM_RELEASED may name the folder of one that is built."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from test_real_days import DATA, SHIFTS

ROOT = Path(__file__).parents[1]
BANK = ["-m", "callsim", "plan", DATA / "us-bank-5min.csv", "--open", "07:00-21:00", "--aht", "5min"]
BANK += ["--patience", "3min", "--seed", "1", "--json"]
DAY = [*BANK, "--interval", "30min", "--shifts", SHIFTS]
RULES = ["--shift-rule", "8.5h every 30min, break 30min after 3.5h-5h, 20/h", "--shift-rule", "4h every 30min, 23/h"]
# What 30a69be fits to the bank. It is given to both, so that they plan for the same days.
FITTED = ["--busyness-cv", "0.089", "--period-busyness-cv", "0.048"]
PLANS = {
    "the bank's day": [*DAY, "--target", "80/20", "--busyness-cv", "0.09"],
    "a target for the whole day": [*DAY, "--overall-target", "80/20", *FITTED],
    "the bank's week": [*BANK, "--interval", "15min", "--tours", "Mon-Fri", *RULES, "--target", "80/20"],
    "12 types in 16 groups": [ROOT / "benchmarks" / "scripts" / "many_skills.py"],
}
QUICK = {"erlang": ["erlang", "--calls", "100", "--aht", "3min"], "help": ["--help"], "plan's help": ["plan", "--help"]}


@pytest.fixture(scope="module")
def trees(tmp_path_factory):
    released = os.environ.get("CALLSIM_RELEASED")
    if not released:
        released = tmp_path_factory.mktemp("released")
        subprocess.run(
            ["tar", "x"], input=subprocess.check_output(["git", "archive", "30a69be"], cwd=ROOT), cwd=released
        )
        subprocess.run([sys.executable, "setup.py", "-q", "build_ext", "--inplace", "-j2"], cwd=released, check=True)
    return {"30a69be": released, "today": ROOT}


def run(tree, arguments):
    return subprocess.check_output([sys.executable, *arguments], cwd=tree, env=os.environ | {"PYTHONPATH": str(tree)})


@pytest.mark.parametrize("name", ["30a69be", "today"])
@pytest.mark.parametrize("job", PLANS)
def test_a_plan(race, trees, job, name):
    if BANK[3] in PLANS[job] and not BANK[3].exists():
        pytest.skip("the data is not here")
    plan = json.loads(race(job, name, lambda: run(trees[name], PLANS[job]), rounds=1))
    level = plan.get("total", {}).get("service_level")
    print(f"\n{job}, {name}: cost {plan['cost']:,.1f}, bound {plan['lower_bound']:,.1f}, level {level}")
    assert plan["verified"]


@pytest.mark.parametrize("name", ["30a69be", "today"])
@pytest.mark.parametrize("seed", range(2, 7))
def test_the_banks_day_with_another_seed(race, trees, seed, name):
    """The days that verification needs differ by a factor of two between seeds."""
    if not BANK[3].exists():
        pytest.skip("the data is not here")
    command = [*PLANS["the bank's day"], "--seed", str(seed)]
    plan = json.loads(race(f"the bank's day, seed {seed}", name, lambda: run(trees[name], command), rounds=1))
    print(f"\nseed {seed}, {name}: cost {plan['cost']:,.1f}")
    assert plan["verified"]


@pytest.mark.parametrize("job", QUICK)
def test_a_quick_command(relay, trees, job):
    command = ["-m", "callsim", *QUICK[job]]
    found = relay(job, {name: (lambda tree=tree: run(tree, command), 1) for name, tree in trees.items()}, rounds=15)
    assert all(found.values())
