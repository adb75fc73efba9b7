"""Files that released versions saved must open whole in every later one."""

import json
import shutil
from pathlib import Path

import numpy as np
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


def test_a_multiskill_plan_opens_with_its_centres_file_beside_it(callsim_command):
    path = RELEASED / "multiskill-plan.json"
    record, saved = json.loads(path.read_text()), cs.files.load_plan(path)
    assert sum(shifts.costs @ saved.shift_counts[name] for name, shifts in saved.shifts.items()) == record["cost"]
    assert [
        (shifts.cover @ saved.shift_counts[name]).tolist() for name, shifts in saved.shifts.items()
    ] == saved.staffing.tolist()
    run = callsim_command("simulate", path, "--days", 4000, "--seed", 5, "--json").json
    for planned, again in zip(record["types"], run["types"], strict=True):
        assert again["within"] == planned["within"]
        assert again["total"]["service_level"] == pytest.approx(planned["total"]["service_level"], abs=0.012)


def test_without_that_file_it_says_what_is_missing(tmp_path):
    (tmp_path / "out").mkdir()
    path = shutil.copy(RELEASED / "multiskill-plan.json", tmp_path / "out")
    (tmp_path / "other.toml").write_text((RELEASED / "multiskill.toml").read_text().replace("[20, 30,", "[21, 30,"))
    with pytest.raises(cs.InputError, match="put the TOML file that it was planned from beside it"):
        cs.files.load_plan(path)
    shutil.copy(RELEASED / "multiskill.toml", tmp_path)
    assert cs.files.load_plan(path).center.type_names == ["sales", "support"]


def test_a_new_multiskill_plan_has_every_key_of_the_released_one(callsim_command):
    def keys(value, path=""):
        entries = (
            value.items()
            if isinstance(value, dict)
            else [("", each) for each in value]
            if isinstance(value, list)
            else []
        )
        return {path}.union(*(keys(entry, f"{path}/{key}") for key, entry in entries))

    plan = callsim_command("plan", RELEASED / "multiskill.toml", "--precision", 0.05, "--seed", 1, "--json")
    assert keys(json.loads((RELEASED / "multiskill-plan.json").read_text())) <= keys(plan.json)


LATER = RELEASED.with_name("9c495ac")


@pytest.mark.parametrize("name", ["roster-plan.json", "dated-plan.json", "channels-plan.json"])
def test_a_plan_with_no_project_opens_as_one_and_delivers_what_it_recorded(name):
    record = json.loads((LATER / name).read_text())
    run = cs.Project.open(LATER / name).simulate(days=600, rng=1)
    level = run.total.service_level
    assert np.atleast_2d(run.staffing).sum(axis=0).tolist() == [period["agents"] for period in record["periods"]]
    assert level.stderr < 0.006
    assert level.mean == pytest.approx(record["total"]["service_level"], abs=5 * level.stderr)


def test_a_saved_roster_is_that_of_the_grid_beside_it():
    saved, grid = cs.files.load_plan(LATER / "roster-plan.json").roster, cs.files.read_roster(LATER / "roster.csv")
    assert list(saved.days) == list(grid.days) and saved.duties.keys() == grid.duties.keys()
    for name, line in grid.duties.items():
        assert [duty and duty.stretches for duty in saved.duties[name]] == [duty and duty.stretches for duty in line]


def test_a_plan_with_no_project_is_planned_again_with_what_it_shows_and_says_what_it_lacks(callsim_command):
    record = json.loads((RELEASED / "plan.json").read_text())
    again = callsim_command("plan", RELEASED / "plan.json", "--precision", 0.03, "--seed", 1, "--json")
    assert "holds only the shifts that it used" in again.err
    assert record["target"].items() <= again.json["target"].items() and again.json["shrinkage"] == record["shrinkage"]
    assert {row["name"] for row in again.json["shifts"]} <= {row["name"] for row in record["shifts"]}
    assert callsim_command("inspect", LATER / "center.toml").status == 0
