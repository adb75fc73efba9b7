"""A saved plan stands alone, takes shrinkage off once, and its folder is replaced whole."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.histories import made_up, with_queues
from support.shrinkage import on_phones

import callsim as cs

RELEASED = Path(__file__).parents[1] / "released" / "30a69be"
NAMES = [f"person {number}" for number in range(16)]


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """A folder with a roster of two teams in `out`, whose people and shifts have since gone."""
    folder = tmp_path_factory.mktemp("planned")
    queues = {name: made_up(30, calls, hours=(9, 13)) for name, calls in (("a", 120), ("b", 60))}
    (folder / "history.csv").write_text(with_queues(**queues))
    (folder / "teams.csv").write_text("team,skills\nfirst,a\nboth,b;a")
    (folder / "shifts.csv").write_text("name,start,end,breaks\nlong,09:00,13:00,15\nshort,09:00,11:00,")
    people = [f"{name},{'first' if place % 2 else 'both'},8" for place, name in enumerate(NAMES)]
    (folder / "people.csv").write_text("\n".join(["name,team,max-hours", *people]))
    tables = {name: folder / f"{name}.csv" for name in ("teams", "shifts", "people")}
    project = cs.Project(folder / "history.csv", **tables, target="70/20", patience="3min", shrinkage="30%", rest="11h")
    plan = project.plan(for_dates="2025-10-27..2025-10-28", precision=0.05, rng=1, out=folder / "out")
    assert plan.verified and plan.run.center.arrivals.period == 900
    for name in ("shifts", "people"):
        tables[name].unlink()
    return folder, plan


@pytest.fixture
def copy(planned, tmp_path, monkeypatch):
    shutil.copytree(planned[0], tmp_path / "moved")
    monkeypatch.chdir(tmp_path / "moved")
    return planned[1]


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()
    }


def test_with_no_other_file_it_is_planned_again_as_it_was(copy):
    for name in ("history.csv", "teams.csv"):
        os.remove(name)
    again = cs.Project.open("out/plan.json").plan(rng=1)
    assert (again.cost, again.roster.duties, again.target.types) == (copy.cost, copy.roster.duties, copy.target.types)
    with pytest.raises(cs.InputError, match=r"history\.csv"):
        cs.Project.open("out/plan.json").plan(for_dates="next")


def test_other_dates_come_from_its_history_wherever_the_folder_has_moved(copy):
    again = cs.Project("out/plan.json", shift_rule="4h").plan(for_dates="2025-10-29", precision=0.1, rng=1)
    assert str(again.run.center.arrivals.dates[0]) == "2025-10-29"
    assert again.shrinkage == 0.3 and list(again.roster.duties) == NAMES


@pytest.mark.parametrize("agents", [None, "out/roster.csv", "out/staffing.csv"])
@pytest.mark.parametrize("shrinkage", [None, "30%", "0%"])
def test_shrinkage_is_taken_off_once(copy, agents, shrinkage):
    given = {} if shrinkage is None else {"shrinkage": shrinkage}
    staffing = cs.Project.open("out/plan.json").simulate(agents, days=2, **given).staffing
    if shrinkage != "0%":
        assert staffing.tolist() == copy.staffing.tolist()
    elif agents == "out/staffing.csv":  # which shows only how many were needed for those on the phones
        assert (on_phones(staffing, 0.3) == copy.staffing).all() and (staffing <= copy.scheduled).all()
        assert (on_phones(staffing - 1, 0.3) < copy.staffing)[staffing > 0].all()
    else:
        assert staffing.tolist() == copy.scheduled.tolist()


def test_sick_people_lower_the_service_and_the_plans_rules_are_checked(copy, callsim_command):
    rows = Path("out/roster.csv").read_text().splitlines()
    working = [place for place, name in enumerate(NAMES, 1) if copy.roster.worked(name)][:2]
    sick = [
        ",".join([*row.split(",")[:2], "Sick", "Sick"]) if place in working else row for place, row in enumerate(rows)
    ]
    Path("sick.csv").write_text("\n".join(sick))
    simulate = ["simulate", "out/plan.json", "--days", 300, "--seed", 1, "--json"]
    levels = [
        callsim_command(*simulate, *more).json["total"]["service_level"] for more in ([], ["--agents", "sick.csv"])
    ]
    assert levels[1] < levels[0] - 0.02
    Path("long.csv").write_text("\n".join([rows[0], "person 0,both,09:00-13:00,08:00-13:00", *rows[2:]]))
    assert [rule["rule"] for rule in callsim_command(*simulate, "--agents", "long.csv").json["broken_rules"]] == [
        "max-hours"
    ]
    assert callsim_command(*simulate, "--rest", "23h").status == 1
    assert "taken to be on the phones" in callsim_command(*simulate, "--agents", "4").err


def test_an_option_changes_only_its_own_part_of_a_centres_file(tmp_path):
    path = tmp_path / "centre.toml"
    path.write_text((RELEASED / "multiskill.toml").read_text().replace("format = 1", "format = 1\nshrinkage = 0.3"))
    project, own = cs.Project(path, precision=0.1, seed=1), cs.files.read_multiskill(path).target
    capped = project.plan(max_abandonment="5%")
    assert (capped.shrinkage, capped.target.overall) == (0.3, own.overall)
    for name, target in capped.target.types.items():
        assert (target.level, target.within, target.max_abandonment) == (
            own.types[name].level,
            own.types[name].within,
            0.05,
        )
    whole = project.plan(shrinkage="0%")
    assert whole.shrinkage == 0 and np.array_equal(whole.staffing, whole.scheduled)


def test_planning_again_removes_what_callsim_wrote_and_nothing_else(copy):
    theirs = {"notes.txt": b"mine", "calendars/team-0123abcd.ics": b"BEGIN:VCALENDAR", "curve.csv": b"mine"}
    for name, data in theirs.items():
        Path("out", name).write_bytes(data)
    cs.Project("history.csv", queue="a", target="80/20", precision=0.1).plan(out="out")
    left = contents("out")
    assert left.keys() - theirs.keys() == {"plan.json", "plan.xlsx", "schedule.csv", "periods.csv", "report.html"}
    assert theirs.items() <= left.items()


def test_the_calendar_of_somebody_who_has_left_goes(copy):
    duties = {name: copy.roster.duties[name] for name in NAMES[1:]}
    cs.files.write_results(replace(copy, roster=replace(copy.roster, duties=duties)), "out")
    assert len(os.listdir("out/calendars")) == len(NAMES) - 1


@pytest.mark.parametrize("step", ["open", "rename", "replace"])
def test_if_one_file_cannot_be_written_none_is_replaced(copy, monkeypatch, step):
    for path in Path("out").rglob("*.*"):
        path.write_bytes(path.read_bytes() + b" ")
    before, real, failures = contents("out"), getattr(Path, step), [PermissionError(13, "Permission denied")]

    def refusing(path, *arguments, **options):
        if "calendars" in str(path) and "rb" not in (*arguments, options.get("mode")) and failures:
            raise failures.pop()
        return real(path, *arguments, **options)

    with monkeypatch.context() as patch, pytest.raises(cs.InputError, match="Permission denied"):
        patch.setattr(Path, step, refusing)
        cs.files.write_results(copy, "out")
    assert contents("out") == before


def test_an_edited_project_in_a_plan_is_placed(copy):
    record = json.loads(Path("out/plan.json").read_text())
    record["project"]["settings"]["people"][0]["max_hours"] = "long"
    Path("plan.json").write_text(json.dumps(record))
    with pytest.raises(cs.InputError, match=r'plan.json, key "project.settings.people": "person 0": max-hours must be'):
        cs.Project.open("plan.json")


@pytest.mark.parametrize("module", ["typer", "numpy", "callsim.staffing.planner"])
def test_ctrl_c_during_the_imports_prints_no_traceback(module):
    program = f"""
import signal, sys
sys.addaudithook(lambda event, what: event == "import" and what[0] == {module!r} and signal.raise_signal(signal.SIGINT))
from callsim.cli import main
main(["plan", "--example"])
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (130, "")
