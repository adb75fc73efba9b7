"""Every setting, through every way in: an option, a project file, a saved plan and Python."""

import dataclasses
import datetime
import inspect
import json
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer

import callsim as cs
from callsim.cli import app
from callsim.model.options import key_of, option, spelled_by
from callsim.project.saving.center_record import center_table
from callsim.project.saving.plain_settings import as_data
from callsim.project.settings import SETTINGS
from callsim.simulation.parallel import parallel_map
from callsim.staffing import planner

BASE = {"file": "history.csv", "target": "80/20", "aht": "4min"}
DATED, QUEUES = {"for_dates": "2026-02-16"}, {"file": "queues.csv", "teams": "teams.csv"}
MAIL, SHIFTS = QUEUES | {"deadline": "b=4h", "reserve": "1"}, {"shifts": "shifts.csv"}
ROSTER = SHIFTS | {"people": "people.csv"}
OWN = {"file": "own.csv"}
# Each setting of a plan: a value, and the settings beside which it has an effect.
CASES = {
    "target": ("90/30", {}),
    "overall_target": ("85/20", {}),
    "on_days": ("90%", {}),
    "window": ("2h", {}),
    "abandons": ("short-ok", {}),
    "max_abandonment": ("5%", {}),
    "max_occupancy": ("85%", {}),
    "max_wait": ("b=30s", QUEUES),
    "overall_wait": ("20s", {}),
    "for_dates": ("2026-02-17..2026-02-18", DATED),
    "holidays": ("holidays.csv", {"for_dates": "2026-02-16..2026-02-18"}),
    "events": ("events.csv", DATED),
    "user_forecast": ("edited.csv", {}),
    "interval": ("2h", {}),
    "hours": ("10:00-12:00", {}),
    "weekdays": ("Mon-Tue", {}),
    "week": (True, {}),
    "profile": ("own.csv", {"file": "totals.csv", "profile": "other.csv"}),
    "past_forecasts": ("past.csv", OWN),
    "actuals": ("busy.csv", OWN | {"past_forecasts": "flat.csv", "actuals": "flat.csv"}),
    "teams": ("one-team.csv", QUEUES),
    "aht": ("b=6min", QUEUES),
    "aht_cv": ("1.5", {}),
    "patience": ("a=1min", QUEUES | {"patience": "3min"}),
    "balk": ("0%", {"balk": "10%"}),
    "lines": ("30", {}),
    "absence": ("0%", {"absence": "5%"}),
    "busyness_cv": ("10%", {"period_busyness_cv": "5%"}),
    "period_busyness_cv": ("5%", {"busyness_cv": "10%"}),
    "always_open": (True, {}),
    "concurrency": ("b=2", QUEUES),
    "deadline": ("b=2h", MAIL),
    "backlog": ("0", MAIL | {"backlog": "9"}),
    "reserve": ("0", MAIL),
    "shifts": ("shifts.csv", {"shift_rule": "2h"}),
    "shifts_sheet": ("Late", {"shifts": "book.xlsx", "shifts_sheet": "Early"}),
    "shifts_encoding": ("cp1251", {"shifts": "polish.csv", "shifts_encoding": "cp1250"}),
    "shift_rule": ("2h, 20/h", SHIFTS),
    "tours": ("Mon-Fri", SHIFTS),
    "min_agents": ("0", {"min_agents": "4"}),
    "shrinkage": ("0%", {"shrinkage": "30%,10:00-11:00=40%"}),
    "max_people": ("40", SHIFTS),
    "budget": ("1000", {}),
    "seats": ("30", {}),
    "people": ("polish-people.csv", ROSTER | {"rest": "11h", "people_encoding": "cp1250"}),
    "rest": ("0", ROSTER | {"rest": "11h"}),
    "max_days_in_a_row": ("4", ROSTER),
    "min_days_in_a_row": ("2", ROSTER),
    "min_days_off": ("2", ROSTER),
    "max_weekends": ("0", ROSTER),
    "max_shifts": ("late=1", ROSTER | {"max_shifts": "4h=3"}),
    "late": ("12:00", ROSTER),
    "wishes": ("wishes.csv", ROSTER),
    "last_roster": ("roster.csv", ROSTER),
    "same_start": ("5", ROSTER),
    "fairness": ("5", ROSTER),
    "people_sheet": ("Others", SHIFTS | {"people": "book.xlsx"}),
    "people_encoding": ("cp1251", SHIFTS | {"people": "polish-people.csv", "people_encoding": "cp1250"}),
    "method": ("kelley", {}),
    "gradient": ("difference", {}),
    "exact": (False, {"exact": True, "busyness_cv": "0"}),
    "precision": ("0.02", {}),
    "time_limit": ("5min", {}),
    "curve": (False, {}),
    "column": ("calls=actual", {"file": "past.csv", "column": "calls=forecast"}),
    "queue": ("b", {"file": "queues.csv", "queue": "a"}),
    "sheet": ("More", {"file": "book.xlsx", "sheet": "Calls"}),
    "missing": ("zero", {"file": "gap.csv", "missing": "interpolate"}),
    "repeats": ("sum", {"file": "twice.csv", "repeats": "first"}),
    "skip_date": ("2026-01-06", {}),
    "aht_unit": ("min", {"file": "minutes.csv", "aht": None, "aht_unit": "s"}),
    "dates": ("mdy", {"file": "doubtful.csv", "week": True, "dates": "dmy", "decimal": "point"}),
    "decimal": ("comma", {"file": "doubtful.csv", "dates": "dmy", "decimal": "point"}),
    "separator": ("|", {"file": "marks.csv", "separator": ";", "column": ["start=1", "calls=2"]}),
    "encoding": ("cp1251", {"file": "polish-queues.csv", "encoding": "cp1250", "concurrency": "a=2"}),
    "header_row": ("0", {"file": "gap.csv", "missing": "zero"}),
    "outcome": ("VM=ignore", {"file": "log.csv", "outcome": "VM=abandoned"}),
    "channel": ("chat", {"file": "channels.csv"}),
    "timezone": ("Europe/Paris", {"file": "utc.csv"}),
    "seed": ("7", {}),
    "workers": ("1", {}),
}
OF_OTHER_STEPS = {
    "simulate": {"within": "40s", "agents": "9", "saved_plan": "plan.json", "days": "7"},
    "backtest": {"last": "2", "lead": "2"},
    "forecast": {"now": "11:00", "by_queue": True},
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    import openpyxl

    folder = tmp_path_factory.mktemp("files")
    days = [datetime.date(2026, 1, 5) + datetime.timedelta(day) for day in range(42) if day % 7 < 5]
    rows = [(f"{day} {hour:02d}:00", 20 + (7 * day.day + 3 * hour) % 9) for day in days for hour in range(9, 13)]
    tables = {
        "history": ["start,calls", *(f"{at},{calls}" for at, calls in rows)],
        "flat": ["start,calls", *(f"{at},24" for at, _ in rows)],
        "busy": ["start,calls", *(f"{at},{2 * calls}" for at, calls in rows)],
        "more-holidays": ["2026-02-18,closed"],
        "past": ["start,forecast,actual", *(f"{at},24,{calls}" for at, calls in rows)],
        "queues": ["start,queue,calls", *(f"{at},a,{calls}\n{at},b,{calls // 2}" for at, calls in rows)],
        "totals": ["date,calls", "2026-01-05,100"],
        "own": ["start,calls", "09:00,20", "10:00,30", "11:00,25", "12:00,20"],
        "other": ["start,calls", "09:00,20", "10:00,20"],
        "gap": ["Made-up help desk,", "start,calls", "09:00,20", "10:00,30", "12:00,20", "13:00,20"],
        "twice": ["start,calls", "09:00,20", "10:00,30", "10:00,5"],
        "minutes": ["start,calls,aht", "09:00,2,20", "10:00,3,20"],
        "doubtful": ["start;calls", "02/03/2026 09:00;1.020", "02/03/2026 10:00;1.030"],
        "marks": ["start;calls", "09:00;20", "10:00;30"],
        "channels": ["start,channel,calls", "09:00,voice,20", "10:00,voice,30", "09:00,chat,7", "10:00,chat,9"],
        "utc": ["start,calls", "2026-01-05T09:00Z,20", "2026-01-05T10:00Z,30"],
        "log": [
            "arrival,wait,outcome",
            *(f"2026-01-05 09:{k:02d}:07,{k + 1},{'VM' if k % 4 else 'answered'}" for k in range(59)),
        ],
        "holidays": ["date,closed", "2026-02-17,yes"],
        "events": ["date,event,change", "2026-02-16,made-up sale,+25%"],
        "edited": ["start,calls", *(f"2026-02-17 {hour:02d}:00,40" for hour in range(9, 13))],
        "teams": ["team,skills", "first,a", "both,b;a"],
        "one-team": ["team,skills", "all,a;b"],
        "shifts": ["name,start,end", "all,09:00,13:00", "early,09:00,11:00"],
        "people": ["name,max-hours,off", "Ada,20,Mon", "Bo,,"],
        "wishes": ["name,day,wish,weight", "Ada,Tue,off,fixed"],
        "roster": ["name,Sat,Sun", "Ada,,09:00-13:00 (break 11:00-11:30)", "Bo,09:00-11:00,"],
        "polish": ["name,start,end", "dzień,09:00,13:00"],
        "polish-people": ["name", "Łucja"],
        "polish-queues": ["start,queue,calls", "09:00,a,20", "10:00,a,30", "09:00,usługi,5", "10:00,usługi,9"],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines), "cp1250")
    book = openpyxl.Workbook()
    sheets = {
        "Calls": "own",
        "More": "other",
        "Early": "shifts",
        "Late": "polish",
        "People": "people",
        "Others": "polish-people",
    }
    for title, name in sheets.items():
        sheet = book.create_sheet(title)
        for line in tables[name]:
            sheet.append(line.split(","))
    book.save(folder / "book.xlsx")
    return folder


