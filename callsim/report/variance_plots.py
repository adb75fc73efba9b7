"""What stratified sampling found, against the stratifying uniform."""

from matplotlib.figure import Figure

from callsim.model.checks import InputError
from callsim.report.charts import BLUE, GREY
from callsim.simulation.variance.decomposition import Reduction

_LABELS = {"mean": "Mean", "variance": "Variance", "coefficient": "Best coefficient for the arrivals"}


def plot(reduction: Reduction) -> Figure:
    """On a figure that pyplot knows, so that it shows in a window or a notebook."""
    from matplotlib import pyplot

    on_time, abandoned = reduction.on_time.curves, reduction.abandoned.curves
    if on_time is None or abandoned is None:
        raise InputError(
            "there are no curves to plot: they need a centre with busyness, and a run with at least 2 strata, "
            "such as Stratified(50)"
        )
    figure = pyplot.figure(figsize=(10, 5.6), layout="constrained")
    rows = figure.subplots(2, len(_LABELS), sharex=True)
    for row, title, curves in zip(rows, ("Calls on time", "Calls abandoned"), (on_time, abandoned), strict=True):
        row[0].set_ylabel(f"{title} in a day")
        row[-1].axhline(0, color=GREY)
        for axes, name in zip(row, _LABELS, strict=True):
            axes.plot(curves.uniform, getattr(curves, name), color=BLUE, marker="o", markersize=2.5, linewidth=1)
            axes.set_xlim(0, 1)
            axes.grid(alpha=0.3)
    for axes, label in zip(rows[0], _LABELS.values(), strict=True):
        axes.set_title(label, fontsize="medium")
    figure.supxlabel("Stratifying uniform, from the quietest days to the busiest", fontsize="medium")
    return figure
