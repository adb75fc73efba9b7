"""What lies behind `.plot()`, `.to_frame()` and a result's display in a notebook."""

from typing import TYPE_CHECKING, Any

from callsim.report import words
from callsim.report.page import summary_html
from callsim.report.records import result_record
from callsim.report.views import Result, views_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(result: Result) -> "Figure":
    """Demand and staffing, the service level, and a plan's shifts, over one time axis."""
    from matplotlib import pyplot

    from callsim.report import charts

    views = views_of(result)
    gantt = views.plan if views.plan and words.has_shifts(views.plan) and words.headcount(views.plan) else None
    heights = [3, 2.6, *([charts.shifts_height(gantt)] if gantt else [])]
    figure = pyplot.figure(figsize=(10, sum(heights)), layout="constrained")
    axes = figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    charts.draw_staffing(axes[0], views.whole)
    charts.draw_service(axes[1], views.whole)
    if gantt:
        charts.draw_shifts(axes[2], gantt)
    return figure


def to_frame(result: Result) -> Any:
    """A pandas DataFrame with a row for each period, and the columns of `periods.csv`."""
    try:
        import pandas
    except ImportError:
        raise ImportError('to_frame needs pandas: pip install "callsim[pandas]"') from None
    frame = pandas.DataFrame(result_record(result)["periods"])
    return frame.astype({name: float for name in frame if frame[name].isna().any()})


def to_html(result: Result) -> str:
    """A summary for a notebook."""
    return summary_html(result)
