import datetime
import heapq

import numpy as np
import pandas as pd
import pytest

import callsim as cs
from callsim.files import Reading, fit, load_fit, read_log, save_fit
from callsim.forecasting.lifetimes import fit_patience, fit_service

RATES = np.array([60, 120, 90, 50])  # a half hour, from 09:00
AGENTS = 12


def plain_log(days, rng):
    """A centre with known parameters, simulated without callsim. Mondays have 30% more calls."""
    rows = ["arrival,wait,outcome,handle time,agent"]
    for day in range(days):
        opening = datetime.datetime(2026, 1, 5, 9) + datetime.timedelta(day)
        counts = rng.poisson(RATES * (1.3 if day % 7 == 0 else 1) * rng.gamma(1 / 0.15**2, 0.15**2))
        times = np.sort(1800 * (np.repeat(range(4), counts) + rng.random(counts.sum())))
        free = [(0.0, agent) for agent in range(AGENTS)]
        services, patiences = (
            rng.gamma(3, 80, len(times)),
            100 * rng.weibull(1.5, len(times)) * (rng.random(len(times)) > 0.1),
        )
        for time, service, patience in zip(times, services, patiences, strict=True):
            stamp, wait = opening + datetime.timedelta(seconds=int(time)), max(free[0][0] - time, 0)
            if wait > patience:
                rows.append(f"{stamp},{patience:.0f},abandoned,,")
            else:
                _, agent = heapq.heapreplace(free, (time + wait + service, free[0][1]))
                rows.append(f"{stamp},{wait:.0f},answered,{service:.0f},agent {agent}")
    return "\n".join(rows)


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    path = tmp_path_factory.mktemp("log") / "log.csv"
    path.write_text(plain_log(140, np.random.default_rng(1)))
    return fit(path)


def test_a_known_centre_is_recovered(fitted):
    # Each tolerance is about four standard errors for 140 days and 47,000 calls.
    assert (fitted.start, fitted.period, fitted.account.set_aside) == (9 * 3600, 1800, {})
    assert fitted.profiles["Mon"].calls == pytest.approx(1.3 * RATES, rel=0.17)
    assert fitted.center("Tue-Sun").arrivals.calls == pytest.approx(RATES, rel=0.07)
    assert (fitted.busyness_cv, fitted.period_busyness_cv**2) == (
        pytest.approx(0.15, abs=0.04),
        pytest.approx(0, abs=0.004),
    )
    assert (type(fitted.service), type(fitted.patience)) == (cs.Gamma, cs.Weibull)
    assert (fitted.service.mean, fitted.service.shape) == (pytest.approx(240, abs=3), pytest.approx(3, abs=0.1))
    assert (fitted.patience.mean, fitted.patience.shape) == (pytest.approx(90.3, abs=4), pytest.approx(1.5, abs=0.07))
    assert fitted.balk == pytest.approx(0.1, abs=0.01)
    assert fitted.staffing().tolist() == [AGENTS] * 4
    assert fitted.profiles["Mon"].aht is None and fitted.profiles["Mon"].agents_seen[1] == AGENTS


def test_a_fit_is_saved_and_loaded(fitted, tmp_path):
    save_fit(fitted, tmp_path / "center.toml")
    again, first = load_fit(tmp_path / "center.toml").center(week=True), fitted.center(week=True)
    assert again.load == pytest.approx(first.load, rel=1e-4)
    assert (again.patience.sd, again.balk) == pytest.approx((first.patience.sd, first.balk), rel=1e-3)
    with pytest.raises(cs.InputError, match="would be overwritten"):
        save_fit(fitted, fitted.account.path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[day.Mon]\ncalls = [1]\n[day.Tue]\ncalls = [1, 2]", r'"day.Tue.calls": it has 2 entries'),
        ("[day.Monday]\ncalls = [1]", '"day.Monday".*"Mon"'),
        ("patiense = 60\n[day.any]\ncalls = [1]", 'did you mean "patience"'),
        ("[day.any]\ncalls = [1, -1]", "entry 2"),
    ],
)
def test_a_mistake_in_a_centre_file_is_placed(write, text, message):
    with pytest.raises(cs.InputError, match=message):
        load_fit(write(f'format = 1\nperiod = "30min"\n{text}', "center.toml"))


@pytest.mark.parametrize("law", [cs.Exponential(200), cs.Lognormal(200, 150), cs.Weibull(200, 0.7), cs.Gamma(200, 4)])
def test_each_family_is_told_from_the_others_in_full_and_censored(law):
    rng = np.random.default_rng(2)
    times, offered = law.quantile(rng.random(40_000)), rng.exponential(200, 40_000)
    service, _ = fit_service(times.round())
    patience, balk, _ = fit_patience(times[times < offered].round(), offered[times >= offered].round())
    for found in (service, patience):
        assert (type(found), found.mean, found.sd) == (
            type(law),
            pytest.approx(200, rel=0.05),
            pytest.approx(law.sd, rel=0.08),
        )
    assert balk < 0.004


