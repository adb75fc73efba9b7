import json

import numpy as np
import pytest
from support.histories import made_up

import callsim as cs

QUICK = ["--target", "80/20", "--patience", "2min", "--precision", "0.02", "--seed", "1"]


@pytest.fixture
def history(write):
    return write(made_up(56, 300, hours=(9, 13), day_sd=0.12).text(), "history.csv")


def test_a_forecast_is_printed_drawn_and_saved_as_a_table_that_plan_reads(callsim_command, history, tmp_path):
    table, chart = tmp_path / "forecast.csv", tmp_path / "forecast.svg"
    periods = callsim_command("forecast", history, "--json", "--out", table, "--out", chart).json["periods"]
    assert {period["date"] for period in periods} == {"2025-11-10"} and periods[1]["start"] == "09:30"
    assert all(period["low"] < period["calls"] < period["high"] and period["aht"] > 0 for period in periods)
    np.testing.assert_allclose(cs.files.read_forecast(table).calls, [period["calls"] for period in periods])
    assert "<svg" in chart.read_text()


def test_two_weeks_are_planned_by_date_and_the_saved_plan_reloads(callsim_command, history, tmp_path):
    dates, rule = ["--for", "2025-11-10..2025-11-23"], ["--shift-rule", "2h every 1h, 20/h"]
    plan = callsim_command("plan", history, *dates, *rule, *QUICK, "--json", "--out", tmp_path / "plan").json
    staffed = sorted({period["date"] for period in plan["periods"] if period["agents"]})
    assert plan["verified"] and len(staffed) == 10 and staffed[-1] == "2025-11-21"
    assert "the forecast's own errors" in plan["message"]
    again = callsim_command("simulate", tmp_path / "plan/plan.json", "--days", "400", "--seed", "2", "--json")
    assert again.err == "" and again.json["total"]["service_level"] == pytest.approx(
        plan["total"]["service_level"], abs=0.01
    )
    assert json.loads((tmp_path / "plan/plan.json").read_text())["days_met"] == plan["days_met"]


def test_a_busy_morning_leaves_a_saved_plan_short(callsim_command, history, tmp_path):
    plan = callsim_command("plan", history, "--for", "2025-11-10", *QUICK, "--json", "--out", tmp_path / "plan").json
    rows = [f"2025-11-10 {period['start']},{1.7 * period['calls']:.0f},240\n" for period in plan["periods"][:4]]
    history.write_text(history.read_text() + "".join(rows))
    rest = callsim_command("forecast", history, "--now", "11:00", "--plan", tmp_path / "plan/plan.json", "--json").json
    assert [period["agents"] for period in rest["periods"]] == [period["agents"] for period in plan["periods"][4:]]
    assert all(period["short"] == period["needed"] - period["agents"] > 0 for period in rest["periods"])
