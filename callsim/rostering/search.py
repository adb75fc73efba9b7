"""The planner's search, carried on from the plan without names with rosters for its programs."""

from dataclasses import dataclass, field, replace

import numpy as np

from callsim.model.checks import Bools, Floats, Ints
from callsim.rostering.program import RosterCache, RosterProgram
from callsim.staffing import verify
from callsim.staffing.evaluators.simulated import SimulatedCenter
from callsim.staffing.limits import Limits
from callsim.staffing.methods.problem import Problem
from callsim.staffing.methods.trust_region import trust_region
from callsim.staffing.monitor import Monitor
from callsim.staffing.programs.cuts import Anchor, Region, log_odds_cuts, sum_cuts
from callsim.staffing.search import Search

_STEPS = 2  # of the trust region, which starts close
_GUARD = 0.8  # of the Erlang staffing, which is kept where a level is too near 100% to have a slope
_STALLS, _PROGRESS = 3, 0.8  # the target is out of reach after so many steps that leave that share of the deficit
_SPARE = 1.1  # times the agents without names; contracts that pay for more leave hours to place where service is thin
_HELD = 2  # wages for a period, for a change on a day that needs none; it could only open a gap that no cut foresees
_QUICK_WORK = 2e8  # a fifth of a second, for a job that was stopped before it had a roster
_SEARCH_TIME = 0.4  # of the progress bar


class _OutOfReach(Exception):
    pass


def _guards(guess: Region, staffing: Ints) -> Region:
    """Most of the `guess`, as far as that staffing has it."""
    cuts = [replace(cut, least=np.minimum(_GUARD * cut.least, cut.weights @ staffing)) for cut in guess.cuts]
    return Region(np.minimum(np.ceil(_GUARD * guess.floor).astype(np.int64), staffing), cuts)


@dataclass(frozen=True, eq=False)
class _RosterProblem(Problem):
    rosters: RosterCache
    guess: Region
    periods_a_day: int
    deficits: list[tuple[float, Ints]] = field(default_factory=list)  # of the counts tried; 0 for those that will do

    def shortfalls(self, counts: Ints, tolerance: Floats | float = 0) -> Bools:
        short = super().shortfalls(counts, tolerance)
        lack = (self.required - self.oracle.levels(self.choices.staffing(counts))) * short
        self.deficits.append((float(lack @ lack), counts))
        sizes = [size for size, _ in self.deficits]
        stalled = len(sizes) > _STALLS and min(sizes[-_STALLS:]) > _PROGRESS * min(sizes[:-_STALLS]) > 0
        if stalled and self.rosters.missed:
            raise _OutOfReach
        return short

    def program(self, region: Region, anchor: Anchor | None = None) -> RosterProgram:  # type: ignore[override]
        self.monitor.check_stop()
        if anchor is not None:
            guards = _guards(self.guess, self.choices.staffing(anchor.counts))
            region = Region(np.maximum(region.floor, guards.floor), region.cuts + guards.cuts, region.sums)
            if not self.rosters.can_be_cheaper(anchor.counts):
                held = _HELD * self.rosters.wage * ~self._on_days_to_mend(region, anchor.counts)
                anchor = Anchor(anchor.counts, anchor.inertia + held)
        return RosterProgram(self.rosters, region, anchor)

    def _on_days_to_mend(self, region: Region, counts: Ints) -> Bools:
        """By shift: whether those counts break a cut on its day. If they break none, all days count."""
        weights, least = region.rows()
        day = np.arange(weights.shape[1]) % self.choices.periods // self.periods_a_day
        broken = weights[weights @ self.choices.staffing(counts) < least]
        to_mend = np.isin(day, day[broken.indices]) | (not broken.nnz)
        return np.asarray(to_mend @ self.choices.cover > 0)

    def cover(self, region: Region, gap: float = 0) -> Ints:
        return self.program(region).annealed()