@pytest.fixture
def asked(files, tmp_path, monkeypatch):
    """What each plan was asked, as plain data. The plans themselves are rough, to be quick."""
    for path in files.iterdir():
        (tmp_path / path.name).symlink_to(path)
    monkeypatch.chdir(tmp_path)
    real, seen = planner.plan, []

    def plan(center, target, *, callback, **options):
        shifts = options.get("shifts")
        if hasattr(shifts, "on"):
            options["shifts"] = shifts.on(center.arrivals).all()
        run = {name: options.pop(name, None) for name in ("rng", "evaluator")}
        data, left_out = as_data({name: value for name, value in options.items() if value is not None}, Path())
        assert not left_out
        seen.append(json.dumps([center_table(center), repr(target), data, run], sort_keys=True))
        return real(center, target, shifts=shifts, method="sipp-avg", days=2, verify=False, rng=1)

    monkeypatch.setattr(planner, "plan", plan)
    monkeypatch.setattr("callsim.project.planning.time", SimpleNamespace(monotonic=lambda: 0))  # reading takes none
    return seen


def flags(settings):
    words = [settings["file"]] if "file" in settings else []
    for name, value in settings.items():
        if isinstance(value, bool):
            words.append(f"--{'' if value else 'no-'}{key_of(name)}")
        elif name != "file" and value is not None:
            words += [
                word for text in ([value] if isinstance(value, str) else value) for word in (f"--{key_of(name)}", text)
            ]
    return words


