"""Forecasts and backtests of two real centres. Set CALLSIM_DATA to the folder of their files, and run with -s."""

import os
from pathlib import Path

import numpy as np
import pytest

import callsim as cs
from callsim.backtest.result import PERIODS
from callsim.forecasting.calendar import country_holidays
from callsim.forecasting.forecaster import Forecaster
from callsim.project.history import read_center_history
from callsim.project.settings import Settings

DATA = Path(os.environ.get("CALLSIM_DATA", Path(__file__).parents[2] / "shared" / "data"))
BANK = {"interval": 1800, "hours": (7 * 3600, 21 * 3600), "aht": 300, "patience": 180}
SHIFTS = Path(__file__).parents[1] / "tests/inputs/shifts-bank.csv"
LAST, BEHIND = 64, 100  # days that are judged, and those before each that the rivals see

pytestmark = pytest.mark.skipif(not (DATA / "us-bank-5min.csv").exists(), reason="the data is not here")


@pytest.fixture(scope="module")
def history():
    return read_center_history(Settings(DATA / "us-bank-5min.csv"), by_weekday=None).finest


def rmse(forecasts, history):
    return np.sqrt(((np.array(forecasts) - history.calls[-LAST:]) ** 2).mean(axis=1)).mean()


def test_day_ahead_forecasts_beside_statsforecast(history):
    from statsforecast.models import MSTL, AutoARIMA, AutoETS

    holidays, width, found = country_holidays("US"), history.calls.shape[1], {}
    hours = np.arange(0, width - 1, 12)
    places = range(len(history.days) - LAST, len(history.days))
    own = [Forecaster(history.only(slice(k)), 300, holidays).forecast(history.days[k:][:1]) for k in places]
    for place in places:
        calls, weekdays = history.calls[place - BEHIND : place], history.weekdays[place - BEHIND : place + 1]
        means = np.array([calls[weekdays[:-1] == weekday].mean(axis=0) for weekday in range(5)])
        # Holidays break the cycle of five days, so the library gets each total against its weekday's.
        ratios, usual = np.log(calls.sum(axis=1) / means.sum(axis=1)[weekdays[:-1]]), means[weekdays[-1]]
        series, hourly = np.add.reduceat(calls, hours, axis=1).ravel(), len(hours)  # finer periods take it minutes
        by_hour = MSTL([hourly, 5 * hourly]).forecast(series, h=hourly)["mean"]
        rivals = {
            "weekday means": usual,
            "AutoETS on daily totals": usual * np.exp(AutoETS().forecast(ratios, h=1)["mean"]),
            "AutoARIMA on daily totals": usual * np.exp(AutoARIMA().forecast(ratios, h=1)["mean"]),
            "MSTL on hours": usual * (by_hour / np.add.reduceat(usual, hours)).repeat(np.diff([*hours, width])),
        }
        for name, forecast in rivals.items():
            found.setdefault(name, []).append(forecast)
    ours, actual = rmse([day.calls[0] for day in own], history), history.calls[-LAST:]
    covered = np.mean([(day.low[0] <= calls) & (calls <= day.high[0]) for day, calls in zip(own, actual, strict=True)])
    errors = {name: round(float(rmse(forecasts, history)), 2) for name, forecasts in found.items()}
    print(f"\ncallsim: RMSE {ours:.2f}, bands cover {covered:.1%}; rivals: {errors}")
    assert ours <= 17.7 < min(errors.values()) and 0.92 <= covered <= 0.975


@pytest.mark.filterwarnings("ignore:.*far from the usual:callsim.InputWarning")
def test_the_mean_day_on_the_days_that_it_was_made_from(history, tmp_path):
    first = tmp_path / "first.csv"
    first.write_text("\n".join((DATA / "us-bank-5min.csv").read_text().splitlines()[: 1 + BEHIND * 169]))
    center, random = cs.files.read_center(first, **BANK), np.random.default_rng(1)
    plan = cs.plan(center, cs.Target(0.8, 20), shifts=cs.files.read_shifts(SHIFTS, center.arrivals), rng=1)
    counts = history.calls[:BEHIND, :168].astype(int)
    days = [(np.repeat(np.arange(168), day) + random.random(day.sum())) * 300 for day in counts]
    real = cs.Center(cs.Trace(days, 1800, 28), center.service, center.patience)
    levels = cs.simulate(real, plan.staffing, days=2000, rng=1).service_level.mean
    print(f"\n{plan}: the worst half hour has {levels.min():.1%}")
    assert levels.min() >= 0.79


def show(result):
    print()
    for name in ("plans", "erlang_c", "erlang_c_on_forecast", "erlang_a_tuned"):
        way = getattr(result, name)
        by_period = way.service_level(PERIODS)
        print(
            f"{name}: {way}, expected {way.service_level(expected=True):.3f}, "
            f"worst period {by_period.min():.3f}, {(by_period < 0.8).sum()} of {len(by_period)} under 80%"
        )
    costs = [way.cost.mean() / result.plans.cost.mean() - 1 for way in result.erlang_a_by_aim]
    for what, kept in (("overall service", ()), ("worst period", (PERIODS,))):
        ours, *theirs = (np.nanmin(way.service_level(*kept)) for way in (result.plans, *result.erlang_a_by_aim))
        print(f"Erlang A with hindsight, at an equal {what}: {np.interp(ours, theirs, costs, np.nan, np.nan):+.1%}")
    assert result.verified.all() and result.plans.service_level() >= 0.8


@pytest.mark.parametrize(
    ("name", "target"), [("each period", cs.Target(0.8)), ("most days", cs.Target(0.7, overall=0.8, on_days=0.9))]
)
def test_the_banks_backtest(race, name, target):
    def run():
        return cs.files.backtest(
            DATA / "us-bank-5min.csv", target, last=LAST, holidays="US", shifts=SHIFTS, rng=1, **BANK
        )

    show(result := race("the bank's backtest", name, run, rounds=1))
    if not target.on_days:
        assert result.plans.service_level(PERIODS).min() >= 0.8 and result.plans.cost.mean() <= 56_900


def test_the_technion_backtest(tmp_path):
    february, march = ((DATA / f"anonymous-bank-1999-{month}.txt").read_bytes() for month in ("february", "march"))
    (tmp_path / "log.txt").write_bytes(february + march.partition(b"\n")[2])
    reading = cs.files.Reading(queues=["PS", "NW", "NE", "PE", "TT"])  # internet help has its own agents
    options = {"last": 28, "hours": (7 * 3600, 24 * 3600), "holidays": "IL", "rng": 1}
    show(cs.files.backtest(tmp_path / "log.txt", cs.Target(0.8), reading, **options))
