"""Chats and work with a deadline, in sentences."""

from callsim.model.clock import format_duration
from callsim.model.multiskill import AnyCenter, CallType, as_multiskill
from callsim.model.tours import horizon_name
from callsim.report.views import Views


def channel_facts(kind: CallType) -> list[str]:
    if kind.deadline:
        return [f"each item is due within {kind.deadline}"]
    if kind.slowdown:
        factors = ", ".join(
            f"{factor:.3g} times as long with {held}" for held, factor in enumerate(kind.slowdown[1:], 2)
        )
        return [f"an agent holds up to {kind.concurrency} chats, and each takes {factors}"]
    return [f"an agent holds up to {kind.concurrency} chats, all at one speed"] if kind.concurrency > 1 else []


def describe_rule(center: AnyCenter) -> list[str]:
    """The blending rule of each team that has one."""
    general, sentences = as_multiskill(center), []
    for name, reserve in general.reserves.items():
        skills = general.skill_table[:, general.group_names.index(name)] & general.deferred
        work = " or ".join(kind for kind, able in zip(general.type_names, skills, strict=True) if able)
        when = "whenever one is idle"
        if reserve:
            when = f"only while more than {reserve} of them {'is' if reserve == 1 else 'are'} idle"
        whose = f" for {name}" if len(general.groups) > 1 else ""
        sentences.append(f"Blending rule{whose}: agents start {work} {when}.")
    return sentences


def describe_channels(views: Views) -> list[str]:
    general, sentences = as_multiskill(views.center), []
    for kind, view, backlog in zip(general.types, views.queues or [views.whole], general.backlogs, strict=True):
        whose = f"{view.name}: " if view.name else "Work: "
        if kind.deadline:
            total = view.measures.total
            sentences.append(
                f"{whose}{total.service_level.mean:.1%} is done within {kind.deadline}. The "
                f"{horizon_name(general.arrivals)} starts with a backlog of {backlog:,}, and on average "
                f"{view.measures.left_over.mean:,.1f} items wait at its last closing."
                if total.offered.mean
                else f"{whose}nothing arrives."
            )
        elif view.name and kind.concurrency > 1:
            sentences.append(f"{whose}{channel_facts(kind)[0]}.")
    return sentences + describe_rule(general)


def channel_assumptions(center: AnyCenter) -> list[str]:
    general, lines = as_multiskill(center), []
    if any(kind.concurrency > 1 for kind in general.types):
        lines.append(
            "A chat goes to the agent with the fewest, who takes no call meanwhile. Occupancy is the time with at "
            "least one."
        )
    if general.deferred.any():
        hours = format_duration(float(general.is_open.sum() * general.arrivals.period))
        lines.append(
            f"Work with a deadline is started only in the {hours} that the centre is open, and is never interrupted. "
            f"What is left at the end is done as if the {horizon_name(general.arrivals)} came again."
        )
    if not general.together.all():
        lines.append("Figures for all calls together leave that work out, except for occupancy.")
    return lines


def describe_baseline(center: AnyCenter) -> str:
    """How the Erlang C rival staffs what is not a call. It goes on from another sentence."""
    general, text = as_multiskill(center), ""
    if any(kind.concurrency > 1 for kind in general.types):
        text += " It takes each place for a chat as an agent, at the speed of one who is full."
    if general.deferred.any():
        text += " It spreads work with a deadline evenly over the open hours."
    return text
