"""The agent time that work with a deadline needs, by conservation of work. Time is in agent-periods."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import sparse

from callsim.model.channels import cycle_of
from callsim.model.checks import Bools, Floats, InputError, Ints
from callsim.model.clock import format_duration
from callsim.model.multiskill import MultiSkillCenter
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.options import option
from callsim.model.tours import horizon_name
from callsim.staffing.programs.cuts import Cuts

_LEAST_LEFT_OVER = 0.01  # of the items; a busy day leaves some however many agents there are, so 0 could not be met
_MARKS = 12  # stretches of open time, between any two of whose ends the work is added up: 78 cuts


def most_left_over(center: MultiSkillCenter, kind: int) -> float:
    """The share of a type's items that may still wait at the last closing, on average.

    With those that arrive after it, they are no more than the first backlog, so the next horizon starts no worse.
    """
    backlog, offered = center.backlogs[kind], center.backlogs[kind] + center.mean_calls[kind].sum()
    last = np.flatnonzero(center.is_open)[-1] + 1
    ends = center.arrivals.period * np.arange(last)[::-1]  # of each period, before the last closing
    too_late = np.clip((center.types[kind].alone.residual - ends) / center.arrivals.period, 0, 1)  # to be started
    closes = not (center.always_open and center.is_open[[0, -1]].all())
    least = _LEAST_LEFT_OVER * offered + closes * too_late @ center.mean_calls[kind, :last]
    return float(max(backlog - center.after_closing[kind], least) / (offered or 1))


def even_staffing(center: MultiSkillCenter, kind: int) -> Ints:
    """As a planner with a spreadsheet staffs it: the horizon's work, spread evenly over the open periods."""
    work = center.mean_calls[kind] @ center.aht_by_type[kind] / center.arrivals.period
    return np.asarray(np.ceil(work / center.is_open.sum() - 1e-9) * center.is_open, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class _Need:
    """The `groups` must find so much `work` time for the `kinds`, in the open periods from `first` to before `end`."""

    kinds: list[int]
    groups: Bools
    periods: Bools
    work: float
    calls: Bools  # by type: the calls and chats that only these groups can take


def workload_cuts(center: MultiSkillCenter, target: MultiSkillTarget) -> list[Cuts]:
    """A first guess: beside its calls and its reserve, each set of groups has time for the work that falls due."""
    needs = list(_needs(center, target))
    reserves = np.array([group.reserve or 0 for group in center.groups])
    # A reserve is idle only while no call has taken it, which is about half of the time.
    least = [
        need.work + (center.loads[need.calls].sum(axis=0) + reserves[need.groups].sum() / 2)[need.periods].sum()
        for need in needs
    ]
    weights = np.array([np.outer(need.groups, need.periods).ravel() for need in needs], dtype=float)
    return (
        [Cuts(sparse.csr_array(weights), np.array(least) / (1 - center.absence), np.arange(len(needs)))]
        if needs
        else []
    )


def check_clears(center: MultiSkillCenter, target: MultiSkillTarget, most_agents: Ints) -> None:
    """Refuses work that no staffing can do in time. `most_agents` is the flat staffing with all who can be had."""
    if not center.deferred.any():
        return
    if target.together.max_occupancy:
        raise InputError(
            f"work with a deadline fills agents' idle time, so it does not go with {option('max_occupancy')}; "
            f"keep agents free with {option('reserve')}"
        )
    if center.opening is None and center.mean_calls.any() and not center.arrivals.calls.any():
        raise InputError(
            f"with no calls or chats the centre is closed, so the backlog can never clear; give it {option('hours')}"
        )
    shares = _shares(center, target)
    for kind in np.flatnonzero(center.deferred).tolist():
        _check_closed_hours(center, kind, shares[kind])
    most, hours = (1 - center.absence) * most_agents.reshape(-1, center.periods), center.arrivals.period / 3600
    answered = center.loads * np.array([aim.levels(center.periods) for aim in target.of_types(center)])
    # The widest stretch first, as it is the easiest to recognise.
    for need in sorted(_needs(center, target), key=lambda need: -need.periods.sum()):
        spare = np.maximum(most[need.groups].sum(axis=0) - answered[need.calls].sum(axis=0), 0)[need.periods].sum()
        if spare < need.work:
            first, last = (center.arrivals.period_names[k] for k in np.flatnonzero(need.periods)[[0, -1]])
            whole = (need.periods == center.is_open).all()
            when = f"a {horizon_name(center.arrivals)}" if whole else f"in the periods from {first} to {last}"
            advice = "allow more shifts then, or a longer deadline"
            if not most[need.groups][:, need.periods].any():
                advice = f"close then with {option('hours')}, or let that work wait with a larger {option('backlog')}"
            raise InputError(
                f"the backlog{_whose(center, need.kinds)} can never clear: it needs {need.work * hours:,.1f} agent "
                f"hours {when}, and all the shifts that can be had leave {spare * hours:,.1f}; {advice}"
            )


def _check_closed_hours(center: MultiSkillCenter, kind: int, share: float) -> None:
    deadline, arrivals = center.types[kind].deadline, center.arrivals
    assert deadline is not None
    if deadline.open_hours:
        return
    starts = arrivals.period * np.arange(center.periods)
    openings = np.append(starts[center.is_open], starts[center.is_open][0] + cycle_of(arrivals))
    waits = openings[np.searchsorted(openings, starts)] - starts
    items = _arrivals(center, kind)
    late = items[0] * (waits[0] > deadline.seconds) + items[1:] @ np.clip(
        (waits - deadline.seconds) / arrivals.period, 0, 1
    )
    if late > (1 - share) * items.sum():
        raise InputError(
            f"the backlog{_whose(center, [kind])} can never clear in time: {late / items.sum():.0%} of it comes "
            f"over {deadline} before the centre next opens, which takes up to {format_duration(waits.max())}; give a "
            'longer deadline, or count only open time, as in "4 open hours"'
        )


def _whose(center: MultiSkillCenter, kinds: list[int]) -> str:
    return " of " + " and ".join(f'"{center.type_names[kind]}"' for kind in kinds) if len(center.types) > 1 else ""


def _shares(center: MultiSkillCenter, target: MultiSkillTarget) -> list[float]:
    return [aim.overall or 0 for aim in target.of_types(center)]


def _arrivals(center: MultiSkillCenter, kind: int) -> Floats:
    """The backlog, and then each period's mean items."""
    return np.append(center.backlogs[kind], center.mean_calls[kind])


def _needs(center: MultiSkillCenter, target: MultiSkillTarget) -> Iterator[_Need]:
    shares, skills = _shares(center, target), center.skill_table
    asked = [kind for kind in np.flatnonzero(center.deferred).tolist() if shares[kind]]
    opened = np.flatnonzero(center.is_open)
    marks = np.unique(np.rint(np.linspace(0, len(opened), _MARKS + 1)).astype(int)).tolist()
    for kinds in [[kind] for kind in asked] + ([asked] if len(asked) > 1 else []):
        able = np.asarray(skills[kinds].any(axis=0))
        # Groups that share calls with these can free them for the work.
        wider = np.asarray(skills[skills[:, able].any(axis=1)].any(axis=0))
        for first, end in combinations(marks, 2):
            periods = np.isin(np.arange(center.periods), opened[first:end])
            since = opened[first - 1] + 1 if first else 0
            work = sum(_due(center, kind, shares[kind], since, opened[end - 1] + 1) for kind in kinds)
            for groups in ([able] if (able == wider).all() else [able, wider]) if work > 0 else []:
                yield _Need(kinds, groups, periods, work, ~center.deferred & ~skills[:, ~groups].any(axis=1))


def _due(center: MultiSkillCenter, kind: int, share: float, first: int, end: int) -> float:
    """The work that arrives from period `first` on, and that the target needs done before period `end`."""
    deadline, items, period = center.types[kind].deadline, _arrivals(center, kind), center.arrivals.period
    assert deadline is not None
    clock = period * np.append(0, np.cumsum(center.is_open | (not deadline.open_hours)))  # as each entry has all come
    inside = (np.arange(len(items)) > first) | (first == 0)
    inside &= np.arange(len(items)) <= end
    due = items[inside & (clock + deadline.seconds <= clock[end])].sum() - (1 - share) * items.sum()
    if not center.is_open[end:].any():
        due = max(due, items[inside].sum() - most_left_over(center, kind) * items.sum())
    aht = np.average(center.aht_by_type[kind], weights=center.mean_calls[kind] + 1e-300)
    return max(float(due * aht / period), 0)
