"""Results in sentences, for the terminal and for pages."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from callsim.model import tours
from callsim.model.center import Center
from callsim.model.clock import DAY, format_clock, format_duration
from callsim.model.distributions import Distribution
from callsim.model.forecast_arrivals import ForecastArrivals, as_busyness
from callsim.model.multiskill import AgentGroup, AnyCenter, CallType, as_multiskill, team_names
from callsim.model.target import Target
from callsim.model.tours import horizon
from callsim.report.channels.words import channel_facts, describe_baseline
from callsim.report.views import View, Views, shifts_by_team
from callsim.staffing.result import AnyPlan

_ABANDONS = {
    "miss": "an abandoned call counts as late",
    "exclude-short": "calls abandoned within that time are left out",
    "short-ok": "calls abandoned within that time count as on time",
}


def share_interval(low: float, high: float) -> str:
    return f"{100 * low:.1f}-{high:.1%}" if math.isfinite(low) else "-"


def money(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".") if value >= 1 else f"{value:.4g}"


def names_of(center: AnyCenter) -> list[str]:
    return center.arrivals.period_names


def spans_days(center: AnyCenter) -> bool:
    return horizon(center.arrivals) > DAY


def horizon_name(center: AnyCenter) -> str:
    return tours.horizon_name(center.arrivals)


def _are_single_periods(cover: Any) -> bool:
    return bool(cover.shape[0] == cover.shape[1] == cover.nnz and cover.diagonal().all())


def has_shifts(plan: AnyPlan) -> bool:
    """As opposed to agents who are hired period by period, at their team's own cost."""
    groups = as_multiskill(plan.run.center).groups
    return not all(
        _are_single_periods(shifts.sparse_cover) and (shifts.costs == group.cost).all()
        for (shifts, _), group in zip(shifts_by_team(plan).values(), groups, strict=True)
    )


def headcount(plan: AnyPlan) -> int:
    return sum(int(counts.sum()) for _, counts in shifts_by_team(plan).values())


def center_facts(center: AnyCenter) -> list[str]:
    arrivals = center.arrivals
    hours = f" from {format_clock(arrivals.start)} to {format_clock(arrivals.start + horizon(arrivals))}"
    when = f"a {horizon_name(center)}"
    if dates := arrivals.dates:
        when = (
            f"from {dates[0]:%a %Y-%m-%d} to {dates[-1]:%a %Y-%m-%d}"
            if spans_days(center)
            else f"on {dates[0]:%a %Y-%m-%d}"
        )
    facts = [
        f"{_contacts(center)} {when} in {arrivals.periods:,} periods"
        f" of {format_duration(arrivals.period)}{'' if spans_days(center) else hours}"
    ]
    center = as_multiskill(center)
    if not team_names(center):
        facts += queue_facts(center.types[0])
    else:
        facts.append(f"{plural(len(center.types), 'queue')} and {plural(len(center.groups), 'team')}")
        if center.busyness:
            facts.append(f"all volumes vary together by {center.busyness.sd / center.busyness.mean:.1%} between days")
        if center.lines:
            facts.append(f"{center.lines} lines")
    if center.absence:
        facts.append(f"each person misses {100 * center.absence:g}% of their shifts")
    if center.always_open:
        facts.append("the centre never closes, so the queue is carried over")
    return facts


def _contacts(center: AnyCenter) -> str:
    general, totals = as_multiskill(center), dict[str, float]()
    for kind, calls in zip(general.types, general.mean_calls.sum(axis=1), strict=True):
        noun = "items of work" if kind.deadline else "chats" if kind.concurrency > 1 else "calls"
        totals[noun] = totals.get(noun, 0) + calls
    return " and ".join(", ".join(f"{total:,.0f} {noun}" for noun, total in totals.items()).rsplit(", ", 1))


def queue_facts(kind: CallType) -> list[str]:
    center = kind.alone
    facts = [
        f"handle time {_times(center, center.services)}",
        f"patience {_times(center, center.patiences)}" if center.patiences else "nobody hangs up while waiting",
    ][: 1 if kind.deadline else 2] + channel_facts(kind)
    arrivals = as_busyness(kind.arrivals)
    for factor, between in ((arrivals.busyness, "days"), (arrivals.period_busyness, "periods")):
        if factor:
            facts.append(f"volume varies by {factor.sd / factor.mean:.1%} between {between}")
    if isinstance(kind.arrivals, ForecastArrivals) and (sd := kind.arrivals.handle_times.std()):
        facts.append(f"handle time varies by {sd:.1%} between days")
    if kind.balk:
        facts.append(f"{kind.balk:.1%} of callers will not queue")
    if kind.redial:
        facts.append(f"{kind.redial.share:.1%} of lost callers try again")
    if kind.lines:
        facts.append(f"{kind.lines} lines")
    return facts


def describe_skills(group: AgentGroup, center: AnyCenter) -> str:
    """In the order in which a free agent looks at them."""
    deferred = {kind.name for kind in as_multiskill(center).types if kind.deadline}
    rank = {skill.call_type: (skill.call_type in deferred, skill.priority) for skill in group.skills}
    ranks = groupby(sorted(rank, key=rank.__getitem__), rank.__getitem__)
    return ", then ".join(" or ".join(equals) for _, equals in ranks)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def describe_center(center: AnyCenter) -> str:
    return "; ".join(center_facts(center)) + "."


