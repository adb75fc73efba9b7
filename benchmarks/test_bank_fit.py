"""Fits an Israeli bank's February of 1999, and compares what the models predict with what happened in March.

The data are from Guedj and Mandelbaum (2000), Technion, and are not part of the project: set CALLSIM_DATA to
their folder. Internet help has its own agents and is left out, as are the short days, Friday and Saturday.
"""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import callsim as cs
from callsim.files import Reading, fit, read_log
from callsim.files.readers.log_counts import count_agents, count_calls
from callsim.model.clock import DAY, WEEKDAYS

DATA = Path(os.environ.get("CALLSIM_DATA", Path(__file__).parents[2] / "shared" / "data"))
READING = Reading(queues=["PS", "NW", "NE", "PE", "TT"])
HOURS, PERIOD, WITHIN = (7 * 3600, DAY), 1800, 20


def observed(log, history):
    """Like every model here: offered, on time, abandoned and seconds waited by the answered, by [day, period]."""
    days = np.searchsorted(history.days, (log.arrival - history.start) // DAY)
    periods = ((log.arrival - history.start) % DAY // PERIOD).astype(int)
    sums = np.zeros((*history.calls.shape, 4))
    counts = np.ones(len(log)), log.served & (log.wait <= WITHIN), ~log.served, log.wait * log.served
    np.add.at(sums, (days, periods), np.column_stack(counts))
    return sums


def simulated(center, agents):
    run = cs.simulate(center, agents, within=WITHIN, days=300, rng=1, workers=1)
    waited = np.nan_to_num(run.wait.mean) * run.answered.mean
    return np.column_stack([run.offered.mean, run.on_time.mean, run.abandoned.mean, waited])


def erlang(center, agents, patience):
    rows = []
    for calls, aht, count in zip(center.arrivals.calls, center.aht, agents, strict=True):
        result = cs.erlang.performance(calls / PERIOD, aht, count, within=WITHIN, patience=patience)
        rows.append(
            calls * np.array([1, result.service_level, result.abandonment, result.wait * (1 - result.abandonment)])
        )
    return np.array(rows)


def line(name, sums, truth):
    def by(axis, values):
        totals = values.sum(axis=axis)
        return totals[..., 1] / totals[..., 0]

    offered, on_time, abandoned, waited = sums.sum(axis=(0, 1))
    daily, hourly = (np.abs(by(axis, sums) - by(axis, truth)).mean() for axis in (1, 0))
    figures = f"{on_time / offered:8.1%}{abandoned / offered:11.1%}{waited / (offered - abandoned):8.1f}"
    return f"{name:<28}{figures}{100 * daily:12.1f}{100 * hourly:15.1f}"


@pytest.mark.filterwarnings("ignore::callsim.InputWarning")
def test_february_against_march():
    if not (DATA / "anonymous-bank-1999-march.txt").exists():
        pytest.skip("the bank's logs are not here; set CALLSIM_DATA to their folder")
    february = fit(DATA / "anonymous-bank-1999-february.txt", READING, hours=HOURS, weekdays="Sun-Thu")
    march = read_log(DATA / "anonymous-bank-1999-march.txt", READING)
    log, history = count_calls(march, PERIOD, HOURS, (6, 0, 1, 2, 3), READING)
    seen, taking = count_agents(log, history)
    taking = np.where(np.isnan(taking), seen, taking).round()
    patience = next(each.law.mean for each in february.candidates["patience"] if isinstance(each.law, cs.Exponential))

    forecast = [february.center(WEEKDAYS[day]) for day in history.weekdays]
    actual = [
        replace(center, arrivals=cs.Arrivals(calls, PERIOD, start=history.start))
        for center, calls in zip(forecast, history.calls, strict=True)
    ]
    truth = observed(log, history)
    print(f"\n{february}\n{len(log):,} calls on {len(forecast)} days of March; February's mean days give", end=" ")
    print(
        f"{sum(center.arrivals.calls.sum() for center in forecast):,.0f}. Handle time {np.nanmean(log.service):.0f} s."
    )
    print(f"{'':<28}   level  abandoned    wait  miss by day  miss by period\n{line('observed', truth, truth)}")
    models = {
        "callsim": simulated,
        "Erlang A": lambda center, agents: erlang(center, agents, patience),
        "Erlang C": lambda center, agents: erlang(center, agents, None),
    }
    usual = [february.staffing(WEEKDAYS[day]) for day in history.weekdays]
    for title, centers, staffings in (
        ("February's calls and agents", forecast, usual),
        ("February's calls, March's agents taking calls", forecast, taking),
        ("March's calls and agents taking calls", actual, taking),
        ("March's calls and agents seen", actual, seen),
    ):
        print(title)
        for name, model in models.items():
            days = zip(centers, np.maximum(staffings, 1).astype(int), strict=True)
            print(line(f"  {name}", np.array([model(center, agents) for center, agents in days]), truth))
