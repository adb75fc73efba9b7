"""Forecasts of made-up centres, against the rates that their calls were drawn from."""

import datetime

import numpy as np
import pytest
from support.histories import WITH_WEEKENDS, made_up, with_queues

import callsim as cs
from callsim.files import forecast_calls
from callsim.forecasting.calendar import Holidays, country_holidays
from callsim.forecasting.forecaster import Forecaster
from callsim.forecasting.history import History
from callsim.project.history import read_center_history
from callsim.project.settings import Settings

CENTRES = {
    "small": {"calls": 100, "hours": (9, 17), "day_sd": 0.1},
    "growing": {"calls": 900, "growth": 1.5},
    "open at weekends": {"calls": 3000, "weekdays": WITH_WEEKENDS, "days": 110},
}


def day_ahead(made, last):
    """The forecast of each of the last days from those before it."""
    values, days = np.array([made.calls, 0 * made.calls, 0 * made.calls], float), [d.toordinal() for d in made.dates]
    history = History("made up", made.opens, made.interval, values, np.array(days))
    for place in range(len(days) - last, len(days)):
        yield Forecaster(history.only(slice(place)), made.interval, Holidays()).forecast(history.days[place:][:1])


@pytest.mark.parametrize("name", CENTRES)
def test_forecasts_come_near_the_true_rates_and_their_bands_cover(name):
    made, last = made_up(**CENTRES[name]), 25
    calls, low, high = np.swapaxes([[own.calls[0], own.low[0], own.high[0]] for own in day_ahead(made, last)], 0, 1)
    actual = made.calls[-last:]
    assert np.mean((calls - actual) ** 2) < 1.1**2 * np.mean((made.expected[-last:] - actual) ** 2)
    assert calls.sum() == pytest.approx(actual.sum(), rel=0.04)
    assert 0.92 < np.mean((low <= actual) & (actual <= high)) < 0.99


def test_no_effect_is_claimed_where_there_is_none(write):
    assert forecast_calls(write(made_up().text()), holidays="US").effects == ()


def test_a_busy_start_of_the_month_is_learnt(write):
    made = made_up(198, effect=lambda date: 1.3 if date.day <= 3 else 1)  # to the end of March
    forecast = forecast_calls(write(made.text()), for_dates="2026-04-01..2026-04-15")
    by_date = dict(zip(forecast.dates, forecast.calls.sum(axis=1), strict=True))
    assert by_date[datetime.date(2026, 4, 1)] / by_date[datetime.date(2026, 4, 15)] == pytest.approx(1.3, abs=0.1)


def test_a_holiday_is_closed_as_before_and_the_day_after_it_is_busy(write):
    holidays = [datetime.date(2025, 9, 15) + datetime.timedelta(23 + 21 * k) for k in range(7)]  # the last is to come
    made = made_up(147, closed=holidays, effect=lambda date: 1.3 if date - datetime.timedelta(1) in holidays else 1)
    forecast = forecast_calls(write(made.text()), for_dates="2026-02-09..2026-02-13", holidays=holidays)
    assert forecast.closed == (holidays[-1],) and holidays[-1] not in forecast.dates
    assert forecast.calls[2].sum() == pytest.approx(1500 * 0.93 * 1.3, rel=0.1)


def test_an_outage_is_not_learnt(write):
    made = made_up()
    usual = forecast_calls(write(made.text()))
    made.calls[-2, 3:9] = 0
    forecast = forecast_calls(write(made.text()))
    assert forecast.outages == (made.dates[-2],)
    np.testing.assert_allclose(forecast.calls, usual.calls, rtol=0.04)
    assert (forecast.high - forecast.low).sum() < 1.05 * (usual.high - usual.low).sum()


def test_errors_have_the_size_and_the_memory_of_the_true_ones(write):
    made = made_up(280, calls=800, day_sd=0.05, period_sd=0.1)
    logs = np.log(forecast_calls(write(made.text())).errors[0].factors)
    own = 0.1 * (1 + np.abs(np.arange(8.25, 20, 0.5) - 14) / 8)
    np.testing.assert_allclose(logs.std(axis=0), np.hypot(0.05, own), rtol=0.3)  # counts vary twice as much
    assert logs.std(axis=0)[[0, 1, -2, -1]].mean() > 1.2 * logs.std(axis=0)[10:14].mean()
    correlations = np.corrcoef(logs.T)
    assert np.diagonal(correlations, 1).mean() == pytest.approx(0.75, abs=0.12)
    assert np.diagonal(correlations, 12).mean() == pytest.approx(0.13, abs=0.12)


def test_rare_busy_days_stay_in_the_errors(write):
    made = made_up(280, calls=5000, day_sd=0.03, effect=lambda date: 1.5 if date.toordinal() % 29 == 0 else 1)
    totals = forecast_calls(write(made.text())).errors[0].factors.mean(axis=1)
    assert 0.02 < np.mean(totals > 1.35) < 0.05  # a normal law of the same spread would give under 0.1%


def test_errors_grow_with_the_lead_where_the_level_wanders(write):
    steps = np.exp(np.cumsum(0.04 * np.random.default_rng(1).standard_normal(300)))
    made = made_up(280, calls=4000, day_sd=0.02, effect=lambda date: steps[date.toordinal() % 300 - 170])
    forecast = forecast_calls(write(made.text()), for_dates="2026-06-22..2026-07-10")
    near, far = (forecast.errors[day].factors.mean(axis=1).std() for day in (0, -1))
    assert far > 1.5 * near