def test_every_setting_has_a_case_an_option_and_an_argument():
    others = {name for settings in OF_OTHER_STEPS.values() for name in settings}
    assert (
        CASES.keys() | others | {"file", "reading"}
        == SETTINGS.keys()
        <= inspect.signature(cs.Project).parameters.keys()
    )
    commands = typer.main.get_command(app).commands
    for name, setting in SETTINGS.items():
        for step in ("init", *setting.steps) if setting.help else ():
            assert f"--{key_of(name)}" in [flag for parameter in commands[step].params for flag in parameter.opts]


@pytest.mark.filterwarnings("ignore::callsim.InputWarning")
@pytest.mark.parametrize("name", CASES)
def test_a_setting_does_the_same_through_every_way_in(name, asked, callsim_command):
    value, others = CASES[name]
    base = BASE | others
    changed = cs.Project(**base).replace(**{name: value})

    def command(*words):
        count = len(asked)
        result = callsim_command(*words)
        assert result.status < 2 and len(asked) == count + (words[0] == "plan"), result.err
        return asked[-1] if asked else None

    cs.Project(**base).plan().save("base.json")
    if name in ("separator", "header_row"):  # a file can be read in only one way
        with pytest.raises(cs.InputError):
            changed.plan()
        for way in (flags(base), ["base.json"]):
            assert callsim_command("plan", *way, *flags({name: value})).status == 2
        return
    changed.plan().save("changed.json")
    without, wanted = asked
    assert wanted != without

    spelled = {key: list(given) if isinstance(given, tuple) else given for key, given in changed.given.items()}
    assert command("plan", *flags(spelled)) == wanted
    command("init", *flags(spelled))
    assert cs.Project.open() == changed and command("plan") == wanted
    cs.Project(**base).save()
    assert command("plan", *flags({name: value})) == wanted
    if (file := name.partition("_")[0]) in ("shifts", "people") and file != name:  # the plan holds what it read
        assert f"needs --{file}" in callsim_command("plan", "base.json", *flags({name: value})).err
        assert command("plan", "base.json", *flags({name: value, file: base[file]})) == wanted
    else:
        assert command("plan", "base.json", *flags({name: value})) == wanted
    assert command("plan", "changed.json") == (without if name in ("seed", "workers") else wanted)


