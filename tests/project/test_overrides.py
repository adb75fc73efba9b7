"""An option takes the place of a project's setting, or takes it away, whatever became of that setting's file."""

import pickle
from types import SimpleNamespace

import pandas as pd
import pytest
from support.histories import made_up, with_queues

import callsim as cs
from callsim.project.saving.plan_file import load_plan, save_plan
from callsim.rostering import Person

QUICK = {"precision": 0.05, "rng": 1}


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "history.csv").write_text(with_queues(calls=made_up(30, 120, hours=(9, 13))))
    return cs.Project("history.csv", target="80/20")


def test_the_rules_go_with_the_people(project):
    rostered = project.replace(people=[Person("person 1")], rest="11h")
    assert rostered.replace(people=None) == project


def test_a_file_that_has_moved_stops_only_the_steps_that_read_it(project, tmp_path):
    (tmp_path / "shifts.csv").write_text("name,start,end\nday,09:00,13:00")
    project.replace(shifts="shifts.csv").save()
    (tmp_path / "shifts.csv").rename("moved.csv")
    saved = cs.Project("callsim.toml")
    assert saved.forecast().calls.sum() > 0
    assert saved.plan(shifts="moved.csv", **QUICK).shifts.names == ("day",)
    with pytest.raises(cs.InputError, match='key "shifts": there is no file'):
        saved.plan()


def test_a_new_level_does_not_change_the_seconds_of_the_other(project):
    with pytest.raises(cs.InputError, match="rest of the target is for 30 seconds"):
        project.replace(target=cs.Target(0.8, 30)).plan(overall_target="90/20")


def test_a_handle_time_given_to_a_saved_plan_is_as_one_given_to_its_history(project):
    project.plan(out="out", **QUICK)
    again, fresh = (source.plan(aht="5min", **QUICK) for source in (cs.Project("out/plan.json"), project))
    assert again.run.center.arrivals.handle_times.tolist() == fresh.run.center.arrivals.handle_times.tolist() == [1]
    assert again.cost == fresh.cost


def test_shrinkage_is_taken_away_from_a_plan_that_is_named(project):
    plan = project.plan(shrinkage="30%", out="out", **QUICK)
    run = project.replace(shrinkage="30%").simulate("out/plan.json", shrinkage=None, days=10)
    assert run.staffing.tolist() == plan.scheduled.tolist() != plan.staffing.tolist()


def test_a_project_takes_its_own_values(project):
    dated = project.replace(for_dates="2025-10-27")
    assert dated.replace(target=dated.target, for_dates=dated.for_dates) == dated


def test_a_frame_stands_for_a_file(project):
    assert cs.Project(pd.read_csv("history.csv")).inspect().record["periods"] == project.inspect().record["periods"]


def test_a_plan_pickles_though_it_was_given_a_function(project):
    plan = project.plan(extend=lambda *arguments: None, **QUICK)
    assert pickle.loads(pickle.dumps(plan)).cost == plan.cost


def test_a_plan_names_its_history_after_the_working_folder_has_changed(project, tmp_path, monkeypatch):
    plan = project.plan(**QUICK)
    (tmp_path / "other").mkdir()
    monkeypatch.chdir("other")
    save_plan(plan, "plan.json")
    assert load_plan("plan.json").settings["file"].resolve() == (tmp_path / "history.csv").resolve()


def test_the_time_limit_counts_the_reading(project, monkeypatch):
    monkeypatch.setattr("callsim.project.planning.time", SimpleNamespace(monotonic=iter([0, 1000]).__next__))
    assert project.plan(time_limit=1000, **QUICK).stopped_by == "time limit"
