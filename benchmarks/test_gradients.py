"""What a whole gradient costs at 72 periods."""

import numpy as np
import pytest
from support.centers import atlason_experiment

import callsim as cs

DAYS = 200


@pytest.mark.parametrize("method", ["simulate", "coupled", "difference", "ipa", "ipa-fixed", "likelihood-ratio"])
@pytest.mark.parametrize("experiment", [11, 12])
def test_gradient(race, experiment, method):
    center, _ = atlason_experiment(experiment)
    sample, staffing = (
        cs.Sample(center, DAYS, rng=1, workers=1),
        np.ceil(center.load + 1.1 * center.load**0.5),
    )
    comparison = f"72 periods, load 32, handle time {center.aht[0]:.0f} s: time per day"
    if method == "simulate":
        race(comparison, "one simulation", lambda: sample.simulate(staffing, within=0), DAYS)
    else:
        race(comparison, method, lambda: sample.gradient(staffing, within=0, method=method), DAYS, rounds=3)
