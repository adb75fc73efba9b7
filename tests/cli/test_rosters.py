"""A roster from the command line, its files, and the check of a grid that was edited."""

import csv
import datetime
import json

import icalendar
import openpyxl
import pytest

from callsim.cli import main

NAMES = ["=HYPERLINK(1)", "../../up", "<script>x</script>", "a;b,\\n", "CON", "李雷", "王芳", "Ada", "Bo", "Cy"]
RULES = ["--rest", "11h", "--max-days-in-a-row", "4"]
SHIFTS = ["--shift-rule", "9h every 1h, break 1h after 4h-5h, 20/h", "--shift-rule", "4h every 2h, 21/h"]
QUICK = ["--target", "80/20", "--patience", "3min", "--aht", "5min", "--precision", "0.03", "--seed", "1"]


def write_rows(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def read_rows(path):
    return list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """It holds a history, the people, and their plan for the Thursday to the Tuesday after it."""
    folder = tmp_path_factory.mktemp("roster")
    days = [datetime.date(2026, 1, 5) + datetime.timedelta(day) for day in range(56) if day % 7 < 5]
    calls = [[f"{day} {hour:02d}:00", 20 + (7 * day.day + 3 * hour) % 9] for day in days for hour in range(8, 18)]
    history = write_rows(folder / "history.csv", [["start", "calls"], *calls])
    people = write_rows(
        folder / "people.csv",
        [["name", "max-hours", "off"], *([name, 32, "2026-03-06" * (name == "Ada")] for name in NAMES)],
    )
    arguments = ["plan", history, "--for", "2026-03-05..2026-03-10", "--people", people, "--out", folder / "plan"]
    with pytest.raises(SystemExit) as status:
        main(list(map(str, [*arguments, *RULES, *SHIFTS, *QUICK])))
    assert status.value.code == 0
    return folder


@pytest.fixture(scope="module")
def record(folder):
    return json.loads((folder / "plan" / "plan.json").read_text())


def test_the_rows_of_the_roster_add_up_to_the_plan(record):
    for period in record["periods"]:
        rows = [row for row in record["roster"] if (row["day"], row["date"]) == (period["day"], period["date"])]
        working = [row for row in rows if row["start"] <= period["start"] < row["end"]]
        resting = [
            row for row in working for pause in row["breaks"] if pause["start"] <= period["start"] < pause["end"]
        ]
        assert len(working) - len(resting) == period["agents"]
        assert len({row["name"] for row in rows}) == len(rows)
    assert any(row["breaks"] for row in record["roster"])
    assert {row["shift"] for row in record["roster"]} == {shift["name"] for shift in record["shifts"]}
    assert not any((row["name"], row["date"]) == ("Ada", "2026-03-06") for row in record["roster"])
    assert record["cost"] == sum(row["paid_hours"] * (20 if row["breaks"] else 21) for row in record["roster"])


def test_names_stay_text_and_never_become_paths(folder, record):
    out = folder / "plan"
    assert sorted(path.name for path in folder.iterdir()) == ["history.csv", "people.csv", "plan"]
    assert [row[0] for row in read_rows(out / "roster.csv")[1:]] == ["'" + NAMES[0], *NAMES[1:]]
    cells = [row[0] for row in openpyxl.load_workbook(out / "plan.xlsx")["Roster"].iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]
    page = (out / "report.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;x" in page

    files, found = list((out / "calendars").iterdir()), []
    assert len(files) == len(NAMES)
    for event in (event for path in files for event in icalendar.Calendar.from_ical(path.read_bytes()).walk("VEVENT")):
        start, end = event["dtstart"].dt, event["dtend"].dt
        found.append((str(event["summary"])[:4], str(start.date()), f"{start:%H:%M}", f"{end:%H:%M}"))
    rows = [(f"{row['name']}: {row['start']}"[:4], row["date"], row["start"], row["end"]) for row in record["roster"]]
    assert sorted(found) == sorted(rows)


@pytest.mark.parametrize("grid", ["roster.csv", "plan.xlsx"])
def test_the_grid_is_read_back_as_it_was_planned(folder, record, callsim_command, grid):
    simulate = ["simulate", folder / "plan/plan.json", "--agents", folder / "plan" / grid, "--days", 4, "--json"]
    checked, plain = callsim_command(*simulate, "--people", folder / "people.csv", *RULES), callsim_command(*simulate)
    assert (checked.status, checked.err, checked.json["broken_rules"]) == (0, "", [])
    assert "broken_rules" not in plain.json
    for result in (checked, plain):
        assert [own["agents"] for own in result.json["periods"]] == [own["agents"] for own in record["periods"]]


def test_an_edited_grid_gives_its_broken_rules_and_its_service(folder, callsim_command, tmp_path):
    rows = read_rows(folder / "plan/roster.csv")
    for row in rows[1:]:
        row[1:3] = ["15:00-23:00", "08:00-12:00"] if row[0] == "Ada" else ["", row[2]]
    simulate = ["simulate", folder / "plan/plan.json", "--agents", write_rows(tmp_path / "edited.csv", rows)]
    result = callsim_command(*simulate, "--people", folder / "people.csv", *RULES, "--days", 20, "--json")
    assert result.status == 1
    assert [(own["name"], own["rule"]) for own in result.json["broken_rules"]] == [("Ada", "off"), ("Ada", "rest")]
    thursday = [own for own in result.json["periods"] if own["date"] == "2026-03-05" and own["calls"]]
    assert [own["agents"] for own in thursday] == [0] * 7 + [1] * 3
    assert max(own["service_level"] for own in thursday) < 0.5
    assert "Ada, rest: has 9 h before Fri 2026-03-06, under 11" in callsim_command(*simulate, *RULES, "--days", 2).out


def test_too_few_people_for_a_week_end_with_status_1(folder, callsim_command, write):
    people, shifts = write("name\nAda\nBo\n", "two.csv"), ["--shift-rule", "5h every 5h"]
    result = callsim_command("plan", folder / "history.csv", "--week", "--people", people, *shifts, *QUICK, "--json")
    assert result.status == 1
    assert [(row["day"], "date" in row) for row in result.json["roster"]] == [
        (day, False) for day in ["Mon", "Tue", "Wed", "Thu", "Fri"]
    ] * 2
    assert (
        result.json["rostering"]["missing_hours"]
        == 5 * sum(own["count"] for own in result.json["rostering"]["open_shifts"])
        > 100
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", *QUICK, "--rest", "11h"], "--rest is for a roster, which needs --people"),
        (["plan", *QUICK, "--rest", "11"], "write hours as in 11h"),
        (["simulate", "--aht", "5min", "--agents", "4", "--rest", "11h"], "--rest checks a roster"),
    ],
)
def test_rules_with_no_roster_are_refused(folder, callsim_command, arguments, message):
    result = callsim_command(*arguments, folder / "history.csv")
    assert result.status == 2
    assert message in result.err
