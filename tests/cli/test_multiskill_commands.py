import csv

import pytest

TEXT = """
format = 1
period = "30min"
target = { level = 0.8, within = "30s" }
type = [
    { name = "sales", calls = [20, 30], service = "3min", patience = "3min" },
    { name = "[red]=help", calls = [0, 10], service = "4min" },
]
group = [{ name = "own", skills = ["sales"] }, { name = "all", skills = ["sales", "[red]=help"], cost = 1.25 }]
"""


@pytest.fixture
def centre(write):
    return write(TEXT, "centre.toml")


def test_a_plan_is_written_and_its_staffing_can_be_simulated(callsim_command, centre, tmp_path):
    out = tmp_path / "out"
    plan = callsim_command("plan", centre, "--precision", 0.03, "--seed", 1, "--workers", 1, "--out", out, "--json")
    assert (plan.status, plan.json["format"], plan.json["verified"]) == (0, 1, True)
    assert plan.json["cost"] == pytest.approx(sum(shift["cost"] for shift in plan.json["shifts"]))
    assert [period["start"] for period in plan.json["periods"]] == ["00:00", "00:30"]
    assert next(csv.reader((out / "staffing.csv").read_text().splitlines())) == ["start", "own", "all"]

    run = callsim_command("simulate", centre, "--agents", out / "staffing.csv", "--days", 2000, "--seed", 2, "--json")
    for planned, again in zip(plan.json["types"], run.json["types"], strict=True):
        assert again["within"] == 30
        assert again["total"]["service_level"] == pytest.approx(planned["total"]["service_level"], abs=0.025)


def test_tables_show_names_as_they_are(callsim_command, centre):
    assert callsim_command("simulate", centre, "--agents", "2,3", "--days", 10).out.count("[red]=help") == 2
    assert "own, all" in callsim_command("inspect", centre).out
    stopped = callsim_command("plan", centre, "--time-limit", "0.001s")
    assert (stopped.status, "Not verified" in stopped.out) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "--aht", "5min"], "--aht does not apply"),
        (["plan", "--open", "09:00-17:00"], "--open does not apply"),
        (["simulate"], "give --agents"),
        (["simulate", "--agents", "1,2,3"], "there are 2 groups"),
    ],
)
def test_bad_options_end_with_status_2(callsim_command, centre, arguments, message):
    result = callsim_command(arguments[0], centre, *arguments[1:])
    assert (result.status, message in result.err) == (2, True)


def test_excel_can_read_the_names_of_groups(callsim_command, write, tmp_path):
    centre = write(TEXT.replace('"own"', '"=\u00e9quipe"'), "centre.toml")
    callsim_command("simulate", centre, "--agents", "2,3", "--days", 10, "--out", tmp_path)
    assert (tmp_path / "staffing.csv").read_bytes().startswith("start,'=\u00e9quipe,all".encode("utf-8-sig"))
