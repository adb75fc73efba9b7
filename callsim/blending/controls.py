"""Takes out of a policy's figures the noise that the kernel's control variates explain."""

from dataclasses import dataclass

import numpy as np

from callsim.blending.days import DELAY, THROUGHPUT, Days
from callsim.blending.policies import Policy
from callsim.blending.simulation import Run, on_time
from callsim.model.checks import Floats
from callsim.simulation.estimate import Estimate, estimate
from callsim.simulation.variance.regression import Cells, fit, merged

LEAST_DAYS = 24  # to fit five controls
_DAYS_A_CONTROL = 4
_FIGURES = 2  # the delay and the throughput, which the controls follow
_MOST_GAIN = 1000  # a fit that seems better still has not yet seen the rare events that it misses


@dataclass(frozen=True, eq=False)
class Measurement:
    """A policy's figures, with the `delay` that its source of days counts."""

    policy: Policy
    delay: Estimate[float]
    throughput: Estimate[float]
    days: int
    weights: Floats  # of the controls, in the delay

    def run(self, seed: int, late: "Measurement | None" = None) -> Run:
        """This one's delay is the wait, and that of `late` is the share of calls that are late."""
        level = None if late is None else on_time(late.delay)
        return Run(self.policy, self.delay, self.throughput, self.days, seed, level)


def controlled_cells(source: Days, policy: Policy, days: range) -> Cells:
    batches = source.simulate(policy, days, controls=True)
    return merged([Cells.of(batch[:, None], folds=1) for batch in batches])


def regress(policy: Policy, cells: Cells) -> Measurement:
    figures, weights = controlled_means(cells, least=0)
    return Measurement(policy, figures[DELAY], figures[THROUGHPUT], int(cells.days[0]), weights[:, DELAY])


def controlled_means(cells: Cells, least: float = -np.inf) -> tuple[Estimate[Floats], Floats]:
    """The two figures, and the weights [control, figure].

    The days are long and few, so the controls are fitted on all of them and the variance allows for that.
    """
    slopes, _ = fit(cells, _FIGURES, days_a_control=_DAYS_A_CONTROL)
    days, used, corrected = int(cells.days[0]), slopes.shape[2], cells.corrected(slopes)
    residual = np.maximum(corrected.scatter[0, 0].diagonal(), cells.scatter[0, 0].diagonal()[:_FIGURES] / _MOST_GAIN)
    freedom = days - 1 - used
    stderr = np.sqrt(residual / freedom / days * (days - 2) / (freedom - 1))  # Lavenberg and Welch (1981)
    return estimate(np.maximum(corrected.mean[0, 0], least), stderr, freedom, least=least), slopes[0, 0]
