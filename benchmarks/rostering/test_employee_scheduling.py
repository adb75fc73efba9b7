"""Curtois and Qu's employee scheduling instances. Set CALLSIM_DATA to the folder that has `rostering/`; run with -s."""

import os
import time
from pathlib import Path

import numpy as np
import pytest
from support.curtois_qu import BEST_KNOWN, penalty, read_instance, solve

WORK, MOST_WORK = 3e7, 5e10  # for each person and day, and in all: under a minute on one core


def test_every_instance_in_the_folder():
    folder = Path(os.environ.get("CALLSIM_DATA", ".")) / "rostering"
    paths = {int(path.stem.removeprefix("Instance")): path for path in folder.glob("Instance*.txt")}
    if not paths:
        pytest.skip("the data is not here")
    gaps = {}
    for number, path in sorted(paths.items()):
        instance, began = read_instance(path), time.process_time()
        people, days = len(instance["STAFF"]), int(instance["HORIZON"][0][0])
        found = penalty(instance, solve(instance, min(WORK * people * days, MOST_WORK)))
        gaps[number] = found / BEST_KNOWN[number] - 1
        print(
            f"\n{number}: {people} people, {days} days, {found} against {BEST_KNOWN[number]} "
            f"({gaps[number]:.2%}) in {time.process_time() - began:.0f} CPU s",
            end="",
        )
    print(f"\nmean gap {np.mean(list(gaps.values())):.2%}")
    assert sum(gap for number, gap in gaps.items() if number <= 12) < 0.05 * 12
