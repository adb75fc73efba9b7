"""Made-up files in the shapes that planners keep and that platforms export, read as a new user would."""

import re
import shlex

import numpy as np
import pytest

import callsim as cs
from callsim.files import fit, read_forecast, read_log, read_shifts, read_staffing

pytestmark = pytest.mark.filterwarnings("ignore::callsim.InputWarning")

CALLS, AHT = [42, 55, 61, 58, 49, 37], [180, 185, 200, 190, 190, 175]


@pytest.fixture
def inspect(callsim_command, inputs, monkeypatch):
    monkeypatch.chdir(inputs / "misread")
    return lambda line: callsim_command("inspect", *shlex.split(str(line)), "--json")


def column(rows, key):
    return [row[key] for row in rows]


@pytest.mark.parametrize(
    ("line", "start", "calls", "aht"),
    [
        ("total_over_24h.xlsx", "09:00", [300, 500, 900], [200] * 3),
        ("two_grids.csv", "09:00", [11, 15, 22, 24, 19, 13], [400] * 6),
        ("two_grids.csv --header-row 2 --column start=1 --repeats sum", "09:00", [11, 15, 22, 24, 19, 13], [400] * 6),
        ("month_day.csv", "09:00", [27, 37], [None] * 2),
        ("cdr_no_header.csv", "09:00", [4, 3], [180] * 2),
        ("cdr_no_header.csv --column arrival=5", "09:00", [4, 3], [180] * 2),
        ("one_zero_aht.csv", "03:00", [4, 2, 7], [180, 240, 300]),
        ("blank_time.csv", "09:00", [20, 30, 40], [None] * 3),
        ("blank_time.csv --missing interpolate", "09:00", [20, 30, 40], [None] * 3),
        (
            "numbered_days.csv --column date=Index --profile office_hours.csv",
            "09:00",
            [40, 55, 60, 45, 50, 35],
            [180] * 6,
        ),
        ("misspelt_time.csv", "09:00", [10, 14, 20, 22, 18, 12], [300] * 6),
        ("portfolio.csv --queue all", "09:00", [40, 56, 80], [275] * 3),
        ("work_items.csv", "09:00", [3, 3], [180] * 2),
        ("formatted_last_row.xlsx", "09:00", [100, 101, 102], [185] * 3),
        ("centre.toml", "09:00", [60, 95, 80], [170, 185, 180]),
        ("../platforms/connect-history-import.csv", "09:00", CALLS, AHT),
        ("../platforms/connect-history-import.csv --timezone America/New_York", "05:00", CALLS, AHT),
        ("../platforms/connect-forecast-override.csv", "09:00", CALLS, AHT),
        ("../platforms/connect-forecast-override.csv --repeats sum", "09:00", CALLS, AHT),
        ("../platforms/connect-forecast-override.csv --channel chat", "09:00", [10] * 6, [600] * 6),
        ("../platforms/genesys-history-import.csv --timezone Europe/Paris", "10:00", CALLS, AHT),
        ("../platforms/genesys-performance-ms.csv", "09:00", CALLS, AHT),
        ("../platforms/avaya-cms-split-interval.csv", "11:00", CALLS, AHT),
    ],
)
def test_calls_and_handle_times(inspect, line, start, calls, aht):
    periods = inspect(line).json["periods"]
    assert (periods[0]["start"], column(periods, "calls"), column(periods, "aht")) == (start, pytest.approx(calls), aht)


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("shifts_with_id.csv", 6, "06:00-14:00"),
        ("shifts_break_minutes.csv", 6, "06:00-10:00 10:30-14:00"),
        ("shifts_day_off.csv", 4, "06:00-14:00"),
        ("shifts_own_titles.csv", 6, "09:00-15:00"),
    ],
)
def test_shifts_are_not_taken_for_calls(inspect, name, count, first):
    shifts = inspect(name).json["shifts"]
    assert (len(shifts), shifts[0]["hours"]) == (count, first)


def test_hours_past_midnight_and_error_cells(inspect):
    assert column(inspect("shift_end_30h.xlsx").json["shifts"], "hours") == ["16:00-00:00", "22:00-06:00"]
    assert 'row 3, column "breaks": "#N/A"' in inspect("shifts_errors.xlsx").err


def test_names_keep_their_letters(inspect, callsim_command):
    polish = inspect("polish.csv")
    assert column(polish.json["shifts"], "name")[1:] == ["Późna", "Łączona"] and "--encoding" in polish.err
    assert {"\u200c", "\u200d"} <= set(callsim_command("inspect", "joiners.csv").out)


def test_staffing_from_whole_hours_and_from_a_roster(inspect, inputs):
    hourly, roster = (inspect(name).json["staffing"] for name in ("staffing_whole_hours.csv", "roster.csv"))
    assert (hourly[0]["start"], column(hourly, "agents")) == ("09:00", [3, 5, 6, 4, 5, 3])
    assert (roster[0]["start"], column(roster, "agents")) == ("09:00", [5, 5, 5, 4, 4, 4, 4, 4, 4, 5, 5, 5])
    week = read_staffing(inputs / "misread/roster.csv", cs.Arrivals([1] * 168, 3600))
    assert (week[9:15].tolist(), week[33:39].tolist(), week.sum()) == ([5, 5, 5, 4, 4, 4], [4, 4, 4, 5, 5, 5], 54)
    with pytest.raises(cs.InputError, match="days with different agents at 09:00"):
        read_staffing(inputs / "misread/roster.csv", cs.Arrivals([1] * 6, 3600, start=9 * 3600))


