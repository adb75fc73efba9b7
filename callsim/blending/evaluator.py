"""Measures policies for the optimiser: with control variates, on days never used before, until it knows enough."""

from collections.abc import Callable

import numpy as np

from callsim.blending.controls import LEAST_DAYS, Measurement, controlled_cells, regress
from callsim.blending.days import DELAY, Days
from callsim.blending.gradients import phantom_slopes
from callsim.blending.policies import Policy
from callsim.blending.simulation import gather
from callsim.model.checks import Floats, InputError
from callsim.simulation.variance.regression import Cells

_LEAST_JUMPS = 100_000
_LEAST_QUEUES = 200  # that a policy at the limit would form in one measurement


class PolicyEvaluator:
    """`jumps` is the most work to spend on one measurement of a delay near `limit`."""

    def __init__(self, source: Days, limit: float, jumps: float) -> None:
        self.source, self._used = source, 0
        # With few queues a sample looks far surer than it is. This is the delay in one, with no tasks about.
        model = source.model
        spare = 1 - model.load / model.agents
        if source.within is None:
            one_queue = min(1 / (model.agents * model.inbound_rate * spare**2), source.calls / model.arrival_rate)
        else:  # the calls in one that outlasts the time allowed
            one_queue = min(1 / spare + source.within * model.arrival_rate, source.calls)
        for_queues = _LEAST_QUEUES * one_queue / (limit * source.calls)
        self.most_days = max(self.days_for(jumps), 2 * LEAST_DAYS)
        if for_queues > self.most_days:
            raise InputError(
                f"waits as rare as this limit allows cannot be measured by simulation; it must allow at least "
                f"{1.05 * for_queues / self.most_days:.3g} times as {'long' if source.within is None else 'many'}"
            )
        self.least_days = max(LEAST_DAYS, self.days_for(_LEAST_JUMPS), int(for_queues))

    def days_for(self, jumps: float) -> int:
        return max(int(jumps / self.source.jumps), 1)

    def measure(
        self, policy: Policy, stderr: float = np.inf, enough: Callable[[Measurement], bool] | None = None
    ) -> Measurement:
        """Add days until the delay's standard error is that small, or the run is `enough`, or the work is spent."""
        cells = self._cells(policy, self.least_days)
        while True:
            found = regress(policy, cells)
            excess = found.delay.stderr / stderr
            if excess <= 1 or found.days >= self.most_days or (enough and enough(found)):
                return found
            growth = min(1.05 * excess**2, 2.5 if enough else 10)
            days = found.days
            cells.absorb(self._cells(policy, min(int(days * growth) + 1, self.most_days) - days))

    def delays(self, policy: Policy, days: int, weights: Floats | None = None) -> Floats:
        """Each day's delay, less what controls with those weights explain."""
        batches = self.source.simulate(policy, self.fresh_days(days), controls=weights is not None)
        figures = np.concatenate(list(batches))
        return figures[:, DELAY] if weights is None else figures[:, DELAY] - figures[:, 2:] @ weights

    def slopes(self, policy: Policy, limit: float, days: int) -> Floats:
        """The derivatives of the delay, the throughput and the squared cost."""
        return gather(phantom_slopes(self.source, policy, "shared", limit, self.fresh_days(days))).mean[:, 0]

    def fresh_days(self, days: int) -> range:
        self._used += days
        return range(self._used - days, self._used)

    def _cells(self, policy: Policy, days: int) -> Cells:
        return controlled_cells(self.source, policy, self.fresh_days(days))
