import csv
import json

import numpy as np
import pytest
from matplotlib import pyplot
from support.two_queues import paper_model

from callsim import thresholds as th

PAPER = ["thresholds", "--calls", "1.15,0.025", "--interval", "1", "--aht", "1,16"]


def test_it_finds_the_best_of_each_kind(callsim_command):
    done = callsim_command("thresholds", "--calls", "69,1.5", "--aht", "1min,16min", "--json")
    rows = {row["role"]: row for row in done.json["policies"]}
    assert (done.status, done.err, done.json["format"]) == (0, "", 1)
    assert rows["best T1"]["policy"] == "T1(3)"
    assert rows["best T1"]["response_time"] == pytest.approx(60 * 3.0746, rel=1e-4)
    assert rows["Dedicated"]["response_time"] is None and "queue 1 grows" in rows["Dedicated"]["reason"]


def test_the_example_advises_a_robust_policy(callsim_command):
    out = " ".join(callsim_command("thresholds", "--example", "--steps", "2").out.split())
    assert "For this range of loads: ADT(3, 19," in out and "0.8 unstable 1,678" in out


def test_tables_and_plots_are_written(callsim_command, tmp_path):
    options = ["--policy", "T1:3", "--policy", "ADT(3, 19, 6)", "--loads", "40%-70%", "--steps", "2", "--swings", "2"]
    done = callsim_command(*PAPER, *options, "--out", tmp_path)
    assert done.status == 0 and "swings between 0.4 and 0.7" in done.out
    with open(tmp_path / "static.csv") as file:
        times = [float(row["response_time"]) for row in csv.DictReader(file)]
    assert times[:3] == pytest.approx([3.0746, 3.1137, np.inf], rel=1e-4)
    assert len(json.loads((tmp_path / "thresholds.json").read_text())["dynamic"]) == 2
    assert all((tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG") for name in ("static", "dynamic"))


@pytest.mark.parametrize("loads", [[0.7, 0.4], [0.9]])
def test_a_plot_draws_the_table(loads):
    result = th.static_robustness(paper_model(), [th.T1(3)], loads)
    figure = result.plot()
    line = figure.axes[0].lines[0]
    pyplot.close(figure)
    assert line.get_xydata().tolist() == sorted(np.column_stack([loads, result.response_times]).tolist())


def test_pools_are_simulated(callsim_command):
    options = ["--agents", "2,1", "--non-preemptive", "--policy", "dedicated", "--days", "2", "--seed", "1"]
    record = callsim_command(*PAPER, *options, "--json").json
    assert "policies" not in record and record["seed"] == 1
    assert record["simulated"][0]["queue_1"] == pytest.approx(1 / (1 - 0.575**2), rel=0.03)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--calls", "5"], "two values"),
        (["--calls", "5,-1"], "negative"),
        (["--aht", "0,1"], "longer than 0"),
        (["--weights", "0,1"], "weights"),
        (["--policy", "ADT:19,3,6"], "is above its high one"),
        (["--policy", "T1:100000"], "too large"),
        (["--policy", "always"], "not a policy"),
        (["--loads", "0.8"], "not a range"),
        (["--loads", "0.8-0.2", "--policy", "cmu"], "order"),
        (["--loads", "0.2-0.9"], "no policy is stable"),
        (["--swings", "10"], "needs --loads"),
        (["--agents", "2,2", "--loads", "0.2-0.8"], "one agent"),
    ],
)
def test_bad_input_gets_one_line(callsim_command, options, cause):
    done = callsim_command(*PAPER, *options)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1) and cause in done.err
