"""Breaks, limits, waits, shrinkage and absence, from the command line to the saved plan and the backtest."""

import pytest
from support.histories import made_up

QUICK = ["--patience", "2min", "--precision", "0.02", "--seed", "1", "--json"]
RULE = ["--shift-rule", "2h every 30min, paid break 15min after 45min-1h, 20/h"]


@pytest.fixture
def history(write):
    return write(made_up(42, 400, hours=(9, 13)).text(), "history.csv")


def test_too_few_people_give_the_best_plan_a_curve_and_status_1(callsim_command, history, tmp_path):
    out = tmp_path / "plan"
    done = callsim_command("plan", history, "--target", "80/20", *RULE, "--max-people", "15", *QUICK, "--out", out)
    assert done.status == 1 and done.json["people"] == sum(shift["count"] for shift in done.json["shifts"]) == 15
    assert done.json["target_needs"]["people"] > 15 and done.json["limits"] == ["15 people"]
    assert (out / "curve.csv").read_text(encoding="utf-8-sig").splitlines()[0] == "cost,people,service_level,worst,wait"
    assert callsim_command("simulate", out / "plan.json", "--days", "20").err == ""


def test_a_week_with_shrinkage_by_time_absence_and_a_wait_limit_reloads(callsim_command, history, tmp_path):
    shrinkage = ["--shrinkage", "10%", "--shrinkage", "Mon=30%", "--shrinkage", "Tue,Wed 12:00-13:00=50%"]
    options = ["--week", "--max-wait", "15s", "--absence", "8%", *shrinkage, *QUICK, "--out", tmp_path / "plan"]
    plan = callsim_command("plan", history, *options).json
    periods = {(period["day"], period["start"]): period for period in plan["periods"] if period["calls"]}
    for when, present in {("Mon", "09:00"): 7, ("Tue", "11:30"): 9, ("Wed", "12:30"): 5}.items():
        assert periods[when]["agents"] == periods[when]["scheduled"] * present // 10
    assert plan["verified"] and max(period["wait"] for period in periods.values()) < 15
    again = callsim_command("simulate", tmp_path / "plan/plan.json", "--days", "300", "--seed", "1", "--json")
    assert again.err == "" and again.json["absence"] == 0.08
    assert again.json["total"]["wait"] == pytest.approx(plan["total"]["wait"], rel=0.1)


def test_a_weekday_in_the_shrinkage_of_one_mean_day_is_refused(callsim_command, history):
    done = callsim_command("plan", history, "--target", "80/20", "--shrinkage", "Mon=30%")
    assert done.status == 2 and "names a weekday, which needs --week or --for" in done.err


def test_a_backtest_takes_them_all_and_reports_on_the_users_periods(callsim_command, history):
    options = ["--target", "80/20", "--max-wait", "20s", "--absence", "5%", "--max-people", "18", *RULE, *QUICK]
    result = callsim_command("backtest", history, "--last", "1", *options).json
    [day] = result["days"]
    assert len(result["periods"]) == 8 and len(day["agents"]) == 16 and day["cost"] == 18 * 40 and day["wait"] > 0


def test_fractional_agents(callsim_command):
    options = ["--calls", "100", "--interval", "30min", "--aht", "3min", "--shrinkage", "30%"]
    assert "13.1 agents, 18.7 scheduled" in callsim_command("erlang", *options, "--fractional").out
    record = callsim_command("erlang", *options, "--fractional", "--json").json
    below, above = (row["service_level"] for row in record["table"] if row["agents"] in (13, 14))
    assert record["agents"] == pytest.approx(13 + (0.8 - below) / (above - below))
    assert callsim_command("erlang", *options, "--json").json["agents"] == 14
    assert callsim_command("erlang", *options, "--max-wait", "20s", "--json").json["agents"] == 13  # it waits 17 s
