"""A target for most days, and the margin for a history, against plain simulation."""

import numpy as np
import pytest
from support.histories import made_up
from support.plain import simulate_day

import callsim as cs
from callsim.staffing.evaluators.margins import raised_share_of_days

CENTER = cs.Center(cs.Arrivals([25, 40], 1800, cs.Gamma(1, 25)), cs.Exponential(200), cs.Exponential(150))
TARGET = cs.Target(None, 20, overall=0.8, on_days=0.9)


def daily_levels(staffing, days):
    random, levels = np.random.default_rng(1), []
    for _ in range(days):
        periods = np.repeat([0, 1], random.poisson(CENTER.arrivals.calls * random.gamma(25, 1 / 25)))
        arrival = np.sort((periods + random.random(len(periods))) * 1800).tolist()
        times = (random.exponential(mean, len(periods)).tolist() for mean in (200, 150))
        fates = simulate_day(arrival, *times, staffing, 1800).fates
        levels.append(
            np.mean([fate != "abandoned" and fate - at <= 20 for fate, at in zip(fates, arrival, strict=True)])
        )
    return np.array(levels)


def test_the_share_of_days_is_met_as_reported_and_no_cheaper_plan_meets_it():
    plan = cs.plan(CENTER, TARGET, precision=0.005, rng=1)
    levels = daily_levels(plan.staffing.tolist(), 2500)
    assert plan.verified and plan.daily.met.low > 0.9
    assert np.mean(levels >= 0.8 - 1e-9) == pytest.approx(plan.daily.met.mean, abs=0.02)
    assert np.quantile(levels, 0.05) == pytest.approx(plan.daily.bad_day, abs=0.02)
    for first in range(4, 8):
        assert np.mean(daily_levels([first, round(plan.cost) - 1 - first], 800) >= 0.8 - 1e-9) < 0.915


def test_a_mean_of_the_target_misses_on_many_days_and_the_plan_says_so():
    plan = cs.plan(CENTER, cs.Target(None, 20, overall=0.8), precision=0.005, rng=1)
    met = np.mean(daily_levels(plan.staffing.tolist(), 2000) >= 0.8 - 1e-9)
    assert met < 0.8 and plan.daily.met.mean == pytest.approx(met, abs=0.04)


def test_a_shorter_history_gets_a_wider_margin_and_says_so(write):
    made = made_up(350, 2500, hours=(9, 11), weekdays=[1] * 5 + [0] * 2, day_sd=0.08)
    lines, plans = made.text().splitlines(), []
    for days in (8, 250):
        center = cs.files.read_center(write("\n".join(lines[: 1 + 4 * days])), patience=150)
        plans.append(cs.plan(center, cs.Target(0.8, 20), rng=1))
    short, long = (plan.service_level.mean.mean() for plan in plans)
    assert 0.805 < long < 0.85 < short - 0.01
    assert "history is short" in plans[0].message and "short" not in plans[1].message
    assert "the history and the errors of its 250 days" in plans[1].message
    assert "taken as certain" in cs.plan(cs.Center(cs.Arrivals([9], 900), CENTER.service), cs.Target(0.5, 20)).message


@pytest.mark.parametrize("share", [-0.1, 1, 90])
def test_a_share_of_days_must_be_a_share(share):
    with pytest.raises(cs.InputError, match="on_days"):
        cs.Target(0.8, 20, on_days=share)


@pytest.mark.parametrize(("days", "share"), [(19, 0.8), (49, 0.9), (99, 0.95)])
def test_the_margin_on_a_share_of_days_gives_a_new_day_that_chance(days, share):
    histories = np.sort(np.random.default_rng(1).random((20_000, days)))  # of days' ranks among all that could come
    met = round(days * raised_share_of_days(np.array(share), days).item())
    assert histories[:, met - 1].mean() == pytest.approx(share, abs=0.003)
