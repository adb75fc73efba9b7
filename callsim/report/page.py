"""The HTML report: one file, with no script and nothing to fetch."""

import io
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import jinja2
import numpy as np

from callsim.report import grids, words
from callsim.report.what_if import what_if
from callsim.report.words import figure, money
from callsim.simulation.run import Run
from callsim.staffing.result import Plan

_WIDTH = 10  # inches


def report_html(result: Run | Plan, *, sources: Sequence[str] = (), workers: int | None = None) -> str:
    """`sources` are sentences on where the input came from."""
    from callsim.report import charts

    run, plan = split(result)
    cases = what_if(run, workers)
    gantt = plan if plan and words.has_shifts_to_draw(plan) else None
    return _template("page.html").render(
        _summary(run, plan),
        staffing_chart=_svg(lambda axes: charts.draw_staffing(axes, run, plan), 2.9, "staffing"),
        service_chart=_svg(lambda axes: charts.draw_service(axes, run, plan), 2.6, "service"),
        shifts_chart=gantt
        and _svg(lambda axes: charts.draw_shifts(axes, gantt), charts.shifts_height(gantt), "shifts"),
        shifts=gantt and grids.shifts(gantt),
        erlang=plan and grids.against_erlang(plan),
        against_erlang=plan and words.against_erlang(plan),
        what_if=grids.Grid(["", *grids.OUTCOME], [[name, *grids.outcome(case)] for name, case in cases.items()], False),
        what_if_days=f"{cases['As planned'].days:,} {words.whole(run.center)}s",
        periods=grids.plan_periods(plan) if plan else grids.run_periods(run),
        assumptions=[*_assumptions(run, plan), *sources],
        version=sys.modules["callsim"].__version__,
    )


def summary_html(result: Run | Plan) -> str:
    """A fragment for a notebook. It simulates nothing, and so appears at once."""
    run, plan = split(result)
    periods = grids.plan_periods(plan) if plan else grids.run_periods(run)
    return _template("notebook.html").render(
        _summary(run, plan),
        periods=grids.days(run) if words.spans_days(run.center) else periods,
        shifts=plan and words.has_shifts(plan) and grids.shifts(plan),
    )


def split(result: Run | Plan) -> tuple[Run, Plan | None]:
    return (result.run, result) if isinstance(result, Plan) else (result, None)


def _summary(run: Run, plan: Plan | None) -> dict[str, Any]:
    total, whole = run.total, words.whole(run.center)
    figures = {
        f"Service level over the {whole}": figure(total.service_level.mean, ".1%"),
        "At its worst": figure(np.fmin.reduce(words.judged_levels(run)), ".1%"),
        "Abandoned": figure(total.abandonment.mean, ".1%"),
        "Occupancy": figure(total.occupancy.mean, ".0%"),
    }
    if plan is None:
        figures["Mean wait"] = figure(total.wait.mean, ".1f") + " s"
    elif words.has_shifts(plan):
        figures = {"Cost": money(plan.cost), "Agents": f"{plan.shift_counts.sum():,}", **figures}
    else:
        figures = {"Agent-periods": money(plan.cost), **figures}
    return {
        "title": "Staffing plan" if plan else "Simulation",
        "aim": words.describe_target(plan.target, run.center) if plan else words.describe_basis(run),
        "plan": plan,
        "figures": figures,
        "seed": plan.seed if plan else run.seed,
    }


def _assumptions(run: Run, plan: Plan | None) -> list[str]:
    center = run.center
    lines = [f"{fact[0].upper()}{fact[1:]}." for fact in words.center_facts(center)]
    if center.arrivals.busyness is None and center.arrivals.period_busyness is None:
        lines.append("The forecast is right on average every day; only chance varies the calls.")
    lines.append("Calls arrive at random and are answered in order by agents who are all alike. Nobody calls back.")
    lines.append("An agent finishes the call in hand at the end of a shift.")
    if not center.always_open:
        lines.append("The centre opens with no queue, and the last agents clear the queue at closing.")
    lines.append(words.describe_basis(run))
    if plan:
        lines.append(f"Shrinkage: {100 * plan.shrinkage:g}% of the scheduled agents take no calls.")
        lines.append(words.describe_bound(plan))
    return lines


def _svg(draw: Callable[[Any], None], height: float, name: str) -> str:
    """Matplotlib escapes the text in it. `name` keeps its ids apart from those of the page's other pictures."""
    import matplotlib.style
    from matplotlib.figure import Figure

    settings = {"svg.fonttype": "none", "svg.hashsalt": name, "font.size": 9.5}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        # The browser has its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        picture, text = Figure(figsize=(_WIDTH, height), layout="constrained"), io.StringIO()
        draw(picture.subplots())
        picture.savefig(text, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    body = text.getvalue()[text.getvalue().index("<svg") :]
    return re.sub(r'<g id="[^"]*"', "<g", re.sub(r' xmlns(:xlink)?="[^"]*"', "", body, count=2))


@cache
def _template(name: str) -> jinja2.Template:
    loader = jinja2.PackageLoader("callsim.report")
    options: dict[str, Any] = {"undefined": jinja2.StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    return jinja2.Environment(loader=loader, autoescape=True, **options).get_template(name)
