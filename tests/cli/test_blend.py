import csv
import json
from fractions import Fraction

import pytest
from support.blending import PAPER

from callsim import blending
from callsim.report.blending import plot_tradeoff

CENTRE = ["blend", "--calls", "15", "--interval", "30min", "--aht", "2:30", "--task-time", "200s", "--agents", "5"]
QUICK = [*CENTRE, "--tolerance", "5%", "--seed", "1", "--workers", "1"]


def test_the_json_and_the_files_hold_a_rule_that_keeps_the_limit(callsim_command, tmp_path):
    done = callsim_command(*QUICK, "--max-wait", "10s", "--json", "--out", tmp_path, "--plot", tmp_path / "plot.SVG")
    record, rule = done.json, done.json["policy"]
    assert (done.status, done.err, record["format"], record["seed"], rule["reserve"]) == (0, "", 1, 1, [1, 2])
    truth = blending.exact(PAPER, blending.Trunk((1, 2), Fraction(rule["fraction"])))  # in minutes
    assert 9.5 <= 60 * truth.wait <= 10
    assert record["wait"]["mean"] == pytest.approx(60 * truth.wait, rel=0.03)
    assert record["throughput"]["mean"] == pytest.approx(60 * truth.throughput, rel=0.01)
    assert json.loads((tmp_path / "blending.json").read_text()) == record
    with open(tmp_path / "pattern.csv") as file:
        steps = [(row["symbol"], row["reserve"]) for row in csv.DictReader(file)]
    assert steps == [(symbol, "1" if symbol == "1" else "2") for symbol in rule["pattern"]]
    assert (tmp_path / "tradeoff.png").read_bytes().startswith(b"\x89PNG")
    assert "Flow rate, Bernoulli" in (tmp_path / "plot.SVG").read_text()


def test_a_target_gives_a_rule_that_keeps_the_service_level(callsim_command, tmp_path):
    record = callsim_command(*QUICK, "--target", "90/20", "--json", "--plot", tmp_path / "plot.svg").json
    rule = blending.Trunk(record["policy"]["reserve"], Fraction(record["policy"]["fraction"]))
    truth = blending.exact(PAPER, rule, within=1 / 3).service_level
    assert (record["target"], record["within"], record["max_wait"]) == (0.9, 20, None) and 0.9 <= truth <= 0.905
    assert record["service_level"]["mean"] == pytest.approx(truth, abs=0.003)
    assert "Calls answered within 20 s" in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(
    ("options", "phrases"),
    [
        (["--max-wait", "10s"], ["Trunk reservation *", "on 1 keep 1 agent idle, and on 0 keep 2", "Repeat these"]),
        (["--max-wait", "20s", "--policy", "flow-rate", "--sequence", "bernoulli"], ["every idle agent", "at random"]),
        (["--max-wait", "10s", "--day", "14h", "--aim", "squared", "--policy", "trunk"], ["squared gap"]),
        (["--target", "90/20"], ["Target: 90% within 20s", "Level (%)", "above the target"]),
        (["--max-wait", "2min"], ["never binds", "Give a task to every agent who is idle"]),
    ],
)
def test_the_rule_is_given_in_words(callsim_command, options, phrases):
    done = callsim_command(*QUICK, *options)
    assert done.status == 0 and [phrase for phrase in phrases if phrase not in done.out] == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--max-wait", "0.2s"], "with no background work it is 0.3884s"),
        (["--max-wait", "10s", "--agents", "1"], "overloaded"),
        (["--max-wait", "10s", "--calls", "0"], "--calls must be above 0"),
        ([], "give one limit"),
        (["--max-wait", "10s", "--target", "80/20"], "give one limit"),
        (["--target", "80"], "not a target such as 80/20"),
        (["--max-wait", "soon"], "--max-wait"),
        (["--max-wait", "10s", "--aim", "squared"], "--day 14h"),
        (["--max-wait", "10s", "--plot", "plot.doc"], ".png, .svg, .pdf"),
    ],
)
def test_bad_input_is_one_line(callsim_command, options, words):
    done = callsim_command(*QUICK, *options)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1) and words in done.err


def test_the_plot_has_four_curves_in_the_planners_units():
    lines = plot_tradeoff(PAPER, seconds=60, rng=1, workers=1).axes[0].lines
    assert len({line.get_label() for line in lines}) == 4
    for line in lines:
        assert line.get_xydata()[-1] == pytest.approx(
            [67.5, 60 * blending.exact(PAPER, blending.Trunk(0)).wait], rel=0.02
        )
