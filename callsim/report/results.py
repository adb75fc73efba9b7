"""What lies behind `.plot()`, `.to_frame()` and a result's display in a notebook."""

from typing import TYPE_CHECKING, Any

from callsim.report import words
from callsim.report.page import split, summary_html
from callsim.report.records import plan_record, run_record
from callsim.simulation.run import Run
from callsim.staffing.result import Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(result: Run | Plan) -> "Figure":
    """Demand and staffing, the service level, and a plan's shifts, over one time axis."""
    from matplotlib import pyplot

    from callsim.report import charts

    run, plan = split(result)
    gantt = plan if plan and words.has_shifts_to_draw(plan) else None
    heights = [3, 2.6, *([charts.shifts_height(gantt)] if gantt else [])]
    figure = pyplot.figure(figsize=(10, sum(heights)), layout="constrained")
    axes = figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    charts.draw_staffing(axes[0], run, plan)
    charts.draw_service(axes[1], run, plan)
    if gantt:
        charts.draw_shifts(axes[2], gantt)
    return figure


def to_frame(result: Run | Plan) -> Any:
    """A pandas DataFrame with a row for each period, and the columns of `periods.csv`."""
    try:
        import pandas
    except ImportError:
        raise ImportError('to_frame needs pandas: pip install "callsim[pandas]"') from None
    record = plan_record(result) if isinstance(result, Plan) else run_record(result)
    frame = pandas.DataFrame(record["periods"])
    return frame.astype({name: float for name in frame if frame[name].isna().any()})


def to_html(result: Run | Plan) -> str:
    """A summary for a notebook."""
    return summary_html(result)
