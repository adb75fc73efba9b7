"""A Markovian centre as the search sees it: with no sampling error, and so with nothing to verify."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from callsim._core.tally import CALL_TALLIES
from callsim.markov.exact_day import ExactDay
from callsim.model.checks import Floats, InputError, Ints
from callsim.model.multiskill import AnyCenter
from callsim.model.multiskill_target import AnyTarget
from callsim.model.options import option
from callsim.simulation.estimate import estimate
from callsim.simulation.exact import ExactResult, one_queue
from callsim.simulation.gradients.gradient import Gradient, every_pair
from callsim.simulation.measures import on_time_weights
from callsim.staffing.evaluators.evaluator import Evidence
from callsim.staffing.evaluators.oracle import Tangent
from callsim.staffing.evaluators.simulated import SimulatedCenter


class ExactQueue(SimulatedCenter):
    def __init__(self, center: AnyCenter, target: AnyTarget, seed: int, check_stop: Callable[[], None]) -> None:
        super().__init__(one_queue(center), target, seed, 1, check_stop)
        if self.constraints.daily:
            raise InputError(f"the exact chain gives long-run means, and so cannot hold {option('on_days')}")
        self._day = ExactDay(one_queue(center), self._job.within[0], check_stop)
        self._measures = {row.measure for row in self.constraints.table}

    def search(self, staffing: Ints, days: int) -> Evidence:
        return self.evaluate(staffing, settled=bool(self._measures & {"abandonment", "wait"}))

    def evaluate(self, staffing: Ints, *, settled: bool) -> Evidence:
        """Levels are lowered by the whole width of their error bounds."""
        result = ExactResult.of(self._job_for(staffing), *self._day.tallies(staffing, settled=settled))
        evidence = self.constraints.evidence(staffing, result.summary)
        surest = evidence.levels - 2 * result.share_errors[self.constraints.columns]
        return replace(evidence, levels=surest, observations=np.full(len(surest), np.inf), run=result.run)

    def slopes(self, evidence: Evidence, days: int) -> Tangent:
        staffing = evidence.staffing
        changes = self._changes_in_full(staffing) if "wait" in self._measures else self._day.changes(staffing)
        changes = changes[:, :CALL_TALLIES].transpose(0, 2, 1).reshape(-1, CALL_TALLIES)
        on_time = changes @ on_time_weights(self.target.abandons)[:CALL_TALLIES]
        gradient = Gradient(every_pair(self.center.periods), changes, estimate(on_time, 0 * on_time, np.inf))
        return self.constraints.tangent(evidence, gradient)

    def _changes_in_full(self, staffing: Ints) -> Floats:
        """As `ExactDay.changes`, which does not follow calls to the end of their waits."""
        base, *more = (
            self._day.tallies(tried)[0] for tried in (staffing, *staffing + np.eye(len(staffing), dtype=int))
        )
        return np.stack([result - base for result in more], axis=2)
