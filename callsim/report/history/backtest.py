"""A backtest as a record, as tables and as a folder of files."""

import sys
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from rich.console import Group, RenderableType
from rich.text import Text

from callsim.backtest.result import DAYS, PERIODS, QUEUES, Backtest, Replayed
from callsim.model.checks import Floats
from callsim.model.clock import format_clock
from callsim.model.multiskill import as_multiskill
from callsim.model.target import Target
from callsim.report.channels.words import describe_rule
from callsim.report.grids import Grid
from callsim.report.output import csv_bytes, write_files, xlsx_bytes
from callsim.report.plain_data import Record, to_json
from callsim.report.tables import figure, printable, table
from callsim.report.words import money, plural

FILE_NAMES = ["backtest.json", "backtest.xlsx", "days.csv", "periods.csv", "report.html"]
WAYS = {
    "plans": "callsim",
    "erlang_c": "Erlang C on weekday means",
    "erlang_c_on_forecast": "Erlang C on the forecast",
    "erlang_a_tuned": "Erlang A, lagged and tuned",
}
_SHORT = dict(zip(WAYS, ("", "Erlang C,\nmeans:\n", "Erlang C,\nforecast:\n", "Erlang A,\ntuned:\n"), strict=True))


def backtest_record(result: Backtest) -> Record:
    record = _replayed(result, result.plans)
    for day, forecast, actual, verified in zip(
        record["days"], result.forecast, result.actual, result.verified, strict=True
    ):
        day |= {"forecast_calls": float(forecast.sum()), "calls": float(actual.sum()), "verified": bool(verified)}
    for day, center in zip(record["days"], result.centers, strict=False):
        day |= {"reserves": reserves} if (reserves := as_multiskill(center).reserves) else {}
    rivals = {name: _replayed(result, getattr(result, name)) for name in WAYS if name != "plans"}
    return {"seed": result.seed, "lead": result.lead, "interval": result.period, **record, **rivals}


def _replayed(result: Backtest, way: Replayed) -> Record:
    def levels(*kept: int) -> list[Record]:
        both = (way.service_level(*kept, expected=True).ravel().tolist(), way.service_level(*kept).ravel().tolist())
        return [
            {"expected_service_level": expected, "service_level": level} for expected, level in zip(*both, strict=True)
        ]

    days = [
        {
            "date": date.isoformat(),
            "cost": float(cost),
            "agents": agents.sum(axis=0).tolist(),
            **outcome,
            "met": bool(met),
        }
        | {"wait": float(wait)}
        | ({"teams": dict(zip(result.teams, agents.tolist(), strict=True))} if result.teams else {})
        for date, cost, agents, outcome, met, wait in zip(
            result.dates, way.cost, way.staffing, levels(DAYS), way.met, way.wait(by_day=True), strict=True
        )
    ]
    starts = _starts(result)
    record: Record = {
        "days": days,
        "periods": [{"start": start, **row} for start, row in zip(starts, levels(PERIODS), strict=True)],
        "total": {
            "cost": float(way.cost.mean()),
            **levels()[0],
            "days_met": int(way.met.sum()),
            "wait": float(way.wait()),
        },
    }
    cells = iter(levels(QUEUES, PERIODS))
    queues = [
        {"name": name, **row, "periods": [{"start": start, **next(cells)} for start in starts]}
        for name, row in zip(result.queues, levels(QUEUES), strict=False)
    ]
    for place in _deferred(result):
        assert way.left_over is not None
        (queues[place] if queues else record["total"])["left_over"] = float(way.left_over[:, place].mean())
    return record | ({"queues": queues} if queues else {})


def _deferred(result: Backtest) -> list[int]:
    """The queues of work with a deadline."""
    return np.flatnonzero(as_multiskill(result.centers[0]).deferred).tolist() if result.centers else []


def _starts(result: Backtest) -> list[str]:
    return [format_clock(result.start + result.period * period) for period in range(result.actual.shape[2])]


def period_targets(result: Backtest) -> Floats:
    """[queue, period], with NaN where there is none."""
    types = result.target.types
    targets = [types if isinstance(types, Target) else types[name] for name in result.queues or [""]]
    levels = np.array([aim.levels(result.actual.shape[2]) for aim in targets])
    return np.where(levels > 0, levels, np.nan)


def _cost(cost: float) -> str:
    return money(round(cost, 1 if cost < 1000 else 0))


def summary(result: Backtest) -> Grid:
    rows = []
    for name, title in WAYS.items():
        way = getattr(result, name)
        by_period = way.service_level(QUEUES, PERIODS)
        if way.deferred is not None:
            by_period[way.deferred[0]] = np.nan
        shares = way.service_level(expected=True), way.service_level(), np.fmin.reduce(by_period, axis=None)
        under = f"{(by_period < period_targets(result)).sum()} of {np.isfinite(by_period).sum()}"
        rows.append(
            [
                title,
                _cost(way.cost.mean()),
                *(figure(float(share), ".1%") for share in shares),
                under,
                figure(float(way.wait()), ".1f"),
                f"{way.met.sum()} of {len(way.met)}",
            ]
        )
    return Grid(
        [
            "",
            "Cost\na day",
            "Expected",
            "Delivered",
            "Worst\nperiod",
            "Periods\nunder target",
            "Wait\n(s)",
            "Days\nmet",
        ],
        rows,
        False,
    )


