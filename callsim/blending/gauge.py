"""Measures policies for the optimiser: with control variates, on days never used before, until it knows enough."""

from collections.abc import Callable

import numpy as np

from callsim.blending.controls import LEAST_DAYS, Reading, controlled_moments, regress
from callsim.blending.days import WAIT, Days
from callsim.blending.gradients import phantom_slopes
from callsim.blending.policies import Policy
from callsim.blending.simulation import Run, gather
from callsim.model.checks import Floats, InputError
from callsim.simulation.moments import Moments

_LEAST_STROKES = 100_000
_LEAST_QUEUES = 200  # that a policy at the limit would form in one reading


class Gauge:
    """`strokes` is the most work to spend on one reading of a wait near `limit`."""

    def __init__(self, source: Days, limit: float, strokes: float) -> None:
        self.source, self._used = source, 0
        # With few queues a sample looks far surer than it is. This is the waiting in one, with no tasks about.
        model = source.model
        one_queue = 1 / (model.agents * model.inbound_rate * (1 - model.load / model.agents) ** 2)
        for_queues = _LEAST_QUEUES * min(one_queue, source.calls / model.arrival_rate) / (limit * source.calls)
        self.most_days = max(self.days_for(strokes), 2 * LEAST_DAYS)
        if for_queues > self.most_days:
            raise InputError(
                f"waits as rare as this limit allows cannot be measured by simulation; it must be at least "
                f"{1.05 * for_queues / self.most_days:.3g} times as long"
            )
        self.least_days = max(LEAST_DAYS, self.days_for(_LEAST_STROKES), int(for_queues))

    def days_for(self, strokes: float) -> int:
        return max(int(strokes / self.source.strokes), 1)

    def read(self, policy: Policy, stderr: float = np.inf, enough: Callable[[Run], bool] | None = None) -> Reading:
        """Add days until the wait's standard error is that small, or the run is `enough`, or the work is spent."""
        moments = self._moments(policy, self.least_days)
        while True:
            reading = regress(policy, moments, self.source.seed)
            excess = reading.run.wait.stderr / stderr
            if excess <= 1 or moments.days >= self.most_days or (enough and enough(reading.run)):
                return reading
            growth = min(1.05 * excess**2, 2.5 if enough else 10)
            moments += self._moments(policy, min(int(moments.days * growth) + 1, self.most_days) - moments.days)

    def waits(self, policy: Policy, days: int, weights: Floats | None = None) -> Floats:
        """Each day's wait, less what controls with those weights explain."""
        figures = np.concatenate(list(self.source.simulate(policy, self._fresh(days), controls=weights is not None)))
        return figures[:, WAIT] if weights is None else figures[:, WAIT] - figures[:, 2:] @ weights

    def slopes(self, policy: Policy, limit: float, days: int) -> Floats:
        """The derivatives of the wait, the throughput and the squared cost."""
        return gather(phantom_slopes(self.source, policy, "shared", limit, self._fresh(days))).mean[:, 0]

    def _moments(self, policy: Policy, days: int) -> Moments:
        return controlled_moments(self.source, policy, self._fresh(days))

    def _fresh(self, days: int) -> range:
        self._used += days
        return range(self._used - days, self._used)
