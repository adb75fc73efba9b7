"""`Staff`, and the job of putting its people on a plan."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from callsim.model.checks import Floats, InputError, InputWarning, Ints, folded
from callsim.model.multiskill import AnyCenter, team_names
from callsim.model.options import option
from callsim.rostering.breaches import Breach, find_breaches
from callsim.rostering.duties import DutyGrid, RosterDays, day_title
from callsim.rostering.people import WorkRules
from callsim.rostering.program import RosterCache, RosterProgram
from callsim.rostering.result import OpenShift, Roster, WishOutcome
from callsim.rostering.search import RosterSearch
from callsim.rostering.shift_arrays import ShiftArrays, team_of
from callsim.rostering.solver import Solver
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.limits import Limits
from callsim.staffing.monitor import Stop
from callsim.staffing.result import AnyPlan, Plan
from callsim.staffing.searches import SearchResult, SearchSequence


@dataclass(frozen=True, eq=False)
class Staff(WorkRules):
    """The `people` to roster, for `callsim.plan(..., people=)`, and the rules that hold for all of them.

    `rest` is the least seconds between two shifts. `min_days_off` is the least days off together. `fairness` is what
    it is worth to spare somebody one late or weekend shift beyond their share; two are worth four times as much. A
    shift is late if it ends after `late` seconds past midnight. The rules hold across the join to the `last` roster.
    """

    def __repr__(self) -> str:
        return f"Staff({len(self.people)} people)"

    def breaches(self, rota: DutyGrid, center: AnyCenter) -> list[Breach]:
        """The hard rules that a roster for the centre's days breaks."""
        calendar, duties = (
            RosterDays.of(center.arrivals),
            {duty for line in rota.duties.values() for duty in line if duty},
        )
        for kind in self.named_kinds:
            if not any(duty.is_a(kind, self.late) for duty in duties):
                message = f'no shift of the roster counts as "{kind}"; mark any that is one, as in 09:00-17:00 [{kind}]'
                warnings.warn(message, InputWarning, stacklevel=2)
        return find_breaches(rota.checked_on(calendar), self, calendar)

    def scheduled(self, rota: DutyGrid, center: AnyCenter) -> Ints:
        """The people that a roster has in each period; with teams, [team, period]. Its own teams come first."""
        rota, arrivals = rota.checked_on(RosterDays.of(center.arrivals)), center.arrivals
        rota.warn_of_part_periods(arrivals)
        teams, known = team_names(center), {folded(person.name): person.team for person in self.people}
        members = [list[str]() for _ in teams or [""]]
        for name in filter(rota.worked, rota.duties):
            members[team_of(name, rota.teams.get(name) or known.get(folded(name)), teams)].append(name)
        people = np.array([rota.scheduled(arrivals, names) for names in members])
        return people if teams else people[0]

    def prepare(self, center: AnyCenter, choices: ShiftChoices, limits: Limits) -> "RosterJob":
        """For `plan`. It raises before the search, if the rules contradict each other."""
        if choices.extension is not None:
            raise InputError(f"a roster cannot keep to what {option('extend')} adds; plan with one or the other")
        if limits.budget is not None and any(person.hourly_cost for person in self.people):
            raise InputError(f"{option('budget')} goes by the shifts' costs, so the people cannot have an hourly-cost")
        arrays = ShiftArrays(self, center, choices)
        arrays.warn_of_unused_dates()
        return RosterJob(arrays, arrays.first_lines())