def by_day(result: Backtest) -> Grid:
    columns = {"Day": [*(f"{date:%a %Y-%m-%d}" for date in result.dates), "Mean"]}
    for title, calls in (("Forecast", result.forecast), ("Calls", result.actual)):
        columns[title] = [f"{count:,.0f}" for count in (*calls.sum(axis=(1, 2)), calls.sum() / len(calls))]
    for name, prefix in list(_SHORT.items())[:-1]:  # more would not fit a terminal, and days.csv has them all
        costs = getattr(result, name).cost
        columns[f"{prefix}cost" if prefix else "Cost"] = [_cost(cost) for cost in (*costs, costs.mean())]
        columns |= _level_columns(result, name, DAYS)
    return Grid.of(columns)


def _pooled(result: Backtest, title: str, names: Sequence[str], axis: int) -> Grid:
    columns = {title: [*names, "All"]}
    for name in WAYS:
        columns |= _level_columns(result, name, axis)
    return Grid.of(columns)


def by_period(result: Backtest) -> Grid:
    return _pooled(result, "Start", _starts(result), PERIODS)


def by_queue(result: Backtest) -> Grid | None:
    return _pooled(result, "Queue", result.queues, QUEUES) if result.queues else None


def _level_columns(result: Backtest, name: str, axis: int) -> dict[str, list[str]]:
    way, prefix = getattr(result, name), _SHORT[name]
    titles = {f"{prefix}delivered": False} if prefix else {"Expected": True, "Delivered": False}
    return {
        title: [
            figure(float(level), ".1%")
            for level in (*way.service_level(axis, expected=expected), way.service_level(expected=expected))
        ]
        for title, expected in titles.items()
    }


def sentences(result: Backtest) -> list[str]:
    before = "the days before it" if result.lead == 1 else f"the days at least {result.lead} open days before it"
    forecast, actual = result.forecast.sum(axis=(1, 2)), result.actual.sum(axis=(1, 2))
    lines = [
        f"{plural(len(result.dates), 'day')} from {result.dates[0]} to {result.dates[-1]}. Each was forecast and "
        f"planned from {before}, and then met its own calls.",
        f"The forecast missed a day's calls by {np.abs(actual - forecast).sum() / actual.sum():.1%} on average.",
    ]
    for place in _deferred(result):
        assert result.plans.left_over is not None
        kind = as_multiskill(result.centers[0]).types[place]
        lines.append(
            f"{kind.name if result.queues else 'Work'}: {result.plans.service_level(QUEUES)[place]:.1%} was done "
            f"within {kind.deadline}, and on average {result.plans.left_over[:, place].mean():,.1f} items waited at "
            "closing. Each day starts from its plan's backlog."
        )
    rules = Counter(rule for center in result.centers for rule in describe_rule(center))
    lines += [f"{rule[:-1]}, on {plural(days, 'day')}." for rule, days in rules.most_common()]
    if unverified := int((~result.verified).sum()):
        lines.append(f"{unverified} of the plans could not be verified.")
    return lines


def show_backtest(result: Backtest) -> RenderableType:
    grids = [by_day(result), by_period(result), by_queue(result), summary(result)]
    lines = [*sentences(result), f"Seed: {result.seed}"]
    return Group(*(table(*grid) for grid in grids if grid), *(Text(printable(line)) for line in lines))


def write_backtest(result: Backtest, folder: Path, inputs: Sequence[Path], sources: Sequence[str]) -> None:
    record, tables = backtest_record(result), {}
    for part in ("days", "periods"):
        rows = [
            {key: value for key, value in row.items() if not isinstance(value, list | dict)} for row in record[part]
        ]
        for name in list(WAYS)[1:]:
            for row, rival in zip(rows, record[name][part], strict=True):
                row |= {f"{name}_{key}": rival[key] for key in ("cost", "service_level") if key in rival}
        rows = [{key: None if value != value else value for key, value in row.items()} for row in rows]
        tables[part.title()] = list(rows[0]), rows
    contents = {
        "backtest.json": to_json(record).encode(),
        "backtest.xlsx": xlsx_bytes(tables),
        **{f"{title.lower()}.csv": csv_bytes(*sheet) for title, sheet in tables.items()},
        "report.html": _page(result, sources).encode(errors="replace"),
    }
    write_files(folder, contents, inputs)


def _page(result: Backtest, sources: Sequence[str]) -> str:
    from callsim.report.history import backtest_charts as charts
    from callsim.report.markup import svg, template

    plans, rival = result.plans, result.erlang_c
    figures = {
        "Cost a day": _cost(plans.cost.mean()),
        "Against Erlang C": figure(plans.cost.mean() / (rival.cost.mean() or np.nan) - 1, "+.1%"),
        "Expected": figure(float(plans.service_level(expected=True)), ".1%"),
        "Delivered": figure(float(plans.service_level()), ".1%"),
        "Days met": f"{plans.met.sum()} of {len(plans.met)}",
    }
    drawn = {"days": charts.draw_days, "periods": charts.draw_periods, "calls": charts.draw_calls}
    return template("backtest.html").render(
        title="Backtest",
        sentences=sentences(result),
        figures=figures,
        summary=summary(result),
        by_day=by_day(result),
        by_period=by_period(result),
        by_queue=by_queue(result),
        charts={name: svg(partial(draw, result), 2.8, name) for name, draw in drawn.items()},
        sources=sources,
        seed=result.seed,
        version=sys.modules["callsim"].__version__,
    )