class RosterSearch(Search):
    """A search among rosters, which goes on from the `first` search and its counts, the `unnamed` plan."""

    def __init__(self, first: Search, unnamed: Ints, rosters: RosterCache, monitor: Monitor) -> None:
        super().__init__(rosters.choices, first.evaluator, monitor, first.settings)
        self._go_on_from(first)
        self._first, self._unnamed, self.rosters = first, unnamed, rosters
        self._aim, self._tolerance = self.required + self._bias, np.zeros_like(self.required)
        paid, needed = (self.choices.staffing(counts).sum() for counts in (rosters.latest, unnamed))
        rosters.has_spare_hours = bool(paid > _SPARE * needed)
        self.open_shifts: Ints | None = None  # further people on each shift who would meet the target, if it is missed

    def find(self) -> Ints:
        """The counts of the best roster, however the job ends."""
        with self._until_stopped():
            self._run()
        if (found := self._best_so_far()) is not None:
            return found
        return RosterProgram(self.rosters, Region(self.choices.staffing(self._unnamed))).annealed(_QUICK_WORK)

    def region_at(self, counts: Ints) -> Region:
        """The staffings that seem to meet the aim, or to do as well as those counts where they miss it."""
        staffing = self.choices.staffing(counts)
        if self.settings.rule is not None:
            return Region(staffing)
        tangent, guards = self.oracle.tangent(staffing), _guards(self.evaluator.first_guess(), staffing)
        aim = np.minimum(self._aim, tangent.levels)
        return Region(guards.floor, [log_odds_cuts(tangent, aim), *guards.cuts], sum_cuts([tangent], aim, curved=True))

    def _run(self) -> None:
        self.monitor.check_stop()
        self.monitor.begin(self.oracle.days, _SEARCH_TIME)
        days = self._attempt_days(self._unnamed) if self.settings.verify else 0
        if verdict := self._first.verdict:
            self._aim, self._tolerance = self._aim_after(verdict.evidence, 1, days)
        counts = RosterProgram(self.rosters, self.region_at(self._unnamed), near=self._unnamed).afresh()
        if self.settings.rule is None:
            counts = self._improve(self._problem(self._aim), counts, _STEPS, self._tolerance)
        else:
            self._problem(self._aim).shortfalls(counts)
        if self.settings.verify:
            assert isinstance(self.evaluator, SimulatedCenter)
            self.evaluator.first_block += len(verify.ATTEMPTS)  # the first search has learnt from its own fresh days
            self._verify_and_repair(counts, days)
        counts = self.verdict.counts if self.verdict else counts
        if self.at_limit and not self.meets_target(counts):
            self.open_shifts = self._lacking(counts)

    def _can_be_cheaper(self, counts: Ints) -> bool:
        return self.rosters.can_be_cheaper(counts)

    def _problem(self, required: Floats) -> _RosterProblem:
        guess, periods = self.evaluator.first_guess(), max(self.choices.periods // self.evaluator.calendar_days, 1)
        return _RosterProblem(
            **vars(super()._problem(required)), rosters=self.rosters, guess=guess, periods_a_day=periods
        )

    def _improve(self, problem: Problem, counts: Ints, steps: int = _STEPS, tolerance: Floats | float = 0) -> Ints:
        assert isinstance(problem, _RosterProblem)
        try:
            found = trust_region(problem, counts, steps if self._can_be_cheaper(counts) else 0, tolerance).counts
        except _OutOfReach:
            found = None
        self.at_limit = found is None
        return min(problem.deficits, key=lambda tried: tried[0])[1] if found is None else found

    def _lacking(self, counts: Ints) -> Ints:
        """A plan without names, on top of the roster."""
        free = self._first.choices.within(Limits())
        free.min_counts, free.max_counts = np.maximum(counts, free.min_counts), np.maximum(counts, free.max_counts)
        problem = replace(super()._problem(self._aim), choices=free, monitor=self.monitor.aside())
        covered = problem.cover(self.region_at(self._unnamed))
        filled = trust_region(problem, covered, _STEPS).counts
        return (covered if filled is None else filled) - counts
