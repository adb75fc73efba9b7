import pytest

from callsim import InputError
from callsim.model.clock import parse_clock, parse_duration, parse_span


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("20", 20),
        ("20s", 20),
        ("5min", 300),
        ("0:05:00", 300),
        ("3:05", 185),
        (":45", 45),
        ("1h30min", 5400),
        ("2.5 Min", 150),
    ],
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("text", ["", "nan", "inf", "-5", "5 parsecs", "1:99", "1 2", "1" * 59 + "x"])
def test_what_is_not_a_duration(text):
    with pytest.raises(InputError, match="not a duration"):
        parse_duration(text)


def test_clock_times_and_spans():
    assert [parse_clock(text) / 3600 for text in ("7:30", "12:00 AM", "12:30 pm", "9pm", "24:00")] == [
        7.5,
        0,
        12.5,
        21,
        24,
    ]
    assert [hour / 3600 for text in ("22:00-06:00", "00:00-24:00") for hour in parse_span(text)] == [
        22,
        30,
        0,
        24,
    ]
    for text in ("25:00", "7", "13:00 pm"):
        with pytest.raises(InputError, match="not a time of day"):
            parse_clock(text)
