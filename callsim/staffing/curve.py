"""What each level of service would cost."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy.special import logit

from callsim.model.checks import Floats, Ints
from callsim.simulation.run import Run
from callsim.simulation.views import AnyRun
from callsim.staffing.search import Search

_LEVELS = (0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95)
_USUAL = 0.8  # which a limit on the wait alone stands for


@dataclass(frozen=True, eq=False)
class Curve:
    """The cheapest plans found for targets below and above the one asked for, in order of cost.

    They are judged on the search's days, and are not verified. `worst` is the lowest period, or window, of any queue.
    """

    cost: Floats
    people: Ints
    service_level: Floats
    worst: Floats
    wait: Floats


def cost_curve(search: Search, counts: Ints, level: float) -> Curve:
    """`counts` meet the target. `level` is the highest that it asks for, which is moved to round figures."""
    shifts = logit(_LEVELS) - logit(level or _USUAL)
    found = [counts]
    for side in (shifts[shifts < -1e-9][::-1], shifts[shifts > 1e-9]):
        here: Ints | None = counts
        for shift in side.tolist():
            if here is not None and (here := search.cheapest_at(shift, here)) is not None:
                found.append(here)
    choices, rows = search.choices, {}
    for point in sorted(found, key=choices.cost):
        run = search.oracle.evidence(choices.staffing(point)).run()
        total = run.total
        rows[choices.cost(point)] = choices.people(point), total.service_level.mean, worst_level(run), total.wait.mean
    return Curve(np.array(list(rows)), *map(np.array, zip(*rows.values(), strict=True)))


def worst_level(run: AnyRun) -> float:
    queues = [run] if isinstance(run, Run) else compress(run.types.values(), run.center.together)
    return float(np.fmin.reduce(np.concatenate([(queue.windows or queue).service_level.mean for queue in queues])))
