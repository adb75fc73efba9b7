"""Where the variance of a stratified estimate went (L'Ecuyer and Buist 2008, equation 5)."""

from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np

from callsim.model.checks import Floats, Ints
from callsim.simulation.variance.curves import Curves


@dataclass(frozen=True)
class Variances:
    """Variances for one simulated day of a daily total. `plain` is the sum of the next four."""

    plain: float  # of ordinary sampling
    between_strata: float  # removed by stratifying
    from_controls: float  # removed by the control variates
    from_allocation: float  # what optimal allocation removes, beyond proportional
    remainder: float
    achieved: float  # days x stderr^2 of this run
    curves: Curves | None = field(default=None, repr=False, compare=False)  # if there is more than one stratum

    @property
    def ratio(self) -> float:
        """How many plain days each day of this run was worth."""
        return self.plain / self.achieved if self.achieved else float("inf") if self.plain else 1.0


@dataclass(frozen=True, eq=False)
class Reduction:
    days_by_stratum: Ints
    pilot_days: int
    on_time: Variances
    abandoned: Variances

    def plot(self) -> Any:
        """A Matplotlib figure of both totals' `curves`."""
        return import_module("callsim.report.variance_plots").plot(self)


def decompose(means: Floats, raw: Floats, controlled: Floats, days: Floats, curves: Curves | None) -> Variances:
    """From each stratum's mean, its variance before and after the controls, and its days."""
    between, remainder = float(means.var()), float(np.sqrt(controlled).mean() ** 2)
    return Variances(
        plain=between + float(raw.mean()),
        between_strata=between,
        from_controls=float((raw - controlled).mean()),
        from_allocation=float(controlled.mean()) - remainder,
        remainder=remainder,
        achieved=float(days.sum() * (controlled / days).sum() / len(days) ** 2),
        curves=curves,
    )
