import numpy as np
import pytest

from callsim import InputError
from callsim.files import read_forecast

CALLS = [420, 980, 1240, 1105, 0, 760, 640, 310]
AHT = [185, 200, 215, 230, 0, 245, 190, 205]


def test_a_clean_file(inputs):
    forecast = read_forecast(inputs / "same-forecast/clean.csv")
    assert (forecast.start, forecast.period, forecast.busyness_cv) == (11 * 3600, 1800, 0)
    assert (forecast.calls.tolist(), forecast.aht.tolist()) == (CALLS, AHT)


def test_merging_weights_handle_times_by_calls_and_splitting_shares_calls_out(inputs):
    merged = read_forecast(inputs / "same-forecast/clean.csv", interval=3600, hours=(12 * 3600, 14 * 3600))
    assert merged.calls.tolist() == [2345, 760]
    assert merged.aht == pytest.approx([(1240 * 215 + 1105 * 230) / 2345, 245])
    split = read_forecast(inputs / "same-forecast/clean.csv", interval=900)
    assert (split.calls[:3].tolist(), split.aht[:3].tolist()) == ([210, 210, 490], [185, 185, 200])


def test_several_days_give_the_mean_day_and_busyness(write):
    rows = [f"2026-03-0{day}T{hour}:00:00Z,{day * 1000}" for day in (3, 1, 2) for hour in (10, 11)]
    forecast = read_forecast(write("\n".join(["DateTime,Calls", *rows])), aht=60)
    assert forecast.calls.tolist() == [2000, 2000]
    assert forecast.arrivals().busyness.sd == pytest.approx(0.5, abs=0.001)
    assert forecast.arrivals(busyness_cv=0).busyness is None


def test_a_day_may_run_past_midnight(write):
    text = "start,calls\n2026-03-01 23:00,1\n2026-03-02 00:00,2\n2026-03-02 23:00,3\n2026-03-03 00:00,4"
    forecast = read_forecast(write(text))
    assert (forecast.start, forecast.history.tolist()) == (23 * 3600, [[1, 2], [3, 4]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "start,calls,aht\n9:00,5,60\n\n9:30,5,n/a",
            r'table.csv, row 4, column "aht": "n/a" is not a duration.*aht=',
        ),
        ("start,calls\n9:00,5\n9:30,-5", r'row 3, column "calls": "-5" is negative'),
        ("start,calls\n9:00,NaN\n9:30,5", r'row 2, column "calls": "NaN" is not a number'),
        ("start,calls\n9:00,5\n9:30", r'row 3, column "calls": the cell is empty'),
        ("start,calls,aht\n9:00,5,0\n9:30,5,60", r'row 2, column "aht": there are calls but no handle time'),
        ("start,calls\n9:00,1,240\n9:30,5", "row 2 has more cells"),
        ("start,calls\n9:00,5\nsoon,5", r'row 3, column "start"'),
        ("start,calls\n9:00,5\n9:30,5\n9:00,5", "row 4.*repeats row 2"),
        ("start,calls\n9:00,5\n9:30,5\n10:00,5\n11:00,5", "no row for 10:30"),
        ("start,calls\n9:00,5\n9:30,5\n10:00,5\n10:40,5", "row 5.*off the file's grid"),
        ("start,calls\n9:00,5", "interval="),
        ("start,widgets\n9:00,5", 'no column "calls"; its columns are start, widgets'),
        ("", "no rows"),
        ("\0\1\2", "not a text file"),
    ],
)
def test_a_faulty_file_is_refused_with_the_place(write, text, message):
    with pytest.raises(InputError, match=message):
        read_forecast(write(text))


def test_the_bank_file(real_data):
    path = real_data("us-bank-5min.csv")
    forecast = read_forecast(path, interval=1800, hours=(7 * 3600, 21 * 3600))
    assert forecast.history.shape == (164, 28)
    assert np.round([forecast.calls.sum() / 1000, 100 * forecast.busyness_cv]).tolist() == [32, 9]
    assert forecast.period_busyness_cv == pytest.approx(0.07, abs=0.015)
    with pytest.raises(InputError, match=r"pass hours=\(25200, 75600\)"):
        read_forecast(path, interval=1800)
