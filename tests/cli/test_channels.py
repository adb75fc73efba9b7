"""Chat and e-mail from a planner's files."""

import json
from dataclasses import replace

import numpy as np
import pytest
from support.histories import made_up, with_queues

import callsim as cs

QUICK = ["--precision", 0.04, "--seed", 1, "--workers", 1]
CHANNELS = ["--concurrency", "chat=2", "--aht", "chat=6min,8min", "--deadline", "<b>mail=4 open hours"]
CALLERS = ["--patience", "3min", "--target", "80/20"]


@pytest.fixture
def export(write):
    """Calls and chats from 09:00 to 13:00, and e-mail round the clock."""
    rows = ["start,queue,calls,aht"]
    for hour in range(24):
        live = 9 <= hour < 13
        rows += [f"{hour}:00,phone,{40 * live},180", f"{hour}:00,chat,{15 * live},400", f"{hour}:00,<b>mail,3,300"]
    return write("\n".join(rows), "export.csv")


def test_a_plan_states_its_rule_and_its_work_and_reloads(callsim_command, export, tmp_path):
    options = [*CHANNELS, *CALLERS, "--target", "<b>mail=90%", "--backlog", 50, "--shift-rule", "2h every 2h, 20/h"]
    plan = callsim_command("plan", export, *options, *QUICK, "--out", tmp_path / "out", "--json").json
    (phone, chat, mail), [team] = plan["types"], plan["groups"]
    assert plan["verified"] and not plan["always_open"] and "concurrency" not in phone
    assert (chat["concurrency"], chat["slowdown"]) == (2, [1, pytest.approx(8 / 6)])
    assert (mail["deadline"], mail["open_hours"], mail["backlog"], mail["within"]) == (14400, True, 50, 14400)
    assert mail["total"]["low"] > 0.9 and mail["left_over_high"] < 50 - 11 * 3
    assert plan["total"]["offered"] == pytest.approx(220, abs=1)
    assert [period["agents"] > 0 for period in team["periods"]] == [9 <= hour < 13 for hour in range(24)]
    page = (tmp_path / "out/report.html").read_text()
    assert "<b>" not in page and "Blending rule: agents start &lt;b&gt;mail" in page

    saved = tmp_path / "out/plan.json"
    assert cs.files.load_plan(saved).center.groups[0].reserve == team["reserve"]
    again = callsim_command("simulate", saved, "--days", 300, "--seed", 2, "--workers", 1, "--json")
    assert again.err == ""
    for old, new in zip(plan["types"], again.json["types"], strict=True):
        assert new["total"]["service_level"] == pytest.approx(old["total"]["service_level"], abs=0.015)
    changes = ["--backlog", 400, "--aht", "chat=6min,12min", "--reserve", 0]
    worse = callsim_command("simulate", saved, *changes, "--days", 50, "--seed", 2, "--workers", 1, "--json").json
    assert (worse["types"][1]["slowdown"], worse["groups"][0]["reserve"]) == ([1, 2], 0)
    assert worse["types"][2]["total"]["service_level"] < 0.5


def test_one_queue_of_chats_is_planned_as_one_queue(callsim_command, write, tmp_path):
    file = write("start,calls\n9:00,30\n9:30,45")
    options = ["--concurrency", 2, "--aht", "6min,8min", "--absence", "5%", *CALLERS, *QUICK]
    result = callsim_command("plan", file, *options, "--out", tmp_path / "out")
    assert result.status == 0 and "each takes 1.33 times as long with 2" in " ".join(result.out.split())
    saved = cs.files.load_plan(tmp_path / "out/plan.json")
    read = cs.files.read_center(file, concurrency=2, aht=[360, 480], patience=180, absence=0.05)
    assert saved.center == replace(read, service=cs.Exponential(360)) and read.slowdown == (1, 480 / 360)
    assert saved.simulate(days=2000, rng=1).service_level.high.min() > 0.8


def test_work_that_arrives_outside_the_open_hours_is_kept(callsim_command, export):
    options = ["--queue", "<b>mail", "--deadline", "2 days", "--open", "09:00-12:00"]
    rule = ["--shift-rule", "3h, break 15min after 1h-2h, 20/h"]
    plan = callsim_command("plan", export, *options, *rule, *QUICK, "--json").json
    assert (plan["verified"], plan["backlog"], plan["interval"]) == (True, 36, 900)
    assert sum(period["calls"] for period in plan["periods"]) == pytest.approx(72)
    assert {shift["hours"][:5] for shift in plan["shifts"]} == {"09:00"}
    assert plan["cost"] == 3 * 2.75 * 20  # for six hours of work


@pytest.fixture
def history(write):
    hourly = {"days": 33, "interval": 3600}
    phone, chat = made_up(calls=120, hours=(9, 12), **hourly), made_up(calls=40, hours=(9, 12), seed=1, **hourly)
    mail = made_up(calls=50, hours=(0, 24), seed=2, **hourly)
    return write(with_queues(phone=phone, chat=chat, **{"<b>mail": mail}), "history.csv")