def describe_target(views: Views) -> str:
    asked = {
        view.name: _asked(view.target, view.center, served(view))
        for view in views.queues or [views.whole]
        if view.target
    }
    if len(set(asked.values())) > 1:
        phrases = [f"{name}, {phrase}" for name, phrase in asked.items()]
    else:
        phrases = [next(iter(asked.values())) + (", in every queue" if views.queues else "")]
    if views.queues and views.whole.target:
        phrases.append(f"all calls together, {_asked(views.whole.target, views.center, 'answered in time')}")
    return f"Target: {'; '.join(phrases)}."


def _asked(target: Target, center: AnyCenter, outcome: str) -> str:
    shares, each = [], f"in each {format_duration(target.window) if target.window else 'period'}"
    if target.level:
        level = "their own level" if isinstance(target.level, Sequence) else f"{100 * target.level:g}%"
        shares.append(f"{level} {each}")
    if target.overall:
        shares.append(f"{100 * target.overall:g}% over the {horizon_name(center)}")
    caps = [(target.max_abandonment, "abandonment"), (target.max_occupancy, "occupancy")]
    limits = "".join(f", {name} at most {100 * cap:g}%" for cap, name in caps if cap)
    if target.on_days:
        limits = f", met on {100 * target.on_days:g}% of days{limits}"
    whole = f"over the {horizon_name(center)}"
    waits = {whole if target.overall and target.level is None else each: target.max_wait}
    waits |= {whole: target.overall_wait} if target.overall_wait else {}
    limits += "".join(
        f", a mean wait of at most {format_duration(wait)} {when}" for when, wait in waits.items() if wait
    )
    if not shares and target.strictest_wait:
        return limits.removeprefix(", ")
    return f"{' and '.join(shares) or 'none'} {outcome}{limits}"


def served(view: View) -> str:
    """What its service level counts."""
    return f"done within {view.deadline}" if view.deadline else f"answered {in_time(view.within)}"


def describe_limits(plan: AnyPlan) -> str:
    """To follow the target."""
    return f" Limits: {'; '.join(plan.limits)}." if plan.limits else ""


def describe_shrinkage(plan: AnyPlan) -> str:
    shares = " to ".join(dict.fromkeys(f"{100 * pick(plan.shrinkage):g}%" for pick in (np.min, np.max)))
    return f"Shrinkage: {shares} of the scheduled agents take no calls."


def in_time(within: float | None) -> str:
    return "in time" if within is None else f"within {format_duration(within)}"


def describe_basis(views: Views) -> str:
    run, within = views.run, views.whole.within
    counted = f"{run.days:,} {horizon_name(run.center)}s, seed {run.seed}" if run.days else "Computed exactly"
    limit = "each queue's own limit" if within is None else format_duration(within)
    if views.whole.deadline:
        return f"On time means {served(views.whole)}. {counted}."
    return f"On time means within {limit}, and {_ABANDONS[run.abandons]}. {counted}."


def describe_days(views: Views) -> list[str]:
    """How single days fare, which is how a centre is usually judged."""
    sentences = []
    for view in (views.whole, *views.queues):
        if view.daily and math.isfinite(view.daily.bad_day):
            whose = f"{view.name}: " if view.name else "All calls together: " if views.queues else "Day by day: "
            sentences.append(
                f"{whose}{view.daily.met.mean:.0%} of days meet the target, "
                f"and one in twenty is under {view.daily.bad_day:.1%}."
            )
    return sentences


def describe_bound(plan: AnyPlan) -> str:
    if plan.lower_bound:
        return f"Lower bound: {money(plan.lower_bound)}, if {plan.bound_assumption}."
    return f"Lower bound: {plan.bound_assumption if plan.bound_refuted else 'none found'}."


def _misses(view: View, target: Target) -> int:
    """How many periods or windows are clearly below the target."""
    return int((view.judged.high < np.array(target.levels(len(view.judged.high)))).sum())


def against_erlang(plan: AnyPlan, views: Views) -> str:
    rivals = [(view.erlang_c, view.target) for view in views.judged if view.erlang_c and view.target]
    erlang, levels = plan.erlang_c, np.concatenate([rival.judged.mean for rival, _ in rivals])
    who, part = "Erlang C", "window" if any(rival.windows for rival, _ in rivals) else "period"
    if views.queues:
        who = "Erlang C for each queue by itself"
    if not (plan.cost and np.isfinite(levels).any()):
        return f"{who} would cost {money(erlang.cost)}."
    change = erlang.cost / plan.cost - 1
    price = f"{abs(change):.1%} {'more' if change > 0 else 'less'}" if change else "the same"
    missed = sum(_misses(*rival) for rival in rivals)
    return (
        f"{who} would cost {money(erlang.cost)} ({price}) and deliver {erlang.run.total.service_level.mean:.1%} "
        f"over the {horizon_name(views.center)}, {np.nanmin(levels):.1%} in its worst {part}"
        + (f", missing the target in {missed} of {len(levels)} {part}s." if missed else ".")
        + describe_baseline(views.center)
    )


def describe_law(law: Distribution) -> str:
    sd_text = "" if law.sd in (0, law.mean) else f", sd {format_duration(law.sd)}"
    return f"{type(law).__name__.lower()}, mean {format_duration(law.mean)}{sd_text}"


def _times(center: Center, times: Sequence[Distribution]) -> str:
    used = [time for time, calls in zip(times, center.arrivals.calls, strict=True) if calls] or list(times)
    low, high = (format_duration(round(pick(time.mean for time in used), 6)) for pick in (min, max))
    return f"{low if low == high else f'{low} to {high}'} ({type(used[0]).__name__.lower()})"
