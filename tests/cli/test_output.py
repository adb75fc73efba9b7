"""Output that cannot be written, and terminals that are narrow."""

import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from rich.console import Console

import callsim
from callsim.cli import main
from callsim.report.tables import table

ERLANG = ["erlang", "--calls", "100", "--aht", "3min", "--target", "80/20"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")
def test_a_full_device_ends_the_process_with_one_line():
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "callsim", *ERLANG, "--json"]
        ended = subprocess.run(
            command,
            stdout=full,
            stderr=subprocess.PIPE,
            text=True,
            env=environment,
            cwd=Path(callsim.__file__).parents[1],
        )
    assert (ended.returncode, ended.stderr) == (2, "error: cannot write to standard output: No space left on device\n")


@pytest.fixture
def into_a_closed_pipe(monkeypatch):
    def run(*arguments):
        reader, writer = os.pipe()
        os.close(reader)
        with open(writer, "w") as pipe, monkeypatch.context() as patch, pytest.raises(SystemExit) as ended:
            patch.setattr(sys, "stdout", pipe)
            patch.setattr(sys, "stderr", errors := io.StringIO())
            main(list(map(str, arguments)))
        return ended.value.code, errors.getvalue()

    return run


@pytest.mark.parametrize("arguments", [ERLANG, ["--version"], ["--help"], ["plan", "--help"]], ids=str)
def test_a_closed_pipe_is_one_line(into_a_closed_pipe, arguments):
    assert into_a_closed_pipe(*arguments) == (2, "error: cannot write to standard output: Broken pipe\n")


def test_results_are_saved_before_they_are_printed(into_a_closed_pipe, inputs, tmp_path):
    assert into_a_closed_pipe("fit", inputs / "same-forecast/clean.csv", "--out", tmp_path)[0] == 2
    queues = ["--calls", "30,10", "--aht", "1min,2min", "--policy", "cmu"]
    assert into_a_closed_pipe("thresholds", *queues, "--out", tmp_path)[0] == 2
    assert (tmp_path / "center.toml").exists() and json.loads((tmp_path / "thresholds.json").read_text())["policies"]


@pytest.mark.parametrize("width", [24, 40, 60, 200])
def test_figures_stay_whole_at_any_width(width):
    rows = [[f"Mon 0{row}:00", *(f"{row}{column},345.6%" for column in range(8))] for row in (7, 8)]
    console = Console(width=width, file=io.StringIO())
    console.print(table(["Period", *["Service level"] * 8], rows))
    shown = console.file.getvalue()
    assert max(map(len, shown.splitlines())) <= width
    assert {word for row in rows for cell in row for word in cell.split()} | {"Service"} <= set(shown.split())


@pytest.mark.parametrize("command", ["plan", "simulate", "erlang", "overflow", "blend"])
def test_help_shows_no_types_and_breaks_no_choice(callsim_command, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "80")
    shown = callsim_command(command, "--help").out
    assert "--json" in shown and not re.search(r"<bool>|<int|\w\|\w+-?\|", shown)
    assert command != "plan" or all(choice in shown for choice in ("analytic-center", "exclude-short", "skip-day"))
