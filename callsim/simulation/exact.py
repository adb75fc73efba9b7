"""The exact chain's answer, in the form of a simulated one."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from callsim._core.tally import Tally
from callsim.markov.exact_day import ExactDay
from callsim.model import checks
from callsim.model.center import Center
from callsim.model.checks import Floats, Ints
from callsim.model.target import Abandons, check_abandons
from callsim.simulation.columns import Columns
from callsim.simulation.estimate import Estimate
from callsim.simulation.measures import COUNTS, counted_weights
from callsim.simulation.moments import Summary
from callsim.simulation.run import Run, build_run


def evaluate(center: Center, staffing: ArrayLike, *, within: float = 20, abandons: Abandons = "miss") -> Run:
    """What `simulate` would give with endless days, from the Markov chain of a centre with exponential times.

    Standard errors are 0, `low` and `high` bound the numerical error, and `days` is 0.
    """
    checks.instance("center", center, Center, "Center(arrivals, service)")
    agents, within = center.check_staffing(staffing), checks.number("within", within)
    tallies, errors = ExactDay(center, within).tallies(agents)
    return exact_run(center, agents, within, check_abandons(abandons), tallies, errors, Columns(center.periods))


def exact_run(
    center: Center, staffing: Ints, within: float, abandons: Abandons, tallies: Floats, errors: Floats, columns: Columns
) -> Run:
    """`errors` are shares of each period's calls."""
    means = columns.add_sums(np.column_stack([tallies, errors * tallies[:, Tally.OFFERED]])[None])[0]
    summary = Summary(0, means[:, :-1], np.zeros((len(means), len(Tally), len(Tally))), np.inf)
    calls = means[:, -1]
    shares = 2 * calls / np.maximum(summary.mean @ counted_weights(abandons), 1e-300)

    def widened(name: str, estimate: Estimate[Floats]) -> Estimate[Floats]:
        reach = (
            calls if name in COUNTS else shares * (np.maximum(estimate.mean, center.aht.max()) if name == "wait" else 1)
        )
        most = np.inf if name in (*COUNTS, "wait") else 1
        return replace(estimate, low=np.maximum(estimate.mean - reach, 0), high=np.minimum(estimate.mean + reach, most))

    return build_run(summary, columns, center, staffing, within, abandons, seed=0, finish=widened)