@pytest.mark.filterwarnings("ignore:.*only some of the queues")
@pytest.mark.parametrize("horizon", [{"week": True}, {"for_dates": ("2025-10-24", "2025-10-27")}])
def test_several_days_close_each_night_and_carry_their_work(history, horizon):
    center = cs.files.read_center(history, deadline={"<b>mail": "3 open hours"}, reserve=1, patience=180, **horizon)
    assert center.is_open.sum() == (15 if "week" in horizon else 6) and not center.always_open
    plan = cs.plan(center, cs.Target(0.8), days=60, verify=False, bound=False, rng=1, workers=1)
    mail = cs.simulate(center, plan.staffing, days=300, rng=2, workers=1).types["<b>mail"]
    assert not plan.staffing[0, ~center.is_open].any()
    assert mail.total.service_level.mean > 0.93 and mail.total.answered.mean == pytest.approx(mail.total.offered.mean)


def test_a_backtest_replays_each_day_under_its_own_rule(callsim_command, history):
    result = callsim_command("backtest", history, *CHANNELS, *CALLERS, "--backlog", 30, "--last", 1, *QUICK, "--json")
    [day], (phone, chat, mail) = result.json["days"], result.json["queues"]
    assert day["verified"] and day["reserves"]["agents"] >= 1
    assert mail["service_level"] > 0.9 and mail["left_over"] < 15 and "left_over" not in chat
    # With no reserve, calls would meet agents who are all on the backlog.
    assert phone["periods"][9]["service_level"] > 0.7
    assert phone["service_level"] < day["service_level"] < chat["service_level"]


def test_a_file_of_a_multi_skill_centre_has_them_too(write):
    text = """
        format = 1
        period = "1h"
        target = { level = 0.8 }
        type = [
            { name = "chat", calls = [20], service = "6min", concurrency = 2, slowdown = [1, 1.5] },
            { name = "mail", calls = [20], service = "6min", deadline = { seconds = "2h", backlog = 5 } },
            { name = "post", calls = [20], service = "6min", deadline = "1 business hour", target = { overall = 0.9 } },
        ]
        group = [{ name = "all", skills = ["chat", "mail", "post"], reserve = 2 }]
    """
    read = cs.files.read_multiskill(write(text, "center.toml"))
    chat, mail, post = read.center.types
    assert (chat.slowdown, mail.deadline) == ((1, 1.5), cs.Deadline(7200, backlog=5))
    assert (post.deadline, read.center.reserves) == (cs.Deadline(3600, open_hours=True), {"all": 2})
    assert [own.overall for own in read.target.of_types(read.center)] == [None, 0.95, 0.9]


@pytest.mark.parametrize(
    ("aht", "concurrency", "expected"),
    [
        ("6min,8min", "2", [360, 480]),
        ("chat=6min,8min", "Chat=2", {"chat": [360, 480]}),
        ("chat=6min,8min,4min", "chat=2", {"chat": [360, 480], None: 240}),
        ("4min,chat=6min,8min,mail=5min", "chat=2", {None: 240, "chat": [360, 480], "mail": 300}),
        ("sales=2min,3min", "chat=2", {"sales": 120, None: 180}),
        ("web, north=1min,2min", "web, north=2", {"web, north": [60, 120]}),
    ],
)
def test_lengths_belong_to_the_chats_that_they_follow(aht, concurrency, expected):
    assert cs.Project(aht=aht, concurrency=concurrency).aht == expected


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--concurrency", "chat=3", "--aht", "chat=6min,8min"], '--aht gives 2 lengths for "chat"'),
        (["--concurrency", "caht=2"], 'did you mean "chat"'),
        (["--concurrency", "chat=2", "--backlog", 5], "--backlog needs --deadline"),
        (["--deadline", "<b>mail=soon"], "is not a deadline"),
        (["--deadline", "<b>mail=2 business days"], "in hours"),
        (["--deadline", "<b>mail=1h"], "can never clear in time"),
        ([*CHANNELS, "--backlog", "phone=5"], '--backlog for "phone" needs --deadline'),
        ([*CHANNELS, "--patience", "<b>mail=5min"], "takes no patience"),
        ([*CHANNELS, "--target", "<b>mail=95/20"], "give only its share"),
        ([*CHANNELS, "--target", "phone=95%"], "give its seconds too"),
        ([*CHANNELS, "--reserve", "sellers=1"], 'no team "sellers"'),
    ],
)
def test_mistakes_are_named(callsim_command, export, options, cause):
    result = callsim_command("plan", export, *CALLERS, *options, *QUICK)
    assert result.status == 2 and cause in " ".join(result.err.split())


def test_work_that_comes_after_the_last_shift_needs_open_hours(callsim_command, export, write):
    shifts = write("name,start,end,cost\nday,09:00,17:00,100", "shifts.csv")
    result = callsim_command("plan", export, "--queue", "<b>mail", "--deadline", "24h", "--shifts", shifts, *QUICK)
    assert result.status == 2 and "can never clear" in result.err and "--open" in result.err


def test_the_example_has_calls_chat_and_e_mail(callsim_command):
    result = callsim_command("plan", "--example-channels", "--time-limit", "0.001s", "--workers", 1, "--json")
    record = json.loads(result.out)
    assert [(kind.get("concurrency"), kind.get("backlog")) for kind in record["types"]] == [
        (None, None),
        (2, None),
        (None, 120),
    ]
    assert result.err == "" and np.all([group["reserve"] >= 1 for group in record["groups"]])
