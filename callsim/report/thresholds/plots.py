"""The robustness of threshold policies as figures."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from callsim.model.checks import Floats, Ints
from callsim.report.pictures import picture_bytes
from callsim.thresholds import DynamicRobustness, Robustness, StaticRobustness
from callsim.thresholds.model import queue_index

_MARKERS = "osD^vP"
_PLAIN = FuncFormatter(lambda value, _: f"{value:,g}")


def plot(result: StaticRobustness | DynamicRobustness) -> Figure:
    """On a figure that pyplot knows, so that it shows in a window or a notebook."""
    from matplotlib import pyplot

    return _draw(pyplot.figure(), result)


def png_bytes(result: StaticRobustness | DynamicRobustness) -> bytes:
    return picture_bytes(_draw(Figure(), result), "png")


def _draw(figure: Figure, result: StaticRobustness | DynamicRobustness) -> Figure:
    figure.set_size_inches(10, 4.4)
    figure.set_layout_engine("constrained")
    if isinstance(result, StaticRobustness):
        _draw_static(figure, result)
    else:
        _draw_dynamic(figure, result)
    return figure


def _draw_static(figure: Figure, result: StaticRobustness) -> None:
    """Response time against load, and beside it the excess over the best T1. A line ends where it is unstable."""
    times, regrets = figure.subplots(1, 2)
    order = np.argsort(result.loads)
    _draw_times(times, result, result.loads, order)
    for regret, marker in zip(result.regret.T, cycle(_MARKERS)):
        regrets.plot(result.loads[order], regret[order], marker=marker, markersize=4)
    regrets.set(ylabel="Excess over the best T1")
    if regrets.get_ylim()[1] > 1:
        regrets.set_ylim(min(np.nanmin(result.regret), 0) - 0.05, 1)
    regrets.yaxis.set_major_formatter(PercentFormatter(1))
    regrets.grid(alpha=0.3)
    for axes in (times, regrets):
        axes.set(xlabel=f"True load of queue {queue_index(result.queue) + 1}")
    figure.legend(*times.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle("If the load is misjudged")


def _draw_dynamic(figure: Figure, result: DynamicRobustness) -> None:
    """What the best ADT gains on the best T1 (the paper's Figure 11), and the policies at the longest low spell."""
    times, gains = figure.subplots(1, 2)
    lows, highs = result.calls.T
    order = np.argsort(highs)
    _draw_times(times, result, highs, order[lows[order] == lows.max()])
    times.set_title(f"{lows.max():,g} calls in a low spell", fontsize="medium")
    times.legend(frameon=False, fontsize="small")
    for low, marker, line in zip(np.unique(lows), cycle(_MARKERS), cycle(["-", "--", ":"])):
        cases = order[lows[order] == low]
        gains.plot(highs[cases], result.adt_change[cases], line, marker=marker, color="0.2", label=f"{low:,g}")
    gains.set(ylabel="Best ADT against best T1")
    gains.set_ylim(top=0)
    gains.yaxis.set_major_formatter(PercentFormatter(1))
    gains.legend(title="Calls in a low spell", frameon=False, fontsize="small", loc="lower left")
    gains.grid(alpha=0.3)
    for axes in (times, gains):
        axes.set(xlabel="Calls in a high spell", xlim=(highs.min() / 1.3, highs.max() * 1.3), xscale="log")
        axes.xaxis.set_major_formatter(_PLAIN)
    low, high = result.loads
    figure.suptitle(f"If the load of queue {queue_index(result.queue) + 1} swings between {low:g} and {high:g}")


def _draw_times(axes: Axes, result: Robustness, places: Floats, cases: Ints) -> None:
    for policy, times, marker in zip(result.policies, result.response_times[cases].T, cycle(_MARKERS)):
        note = "" if np.isfinite(times).all() else ", unstable where missing"
        axes.plot(places[cases], times, marker=marker, markersize=4, label=f"{policy}{note}")
    best = np.array([each.response_time for each in result.best_t1])[cases]
    axes.plot(places[cases], best, "k:", label="Best T1 for each case")
    axes.set(ylabel="Weighted mean response time")
    axes.grid(alpha=0.3)
    drawn = np.append(result.response_times[cases], best)
    if np.isfinite(best).any() and drawn[np.isfinite(drawn)].max() > 5 * drawn.min():
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter(_PLAIN)
        axes.yaxis.set_minor_formatter(NullFormatter())