@pytest.mark.parametrize("spread", [0, 0.1])
def test_handle_times_vary_between_days_only_where_the_file_shows_it(write, spread):
    forecast = forecast_calls(write(made_up(aht_sd=spread).text()))
    assert forecast.handle_times.std() == pytest.approx(spread, rel=0.25)
    assert forecast.aht.mean() == pytest.approx(240, rel=0.05)


def test_the_ramp_inside_a_period_comes_from_the_finest_intervals(write):
    made = made_up(40, 6000, hours=(8, 10), interval=600, shape=lambda hours, weekday: np.exp(2 * hours))
    ramps = cs.files.read_center(write(made.text()), interval=1800).arrivals.ramps
    truth = np.exp(np.arange(3) / 3)
    np.testing.assert_allclose(ramps, np.tile(truth / truth.sum(), (4, 1)), atol=0.015)


def test_a_busy_morning_raises_the_afternoon_and_later_rows_are_not_read(write):
    made = made_up(day_sd=0.12)
    before = forecast_calls(write(made.text()), for_dates=made.dates[-1], now=8 * 3600)
    made.calls[-1, :8] = 1.3 * before.calls[0, :8]
    updated = forecast_calls(write(made.text()), now=12 * 3600)
    assert updated.known == 8 and 1.12 < updated.calls[0, 8:].sum() / before.calls[0, 8:].sum() < 1.3
    assert (
        np.ptp(updated.band_of_day(0)) / updated.calls[0, 8:].sum() < np.ptp(before.band_of_day(0)) / before.calls.sum()
    )
    made.calls[-1, 8:] *= 3
    np.testing.assert_array_equal(forecast_calls(write(made.text()), now=12 * 3600).calls, updated.calls)


def test_queues_that_miss_together_keep_doing_so(write):
    shared = np.exp(0.15 * np.random.default_rng(1).standard_normal(400))
    queues = {
        name: made_up(day_sd=0.02, effect=lambda date: shared[date.toordinal() % 400], seed=seed)
        for seed, name in enumerate(["sales", "support"])
    }
    forecast = forecast_calls(write(with_queues(**queues)), by_queue=True)
    totals = [own.errors[0].factors.mean(axis=1) for own in forecast.queues.values()]
    assert np.corrcoef(totals)[0, 1] > 0.85
    np.testing.assert_allclose(sum(own.calls for own in forecast.queues.values()), forecast.calls)


def test_a_forecast_from_elsewhere_gets_the_errors_of_its_past(write):
    made = made_up(day_sd=0.1, period_sd=0.02)
    rows = [
        f"{row.rsplit(',', 1)[0]},{0.9 * rate:.1f}" for row, rate in zip(made.rows(), made.expected.flat, strict=True)
    ]
    past = write("\n".join(["start,actual,forecast", *rows]), "past.csv")
    own = write("start,calls\n" + "".join(f"{8 + k // 2:02}:{30 * (k % 2):02},50\n" for k in range(24)))
    arrivals = cs.files.read_center(own, aht=200, past_forecasts=past).arrivals
    assert arrivals.mean_calls.mean() == pytest.approx(50 / 0.9, rel=0.04)
    assert np.log(arrivals.days[0][1].factors.mean(axis=1)).std() == pytest.approx(0.1, rel=0.25)


@pytest.mark.parametrize(
    ("days", "settings", "message"),
    [
        (12, {}, "needs at least 14 earlier open days, and table.csv has 10"),
        (60, {"for_dates": "2026-06-01"}, "support a forecast up to 22 open days ahead"),
        (60, {"for_dates": "2025-01-06"}, "2025-01-06 is not after 2025-09-15, the first day of table.csv"),
        (60, {"for_dates": "2025-11-15"}, "is a Saturday.*closed"),
        (60, {"for_dates": "15/11/2025"}, "not a date such as"),
        (60, {"holidays": "XX"}, '"XX" is neither a file of dates nor a known country'),
    ],
)
def test_what_cannot_be_forecast_is_named(write, days, settings, message):
    with pytest.raises(cs.InputError, match=message):
        forecast_calls(write(made_up(days).text()), **settings)


def test_a_date_inside_the_history_uses_only_earlier_rows(write):
    with pytest.warns(cs.InputWarning, match="2025-11-03 is inside the history"):
        inside = forecast_calls(write(made_up(70, seed=1).text()), for_dates="2025-11-03")
    earlier = "".join(made_up(70, seed=1).text().splitlines(keepends=True)[: 1 + 35 * 24])
    np.testing.assert_array_equal(inside.calls, forecast_calls(write(earlier)).calls)


def test_the_banks_last_days_are_forecast_better_than_by_weekday_means(real_data):
    """In half hours and on every eighth day, to be quick. The benchmark has them all, in five minutes."""
    path, hours = real_data("us-bank-5min.csv"), {"interval": 1800, "hours": (25200, 75600)}
    history = read_center_history(Settings(path, **hours), by_weekday=None).finest.in_periods(1800)
    misses, covered = [], []
    for place in range(107, 164, 8):
        own = Forecaster(history.only(slice(place)), 1800, country_holidays("US")).forecast(history.days[place:][:1])
        actual, alike = history.calls[place], history.weekdays[:place] == history.weekdays[place]
        misses.append([own.calls[0] - actual, history.calls[:place][alike].mean(axis=0) - actual])
        covered.append((own.low[0] <= actual) & (actual <= own.high[0]))
    ours, means = np.abs(misses).mean(axis=(0, 2))
    assert ours < means and np.mean(covered) > 0.9
