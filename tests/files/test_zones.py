"""Stamps with an offset, on the centre's own clock."""

import pandas as pd
import pytest

import callsim as cs
from callsim.files import Reading, read_forecast, read_log

PARIS = Reading(timezone="Europe/Paris")


def utc_hours(first, days):
    """Each hour has as many calls as its number on the clock in Paris, plus one."""
    times = pd.date_range(first, periods=24 * days, freq="h", tz="UTC")
    rows = [f"{time:%Y-%m-%dT%H:%MZ},{time.tz_convert('Europe/Paris').hour + 1}" for time in times]
    return "\n".join(["start,calls", *rows])


@pytest.mark.parametrize("first", ["2026-03-27", "2026-10-23", "2026-06-01"])
def test_every_whole_day_keeps_its_shape_across_a_change_of_the_clocks(write, first):
    forecast = read_forecast(write(utc_hours(first, 5)), PARIS)
    assert (forecast.start, forecast.history.tolist()) == (0, [list(range(1, 25))] * 4)


def test_with_no_zone_stamps_stay_as_written_and_utc_is_noted(write):
    forecast = read_forecast(write(utc_hours("2026-06-01", 1)))
    assert (forecast.calls[0], "timezone=" in forecast.account.notes[0]) == (3, True)
    assert read_forecast(write("start,calls\n2026-06-01T09:00+02:00,1\n2026-06-01T10:00+02:00,1")).account.notes == []


@pytest.mark.parametrize(
    "rows",
    [
        "start,calls\n2026-06-01T03:00:00-04:00,1\n2026-06-01 13:00:00 +0530,2",
        "start,calls\n2026-06-01 07:00 UTC,1\n2026-06-01 09:30 GMT+2,2",
        "start,calls\n1780297200,1\n1780299000,2",
        "date,Start (UTC),calls\n2026-06-01,07:00,1\n2026-06-01,07:30,2",
    ],
)
def test_each_way_to_give_the_offset(write, rows):
    forecast = read_forecast(write(rows), PARIS)
    assert (forecast.start, forecast.period) == (9 * 3600, 1800)


def test_a_call_keeps_its_length_while_the_clocks_change(write):
    log = read_log(write("arrival,answer,end\n2026-03-29T00:59:50Z,2026-03-29T01:00:10Z,2026-03-29T01:03:10Z"), PARIS)
    assert (log.arrival[0] % 86400, log.wait[0], log.service[0]) == (2 * 3600 - 10, 20, 180)


def test_a_zone_that_does_nothing_or_does_not_exist_is_pointed_out(write):
    with pytest.warns(cs.InputWarning, match="leaves it alone"):
        assert read_forecast(write("start,calls\n2026-06-01 09:00,1\n2026-06-01 10:00,2"), PARIS).start == 9 * 3600
    with pytest.raises(cs.InputError, match='did you mean "Europe/Paris"'):
        Reading(timezone="Europe/Pariss")
