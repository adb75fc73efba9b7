"""The plan for 164 real days of a bank. Set CALLSIM_DATA to the folder of us-bank-5min.csv, and run with -s."""

import os
import resource
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import callsim as cs
from callsim.files.readers.shift_rules import parse_rules, parse_shift_rules
from callsim.staffing import verify
from callsim.staffing.evaluators.simulated import SimulatedCenter
from callsim.staffing.programs import program

SHIFTS = Path(__file__).parents[1] / "tests/inputs/shifts-bank.csv"
TARGET = cs.Target(0.8, 20)
THREE_BREAKS = (
    "8.5h every 30min, paid break 15min after 1.5h-2.5h, break 30min after 3.5h-5h, paid break 15min after 6h-7.5h, "
    "20/h; 4h every 30min, paid break 15min after 1.5h-2.5h, 23/h"
)


def bank_file():
    path = Path(os.environ.get("CALLSIM_DATA", ".")) / "us-bank-5min.csv"
    if not path.exists():
        pytest.skip("the data is not here")
    return path


@pytest.fixture(scope="module")
def bank():
    forecast = cs.files.read_forecast(bank_file(), interval=1800, hours=(7 * 3600, 21 * 3600), aht=300)
    center = cs.Center(forecast.arrivals(busyness_cv=0.09), forecast.service(), cs.Exponential(180))
    return center, cs.files.read_shifts(SHIFTS, center.arrivals)


@pytest.fixture
def seconds(monkeypatch):
    """Wall time by kind of work."""
    spent = Counter()
    for owner, name in (
        (SimulatedCenter, "search"),
        (SimulatedCenter, "slopes"),
        (program.Program, "_solve"),
        (verify, "verify"),
    ):

        def timed(*arguments, name=name, inner=getattr(owner, name)):  # noqa: B008
            began = time.perf_counter()
            result = inner(*arguments)
            spent[name] += time.perf_counter() - began
            return result

        monkeypatch.setattr(owner, name, timed)
    return spent


def show(plan, seconds):
    close = plan.service_level.mean < 0.82
    width = (plan.service_level.mean - plan.service_level.low)[close].mean()
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    spent = {name: round(value, 1) for name, value in seconds.items()}
    print(f"\n{plan}\n{plan.run.days:,} fresh days, bounds {width:.4f} below; {memory:.2f} GB; seconds: {spent}")
    assert plan.verified and plan.cost < plan.erlang_c.cost


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_default(race, bank, seconds, seed):
    plan = race("the bank's plan", f"seed {seed}", lambda: cs.plan(bank[0], TARGET, shifts=bank[1], rng=seed), rounds=1)
    show(plan, seconds)


@pytest.mark.parametrize("name", ["stratified", "plain"])
def test_same_precision(race, bank, seconds, name):
    options = {"shifts": bank[1], "precision": 0.004, "rng": 1, **({"reduction": None} if name == "plain" else {})}
    show(
        race("the bank's plan at precision 0.004", name, lambda: cs.plan(bank[0], TARGET, **options), rounds=1), seconds
    )


@pytest.mark.parametrize("name", ["rules", "listed"])
def test_three_breaks_in_quarter_hours(race, name):
    hours = {"interval": 900, "hours": (7 * 3600, 21 * 3600)}
    center = cs.files.read_center(bank_file(), aht=300, patience=180, busyness_cv=0.09, **hours)
    shifts = parse_rules(THREE_BREAKS) if name == "rules" else parse_shift_rules(THREE_BREAKS, center.arrivals)
    plan = race("three breaks", name, lambda: cs.plan(center, TARGET, shifts=shifts, rng=1), rounds=1)
    print(f"\n{name}: {plan}, from {len(shifts):,}")
    assert plan.verified


def test_days_for_the_same_standard_error(bank):
    staffing = np.rint(bank[0].load * 1.03)
    plain, stratified = (
        cs.simulate(bank[0], staffing, days=6000, rng=1, reduction=reduction).service_level
        for reduction in (None, cs.Stratified(allocation="optimal", aim="periods"))
    )
    gains = (plain.stderr / stratified.stderr) ** 2
    print(f"\nplain days for one stratified day: {gains.min():.0f} to {gains.max():.0f}, median {np.median(gains):.0f}")
    assert gains.min() > 1
