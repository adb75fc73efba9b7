"""The year, in made-up histories of daily totals whose true rates are known."""

import datetime

import numpy as np
import pytest

import callsim as cs
from callsim.files import forecast_calls

FIRST = datetime.date(2022, 3, 1)


def forecast_of(write, days, rate, asked, closed=lambda date: False):
    dates = [FIRST + datetime.timedelta(day) for day in range(days)]
    random = np.random.default_rng(1)
    rows = [f"{date},{random.poisson(rate(date) * random.lognormal(0, 0.04))}" for date in dates if not closed(date)]
    return forecast_calls(write("\n".join(["date,calls", *rows])), for_dates=asked)


def test_a_busy_november_is_foreseen(inputs):
    forecast = forecast_calls(inputs / "histories/season.csv", for_dates="2025-11-17..2025-11-18")
    np.testing.assert_allclose(forecast.calls.sum(axis=1), 640, rtol=0.05)


def test_season_growth_and_fixed_dates_reach_eighteen_months_with_widening_bands(write):
    def rate(date):
        years = (date - FIRST).days / 365.25
        return 2000 * 1.08**years * np.exp(0.2 * np.sin(2 * np.pi * years)) * (0.4 if f"{date:%m%d}" == "1224" else 1)

    forecast = forecast_of(write, 1096, rate, "2025-03-01..2026-08-31", lambda date: f"{date:%m%d}" == "1225")
    assert forecast.effects == ("season of the year", "fixed dates") and forecast.closed == (
        datetime.date(2025, 12, 25),
    )
    np.testing.assert_allclose(forecast.calls[:, 0], list(map(rate, forecast.dates)), rtol=0.09)
    widths = (forecast.high - forecast.low) / forecast.calls
    assert 1.2 * widths[:7].mean() < widths[-7:].mean() < 2.5 * widths[:7].mean()


def test_one_years_step_is_neither_season_nor_growth(write):
    forecast = forecast_of(write, 730, lambda date: 1000 if date < datetime.date(2023, 6, 1) else 2000, "2024-09-02")
    assert not forecast.effects and forecast.calls.sum() == pytest.approx(2000, rel=0.05)


def test_a_history_too_short_for_the_season_says_so(write):
    with pytest.warns(cs.InputWarning, match="too short to show the season"):
        far = forecast_of(write, 200, lambda date: 2000, "2023-09-01")
    assert np.ptp(far.band_of_day(0)) > 2 * np.ptp(forecast_of(write, 200, lambda date: 2000, "next").band_of_day(0))
    with pytest.raises(cs.InputError, match="reaches 550 days ahead"):
        forecast_of(write, 200, lambda date: 2000, "2024-06-01")
