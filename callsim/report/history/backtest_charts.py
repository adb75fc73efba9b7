"""Draws a backtest on Matplotlib axes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from callsim.backtest.result import DAYS, PERIODS, Backtest
from callsim.model.checks import Floats
from callsim.report import charts
from callsim.report.history.backtest import WAYS, period_targets

_COLOURS = {
    "erlang_a_tuned": "#5a9e6f",
    "erlang_c_on_forecast": "#8a94a0",
    "erlang_c": charts.ORANGE,
    "plans": charts.BLUE,
}
_MOST_LABELS = 8


def draw_days(result: Backtest, axes: Axes) -> None:
    _draw_levels(result, axes, np.arange(len(result.dates), dtype=float), DAYS, marker="o", markersize=3)
    _mark_dates(result, axes)


def draw_periods(result: Backtest, axes: Axes) -> None:
    edges = (result.start + result.period * np.arange(result.actual.shape[2] + 1)) / 3600
    targets = np.fmin.reduce(period_targets(result))
    if np.isfinite(targets).any():
        axes.stairs(targets, edges, baseline=None, color=charts.RED, linestyle="--", linewidth=1.1, label="Target")
    _draw_levels(result, axes, (edges[1:] + edges[:-1]) / 2, PERIODS)
    charts.mark_hours(axes, edges[0], edges[-1])


def draw_calls(result: Backtest, axes: Axes) -> None:
    days = np.arange(len(result.dates))
    axes.bar(days, result.actual.sum(axis=(1, 2)), color=charts.GREY, label="Calls")
    axes.plot(days, result.forecast.sum(axis=(1, 2)), "o", color=charts.BLUE, markersize=3, label="Forecast")
    axes.set(ylabel="Calls in the day")
    charts.style(axes)
    _mark_dates(result, axes)


def _draw_levels(result: Backtest, axes: Axes, places: Floats, axis: int, **style: str | int) -> None:
    for name, colour in _COLOURS.items():
        level, width = getattr(result, name).service_level(axis), 1.8 if name == "plans" else 0.9
        axes.plot(places, level, color=colour, linewidth=width, label=WAYS[name], **style)  # type: ignore[arg-type]
    axes.plot(places, result.plans.service_level(axis, expected=True), ":", color=charts.BLUE, label="Expected")
    axes.set(ylabel="Answered in time", ylim=(None, 1.005))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    charts.style(axes)


def _mark_dates(result: Backtest, axes: Axes) -> None:
    step = -(-len(result.dates) // _MOST_LABELS)
    axes.set_xticks(range(0, len(result.dates), step), list(map(str, result.dates[::step])))
