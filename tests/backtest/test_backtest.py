import datetime

import numpy as np
import pytest
from support.histories import WITH_WEEKENDS, made_up, with_queues
from support.plain import simulate_day

import callsim as cs
from callsim.backtest.result import DAYS, PERIODS

TARGET = cs.Target(0.8, 20)
QUICK = {"patience": 120, "precision": 0.02, "rng": 1}


def morning(days=42, calls=300, **how):
    return made_up(days, calls, hours=(9, 12), **how)


@pytest.mark.parametrize("lead", [1, 2])
def test_changing_a_day_cannot_change_its_own_plan(write, lead):
    made = morning(aht_sd=0.05)
    before = cs.files.backtest(write(made.text()), TARGET, last=3, lead=lead, **QUICK)
    made.calls[-3] = made.calls[-3] * 3 // 2
    made.aht[-3] *= 1.5
    after = cs.files.backtest(write(made.text()), TARGET, last=3, lead=lead, **QUICK)
    for way in ("plans", "erlang_c", "erlang_c_on_forecast", "erlang_a_tuned"):
        old, new = getattr(before, way), getattr(after, way)
        np.testing.assert_array_equal(old.staffing[:lead], new.staffing[:lead])
        np.testing.assert_array_equal(old.expected_on_time[:lead], new.expected_on_time[:lead])
        assert new.service_level(DAYS)[0] < old.service_level(DAYS)[0] - 0.2
    assert (after.forecast[lead] != before.forecast[lead]).all()


def test_the_replay_matches_a_plain_simulator(write):
    made = morning()
    result = cs.files.backtest(write(made.text()), TARGET, last=1, aht=240, **QUICK)
    random, counts, on_time = np.random.default_rng(1), made.calls[-1], []
    periods = np.repeat(np.arange(6), counts)
    for _ in range(300):
        arrival = np.sort((periods + random.random(len(periods))) * 1800).tolist()
        times = (random.exponential(mean, len(periods)).tolist() for mean in (240, 120))
        fates = simulate_day(arrival, *times, result.plans.staffing[0, 0].tolist(), 1800).fates
        on_time.append(
            np.bincount(periods, [f != "abandoned" and f - a <= 20 for f, a in zip(fates, arrival, strict=True)])
        )
    np.testing.assert_allclose(result.plans.counted[0, 0], counts)
    np.testing.assert_allclose(result.plans.service_level(PERIODS), np.mean(on_time, axis=0) / counts, atol=0.03)


def test_plans_of_a_growing_centre_that_opens_at_weekends_deliver_what_they_promise(write):
    made = morning(90, 500, growth=2, weekdays=WITH_WEEKENDS, day_sd=0.08, aht_sd=0.05)
    result = cs.files.backtest(write(made.text()), TARGET, last=28, **QUICK)
    plans, tuned, fixed = result.plans, result.erlang_a_tuned, result.erlang_a_by_aim
    enough = next(way for way in fixed if way.service_level(PERIODS).min() >= 0.8)  # as hindsight would choose
    assert fixed[0].service_level() < 0.8 < tuned.service_level()
    assert tuned.cost.mean() == pytest.approx(enough.cost.mean(), rel=0.05)
    assert plans.service_level() == pytest.approx(plans.service_level(expected=True), abs=0.04)
    assert plans.service_level() > 0.8 and plans.service_level(PERIODS).min() > 0.77


def test_several_queues(write, callsim_command, tmp_path):
    history = write(with_queues(sales=morning(calls=120), support=morning(calls=200, seed=1)))
    teams = write("team,skills\nsales,sales\nboth,support;sales\n", "teams.csv")
    options = ["--target", "80/20", "--patience", "2min", "--precision", "0.02", "--seed", "1", "--json"]
    done = callsim_command("backtest", history, "--teams", teams, "--last", "2", *options, "--out", tmp_path / "out")
    assert done.status == 0 and [queue["name"] for queue in done.json["queues"]] == ["sales", "support"]
    for way in (done.json, done.json["erlang_c"]):
        assert [day["date"] for day in way["days"]] == ["2025-10-23", "2025-10-24"]
        assert [period["start"] for period in way["periods"]][::5] == ["09:00", "11:30"]
        assert way["total"]["cost"] == np.mean([sum(day["agents"]) for day in way["days"]])
        assert {"service_level", "expected_service_level", "days_met"} < set(way["total"])
    assert "support" in (tmp_path / "out/report.html").read_text()


def test_a_log_is_replayed_at_its_own_times_and_a_day_teaches_its_plan_nothing(write):
    made = morning(28, 100)

    def log(slower):
        rows = ["arrival,wait,talk time,outcome"]
        for date, counts in zip(made.dates, made.calls, strict=True):
            own = np.random.default_rng(date.toordinal())
            for second in np.sort((np.repeat(np.arange(6), counts) + own.random(counts.sum())) * 1800):
                start = datetime.datetime.combine(date, datetime.time(9)) + datetime.timedelta(seconds=int(second))
                talk = own.exponential(200) * (slower if date == made.dates[-1] else 1)
                outcome = f"{talk + 1:.0f},answered" if own.random() < 0.9 else "0,abandoned"
                rows.append(f"{start},{own.exponential(15):.0f},{outcome}")
        return write("\n".join(rows))

    usual, slow = (cs.files.backtest(log(slower), TARGET, last=1, precision=0.02, rng=1) for slower in (1, 2))
    np.testing.assert_allclose(usual.plans.counted[0, 0], made.calls[-1])
    np.testing.assert_array_equal(usual.plans.staffing, slow.plans.staffing)
    assert slow.plans.service_level() < usual.plans.service_level() - 0.1


def test_too_many_days_are_refused_with_the_most_that_would_do(write):
    with pytest.raises(cs.InputError, match=r"has 30 open days.*last=16"):
        cs.files.backtest(write(morning().text()), TARGET, last=20)


@pytest.mark.filterwarnings("ignore:.*far from the usual:callsim.InputWarning")
def test_the_banks_mean_day_holds_on_the_days_that_it_was_made_from(real_data, inputs, write):
    lines = real_data("us-bank-5min.csv").read_text().splitlines()[: 1 + 100 * 169]
    center = cs.files.read_center(write("\n".join(lines)), interval=1800, hours=(25200, 75600), aht=300, patience=180)
    plan = cs.plan(center, TARGET, shifts=cs.files.read_shifts(inputs / "shifts-bank.csv", center.arrivals), rng=1)
    random, counts = np.random.default_rng(1), np.reshape([int(line.split(",")[2]) for line in lines[1:]], (100, 169))
    days = [(np.repeat(np.arange(168), day[:168]) + random.random(day[:168].sum())) * 300 for day in counts]
    real = cs.Center(cs.Trace(days, 1800, 28), center.service, center.patience)
    assert plan.verified and cs.simulate(real, plan.staffing, days=200, rng=1).service_level.mean.min() >= 0.79


def test_a_stopped_backtest_keeps_its_finished_days_and_replaces_no_earlier_one(write, tmp_path):
    project, out = cs.Project(write(morning().text()), target=TARGET, last=4, workers=1), tmp_path / "out"

    def stopped_after(days):
        def stop(done, _):
            if done == days:
                raise KeyboardInterrupt

        with pytest.warns(cs.InputWarning, match=f"{days} of its 4"), pytest.raises(KeyboardInterrupt) as stopped:
            project.backtest(out=out, callback=stop, **QUICK)
        return len(stopped.value.result.dates), len((out / "days.csv").read_text().splitlines()) - 1

    assert stopped_after(2) == (2, 2)
    assert stopped_after(1) == (1, 2)
