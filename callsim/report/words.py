"""Results in sentences, for the terminal and for pages."""

import math
from collections.abc import Sequence

import numpy as np

from callsim.model.center import Center
from callsim.model.checks import Floats
from callsim.model.clock import DAY, WEEK, format_clock, format_duration, period_names
from callsim.model.distributions import Distribution
from callsim.model.target import Target
from callsim.model.tours import horizon
from callsim.simulation.run import Run
from callsim.staffing.result import Plan, Schedule

_ABANDONS = {
    "miss": "an abandoned call counts as late",
    "exclude-short": "calls abandoned within that time are left out",
    "short-ok": "calls abandoned within that time count as on time",
}


def figure(value: float | None, form: str) -> str:
    return format(value, form) if value is not None and math.isfinite(value) else "-"


def share_interval(low: float, high: float) -> str:
    return f"{100 * low:.1f}-{high:.1%}" if math.isfinite(low) else "-"


def money(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".") if value >= 1 else f"{value:.4g}"


def names_of(center: Center) -> list[str]:
    return period_names(center.arrivals.start, center.arrivals.period, center.periods)


def spans_days(center: Center) -> bool:
    return horizon(center.arrivals) > DAY


def whole(center: Center) -> str:
    """What the horizon is called."""
    return "week" if horizon(center.arrivals) == WEEK else "horizon" if spans_days(center) else "day"


def has_shifts(schedule: Schedule) -> bool:
    """As opposed to agents who are hired period by period."""
    cover = schedule.shifts.cover
    return not (np.array_equal(cover, np.eye(len(cover))) and (schedule.shifts.costs == 1).all())


def has_shifts_to_draw(plan: Plan) -> bool:
    return has_shifts(plan) and bool(plan.shift_counts.any())


def center_facts(center: Center) -> list[str]:
    arrivals = center.arrivals
    hours = f"from {format_clock(arrivals.start)} to {format_clock(arrivals.start + horizon(arrivals))}"
    facts = [
        f"{arrivals.mean_calls.sum():,.0f} calls a {whole(center)} in {arrivals.periods:,} periods"
        f" of {format_duration(arrivals.period)}{'' if spans_days(center) else f' {hours}'}",
        f"handle time {_times(center, center.services)}",
        f"patience {_times(center, center.patiences)}" if center.patiences else "nobody hangs up while waiting",
    ]
    for factor, between in ((arrivals.busyness, "days"), (arrivals.period_busyness, "periods")):
        if factor:
            facts.append(f"volume varies by {factor.sd / factor.mean:.1%} between {between}")
    if center.balk:
        facts.append(f"{center.balk:.1%} of callers will not queue")
    if center.lines:
        facts.append(f"{center.lines} lines")
    if center.always_open:
        facts.append("the centre never closes, so the queue is carried over")
    return facts


def describe_center(center: Center) -> str:
    return "; ".join(center_facts(center)) + "."


def describe_target(target: Target, center: Center) -> str:
    level = "their own level" if isinstance(target.level, Sequence) else f"{100 * (target.level or 0):g}%"
    shares = [f"{level} in each {format_duration(target.window) if target.window else 'period'}"] * bool(target.level)
    shares += [f"{100 * (target.overall or 0):g}% over the {whole(center)}"] * bool(target.overall)
    caps = [(target.max_abandonment, "abandonment"), (target.max_occupancy, "occupancy")]
    limits = "".join(f", {name} at most {100 * cap:g}%" for cap, name in caps if cap)
    return f"Target: {' and '.join(shares) or 'none'} answered within {format_duration(target.within)}{limits}."


def describe_basis(run: Run) -> str:
    counted = f"{run.days:,} {whole(run.center)}s, seed {run.seed}" if run.days else "Computed exactly"
    return f"On time means within {format_duration(run.within)}, and {_ABANDONS[run.abandons]}. {counted}."


def describe_bound(plan: Plan) -> str:
    return (
        f"Lower bound: {money(plan.lower_bound)}, if {plan.bound_assumption}."
        if plan.lower_bound
        else "Lower bound: none found."
    )


def judged_levels(run: Run) -> Floats:
    """The service levels that a target applies to: those of its windows, or else of the periods."""
    return (run.windows or run).service_level.mean


def misses(run: Run, target: Target) -> int:
    """How many periods or windows are clearly below the target."""
    levels = (run.windows or run).service_level.high
    return int((levels < np.array(target.levels(len(levels)))).sum())


def against_erlang(plan: Plan) -> str:
    erlang = plan.erlang_c
    levels, part = judged_levels(erlang.run), "window" if erlang.run.windows else "period"
    if not (plan.cost and np.isfinite(levels).any()):
        return f"Erlang C would cost {money(erlang.cost)}."
    change = erlang.cost / plan.cost - 1
    price = f"{abs(change):.1%} {'more' if change > 0 else 'less'}" if change else "the same"
    missed = misses(erlang.run, plan.target)
    return (
        f"Erlang C would cost {money(erlang.cost)} ({price}) and deliver {erlang.run.total.service_level.mean:.1%} "
        f"over the {whole(plan.run.center)}, {np.nanmin(levels):.1%} in its worst {part}"
        + (f", missing the target in {missed} of {len(levels)} {part}s." if missed else ".")
    )


def describe_law(law: Distribution) -> str:
    spread = "" if law.sd in (0, law.mean) else f", sd {format_duration(law.sd)}"
    return f"{type(law).__name__.lower()}, mean {format_duration(law.mean)}{spread}"


def _times(center: Center, times: Sequence[Distribution]) -> str:
    used = [time for time, calls in zip(times, center.arrivals.calls, strict=True) if calls] or list(times)
    low, high = (format_duration(round(pick(time.mean for time in used), 6)) for pick in (min, max))
    return f"{low if low == high else f'{low} to {high}'} ({type(used[0]).__name__.lower()})"