@pytest.mark.parametrize(("step", "name"), [(step, name) for step, names in OF_OTHER_STEPS.items() for name in names])
def test_so_do_the_settings_of_the_other_steps(step, name, files, tmp_path, monkeypatch, callsim_command):
    monkeypatch.chdir(tmp_path)
    usual = {"simulate": {"days": "5", "agents": "4"}, "backtest": {"last": "1", "precision": "0.1"}, "forecast": {}}[
        step
    ]
    queues = {"file": str(files / "queues.csv"), "queue": "all", "seed": "1"}
    base, value = cs.Project(**BASE | queues | usual), OF_OTHER_STEPS[step][name]
    if name == "saved_plan":
        base.plan(precision=0.1).save(value)
        base = base.replace(agents=None, target=None)
        wanted = base.simulate(saved_plan=value).staffing
        assert wanted.tolist() == cs.files.load_plan(value).staffing.tolist()
    base.save()
    by_option, without = (
        callsim_command(step, "callsim.toml", *flags({name: value}), "--json"),
        callsim_command(step, "--json"),
    )
    base.replace(**{name: value}).save()
    assert by_option.status == 0 and callsim_command(step, "--json").json == by_option.json != without.json


def test_a_project_is_frozen_and_takes_the_librarys_own_objects(tmp_path):
    center = cs.Center(cs.Arrivals([30, 50, 40], 3600, start=9 * 3600), cs.Exponential(240))
    rules, target = [cs.ShiftRule(7200, hourly_cost=20)], cs.Target([0.8, 0.7, 0.8], 30, max_occupancy=0.9)
    project = cs.Project(center, target=target, shift_rule=rules, patience=cs.Gamma(120, 2), shrinkage=[0.1, 0.2, 0.1])
    rules.clear()
    with pytest.raises(dataclasses.FrozenInstanceError):
        project.aht = 5
    direct = cs.plan(
        dataclasses.replace(center, patience=cs.Gamma(120, 2)),
        target,
        shifts=[cs.ShiftRule(7200, hourly_cost=20)],
        shrinkage=[0.1, 0.2, 0.1],
        precision=0.03,
        rng=1,
    )
    direct.save(tmp_path / "plan.json")
    for made in (project.plan(precision=0.03, rng=1), cs.Project(tmp_path / "plan.json").plan(rng=1)):
        assert (made.cost, made.staffing.tolist(), made.target) == (direct.cost, direct.staffing.tolist(), target)
    assert project.plan(target="60/10", precision=0.1).target == cs.Target(0.6, 10, max_occupancy=0.9)
    with pytest.raises(cs.InputError, match="cannot hold this file"):
        project.save(tmp_path / "callsim.toml")


def test_the_librarys_objects_go_through_a_project_file(files, tmp_path):
    people = [cs.rostering.Person("object", max_hours=20, leave=["2026-03-02"], max_shifts={"object": 2})]
    staff = cs.rostering.Staff(people, rest=11 * 3600, wishes=[cs.rostering.Wish("object", "Mon", weight=float("inf"))])
    shifts = cs.Shifts([[1, 0], [1, 1]], [2, 1], max_counts=[None, 3], limits={"shift 0": cs.Headcount(most=4)})
    target = cs.MultiSkillTarget({"a": cs.Target(0.8), "b": cs.Target(overall=0.7)}, overall=0.85)
    patience = {"a": cs.Empirical([5, 50]), None: 90}
    project = cs.Project(files / "queues.csv", people=staff, shifts=shifts, target=target, patience=patience)
    project.save(tmp_path / "callsim.toml")
    opened = cs.Project.open(tmp_path / "callsim.toml")
    assert opened == project != project.replace(rest="12h")
    assert (opened.shifts, opened.target[0], opened.patience, opened.rest) == (shifts, target, patience, 11 * 3600)
    assert vars(opened.people[0]) == vars(people[0]) and opened.wishes[0].fixed


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('patiense = "3min"', 'callsim.toml, key "patiense": it is not a known key; did you mean "patience"'),
        ("max_people = 3", 'key "max_people": .* did you mean "max-people"'),
        (
            'shifts = "shift.csv"',
            'callsim.toml, key "shifts": there is no file "shift.csv" .* did you mean "shifts.csv"',
        ),
        ('lines = "many"', 'callsim.toml, key "lines": "many" is not a whole number'),
        ("target = 80", 'callsim.toml, key "target": it must be something like "80/20"'),
        ('week = "yes"', 'key "week": it must be true or false'),
        ("shrinkage = 30", 'key "shrinkage": it must be at most 1'),
        ("shifts = 5", 'key "shifts": it must be the name of a file'),
        ('shifts = ["shifts.csv", "polish.csv"]', 'key "shifts": it must be the name of a file'),
        ('method = "kelly"', 'key "method": .*did you mean "kelley"'),
        ('holidays = "GB-ENGG"', 'key "holidays": GB has no region'),
        ('decimal = "dot"', 'key "decimal": '),
        ("rest = 11", 'key "rest": .* write hours as in 11h'),
        ('out = "monday"', 'key "out": it belongs to one run'),
        ('target = { object = "target", levle = 0.8 }', 'key "target": it is not a valid "target"'),
    ],
)
def test_a_mistake_in_a_project_file_is_placed(asked, line, message):
    Path("callsim.toml").write_text(f'format = 1\nkind = "project"\nfile = "history.csv"\n{line}')
    with pytest.raises(cs.InputError, match=message):
        cs.Project.open()


