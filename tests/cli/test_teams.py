"""Plans for several queues from an export and a table of teams."""

import csv
import json

import numpy as np
import pytest

import callsim as cs

QUICK = ["--precision", 0.04, "--seed", 1, "--workers", 1]
TEAMS = "team,skills,cost\nsellers,Sales,\n<b>all</b>,billing;sales,1.1"


def export(days=1, shared_cv=0.0, own_cv=0.0, seed=1):
    rng, rows = np.random.default_rng(seed), ["start,queue,calls,aht"]
    for day in np.busday_offset("2026-03-02", np.arange(days)):
        shared = rng.normal(1, shared_cv)
        for queue, calls, aht in (("Sales", 30, 180), ("Billing", 12, 240)):
            counts = rng.poisson(calls * shared * rng.normal(1, own_cv), 4) if days > 1 else [calls] * 4
            rows += [f"{day} {9 + k // 2:02d}:{k % 2 * 30:02d},{queue},{count},{aht}" for k, count in enumerate(counts)]
    return "\n".join(rows)


@pytest.fixture
def files(write):
    return [write(export(), "export.csv"), "--teams", write(TEAMS, "teams.csv")]


def test_a_plan_is_reported_by_queue_and_team_and_reloads(callsim_command, files, tmp_path):
    options = [
        "--patience",
        "3min,sales=90s",
        "--target",
        "80/20",
        "--target",
        "billing=70/60",
        "--shift-rule",
        "1h, 20/h",
    ]
    plan = callsim_command("plan", *files, *options, *QUICK, "--out", tmp_path / "out", "--json")
    assert (plan.status, [kind["within"] for kind in plan.json["types"]]) == (0, [20, 60])
    assert min(period["low"] for period in plan.json["types"][0]["periods"]) >= 0.8
    assert {(shift["group"], shift["cost_each"]) for shift in plan.json["shifts"]} == {
        ("sellers", 20),
        ("<b>all</b>", 22),
    }

    page = (tmp_path / "out/report.html").read_text()
    assert "<b>" not in page and page.count("<svg") == 7
    assert all(f"<h3>{name}</h3>" in page for name in ("Sales", "Billing", "sellers", "&lt;b&gt;all&lt;/b&gt;"))
    with (tmp_path / "out/schedule.csv").open() as file:
        assert sum(float(row["cost"]) for row in csv.DictReader(file)) == pytest.approx(plan.json["cost"])

    saved = cs.files.load_plan(tmp_path / "out/plan.json")
    assert [kind.alone.patiences[0].mean for kind in saved.center.types] == [90, 180]
    for source in ([tmp_path / "out/plan.json"], [files[0], "--plan", tmp_path / "out/plan.json"]):
        run = callsim_command("simulate", *source, "--days", 3000, "--seed", 2, "--json").json
        for planned, again in zip(plan.json["types"], run["types"], strict=True):
            assert again["within"] == planned["within"]
            assert again["total"]["service_level"] == pytest.approx(planned["total"]["service_level"], abs=0.01)


def test_a_week_closes_at_night_and_its_staffing_file_is_read_back(callsim_command, write, files, tmp_path):
    week = [write(export(days=2), "week.csv"), *files[1:], "--week", "--patience", "3min"]
    plan = callsim_command("plan", *week, "--target", "80/20", *QUICK, "--out", tmp_path / "out", "--json")
    assert (plan.status, len(plan.json["periods"])) == (0, 336)
    assert all(bool(period["agents"]) == bool(period["calls"]) for period in plan.json["periods"])
    run = callsim_command("simulate", *week, "--agents", tmp_path / "out/staffing.csv", "--days", 20, "--json").json
    assert [period["agents"] for period in run["periods"]] == [period["agents"] for period in plan.json["periods"]]
    assert "Agent hours" in callsim_command("simulate", tmp_path / "out/plan.json", "--days", 20).out


