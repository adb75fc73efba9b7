"""L'Ecuyer and Buist's example: variances for one day of the calls on time, and what they cost. Run with -s."""

from dataclasses import replace

import numpy as np
import pytest
from support.centers import LECUYER_STAFFING, lecuyer

import callsim as cs

PLAIN = 77_246  # published
SETTINGS = {"default": cs.Stratified(), "optimal allocation": cs.Stratified(allocation="optimal")}


def simulate(days, reduction, rng=1, workers=None):
    options = {"abandons": "short-ok", "days": days, "rng": rng, "reduction": reduction, "workers": workers}
    return cs.simulate(lecuyer(), LECUYER_STAFFING, **options)


def test_the_papers_schemes():
    print(f"\n{'strata':>6}{'scheme':>7}{'proportional':>14}{'optimal':>9}")
    optimal = {}
    for strata, scheme in [(strata, scheme) for strata in (2, 10, 200) for scheme in range(1, 6)]:
        reduction = cs.Stratified(strata, scheme=scheme, controls="arrivals", allocation="proportional")
        parts = simulate(60_000, reduction).reduction.on_time
        optimal[strata, scheme] = parts.remainder
        print(f"{strata:6}{scheme:7}{parts.remainder + parts.from_allocation:14,.0f}{parts.remainder:9,.0f}")
    assert optimal[10, 1] == pytest.approx(5701, rel=0.05)
    assert optimal[10, 5] > 2 * optimal[10, 4]


@pytest.mark.parametrize("name", SETTINGS)
def test_more_controls(name):
    controls, gains = SETTINGS[name].controls, {}
    for count, added in enumerate(controls, start=1):
        reduction = replace(SETTINGS[name], controls=controls[:count])
        gains[added] = round(PLAIN / simulate(100_000, reduction).reduction.on_time.achieved)
    print(f"\n{name}, times less variance as controls are added: {gains}")
    assert gains[controls[-1]] > 100


@pytest.mark.parametrize("name", SETTINGS)
def test_the_true_error_at_2000_days(name):
    truth = cs.evaluate(lecuyer(), LECUYER_STAFFING, abandons="short-ok").total.on_time.mean
    found = [simulate(2000, SETTINGS[name], seed).total.on_time for seed in range(300)]
    errors = np.array([estimate.mean - truth for estimate in found])
    covered = np.mean([estimate.low <= truth <= estimate.high for estimate in found])
    gain = PLAIN / 2000 / np.mean(errors**2)
    print(f"\n{name}: {gain:.0f} times less mean squared error, bias {errors.mean():.3f}, coverage {covered:.1%}")
    assert gain > 60


@pytest.mark.parametrize(("days", "rounds"), [(2000, 100), (30_000, 15)])
def test_time_for_a_day(relay, days, rounds):
    """Seeds are fresh, since a plain sample may by luck hold a few percent more calls."""
    relay(
        f"{days:,} days of the example: time per day",
        {
            name: (lambda reduction=reduction: simulate(days, reduction, None, workers=1).total.on_time.low, days)
            for name, reduction in {"plain": None, **SETTINGS}.items()
        },
        rounds,
    )
