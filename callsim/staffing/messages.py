"""How a finished search stands, in words."""

from callsim.staffing.evaluators.evaluator import Evidence
from callsim.staffing.monitor import Reason
from callsim.staffing.search import Search

_STOPS = {"time limit": "the time limit", "callback": "the callback", "interrupt": "Ctrl-C"}


def bound_assumption(search: Search) -> str:
    if not search.bound:
        return "none, as the search found no bound"
    return "each further agent adds no more service than the one before"


def message(search: Search, evidence: Evidence) -> str:
    evaluator, verdict, days = search.evaluator, search.verdict, evidence.days
    if verdict and verdict.passed:
        outcome = f"Verified: on {days:,} fresh days it meets the whole target with 95% confidence."
        return outcome + _early(search.stopped_by)
    if verdict:
        return f"Not verified: {days:,} fresh days could not confirm {evaluator.describe(verdict.unproven)}."
    cause = f"stopped by {_STOPS[search.stopped_by]}" if search.stopped_by else "no check on fresh days was asked for"
    short = evidence.levels < evaluator.required
    outcome = f"misses {evaluator.describe(short)}" if short.any() else "meets the target, perhaps by chance"
    return f"Not verified: {cause}. On the search's {days:,} days it {outcome}."


def exact_message(missed: str, stopped_by: Reason | None) -> str:
    outcome = f"Not verified: it misses {missed}." if missed else "Verified: it meets the whole target exactly."
    return outcome + _early(stopped_by)


def _early(stopped_by: Reason | None) -> str:
    return f" Stopped early by {_STOPS[stopped_by]}; a better plan may exist." if stopped_by else ""
