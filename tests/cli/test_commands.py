import csv
import json

import pytest

FORECAST = "start,calls,aht\n09:00,30,180\n09:30,0,\n10:00,45,200\n"
SHIFTS = (
    "name,start,end,breaks,cost\n[red]early,09:00,09:30,,10\nsplit,09:00,10:30,09:30-10:00,19\nlate,09:30,10:30,,21\n"
)
QUICK = ["--target", "80/20", "--precision", "0.01", "--seed", "1"]


def test_plan_prints_one_json_object(callsim_command, write):
    done = callsim_command("plan", write(FORECAST), "--shifts", write(SHIFTS, "shifts.csv"), *QUICK, "--json")
    plan = done.json
    assert (done.status, done.err, plan["format"], plan["verified"], plan["seed"]) == (0, "", 1, True, 1)
    assert [(period["start"], period["calls"], period["aht"]) for period in plan["periods"]] == [
        ("09:00", 30, 180), ("09:30", 0, 0), ("10:00", 45, 200),
    ]  # fmt: skip
    assert plan["periods"][1]["service_level"] is None
    assert all(0.8 <= period["low"] < period["service_level"] < period["high"] for period in plan["periods"][::2])
    prices = {"[red]early": 10, "split": 19, "late": 21}
    assert plan["cost"] == sum(prices[shift["name"]] * shift["count"] for shift in plan["shifts"])


def test_plan_prints_tables_and_its_files_feed_simulate(callsim_command, write, tmp_path):
    shifts = write(SHIFTS.replace(",10\n", ",1\n").replace(",21", ",2"), "shifts.csv")
    done = callsim_command("plan", write(FORECAST), "--shifts", shifts, *QUICK, "--out", tmp_path / "out")
    for phrase in ("[red]early", "Cost:", "Lower bound:", "Erlang C would cost", "Verified"):
        assert phrase in done.out
    plan = json.loads((tmp_path / "out/plan.json").read_text())
    with open(tmp_path / "out/schedule.csv") as file:
        assert [row["name"] for row in csv.DictReader(file)] == [shift["name"] for shift in plan["shifts"]]
    again = callsim_command("simulate", tmp_path / "out/periods.csv", "--seed", "2", "--json").json
    assert again["total"]["service_level"] == pytest.approx(plan["total"]["service_level"], abs=0.015)


def test_the_example_plans(callsim_command):
    plan = callsim_command("plan", "--example", "--precision", "0.01", "--seed", "1", "--json").json
    assert plan["verified"] and 0 < plan["lower_bound"] <= plan["cost"] < plan["erlang_c"]["cost"]


def test_caps_and_rules_reach_the_planner(callsim_command, write):
    options = [
        "--shift-rule",
        "1.5h, 10/h",
        "--max-occupancy",
        "50%",
        "--shrinkage",
        "25%",
        "--patience",
        "2min",
    ]
    plan = callsim_command("plan", write(FORECAST), *QUICK, *options, "--json").json
    assert [shift["name"] for shift in plan["shifts"]] == ["09:00-10:30"]
    assert 0.42 < plan["periods"][2]["occupancy"] <= 0.5
    assert (plan["periods"][2]["agents"], plan["periods"][2]["scheduled"], plan["cost"]) == (9, 12, 180)