@dataclass(frozen=True, eq=False)
class RosterJob:
    arrays: ShiftArrays
    lines: Ints  # any that keep the rules, and cost little

    def plan(
        self, unnamed: SearchResult, sequence: SearchSequence, seed: int, finish: Callable[[SearchResult], AnyPlan]
    ) -> AnyPlan:
        arrays, first = self.arrays, unnamed.search
        solver = Solver(arrays.tables(unnamed.counts), seed, sequence.check_stop)
        rosters = RosterCache(solver, first.choices, arrays, self.lines)
        sequence.monitor = sequence.monitor.next_search(rosters.choices, first.stopped_by, "roster")
        search = RosterSearch(first, unnamed.counts, rosters, sequence.monitor)
        counts = search.find()
        lines = rosters.lines(counts)
        self._check_limits(first.choices, counts)
        if any(person.hourly_cost for person in arrays.work_rules.people):
            search.bound = 0.0  # it is for other costs
        out_of_reach, search.at_limit = search.at_limit, False
        roster = self._roster(lines, first.choices.cost(unnamed.counts), self._cost_of_wishes(search, counts, seed))
        roster = replace(
            roster, open_shifts=self._open_shifts(search.open_shifts), rough_without_names=first.settings.rough
        )
        if broken := find_breaches(roster, arrays.work_rules, arrays.calendar):
            raise RuntimeError(f"the search broke a rule, which is a fault in callsim: {broken[0]}")
        plan = finish(SearchResult(search, counts, unnamed.erlang_c, unnamed.needs, unnamed.curve))
        plan = replace(self._priced(plan, first.choices, lines), roster=roster)
        if out_of_reach and not plan.verified:
            plan = replace(plan, message=f"{plan.message} {_shortage(roster)}")
        if (thin := np.flatnonzero(first.choices.staffing(counts) < first.choices.min_agents)).size:
            periods = plan.run.center.arrivals.name_periods(np.unique(thin % first.choices.periods))
            message = f"Not verified: these people cannot supply the minimum agents in {periods}."
            plan = replace(plan, verified=False, message=message + ("" if plan.verified else f" {plan.message}"))
        return plan

    def _wages(self, lines: Ints) -> Floats:
        """[person, day]."""
        wages = self.arrays.wages
        return np.take_along_axis(np.hstack([wages, np.zeros(lines.shape)]), lines, axis=1)

    def _cost_of_wishes(self, search: RosterSearch, counts: Ints, seed: int) -> float | None:
        """What a further search saves once they are dropped, with the same service by the cuts."""
        arrays, tables = self.arrays, search.rosters.solver.tables
        plain, lines = arrays.without_wishes(tables), search.rosters.lines(counts)
        wished = (plain.costs != tables.costs).any() or tables.same_start.any() or tables.fairness.any()
        if search.stopped_by or not wished:
            return None
        rosters = RosterCache(Solver(plain, seed, search.rosters.solver.check_stop), search.choices, arrays, lines)
        try:
            cheapest = rosters.lines(RosterProgram(rosters, search.region_at(counts)).annealed())
        except (Stop, KeyboardInterrupt):
            return None
        return round(float(self._wages(lines).sum() - self._wages(cheapest).sum()), 6)

    def _check_limits(self, choices: ShiftChoices, counts: Ints) -> None:
        names = [name for group in choices.by_group for name in group.names]
        for broken, limit in ((counts > choices.max_counts, "maximum"), (counts < choices.min_counts, "minimum")):
            if broken.any():
                raise InputError(
                    f"no roster was found that keeps the people's rules and the {limit} count of the shift "
                    f'"{names[int(broken.argmax())]}"; ease that, or the people\'s hours'
                )
        if not choices.allow(counts):
            limits = " and ".join(choices.limits)
            raise InputError(f"no roster was found that keeps the people's rules with {limits}; ease one or the other")

    def _roster(self, lines: Ints, cost_without_names: float, cost_of_wishes: float | None) -> Roster:
        arrays, work_rules, days = self.arrays, self.arrays.work_rules, self.arrays.calendar.days
        duties = [duty for _, duty in arrays.duties] + [None] * len(days)
        by_name = {
            person.name: [duties[shift] for shift in line]
            for person, line in zip(work_rules.people, lines, strict=True)
        }
        teams = [
            arrays.team_names[team] if arrays.team_names else person.team
            for person, team in zip(work_rules.people, arrays.teams, strict=True)
        ]
        wishes = [
            WishOutcome(
                contract.person.name, day, str(wish), arrays.weight(wish), contract.grants(wish, line[day - days[0]])
            )
            for contract, line in zip(arrays.contracts, by_name.values(), strict=True)
            for day, wish in contract.wishes
            if not wish.fixed
        ]
        return Roster(
            days,
            by_name,
            {name: team for name, team in zip(by_name, teams, strict=True) if team},
            wages=dict(zip(by_name, map(math.fsum, self._wages(lines)), strict=True)),
            cost_without_names=cost_without_names,
            cost_of_wishes=cost_of_wishes,
            wishes=tuple(wishes),
            open_shifts=(),
            notes=self._notes(),
            late=work_rules.late,
            named_kinds=work_rules.named_kinds,
        )

    def _notes(self) -> tuple[str, ...]:
        """Where the least hours are not the people file's."""
        notes = []
        for week, least in zip(self.arrays.calendar.weeks, self.arrays.least_paid.T / 3600, strict=True):
            people = zip(self.arrays.work_rules.people, least, strict=True)
            lowered = [f"{person.name} to {hours:.4g} h" for person, hours in people if hours < person.min_hours - 1e-9]
            if lowered and not least.any():
                notes.append(f"The week from {day_title(week[0])} has too few working days for min-hours to apply.")
            elif lowered:
                notes.append(f"Days away lower min-hours in the week from {day_title(week[0])}: {', '.join(lowered)}.")
        return tuple(notes)

    def _open_shifts(self, counts: Ints | None) -> tuple[OpenShift, ...]:
        arrays = self.arrays
        needed = [] if counts is None else counts[arrays.places].tolist()
        shifts = [
            OpenShift(arrays.team_names[group] if arrays.team_names else "", day, duty, count)
            for (day, duty), group, count in zip(arrays.duties, arrays.groups, needed, strict=False)
            if count
        ]
        return tuple(sorted(shifts, key=lambda shift: (shift.day, shift.duty.start)))

    def _priced(self, plan: AnyPlan, choices: ShiftChoices, lines: Ints) -> AnyPlan:
        """With wages alone for its cost, and the mean wage of a shift's people for that shift's."""
        places, wages, costs = self.arrays.places, self._wages(lines), choices.costs.copy()
        people, totals = (
            np.bincount(lines.ravel(), weights, len(places))[: len(places)] for weights in (None, wages.ravel())
        )
        if any(person.hourly_cost for person in self.arrays.work_rules.people):
            costs[places[people > 0]] = totals[people > 0] / people[people > 0]
        priced = [group.with_costs(part) for group, part in zip(choices.by_group, choices.split(costs), strict=True)]
        shifts: Any = priced[0] if isinstance(plan, Plan) else dict(zip(plan.shifts, priced, strict=True))
        rival: Any = replace(plan.erlang_c, cost=choices.cost(_flat(plan.erlang_c.shift_counts)))
        return replace(plan, shifts=shifts, cost=math.fsum(wages.ravel()), erlang_c=rival)


def _flat(counts: Any) -> Ints:
    return np.concatenate(list(counts.values())) if isinstance(counts, dict) else np.asarray(counts)


def _shortage(roster: Roster) -> str:
    found = "No roster of these people was found that meets the target, and this is the nearest."
    if not roster.open_shifts:
        return found
    count = sum(shift.people for shift in roster.open_shifts)
    return (
        f"{found} {roster.missing_hours:,.10g} hours are missing, in {count:,} open shift{'' if count == 1 else 's'}."
    )