@pytest.mark.parametrize(
    ("forecast", "matrix", "same"),
    [
        ("matrix_forecast.csv", "matrix_merged.xlsx", "matrix_unmerged.csv"),
        ("day_from_six.csv", "matrix_words.csv", "matrix_control.csv"),
        ("office_hours.csv", "matrix_words.csv", "matrix_control.csv"),
    ],
)
def test_a_matrix_means_what_its_plain_twin_does(inputs, forecast, matrix, same):
    arrivals = read_forecast(inputs / "misread" / forecast).arrivals()
    found, plain = (read_shifts(inputs / "misread" / name, arrivals) for name in (matrix, same))
    assert (found.cover.tolist(), found.costs.tolist()) == (plain.cover.tolist(), plain.costs.tolist())


def test_logs_that_lack_waits_or_handle_times(inputs):
    folder = inputs / "misread"
    assert read_log(folder / "speed_of_answer.csv").wait[:3].tolist() == [30, 35, 40]
    with pytest.warns(cs.InputWarning, match="no waits"):
        assert fit(folder / "no_waits.csv").profiles["Mon"].agents == pytest.approx([10 / 3])
    assert fit(folder / "log_blank_aht.csv").profiles["Mon"].calls.sum() == 120
    assert (~read_log(folder / "cdr_no_header.csv").served).sum() == 2


@pytest.mark.parametrize(
    ("name", "waits", "times"),
    [
        ("genesys-interactions-ms.csv", [0, 12, 45, 8, 0, 70, 20, 5], [200, 220, 0, 180, 260, 0, 120, 190]),
        ("vicidial-closer-log.csv", [0, 12, 45, 8, 0, 70, 20, 5], [170, 200, 0, 140, 230, 0, 110, 170]),
        ("asterisk-queue_log.txt", [12, 45, 8, 0], [200, 0, 140, 230]),
    ],
)
def test_platforms_logs(inputs, name, waits, times):
    log = read_log(inputs / "platforms" / name)
    assert (log.wait.tolist(), np.nan_to_num(log.service).tolist()) == (waits, times)
    assert (log.served.tolist(), log.arrival[0] % 86400 // 1800) == ([time > 0 for time in times], 18)


def table(header, *blocks):
    """Two intervals, with 10 and 20 calls times its number, for each block of labels."""
    rows = [f"{labels},{clock},{calls * k}" for k, labels in blocks for clock, calls in (("09:00", 10), ("09:30", 20))]
    return "\n".join([f"{header},start,calls", *rows])


@pytest.mark.parametrize(
    ("text", "calls", "harmful"),
    [
        (table("Site", (1, "Leeds"), (3, "York")), [10, 20], "--repeats"),
        (table("Metric", (30, "AHT"), (1, "Volume")), [10, 20], "--queue all"),
        (table("Version", (1, "Forecast"), (3, "Actual")), [10, 20], "--queue all"),
        (table("Month", (1, "April"), (3, "May")), [20, 40], "sum"),
        (table("Batch", (1, "Week 1"), (3, "Week 2")), [20, 40], "--queue"),
        (table("Week,Weekday", (1, "1,Mon"), (3, "2,Mon")), [20, 40], "sum"),
        (table("Weekday", (1, "Mon"), (3, "Mon")), [20, 40], "sum"),
        (table("Weekday,Logged", (1, "Mon,2026-03-16"), (3, "Mon,2026-03-23")), [20, 40], "sum"),
        (table("Queue,Language", (1, "A,English"), (3, "A,French")), [40, 80], "days"),
        (table("Line", (1, "7001"), (3, "7002")), [40, 80], "days"),
        (table("date", (1, "2026-03-16"), (1, "2026-03-16")), [10, 20], "sum"),
        (table("Media", (1, "Chat"), (3, "Email")), [10, 20], "--repeats"),
        ("start,Anzahl Eingänge\n09:00,10\n09:30,20", [10, 20], "TITLE"),
        (
            "start,North,Mon,Tue,,Mon,Tue\n09:00,,9,11,,1,1\n09:30,,19,21,,2,2\n".replace("Mon", "2026-03-16").replace(
                "Tue", "2026-03-17"
            ),
            [10, 20],
            "sum",
        ),
    ],
)
def test_the_first_hint_leads_to_a_right_reading_and_none_does_harm(inspect, write, text, calls, harmful):
    refused = inspect(path := write(text))
    assert refused.status == 2 and harmful not in refused.err
    hint = re.search(r'--[a-z-]+ (?:[a-z]+=)?(?:"[^"]*"|[\w-]+)', refused.err)[0]
    assert column(inspect(f"{path} {hint}").json["periods"], "calls") == calls


def test_hints_for_a_shift_file_name_its_own_options(callsim_command, write, inputs):
    shifts = write("name,begin,from,end\na,07:00,09:00,15:00", "shifts.csv")
    plan = ["plan", inputs / "misread/office_hours.csv", "--target", "80/20", "--exact", "--shifts"]
    assert "--column shift-start=begin" in callsim_command(*plan, shifts).err
    assert "--shifts-encoding" in callsim_command(*plan, inputs / "misread/polish.csv").err
    named = write("name,start,end\nRanní směna,09:00,15:00", "shifts.csv", "cp852")
    planned = callsim_command(*plan, named, "--shifts-encoding", "cp852", "--json")
    assert planned.json["shifts"][0]["name"] == "Ranní směna"