def test_an_unverified_plan_exits_with_1(callsim_command, write):
    done = callsim_command("plan", write(FORECAST), *QUICK, "--time-limit", "0.000001s", "--json")
    assert (done.status, done.json["verified"], done.json["stopped_by"]) == (1, False, "time limit")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--target", "100/20"], "100%"),
        (["--target", "80"], '--target: "80" is not a target'),
        ([], "--target 80/20"),
        (["--target", "80/20", "--aht", "-5min"], "--aht"),
        (["--target", "80/20", "--busyness-cv", "nan"], "--busyness-cv"),
        (["--target", "80/20", "--interval", "20min"], "--interval"),
        (["--target", "80/20", "--open", "08:00-10:00"], "no row for 08:00"),
        (["--target", "80/20", "--shifts", "nowhere.csv"], "cannot read nowhere.csv"),
        (
            ["--target", "80/20", "--shift-rule", "1h every 2h"],
            "no shift covers the calls in period 2 (10:00)",
        ),
        (["--target", "80/20", "--lines", "2"], "2 lines"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(callsim_command, write, options, message):
    done = callsim_command("plan", write(FORECAST), *options, "--json")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err


def test_an_input_is_never_overwritten(callsim_command, write, tmp_path):
    forecast = write(FORECAST, "periods.csv")
    assert callsim_command("plan", forecast, *QUICK, "--out", tmp_path).status == 2
    assert forecast.read_text() == FORECAST


def test_simulate_takes_a_list_of_agents(callsim_command, write):
    done = callsim_command("simulate", write(FORECAST), "--agents", "30,0,0", "--days", "50")
    assert "100.0%" in done.out.split("09:00")[-1].splitlines()[0]
    assert callsim_command("simulate", write(FORECAST), "--agents", "3,4").status == 2


def test_erlang(callsim_command):
    interval = ["erlang", "--calls", "1000", "--aht", "120s"]
    result = callsim_command(*interval, "--max-occupancy", "85%", "--shrinkage", "30%", "--json").json
    assert (result["model"], result["agents"], result["scheduled"]) == ("Erlang C", 40, 58)
    assert "unstable" in callsim_command(*interval, "--agents", "30").out
    assert callsim_command(*interval, "--patience", "1min", "--json").json["agents"] < 38
    assert "Erlang B: 45 agents" in callsim_command(*interval, "--max-blocking", "1%").out


def test_the_bank_plan_beats_erlang_c(callsim_command, real_data, inputs):
    done = callsim_command(
        "plan", real_data("us-bank-5min.csv"), "--interval", "30min", "--open", "07:00-21:00", "--aht", "5min",
        "--patience", "3min", "--target", "80/20", "--shifts", inputs / "shifts-bank.csv", "--busyness-cv", "0.09",
        "--precision", "0.01", "--seed", "1", "--json",
    )  # fmt: skip
    assert done.json["verified"]
    assert done.json["erlang_c"]["cost"] == 58_551.5
    assert 0 < done.json["lower_bound"] <= done.json["cost"] < 0.98 * 58_551.5


def test_inspect_shows_columns_units_and_rows(callsim_command, inputs):
    path = inputs / "same-forecast/talk-plus-wrap-utf16.txt"
    shown = callsim_command("inspect", path).out
    assert all(phrase in shown for phrase in ("utf-16", "Avg ACW Time", "mm:ss", "Rows used: 8 of 10", "1,240"))
    record = callsim_command("inspect", path, "--json").json
    assert (record["format"], record["periods"][0]) == (1, {"start": "11:00", "calls": 420, "aht": 185})
    assert (
        callsim_command("inspect", inputs / "shifts-bank.csv", "--json").json["shifts"][0]["hours"]
        == "07:00-10:30 11:00-15:30"
    )


def test_options_settle_what_inspect_will_not_guess(callsim_command, inputs):
    settled = {
        "two-queues": ["--queue", "Sales"],
        "missing-interval": ["--missing", "zero"],
        "repeated-intervals": ["--repeats", "first"],
        "daily-totals-only": ["--profile", inputs / "same-forecast/clean.csv", "--weekdays", "Mon"],
    }
    clean = callsim_command("inspect", inputs / "same-forecast/clean.csv", "--json").json["periods"]
    for name, options in settled.items():
        refused = callsim_command("inspect", inputs / f"needs-a-choice/{name}.csv", "--json")
        assert (refused.status, refused.out, options[0] in refused.err) == (2, "", True)
        assert (
            callsim_command("inspect", inputs / f"needs-a-choice/{name}.csv", *options, "--json").json["periods"]
            == clean
        )


def test_a_fitted_centre_feeds_simulate_and_plan(callsim_command, write, tmp_path):
    rows = [f"2026-03-16 09:{k:02d}:00,{k % 3 * 10},{'hang' if k % 6 == 2 else 'agent'},{100 + k}" for k in range(60)]
    log, saved = write("\n".join(["arrival,wait,outcome,talk time", *rows, "Total,,,"])), tmp_path / "desk.toml"
    assert "Patience:" in callsim_command("fit", log, "--out", saved).out
    assert (tmp_path / "desk-set-aside.csv").read_text().split() == ["row,reason", "62,a", "remark"]
    run = callsim_command("simulate", saved, "--days", "200", "--json").json
    assert [period["calls"] for period in run["periods"]] == [30, 30] and run["total"]["abandoned"] > 0
    tours = ["--tours", "1 day", "--shift-rule", "1h", "--interval", "1h"]
    week = callsim_command("plan", saved, *QUICK, *tours, "--precision", "0.05", "--json").json
    assert ([shift["name"] for shift in week["shifts"]], week["periods"][-1]["day"]) == (["Mon 09:00-10:00"], "Sun")
    assert [period["calls"] for period in callsim_command("plan", log, *QUICK, "--json").json["periods"]] == [30, 30]


def test_a_saved_plan_is_simulated_against_a_new_forecast(callsim_command, write):
    plan = callsim_command("plan", write(FORECAST), *QUICK, "--target", "80/45", "--patience", "1min", "--json")
    busier = write("start,calls\n09:00,60\n09:30,0\n10:00,90", "busier.csv")
    run = callsim_command("simulate", busier, "--plan", write(plan.out, "plan.json"), "--days", "200", "--json").json
    assert [period["agents"] for period in run["periods"]] == [period["agents"] for period in plan.json["periods"]]
    assert (run["within"], run["periods"][2]["aht"]) == (45, 200)
    assert run["total"]["abandonment"] > 2 * plan.json["total"]["abandonment"]


def test_a_centre_written_by_hand_needs_no_kind_and_takes_no_profile(callsim_command, write):
    center = write("format = 1\nperiod = 900\nservice = 60\n[day.any]\ncalls = [7]", "center.toml")
    assert callsim_command("inspect", center, "--json").json["periods"] == [{"start": "00:00", "calls": 7, "aht": 60}]
    assert "--profile" in callsim_command("inspect", center, "--profile", write(FORECAST)).err


def test_an_input_with_a_long_path_is_not_overwritten(callsim_command, write, tmp_path):
    (folder := tmp_path / ("x" * 240)).mkdir()
    forecast = write(FORECAST, folder / "periods.csv")
    assert callsim_command("simulate", forecast, "--agents", "5", "--days", "9", "--out", folder).status == 2
    assert forecast.read_text() == FORECAST


def test_a_folder_whose_name_is_too_long_is_bad_input(callsim_command, tmp_path):
    done = callsim_command("overflow", "--example", "--method", "ed", "--out", tmp_path / ("x" * 300))
    assert (done.status, "cannot write" in done.err) == (2, True)


def test_inspect_counts_every_column_of_breaks_as_used(callsim_command, write):
    shifts = write("start,end,lunch start,lunch end,team\n09:00,17:00,12:00,12:30,a")
    assert callsim_command("inspect", shifts, "--json").json["unused_columns"] == ["team"]


def test_ctrl_c_shows_the_best_plan_so_far_and_writes_nothing(callsim_command, write, tmp_path, monkeypatch):
    def interrupt(progress):
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr("callsim.cli.commands.plan._describe", interrupt)
    done = callsim_command("plan", write(FORECAST), *QUICK, "--out", tmp_path / "out", "--json")
    assert (done.status, done.json["stopped_by"], "nothing is written" in done.err) == (1, "interrupt", True)
    assert not (tmp_path / "out").exists()
