"""A Markovian centre as the search sees it: with no sampling error, and so with nothing to verify."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from callsim.markov.exact_day import ExactDay
from callsim.model.center import Center
from callsim.model.checks import Floats, Ints
from callsim.model.target import Target
from callsim.simulation.estimate import estimate
from callsim.simulation.exact import exact_run
from callsim.simulation.gradient import Gradient
from callsim.simulation.measures import ABANDONED, BRIEF, on_time_weights
from callsim.staffing.oracle import Reading
from callsim.staffing.simulator import Evidence
from callsim.staffing.single_queue import SingleQueue


class ExactQueue(SingleQueue):
    def __init__(self, center: Center, target: Target, seed: int, pulse: Callable[[], None]) -> None:
        super().__init__(center, target, seed, 1, pulse)
        self._day, self._seed = ExactDay(center, target.within, pulse), seed

    def search(self, staffing: Ints, days: int) -> Evidence:
        return self.evaluate(staffing, settled=self.target.max_abandonment is not None)

    def evaluate(self, staffing: Ints, *, settled: bool) -> Evidence:
        """Levels are at the low end of their error bounds."""
        target, constraints = self.target, self.constraints
        tallies, errors = self._day.tallies(staffing, settled=settled)
        run = exact_run(self.center, staffing, target.within, target.abandons, tallies, errors, constraints.columns)
        evidence = constraints.evidence(replace(run, seed=self._seed))
        surest = evidence.levels - np.nan_to_num(constraints.pick(run, "high") - constraints.pick(run, "low"))
        return replace(evidence, levels=surest, observations=np.full(len(surest), np.inf))

    def slopes(self, evidence: Evidence, days: int) -> Reading:
        changes = self._day.changes(evidence.staffing)

        def change(weights: Floats) -> Floats:
            return np.asarray(weights @ changes)

        on_time = change(on_time_weights(self.target.abandons))
        gradient = Gradient(estimate(on_time, 0 * on_time, np.inf), change(BRIEF), change(ABANDONED))
        return self.constraints.reading(evidence, gradient)