def test_times_that_fit_no_formula_are_kept_as_they_are():
    times = np.random.default_rng(3).gamma(30, np.tile([1, 10], 2000))
    service, _ = fit_service(times)
    assert (type(service), service.mean, service.sd) == (
        cs.Empirical,
        pytest.approx(times.mean()),
        pytest.approx(times.std(), rel=0.01),
    )


def test_every_row_of_a_log_is_used_or_set_aside_with_its_reason(write):
    good = [f"{k},2026-03-16,9:{k:02d}:00,5,Answered,100" for k in range(10, 30)]
    odd = ["10,2026-03-16,9:10:00,5,Answered,100", "1,2026-03-16,soon,5,Answered,9", "2,2026-03-16,9:01:00,5,PHANTOM,0"]
    good[-1] = "99,2026-03-16,9:10:00,5,Answered,100"  # like the first, but another call
    odd += ["3,2026-03-16,9:02:00,5,Answered,", "4,2026-03-16,9:03:00,99999,Abandoned,", "5,2026-03-16,9:04:00,7,VM,"]
    path = write("\n".join(["Call ID,Date,Time,Queue Time,Result,Talk Time", *good, *odd]))
    with pytest.raises(cs.InputError, match=r"outcomes={'VM': 'answered'}"):
        read_log(path)
    log = read_log(path, Reading(outcomes={"vm": "abandoned"}))
    reasons = {rows.item(): reason for reason, rows in log.account.set_aside.items()}
    words = {
        22: "the same call",
        23: "no time of arrival",
        24: "not a real call",
        26: "over 12 hours",
    }
    assert reasons.keys() == words.keys() and all(word in reasons[row] for row, word in words.items())
    assert (len(log), log.account.rows_used, log.wait[0], log.served[0]) == (22, 22, 5, True)
    assert np.isnan(log.service[0]) and (log.wait[1], log.served[1]) == (7, False)


def test_waits_and_handle_times_follow_from_timestamps_across_midnight():
    stamps = {
        "Arrival time": ["2026-03-16 23:59:50", "2026-03-17 00:01:00"],
        "Answer time": ["2026-03-17 00:00:10", None],
        "End time": ["2026-03-17 00:03:10", "2026-03-17 00:01:45"],
    }
    log = read_log(pd.DataFrame({name: pd.to_datetime(times) for name, times in stamps.items()}))
    assert (log.wait.tolist(), log.served.tolist(), log.service[0]) == ([20, 45], [True, False], 180)


def test_calls_by_interval_are_fitted_by_weekday_and_a_holiday_is_pointed_out(write):
    rows = [
        f"2026-03-{2 + day:02d} {hour}:00,{100 if day == 8 else 1000 * (1 + day % 7)},200"
        for day in range(28)
        for hour in (9, 10)
    ]
    path = write("\n".join(["start,calls,aht", *rows]))
    with pytest.warns(cs.InputWarning, match="2026-03-10.*skip_dates="):
        fit(path)
    result = fit(path, Reading(skip_dates="2026-03-10"))
    assert (result.profiles["Tue"].days, result.profiles["Tue"].calls.tolist(), result.busyness_cv) == (
        3,
        [2000, 2000],
        0,
    )
    assert result.center("Tue,Wed").arrivals.busyness.sd == pytest.approx(0.2, abs=0.02)


def test_the_bank_log(real_data):
    path = real_data("anonymous-bank-1999-september.txt")
    log, raw = read_log(path), pd.read_csv(path, sep=r"\s+")
    real = raw[(raw.outcome == "AGENT") | ((raw.outcome == "HANG") & (raw.q_time > 0))]
    assert (len(log), log.account.rows) == (len(real), len(raw))
    assert (log.wait.sum(), np.nansum(log.service)) == (real.q_time.sum(), real.ser_time[real.outcome == "AGENT"].sum())


@pytest.mark.parametrize("title", ["answered", "abandoned"])
def test_an_empty_column_of_outcomes_says_nothing(write, title):
    log = read_log(write(f"arrival,wait,talk,{title}\n09:00:00,5,100,\n09:01:00,30,,"))
    assert log.served.tolist() == [True, False]


def test_a_time_with_endless_decimals_is_read(write):
    assert read_log(write(f"arrival,talk\n09:00:00.5{'0' * 400},100")).arrival.tolist() == [9 * 3600 + 0.5]


@pytest.mark.parametrize(
    ("version", "calls", "message"), [('"1"', 5, "without quotation marks"), (1, '"5min"', r"day\.any\.calls")]
)
def test_text_in_place_of_a_number_is_refused(write, version, calls, message):
    with pytest.raises(cs.InputError, match=message):
        load_fit(write(f"format = {version}\nperiod = 900\n[day.any]\ncalls = [{calls}]", "center.toml"))
