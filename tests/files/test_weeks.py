import numpy as np
import pytest

import callsim as cs
from callsim.files import read_forecast, read_shifts, read_staffing
from callsim.files.readers.shift_rules import parse_shift_rules

HOUR = 3600
ALWAYS = cs.Arrivals([1] * 28, 6 * HOUR)
OFFICE = cs.Arrivals([0, 1, 1, 0] * 5 + [0, 1, 0, 0] + [0] * 4, 6 * HOUR)


def cover(shifts):
    """Each shift's periods, with a space between days."""
    return {
        name: " ".join("".join(map(str, day)) for day in column.reshape(-1, 4))
        for name, column in zip(shifts.names, shifts.cover.T, strict=True)
    }


def test_a_week_has_each_weekdays_mean_and_no_calls_when_closed(write):
    days = {2: [100, 200], 9: [300, 600], 7: [50], 14: [50], 3: [1000, 2000], 10: [3000, 6000]}
    rows = [f"2026-03-{day:02d} {9 + k}:00,{calls}" for day, values in days.items() for k, calls in enumerate(values)]
    path = write("\n".join(["start,calls", *rows]))
    forecast = read_forecast(path, week=True)
    assert len(forecast.calls) == 168
    assert {int(k): forecast.calls[k] for k in forecast.calls.nonzero()[0]} == {
        9: 200,
        10: 400,
        33: 2000,
        34: 4000,
        129: 50,
    }
    assert forecast.busyness_cv == pytest.approx(0.5**0.5, abs=0.04)  # and not the tenfold gap between weekdays
    saturday = read_forecast(path, weekdays="Sat")
    assert (saturday.start, saturday.calls.tolist()) == (9 * HOUR, [50])
    with pytest.raises(cs.InputError, match=r"10:00 on 2026-03-07.*week=True"):
        read_forecast(path)


def test_sunday_night_runs_into_monday(write):
    forecast = read_forecast(write("start,calls\n2026-03-08 23:00,1\n2026-03-09 00:00,2"), week=True)
    assert forecast.calls[[167, 0]].tolist() == [1, 2]


def test_a_gap_in_the_night_is_not_taken_for_closing(write):
    with pytest.raises(cs.InputError, match="no row for 03:00"):
        read_forecast(write("start,calls\n" + "".join(f"{hour}:00,5\n" for hour in range(24) if hour != 3)))


def test_tours_have_their_days_off_together_and_wrap_round_the_week():
    tours = cs.Shifts.from_rule(ALWAYS, 12 * HOUR, days=5, hourly_cost=2)
    assert (len(tours), set(tours.costs)) == (7 * 4, {120})
    assert cover(tours)["Wed-Sun 18:00-06:00"] == "1000 0000 0001 1001 1001 1001 1001"
    assert cover(tours)["Sat-Wed 06:00-18:00"] == "0110 0110 0110 0000 0000 0110 0110"
    assert len(parse_shift_rules("12h, any 5 days, 2/h", ALWAYS)) == 21 * 4


def test_shifts_from_rules_keep_to_the_open_hours():
    assert list(cover(parse_shift_rules("12h, 5 days", OFFICE))) == ["Mon-Fri 06:00-18:00"]
    assert parse_shift_rules("12h; 6h on Sat,Mon", OFFICE).names[-2:] == ("Fri 06:00-18:00", "Mon,Sat 06:00-12:00")
    assert cover(cs.Shifts.from_rule(cs.Arrivals([1] * 4, 6 * HOUR), 12 * HOUR))["18:00-06:00"] == "1001"
    with pytest.raises(cs.InputError, match="tours need a forecast for a week"):
        parse_shift_rules("6h, 5 days", cs.Arrivals([1] * 4, 6 * HOUR))


def test_a_shift_file_in_a_week(write):
    path = write("name,start,end,cost,days\nnight,18:00,06:00,500,Sat-Sun\nday,06:00,18:00,100,")
    shifts = read_shifts(path, ALWAYS)
    assert (len(shifts), cover(shifts)["night"]) == (8, "1000 0000 0000 0000 0000 0001 1001")
    tours = read_shifts(path, OFFICE, tours="Tue-Sat")
    assert (tours.costs.tolist(), cover(tours)["Tue-Sat day"]) == ([500, 500], "0000 0110 0110 0110 0110 0100 0000")
    with pytest.raises(cs.InputError, match="week=True"):
        read_shifts(path, cs.Arrivals([1] * 4, 6 * HOUR))


def test_a_weeks_plan_leaves_closed_hours_empty():
    calls = np.array([[0] * 9 + [20] * hours + [0] * (15 - hours) for hours in (4, 4, 4, 4, 4, 2, 0)]).ravel()
    center = cs.Center(cs.Arrivals(calls, HOUR), cs.Exponential(300), cs.Exponential(200))
    shifts = parse_shift_rules("4h, 5 days; 2h", center.arrivals)
    plan = cs.plan(center, cs.Target(0.8), shifts=shifts, precision=0.02, rng=1, workers=1)
    assert plan.verified
    assert ((plan.staffing > 0) == (calls > 0)).all()


def test_staffing_for_a_week(write):
    daily = read_staffing(write("start,agents\n06:00,3\n12:00,4"), OFFICE)
    assert daily[:8].tolist() == [0, 3, 4, 0] * 2
    rows = "".join(
        f"{day},06:00,{k + 1}\n{day},18:00,0\n" for k, day in enumerate(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat"])
    )
    assert read_staffing(write(f"day,start,agents\n{rows}"), OFFICE)[1::4].tolist() == [1, 2, 3, 4, 5, 6, 0]
    assert not daily[-4:].any()
