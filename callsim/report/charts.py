"""Draws a run or a plan on Matplotlib axes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from callsim.model.checks import Floats, Ints
from callsim.model.clock import format_clock
from callsim.model.multiskill import AnyCenter
from callsim.report import words
from callsim.report.records import stretches
from callsim.report.views import View, shifts_by_team
from callsim.staffing.result import AnyPlan

BLUE, ORANGE, GREY, RED, INK = "#1f5fa8", "#d9822b", "#c9d1db", "#b3261e", "#24292f"
MAX_BARS = 400
_MOST_DAY_LABELS = 10


def draw_staffing(axes: Axes, view: View) -> None:
    assert view.load is not None and view.staffing is not None
    edges, erlang = _edges(view.center), view.erlang_c
    axes.stairs(
        view.load, edges, fill=True, color=GREY, label="Agents kept busy" if view.name else "Demand (agents kept busy)"
    )
    if erlang and erlang.staffing is not None:
        axes.stairs(erlang.staffing, edges, baseline=None, color=ORANGE, linewidth=1.1, label="Erlang C")
    if view.scheduled is not None and (view.scheduled != view.staffing).any():
        axes.stairs(view.scheduled, edges, baseline=None, color=BLUE, linestyle=":", label="Scheduled")
    axes.stairs(view.staffing, edges, baseline=None, color=BLUE, linewidth=_weight(view), label="Agents on the phones")
    axes.set(ylabel="Agents", ylim=(0, max(axes.get_ylim()[1], 1)))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    _finish(axes, view.center)


def draw_service(axes: Axes, view: View) -> None:
    """By the target's windows, where it has them."""
    edges, level, target = _edges(view.center), view.judged, view.target
    if target and view.windows:
        edges = np.append(edges[:-1][:: target.span(view.center.arrivals.period)], edges[-1])
    steps, shown = np.repeat(edges, 2)[1:-1], [level.low]
    axes.fill_between(
        steps, level.low.repeat(2), level.high.repeat(2), color=BLUE, alpha=0.25, linewidth=0, label="95% band"
    )
    if view.erlang_c and len(erlang := view.erlang_c.judged.mean) == len(level.mean):
        axes.plot(steps, erlang.repeat(2), color=ORANGE, linewidth=1.1, label="Erlang C")
        shown.append(erlang)
    if target:
        targets = np.array(
            target.levels(len(level.mean)) if target.level else [target.overall] * len(level.mean), float
        )
        shown.append(np.where(targets > 0, targets, np.nan))
        label = "Target" if target.level else f"Target for the {words.horizon_name(view.center)}"
        axes.plot(steps, shown[-1].repeat(2), color=RED, linestyle="--", linewidth=1.1, label=label)
    axes.plot(steps, level.mean.repeat(2), color=BLUE, linewidth=_weight(view), label="Service level")
    lowest = max(np.fmin.reduce(np.r_[*shown, 0.9]) - 0.05, 0)
    axes.set(ylabel=words.served(view).capitalize(), ylim=(lowest, 1.005))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    _finish(axes, view.center)


def draw_curve(axes: Axes, plan: AnyPlan) -> None:
    points = plan.curve
    assert points is not None
    axes.plot(points.cost, points.worst, "o-", color=BLUE, markersize=4, label="At its worst")
    axes.plot(points.cost, points.service_level, "o-", color=ORANGE, markersize=3, linewidth=1.1, label="Over all")
    axes.axvline(plan.cost, color=INK, linestyle=":", linewidth=1.1, label="This plan's cost")
    axes.set(xlabel="Cost", ylabel="Service level")
    axes.xaxis.set_major_formatter(lambda cost, _: words.money(cost))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    style(axes)


def shifts_height(plan: AnyPlan) -> float:
    """In inches."""
    return 0.7 + 0.19 * min(len(_bars(plan)), MAX_BARS)


