"""Files that released versions saved must open whole in every later one."""

import json
from pathlib import Path

import pytest

import callsim as cs

RELEASED = Path(__file__).parent / "released" / "30a69be"


@pytest.mark.parametrize("name", ["plan.json", "week-plan.json"])
def test_a_plan_opens_and_delivers_what_it_recorded(name):
    record, saved = json.loads((RELEASED / name).read_text()), cs.files.load_plan(RELEASED / name)
    assert saved.staffing.tolist() == [period["agents"] for period in record["periods"]]
    assert saved.shifts.costs @ saved.shift_counts == pytest.approx(record["cost"])
    level = saved.simulate(days=1000, rng=1).total.service_level
    assert level.stderr < 0.004
    assert level.mean == pytest.approx(record["total"]["service_level"], abs=4 * level.stderr)


@pytest.mark.parametrize(
    "arguments",
    [
        ["inspect", "center.toml"],
        ["simulate", "center.toml", "--agents", 12, "--days", 20],
        ["inspect", "multiskill.toml"],
        ["simulate", "multiskill.toml", "--agents", "3,3", "--days", 20],
        ["overflow", "network.toml"],
    ],
    ids=str,
)
def test_the_commands_open_it(callsim_command, arguments):
    result = callsim_command(arguments[0], RELEASED / arguments[1], *arguments[2:], "--json")
    assert (result.status, result.json["format"]) == (0, 1)
