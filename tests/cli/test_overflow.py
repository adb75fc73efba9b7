import csv
import json

import pytest

from callsim.cli.commands.overflow import EXAMPLE
from callsim.erlang import erlang_b
from callsim.simulation import dimensioning

INSTANCE_1 = ["--calls", "50,50", "--interval", "30min", "--aht", "3min", "--agents", "5,5,4", "--routes", "0-2,1-2"]
CYCLE = [*INSTANCE_1[:-1], "0-1,1-0"]
UNSTAFFED = [*INSTANCE_1[:6], *INSTANCE_1[8:]]
QUICK = ["--simulated-calls", "200000", "--seed", "1", "--workers", "1"]


def test_a_network_in_options_gives_one_json_object(callsim_command):
    done = callsim_command("overflow", *INSTANCE_1, "--json")
    assert (done.status, done.err, done.json["format"], done.json["method"]) == (0, "", 1, "hed")
    assert [*done.json["blocking"], done.json["overall"]] == pytest.approx([0.0791] * 3, abs=5e-5)
    assert done.json["classes"][1] == {"name": "1", "calls_per_hour": 100, "route": ["1", "2"], "aht": [180, 180]}


def test_simulation_is_a_method_with_an_interval(callsim_command):
    done = callsim_command("overflow", *INSTANCE_1, "--method", "simulation,exact", *QUICK, "--json")
    simulated, exact = done.json["results"]
    assert exact["overall"] == pytest.approx(0.07922, abs=5e-6) and simulated["seed"] == 1
    width = simulated["overall_high"] - simulated["overall_low"]
    assert abs(simulated["overall"] - 0.07922) < width < 0.01
    text = callsim_command("overflow", *INSTANCE_1, "--method", "simulation", *QUICK).out
    assert f"{simulated['overall']:.2%} of all calls are lost" in text and "interval" in text


def test_all_leaves_out_the_methods_that_do_not_suit(callsim_command):
    done = callsim_command("overflow", *CYCLE, "--method", "all", *QUICK)
    assert done.status == 0 and "hf is left out: the routes form a cycle" in done.err
    assert "exact" in done.out and "simulation" in done.out and "hed" not in done.out


def test_names_stay_text_in_tables_and_files(callsim_command, write, tmp_path):
    file = write(EXAMPLE.read_text().replace('"sales"', '"=[red]sales"'), "network.toml")
    done = callsim_command("overflow", file, "--method", "hed", "--method", "hf", "--out", tmp_path / "out")
    assert done.status == 0 and "=[red]sales" in done.out
    with open(tmp_path / "out/classes.csv") as table:
        first = next(csv.DictReader(table))
    saved = json.loads((tmp_path / "out/overflow.json").read_text())
    assert (first["class"], float(first["hed"])) == ("'=[red]sales", saved["blocking"][0])
    assert saved["blocking"] == callsim_command("overflow", "--example", "--json").json["blocking"]


def test_a_random_stop_is_written_with_its_chances(callsim_command, write):
    inline = ["--calls", "100", "--aht", "3min", "--agents", "3,2", "--routes", "0:60%/1:40%"]
    groups = '[[group]]\nname = "0"\nagents = 3\n[[group]]\nname = "1"\nagents = 2\n'
    calls = '[[class]]\nname = "0"\ncalls = 100\naht = "3min"\nroute = [{ 0 = 0.6, 1 = 0.4 }]\n'
    record = callsim_command("overflow", *inline, "--json").json
    assert record == callsim_command("overflow", write(f"format = 1\n{calls}{groups}", "network.toml"), "--json").json
    assert record["overall"] == pytest.approx(0.6 * erlang_b(3, 3) + 0.4 * erlang_b(2, 2))
    assert "0 (60%) or 1 (40%)" in callsim_command("overflow", *inline).out


def test_a_file_may_give_targets_and_costs_in_place_of_agents(callsim_command, write):
    groups = '[[group]]\nname = "dear"\ncost = 30\n[[group]]\nname = "cheap"\ncost = 20\n'
    calls = '[[class]]\nname = "all"\ncalls = 100\naht = "3min"\nroute = ["dear", "cheap"]\nmax_blocking = 0.01\n'
    done = callsim_command("overflow", write(f"format = 1\n{calls}{groups}", "network.toml"), "--dimension", "--json")
    assert (done.status, done.json["cost"], done.json["confirmed"]) == (0, 220, True)
    assert [group["agents"] for group in done.json["groups"]] == [0, 11]  # Erlang B at a load of 5


def test_agents_that_are_not_confirmed_give_status_1(callsim_command, monkeypatch):
    monkeypatch.setattr(dimensioning, "_EXACT_STATES", 0)
    one_group = ["--calls", "100", "--aht", "3min", "--routes", "0"]
    done = callsim_command("overflow", *one_group, "--max-blocking", "0.1%", *QUICK)
    assert done.status == 1 and "The cheapest agents found" in done.out and "too few calls" in done.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give one network"),
        (["--example", "--agents", "3"], "give one network"),
        (["missing.toml"], "cannot read"),
        (INSTANCE_1[:-2], "--routes is missing"),
        ([*INSTANCE_1[:-1], "0-2"], "--routes has 1 entries"),
        ([*INSTANCE_1[:-1], "0-2,a"], '--routes: "a" is not a route'),
        ([*INSTANCE_1[:-1], "0-2,1-3"], "numbered 0 to 2"),
        ([*INSTANCE_1, "--aht", "1,2,3"], "--aht has 3 entries"),
        ([*INSTANCE_1, "--calls", "1,"], "empty entry"),
        (["--example", "--method", "best"], "--method: it must be one of"),
        ([*INSTANCE_1[:-1], "0-2,1:50%/2:30%"], "must add up to 1"),
        ([*INSTANCE_1, "--max-blocking", "2%"], "leave out --agents"),
        ([*INSTANCE_1, "--costs", "1"], "add a target"),
        ([*UNSTAFFED, "--max-blocking", "1"], "could be 1% or 100%"),
        ([*UNSTAFFED, "--max-blocking", "2%", "--costs", "1,2"], "--costs has 2 entries"),
        (["--example", "--dimension"], 'class "sales" has no max_blocking'),
        (CYCLE, 'use method "exact" or simulation'),
    ],
)
def test_bad_input_gets_one_line(callsim_command, arguments, message):
    done = callsim_command("overflow", *arguments)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1) and message in done.err
