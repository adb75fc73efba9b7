"""Events and a planner's own volumes, on a made-up centre with two queues."""

import csv
import datetime

import numpy as np
import pytest
from support.histories import made_up, with_queues

import callsim as cs

MONDAY, WEEK = "2025-12-08", "2025-12-08..2025-12-12"
SALES_DAYS = ("2025-10-07", "2025-10-23", "2025-11-12", "2025-11-24")
QUICK = {"target": "80/20", "precision": 0.05, "seed": 1, "workers": 1}


@pytest.fixture
def project(write):
    how = {"hours": (9, 13), "interval": 3600, "day_sd": 0.03, "period_sd": 0.02}
    sales = made_up(84, 900, **how)
    sales.calls[[str(date) in SALES_DAYS for date in sales.dates], :2] *= 2
    history = write(with_queues(sales=sales, support=made_up(84, 400, seed=1, **how)), "history.csv")
    return cs.Project(history, teams=write("team,skills\nall,sales;support", "teams.csv"), for_dates=WEEK)


def factors(forecast, queue):
    return forecast.queues[queue].calls / forecast.queues[queue].unchanged


def test_an_effect_is_learnt_for_its_queue_and_hours(project, write):
    rows = [f"{date},Mailing,Sales,09:00-11:00" for date in (*SALES_DAYS, "2025-12-10")]
    events = write("\n".join(["date,event,queue,hours", *rows]))
    forecast, wanted = project.forecast(events=events), np.ones((5, 4))
    wanted[2, :2] = 2
    np.testing.assert_allclose(factors(forecast, "sales"), wanted, rtol=0.06)
    assert forecast.queues["support"].unchanged is None and not forecast.learning.odd_days
    added_up = project.forecast(events=events, teams=None, queue="all")
    assert not added_up.queues
    np.testing.assert_allclose(added_up.calls, forecast.calls)
    assert "events: Mailing." in project.plan(events=events, for_dates="2025-12-10", **QUICK).message
    assert project.forecast(events=events, teams=None, queue="support").unchanged is None


def test_changes_multiply_and_a_total_overrides_them(project, write):
    first = write(
        "date,event,change,hours\n2025-12-08..2025-12-10,sale,+25%,\n2025-12-09,strike,-0.5,09:30-11:00", "a.csv"
    )
    second = write("date,end,event,queue,calls\n2025-12-10,2025-12-11,recall,support,3000", "b.csv")
    forecast = project.forecast(events=[first, second])
    wanted = np.outer([1.25, 1.25, 1.25, 1, 1], np.ones(4))
    wanted[1, :2] *= 0.75, 0.5
    np.testing.assert_allclose(factors(forecast, "sales"), wanted)
    assert forecast.queues["support"].calls[2:4].sum() == pytest.approx(3000)
    part = project.forecast(events=[first, second], for_dates="2025-12-11")
    np.testing.assert_allclose(part.calls[0], forecast.calls[3])


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (f"date,event,queue\n{MONDAY},a,sales\n{MONDAY},a,sails", 'row 3, column "queue".*did you mean "sales"'),
        (f"date,event\n{MONDAY},a\n2025-13-45,a", 'row 3, column "date"'),
        (f"date,event\n{MONDAY},a\nsoon,a", 'row 3, column "date"'),
        (f"date,event,change,calls\n{MONDAY},a,+5%,900", 'row 2, column "calls".*one or the other'),
        (f"date,event,change\n{MONDAY},a,25", r'row 2, column "change".*such as \+25%'),
        (f"date,event,change\n{MONDAY},a,-120%", 'row 2, column "change"'),
        (f"date,event,change\n{MONDAY},,+5%", 'row 2, column "event": it is empty'),
        (f"date,event,change,hours\n{MONDAY},a,+5%,18:00-20:00", 'row 2, column "hours"'),
        (f"date,event\n{MONDAY},launch", 'row 2, column "event".*no "launch".*to learn from'),
    ],
)
def test_a_bad_event_gets_its_row_and_column(project, write, text, problem):
    with pytest.raises(cs.InputError, match=problem):
        project.forecast(events=write(text), for_dates=MONDAY)


def test_an_event_on_a_closed_day_is_not_dropped_in_silence(project, write):
    with pytest.warns(cs.InputWarning, match="row 2 has no effect"):
        project.forecast(events=write("date,event,change\n2025-12-13,a,+5%"), for_dates="2025-12-12..2025-12-13")


def test_an_edited_forecast_is_planned_on_its_dates_by_itself_or_with_the_historys_errors(project, tmp_path):
    made = project.forecast(out=tmp_path / "week.csv", for_dates="2025-12-09..2025-12-10")
    rows = list(csv.DictReader((tmp_path / "week.csv").read_text("utf-8-sig").splitlines()))
    rows[5] |= {"calls": "600", "aht": "100"}  # sales, on the second day at 10:00
    with open(tmp_path / "week.csv", "w", newline="") as file:
        csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
    wanted = made.queues["sales"].calls.copy()
    wanted[1, 1] = 600
    undated = project.replace(for_dates=None, **QUICK)
    alone, beside = undated.plan(file=tmp_path / "week.csv"), undated.plan(user_forecast=tmp_path / "week.csv")
    for plan in (alone, beside):
        sales = plan.run.center.types[0]
        assert sales.arrivals.dates[0] == datetime.date(2025, 12, 9) and sales.service[34].mean == 100
        np.testing.assert_allclose(sales.arrivals.calls.reshape(2, 24)[:, 9:13], wanted, atol=1e-3)
    assert "taken as certain" in alone.message and "forecast's own errors" in beside.message


def test_a_users_daily_totals_are_shared_among_queues_and_hours(project, write):
    totals = write("date,calls\n2025-12-08,2000\n2025-12-10,1000")
    forecast = project.forecast(user_forecast=totals, for_dates=None)
    assert forecast.closed == (datetime.date(2025, 12, 9),)
    np.testing.assert_allclose(forecast.calls.sum(axis=1), [2000, 1000])
    assert np.ptp(factors(forecast, "sales")[0] / factors(forecast, "support")[0]) < 1e-9


def test_a_forecast_that_is_rostered_keeps_its_dates_and_so_the_leave(inputs, write):
    forecast, settings = inputs / "histories/own-forecast.csv", QUICK | {"aht": "10s"}
    assert cs.Project(forecast, for_dates="2026-11-09", **settings).plan().run.center.arrivals.date.day == 9
    people = write("name,off,hourly-cost\nMade-up Ada,2026-11-09,1\nMade-up Bo,,9")
    plan = cs.Project(forecast, people=people, shift_rule="1h", **settings).plan()
    assert plan.verified and plan.cost == 9


def test_the_command_shows_the_forecast_before_and_after(project, write, callsim_command, tmp_path):
    events = write(f"date,event,change\n{MONDAY},sale,+25%")
    words = ["forecast", project.file[0], "--queue", "all", "--events", events, "--out", tmp_path / "chart.svg"]
    assert callsim_command(*words, "--json").json["events"] == [{"event": "sale", "dates": [MONDAY], "change": 0.25}]
    assert "Before changes" in (tmp_path / "chart.svg").read_text()
