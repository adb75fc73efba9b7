"""Measures policies for the optimiser: with control variates, on days never used before, until it knows enough."""

from collections.abc import Callable

import numpy as np

from callsim.blending.controls import LEAST_DAYS, ControlledRun, controlled_cells, regress
from callsim.blending.days import WAIT, Days
from callsim.blending.gradients import phantom_slopes
from callsim.blending.policies import Policy
from callsim.blending.simulation import Run, gather
from callsim.model.checks import Floats, InputError
from callsim.simulation.variance.regression import Cells

_LEAST_JUMPS = 100_000
_LEAST_QUEUES = 200  # that a policy at the limit would form in one measurement


class PolicyEvaluator:
    """`jumps` is the most work to spend on one measurement of a wait near `limit`."""

    def __init__(self, source: Days, limit: float, jumps: float) -> None:
        self.source, self._used = source, 0
        # With few queues a sample looks far surer than it is. This is the waiting in one, with no tasks about.
        model = source.model
        one_queue = 1 / (model.agents * model.inbound_rate * (1 - model.load / model.agents) ** 2)
        for_queues = _LEAST_QUEUES * min(one_queue, source.calls / model.arrival_rate) / (limit * source.calls)
        self.most_days = max(self.days_for(jumps), 2 * LEAST_DAYS)
        if for_queues > self.most_days:
            raise InputError(
                f"waits as rare as this limit allows cannot be measured by simulation; it must be at least "
                f"{1.05 * for_queues / self.most_days:.3g} times as long"
            )
        self.least_days = max(LEAST_DAYS, self.days_for(_LEAST_JUMPS), int(for_queues))

    def days_for(self, jumps: float) -> int:
        return max(int(jumps / self.source.jumps), 1)

    def measure(
        self, policy: Policy, stderr: float = np.inf, enough: Callable[[Run], bool] | None = None
    ) -> ControlledRun:
        """Add days until the wait's standard error is that small, or the run is `enough`, or the work is spent."""
        cells = self._cells(policy, self.least_days)
        while True:
            found = regress(policy, cells, self.source.seed)
            excess = found.run.wait.stderr / stderr
            if excess <= 1 or found.run.days >= self.most_days or (enough and enough(found.run)):
                return found
            growth = min(1.05 * excess**2, 2.5 if enough else 10)
            days = found.run.days
            cells.absorb(self._cells(policy, min(int(days * growth) + 1, self.most_days) - days))

    def waits(self, policy: Policy, days: int, weights: Floats | None = None) -> Floats:
        """Each day's wait, less what controls with those weights explain."""
        figures = np.concatenate(list(self.source.simulate(policy, self._fresh(days), controls=weights is not None)))
        return figures[:, WAIT] if weights is None else figures[:, WAIT] - figures[:, 2:] @ weights

    def slopes(self, policy: Policy, limit: float, days: int) -> Floats:
        """The derivatives of the wait, the throughput and the squared cost."""
        return gather(phantom_slopes(self.source, policy, "shared", limit, self._fresh(days))).mean[:, 0]

    def _cells(self, policy: Policy, days: int) -> Cells:
        return controlled_cells(self.source, policy, self._fresh(days))

    def _fresh(self, days: int) -> range:
        self._used += days
        return range(self._used - days, self._used)
