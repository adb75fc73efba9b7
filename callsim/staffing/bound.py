"""What a finished search may claim about the least possible cost."""

import math
from dataclasses import dataclass

from callsim.model.checks import Ints
from callsim.staffing.search import Search

_CONCAVE = "each further agent adds no more service than the one before"
_ROUNDING = 1e-6  # of a cost; the solver's own tolerances are wider than floating point's


@dataclass(frozen=True)
class Bound:
    """A `cost` of 0 claims nothing. A bound is `refuted` by a cheaper plan that meets the target."""

    cost: float
    assumption: str
    refuted: bool = False


def stated_bound(search: Search, counts: Ints, meets_target: bool, *, estimated: bool) -> Bound:
    """`estimated` says whether the slopes behind it come from simulation."""
    bound, cost = search.bound, search.choices.cost(counts)
    if math.isclose(bound, cost, rel_tol=_ROUNDING):
        bound = cost
    if bound > cost and meets_target:
        return Bound(0.0, "none, as this plan costs less than the tangents allow, which refutes them", refuted=True)
    if not 0 < bound < math.inf:
        return Bound(0.0, "none, as the search found no bound")
    slopes = ", and the slopes estimated by simulation are right" if estimated else ""
    margin = "; it is for the target with its history's margin" if search.evaluator.margins.any() else ""
    return Bound(bound, _CONCAVE + slopes + margin)
