"""Made-up histories with openings, spikes, surges, wrong cells and changes of pattern."""

import datetime

import numpy as np
import pytest
from support.histories import made_up, with_queues
from support.shocks import KINDS, against_untouched

import callsim as cs
from callsim.files import forecast_calls

QUICK = {"target": "80/20", "patience": "3min", "seed": 1, "precision": 0.01, "workers": 1}


@pytest.fixture(autouse=True)
def among_the_histories(inputs, monkeypatch):
    monkeypatch.chdir(inputs / "histories")


@pytest.mark.parametrize(
    ("file", "settings", "agents", "warning"),
    [
        ("longer-hours.csv", {"for_dates": "next"}, 5, "changed on 2026-03-09"),
        ("new-queue-4-days.csv", {"for_dates": "next", "teams": "teams.csv"}, 8, 'the queue "b" is new'),
        ("one-aht.csv", {}, 5, "handle time at 2026-03-11 12:00"),
        ("one-count.csv", {}, 5, "calls on 2026-03-11"),
    ],
)
def test_a_plan_is_for_the_centre_as_it_is_and_says_what_was_odd(file, settings, agents, warning):
    with pytest.warns(cs.InputWarning, match=warning):
        plan = cs.Project(file, **QUICK, **settings).plan()
    assert plan.verified and np.abs(plan.staffing - agents).max() <= 1


@pytest.mark.parametrize(
    ("file", "date", "cost", "named"), [("one-count.csv", "next", 10, 1), ("surge.csv", "2026-06-15", 64, 5)]
)
def test_a_few_odd_days_set_no_margin_and_are_named(file, date, cost, named):
    plan = cs.Project(file, **QUICK).plan(for_dates=date)
    left_out = plan.run.center.arrivals.basis.left_out
    assert plan.cost == pytest.approx(cost, rel=0.05) and len(left_out) == named
    assert all(day in plan.message for day in left_out)


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_a_shock_leaves_the_plan_near_that_of_the_untouched_history(seed, write):
    kind, cost, worst_hour = against_untouched(seed, write, days=200, verify=False)
    assert abs(cost - 1) <= 0.15 and worst_hour >= 0.8, kind


def test_a_new_queue_has_a_band_like_an_old_ones():
    with pytest.warns(cs.InputWarning, match='"b" is new'):
        low, high = forecast_calls("new-queue.csv", by_queue=True).queues["b"].band_of_day(0)
    assert 50 <= low <= 62 and 92 <= high <= 105


def test_a_queue_that_has_died_needs_nobody_and_leaves_the_others_alone(write):
    kept, dead = made_up(70, 400, hours=(9, 12)), made_up(70, 400, hours=(9, 12), seed=1)
    dead.calls[-6:] = 0
    with pytest.warns(cs.InputWarning, match='"dead" changed'):
        queues = forecast_calls(write(with_queues(kept=kept, dead=dead)), by_queue=True).queues
    alone = forecast_calls(write(kept.text()))
    assert not queues["dead"].calls.any()
    np.testing.assert_allclose(queues["kept"].band_of_day(0), alone.band_of_day(0), rtol=0.05)


def test_a_week_whose_pattern_moved_is_relearnt():
    assert forecast_calls("changed-week.csv", for_dates="2026-06-15").calls.sum() == pytest.approx(600, rel=0.08)


def test_a_small_lasting_change_to_a_weekday_is_relearnt_within_three_weeks(write):
    def effect(date):
        return 1.15 if date.weekday() == 0 and date >= datetime.date(2026, 1, 12) else 1

    made = made_up(140, 5000, day_sd=0.05, period_sd=0.02, effect=effect)
    assert forecast_calls(write(made.text())).calls.sum() == pytest.approx(made.expected[-5].sum(), rel=0.06)


def test_a_holiday_unlike_any_seen_may_be_a_usual_day():
    with pytest.warns(cs.InputWarning, match="Juneteenth.*taken from other holidays"):
        low, high = forecast_calls("one-holiday.csv", for_dates="2026-06-19", holidays="US").band_of_day(0)
    assert low < 225 and high > 450


def test_each_name_in_a_file_of_holidays_has_its_own_effect():
    forecast = forecast_calls("events-history.csv", for_dates="2025-10-14..2025-10-16", holidays="events.csv")
    np.testing.assert_allclose(forecast.calls.sum(axis=1), [800, 400, 200], rtol=0.05)


@pytest.mark.parametrize("name", ["Founders' Day (observed)", "Other Day; Founders' Day (observed, estimated)"])
def test_a_holiday_that_is_kept_on_another_day_is_the_same(write, name):
    listed = write(
        f'date,name\n2025-07-04,Founders\' Day\n2025-12-25,Closed Day\n2026-01-01,New Day\n2026-07-03,"{name}"'
    )
    for holidays in (listed, "US"):
        with pytest.warns(cs.InputWarning, match="seen only once"):
            forecast = forecast_calls("observed.csv", for_dates="2026-07-02..2026-07-03", holidays=holidays)
        assert forecast.calls[1].sum() == pytest.approx(109, rel=0.1)  # as in the year before


def test_closures_that_a_region_explains_are_pointed_out():
    with pytest.warns(cs.InputWarning, match="closed on 2025-04-21, 2025-08-25.*GB-ENG"):
        forecast_calls("england.csv", for_dates="2026-04-02", holidays="GB")


def test_a_holiday_that_is_asked_for_by_itself_is_forecast_unless_the_user_closed_it():
    with pytest.warns(cs.InputWarning) as warned:
        assert forecast_calls("england.csv", for_dates="2026-04-03", holidays="GB-ENG").calls.sum() > 150
    assert "asked for by itself" in str(warned[0].message)
    with pytest.raises(cs.InputError, match="taken to be closed"):
        forecast_calls("untouched.csv", for_dates="2026-06-16", holidays=["closed.csv", "US"])


def test_the_bank_is_forecast_on_a_holiday_that_it_had_not_seen(real_data):
    with pytest.warns(cs.InputWarning) as warned:
        forecast = forecast_calls(real_data("us-bank-5min.csv"), for_dates="2003-10-13", holidays="US")
    assert forecast.calls.sum() > 30_000 and any("Columbus Day" in str(one.message) for one in warned)


def test_a_band_holds_its_forecast_however_few_the_calls(write):
    forecast = forecast_calls(write(made_up(60, 4, interval=900).text()))
    assert ((forecast.low <= forecast.calls.round(3)) & (forecast.calls.round(3) <= forecast.high)).all()


def test_a_spiky_centre_pays_for_its_spikes_and_its_plan_says_so(write):
    made = made_up(140, 1500, hours=(9, 12), interval=3600, effect=lambda date: 1 if date.toordinal() % 9 else 2.5)
    project = cs.Project(write(made.text()), **QUICK, for_dates="next")
    plan, certain = project.plan(), project.plan(busyness_cv=0)
    assert plan.verified and plan.message.startswith("Verified, but") and "dearer than Erlang C" in plan.message
    said = float(plan.message.partition("takes about ")[2].partition("%")[0]) / 100
    assert said == pytest.approx(1 - certain.cost / plan.cost, abs=0.08)
    costliest = plan.run.center.arrivals.basis.costliest
    assert all(day in plan.message and not datetime.date.fromisoformat(day).toordinal() % 9 for day in costliest)