def draw_shifts(axes: Axes, plan: AnyPlan) -> None:
    """A Gantt chart, team by team, with the earliest shift at the top."""
    edges, used = _edges(plan.run.center), _bars(plan)
    counts = np.array([count for _, count, _ in used])
    chosen = [used[place] for place in np.sort(np.argsort(-counts, kind="stable")[:MAX_BARS])]
    for row, (_, count, worked) in enumerate(chosen):
        bars = [(edges[first], edges[last] - edges[first]) for first, last in stretches(worked)]
        axes.broken_barh(bars, (row - 0.36, 0.72), color=BLUE, alpha=0.35 + 0.65 * count / counts.max(), linewidth=0)
    axes.set_yticks(range(len(chosen)), [label for label, _, _ in chosen], fontsize=8, parse_math=False)
    axes.set_ylim(len(chosen) - 0.4, -0.6)
    if len(used) > len(chosen):
        axes.set_xlabel(f"The {len(chosen)} largest of {len(used):,} shifts")
    _finish(axes, plan.run.center, legend=False)
    axes.tick_params(labeltop=len(chosen) > 25)
    axes.grid(False, axis="y")


def _bars(plan: AnyPlan) -> list[tuple[str, int, Ints]]:
    """The label, the count and the periods of each shift in use."""
    bars = []
    for team, (shifts, counts) in shifts_by_team(plan).items():
        covers = {k: shifts.sparse_cover[:, [k]].toarray()[:, 0] for k in np.flatnonzero(counts).tolist()}
        for shift in sorted(covers, key=lambda k: _first_period(covers[k])):
            label = f"{counts[shift]} \u00d7 {_short(shifts.names[shift])}"
            bars.append((f"{_short(team)}: {label}" if team else label, int(counts[shift]), covers[shift]))
    return bars


def _first_period(worked: Ints) -> int:
    """After the longest rest, so that a shift which wraps round is placed by its start."""
    periods = np.flatnonzero(worked)
    return int(periods[np.argmax(np.diff(periods, prepend=periods[-1] - len(worked)))]) if periods.size else 0


def _short(name: str) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    return text if len(text) <= 36 else text[:35] + "\u2026"


def _weight(view: View) -> float:
    return 2 if view.center.periods <= 100 else 1.2


def _edges(center: AnyCenter) -> Floats:
    """In hours."""
    return (center.arrivals.start + center.arrivals.period * np.arange(center.periods + 1)) / 3600


def _finish(axes: Axes, center: AnyCenter, legend: bool = True) -> None:
    first, last = _edges(center)[[0, -1]]
    if words.spans_days(center):
        midnights, places = np.unique(_edges(center)[:-1] // 24 * 24, return_index=True)
        step, names = -(-len(places) // _MOST_DAY_LABELS), center.arrivals.day_names
        axes.set_xticks(midnights[::step], [names[place] for place in places[::step]], horizontalalignment="left")
    else:
        mark_hours(axes, first, last)
    axes.set_xlim(first, last)
    style(axes, legend)


def mark_hours(axes: Axes, first: float, last: float) -> None:
    hours = next(size for size in (1 / 60, 1 / 12, 0.25, 0.5, 1, 2, 3) if (last - first) / size <= 12)
    times = hours * np.arange(np.ceil(first / hours - 1e-9), np.floor(last / hours + 1e-9) + 1)
    axes.set_xticks(times, [format_clock(3600 * time) for time in times])
    axes.set_xlim(first, last)


def style(axes: Axes, legend: bool = True) -> None:
    axes.set_axisbelow(True)
    axes.grid(color="#e8ebef", linewidth=0.8)
    axes.tick_params(length=0, pad=6, colors=INK)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(GREY)
    if legend:
        handles, names = axes.get_legend_handles_labels()
        axes.legend(
            handles[::-1],
            names[::-1],
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=4,
            frameon=False,
            borderaxespad=0.2,
        )
