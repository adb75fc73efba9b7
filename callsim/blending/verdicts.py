"""Whether a search did what was asked, and the sentence that says so. Fresh days have the last word."""

from callsim.blending.limits import Limit
from callsim.blending.tuning import Aim, Tuned
from callsim.simulation.estimate import Estimate

_NEVER_BINDS = "The limit never binds: it holds under full blending, where no agent is ever idle."


def full_blending_verdict(limit: Limit, fresh: Estimate[float]) -> tuple[bool, str]:
    return _contradiction(limit, fresh) or (True, _NEVER_BINDS)


def verdict(limit: Limit, tuned: Tuned, fresh: Estimate[float], tolerance: float, aim: Aim) -> tuple[bool, str]:
    """`fresh` is the delay on days that the search never saw."""
    share = max(tuned.band.width / limit.most, tolerance)
    precise = tuned.converged and share <= 1.001 * tolerance
    if aim == "squared":
        ending = "." if precise else ", though less exactly than was asked."
        return precise, f"The mean squared gap between a day's wait and the limit is at its least{ending}"
    if contradiction := _contradiction(limit, fresh):
        return contradiction
    figure, side, _, bound = _words(limit)
    gap = f"{100 * share:.2g}%" if limit.within is None else f"{100 * share * limit.most:.2g} points"
    if not tuned.converged or fresh.high < (1 - share) * limit.most:
        return False, f"No policy was found within {gap} of the {bound}; this is the nearest {side} it."
    ending = "." if precise else "; to come closer would take too much simulation."
    return precise, f"The {figure} is {side} the {bound}, and within {gap} of it{ending}"


def _contradiction(limit: Limit, fresh: Estimate[float]) -> tuple[bool, str] | None:
    if fresh.mean <= limit.most:
        return None
    figure, _, other, bound = _words(limit)
    doubt = "" if fresh.low > limit.most else ", by less than their margin of error"
    return False, f"Fresh days put the {figure} {other} the {bound}{doubt}, unlike the search; try another seed."


def _words(limit: Limit) -> tuple[str, str, str, str]:
    """The figure, its good side, its bad side and its bound."""
    if limit.within is None:
        return "mean wait", "below", "above", "limit"
    return "service level", "above", "below", "target"