def test_init_overwrites_nothing_and_paths_go_by_the_project_file(asked, callsim_command, tmp_path, monkeypatch):
    assert "callsim init" in callsim_command("plan").err
    assert callsim_command("init", "nothing.csv").status == 2 and not Path("callsim.toml").exists()
    assert callsim_command("init", *flags(BASE | SHIFTS)).status == 0
    before = Path("callsim.toml").read_text()
    assert callsim_command("init", "own.csv").status == 2 and Path("callsim.toml").read_text() == before
    cs.Project.open().save("deeper/other.toml")
    assert 'shifts = "../shifts.csv"' in Path("deeper/other.toml").read_text()
    callsim_command("plan")
    monkeypatch.chdir(tmp_path.parent)
    callsim_command("plan", tmp_path / "deeper" / "other.toml")
    assert asked[0] == asked[1]


def test_nothing_given_is_dropped_in_silence(asked, callsim_command):
    assert 'only "shifts.csv" counts' in callsim_command("plan", *flags(BASE), "--shifts", "x.csv", *flags(SHIFTS)).err
    project = cs.Project(**BASE, holidays="US", **ROSTER)
    with pytest.warns(cs.InputWarning, match="holidays are not told apart"):
        project.plan()
    with pytest.warns(cs.InputWarning, match="without names"):
        project.backtest(last=1, precision=0.1)
    with pytest.raises(cs.InputError, match=r"last=\.\.\. does not apply to plan"):
        project.plan(last=3)
    with pytest.raises(cs.InputError, match='did you mean "patience"'):
        project.replace(patiense=3)
    project.save()
    callsim_command("plan", "--without", "people", "--without", "holidays")
    cs.Project(**BASE | SHIFTS).plan()
    assert asked[-1] == asked[-2]


def test_every_holidays_option_counts(asked, callsim_command):
    dates = [
        "--for",
        "2026-02-16..2026-02-18",
        "--holidays",
        "holidays.csv",
        "--holidays",
        "more-holidays.csv",
        "--json",
    ]
    assert callsim_command("forecast", "history.csv", *dates).json["closed"] == ["2026-02-17", "2026-02-18"]


def test_released_functions_take_or_name_every_argument(files):
    target, history = cs.Target(0.8), files / "history.csv"
    assert len(cs.files.backtest(history, target, aht=240, last=1, curve=False, bound=False, precision=0.1).dates) == 1
    with pytest.warns(cs.InputWarning, match="absence=... has no effect on a forecast"):
        forecast = cs.files.forecast_calls(files / "queues.csv", teams=files / "teams.csv", absence=0.05)
    assert list(forecast.queues) == ["a", "b"]
    with pytest.raises(cs.InputError, match="absence"):
        cs.files.forecast_calls(history, absence=5)


def test_a_backtest_takes_past_dates(files):
    project = cs.Project(files / "history.csv", aht="4min", target="80/20", precision=0.1, for_dates="next", seed=1)
    assert list(map(str, project.backtest(for_dates="2026-02-06..2026-02-09").dates)) == ["2026-02-06", "2026-02-09"]
    assert list(map(str, project.backtest(last=1).dates)) == ["2026-02-13"]


def test_a_spelling_holds_in_its_own_threads_and_in_no_other():
    elsewhere = []
    with spelled_by(lambda name, value: name.upper()):
        other = threading.Thread(target=lambda: elsewhere.append(option("aht")))
        other.start()
        other.join()
        assert list(parallel_map(option, ["a", "b", "c"], 2)) == ["A", "B", "C"]
    assert elsewhere == ["aht=..."]