def test_volumes_that_rise_and_fall_together_share_a_factor(write):
    files = {"source": write(export(1500, shared_cv=0.15, own_cv=0.1)), "teams": write(TEAMS, "teams.csv")}
    totals = [kind.arrivals.days[0][1].factors.mean(axis=1) for kind in cs.files.read_center(**files).types]
    assert np.cov(totals) ** 0.5 == pytest.approx(np.array([[0.18, 0.15], [0.15, 0.18]]), abs=0.015)
    center = cs.files.read_center(**files, errors=False)
    assert center.busyness.sd == pytest.approx(0.15, abs=0.012)
    assert [kind.arrivals.busyness.sd for kind in center.types] == pytest.approx([0.1, 0.1], abs=0.02)


def test_the_order_of_skills_sets_the_routes_and_the_priorities(write):
    teams = write("team,skills\nseniors,sales;billing\nsellers,sales\naccounts,billing;sales", "teams.csv")
    center = cs.files.read_center(write(export()), teams=teams)
    assert [kind.route for kind in center.types] == [("sellers", "seniors", "accounts"), ("accounts", "seniors")]
    seniors, _, accounts = ([skill.priority for skill in group.skills] for group in center.groups)
    assert seniors[0] == seniors[1] and accounts[0] < accounts[1]


@pytest.mark.parametrize(
    ("teams", "options", "message"),
    [
        (
            "all,sales;biling",
            [],
            'teams.csv, row 2, column "skills": there is no queue "biling"; did you mean "Billing"',
        ),
        ("sellers,sales", [], 'no team in teams.csv takes the queue "Billing"'),
        ("all,sales;billing\nAll,sales", [], '"All" appears twice'),
        ("all,sales;billing\nidle,", [], "has no skills"),
        ("all,sales;billing", ["--patience", "help=2min"], '--patience: there is no queue "help"'),
        ("all,sales;billing", ["--exact"], "only to a centre with one queue"),
    ],
)
def test_a_mistake_is_named(callsim_command, files, write, teams, options, message):
    write(f"team,skills\n{teams}", "teams.csv")
    result = callsim_command("plan", *files, "--target", "80/20", *options)
    assert (result.status, message in result.err) == (2, True), result.err


def test_a_queue_without_a_target_is_named(callsim_command, files):
    assert 'the queue "Billing" has no target' in callsim_command("plan", *files, "--target", "sales=80/20").err


def test_a_message_names_a_flag_to_the_command_and_an_argument_to_python(callsim_command, files):
    assert (
        'choose one with --queue "Sales", add them together with --queue all'
        in callsim_command("inspect", files[0]).err
    )
    with pytest.raises(cs.InputError, match=r"choose one with Reading\(queues='Sales'\)"):
        cs.files.read_center(files[0])


def test_every_routing_rule_survives_saving(tmp_path):
    time, quiet = cs.Exponential(60), cs.Arrivals([3, 4], 900, period_busyness=cs.Gamma(1, 50))
    types = [
        cs.CallType("a", quiet, [time, cs.Gamma(70, 2)], time, balk=0.1, redial=cs.Redial(0.2, time), route=["y", "x"]),
        cs.CallType("b", cs.Trace([[5, 950], []], 900), time, max_queue=9, lines=20),
        cs.CallType("c", cs.ModulatedArrivals(cs.MMPP([0.001, 0.004], [[0, 0.01], [0.01, 0]]), 900, 2), time),
    ]
    rule = cs.Threshold(2, raised=np.inf, watch="b", above=1)
    skills = [cs.Skill("a", priority=1, weight=2, after=5, service=[time, time], threshold=rule), "b", "c"]
    groups = [cs.AgentGroup("x", skills, cost=1.5), cs.AgentGroup("y", ["a"], background=cs.Background(time, [1, 2]))]
    center, target = (
        cs.MultiSkillCenter(types, groups, lines=50),
        cs.MultiSkillTarget(cs.Target(0.5, window=1800), overall=0.6),
    )
    plan = cs.plan(center, target, days=50, verify=False, rng=1)
    cs.files.write_results(plan, tmp_path, workers=1)
    saved = cs.files.load_plan(tmp_path / "plan.json")
    assert saved.center == center
    assert (saved.target.of_types(center), saved.target.overall) == (target.of_types(center), 0.6)
    assert len(json.loads((tmp_path / "plan.json").read_text())["types"][0]["windows"]) == 1
