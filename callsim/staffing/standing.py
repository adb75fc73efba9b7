"""How a finished search stands, in words."""

from callsim.staffing.search import Search
from callsim.staffing.simulator import Evidence

_STOPS = {"time limit": "the time limit", "callback": "the callback", "interrupt": "Ctrl-C"}


def bound_assumption(search: Search) -> str:
    if not search.bound:
        return "none, as the search found no bound"
    return "each further agent adds no more service than the one before"


def message(search: Search, evidence: Evidence) -> str:
    simulator, verdict, days = search.simulator, search.verdict, evidence.days
    stop = _STOPS[search.stopped_by] if search.stopped_by else None
    if verdict and verdict.passed:
        standing = f"Verified: on {days:,} fresh days it meets the whole target with 95% confidence."
        return standing + (f" Stopped early by {stop}; a cheaper plan may exist." if stop else "")
    if verdict:
        return f"Not verified: {days:,} fresh days could not confirm {simulator.describe(verdict.unproven)}."
    cause = f"stopped by {stop}" if stop else "no check on fresh days was asked for"
    short = evidence.levels < simulator.required
    standing = f"misses {simulator.describe(short)}" if short.any() else "meets the target, perhaps by their luck"
    return f"Not verified: {cause}. On the search's {days:,} days it {standing}."
