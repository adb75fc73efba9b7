"""How a finished search stands, in words."""

from callsim.staffing.monitor import Reason
from callsim.staffing.search import Search
from callsim.staffing.simulator import Evidence

_STOPS = {"time limit": "the time limit", "callback": "the callback", "interrupt": "Ctrl-C"}


def bound_assumption(search: Search) -> str:
    if not search.bound:
        return "none, as the search found no bound"
    return "each further agent adds no more service than the one before"


def message(search: Search, evidence: Evidence) -> str:
    simulator, verdict, days = search.simulator, search.verdict, evidence.days
    if verdict and verdict.passed:
        standing = f"Verified: on {days:,} fresh days it meets the whole target with 95% confidence."
        return standing + _early(search.stopped_by)
    if verdict:
        return f"Not verified: {days:,} fresh days could not confirm {simulator.describe(verdict.unproven)}."
    cause = f"stopped by {_STOPS[search.stopped_by]}" if search.stopped_by else "no check on fresh days was asked for"
    short = evidence.levels < simulator.required
    standing = f"misses {simulator.describe(short)}" if short.any() else "meets the target, perhaps by their luck"
    return f"Not verified: {cause}. On the search's {days:,} days it {standing}."


def exact_message(missed: str, stopped_by: Reason | None) -> str:
    standing = f"Not verified: it misses {missed}." if missed else "Verified: it meets the whole target exactly."
    return standing + _early(stopped_by)


def _early(stopped_by: Reason | None) -> str:
    return f" Stopped early by {_STOPS[stopped_by]}; a better plan may exist." if stopped_by else ""
