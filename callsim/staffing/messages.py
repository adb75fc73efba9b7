"""How a finished search stands, in words."""

from collections.abc import Sequence

import numpy as np

from callsim.model.forecast_arrivals import basis_of, has_errors
from callsim.model.multiskill import MultiSkillCenter
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.processes import is_poisson, recorded_days
from callsim.model.tours import horizon_name
from callsim.staffing.curve import worst_level
from callsim.staffing.evaluators.evaluator import Evidence
from callsim.staffing.limits import TargetNeeds
from callsim.staffing.margin_cost import margin_share
from callsim.staffing.monitor import Reason
from callsim.staffing.search import Search

_STOPS = {"time limit": "the time limit", "callback": "the callback", "interrupt": "Ctrl-C"}
_SOURCES = {
    "history": "the history and the errors of its {} days",
    "forecast": "the history and the forecast's own errors on {} of its days",
    "past forecasts": "the forecast and the errors of past ones on {} days",
}
_FAR = 1.25  # times the cost of Erlang C, or it of the plan; on steady centres they differ by a tenth or less
_LISTED = 8  # dates
_SHORT_HISTORY = 20  # days; fewer are unlikely to hold the one bad day in twenty


def message(search: Search, evidence: Evidence, center: MultiSkillCenter, needs: TargetNeeds | None) -> str:
    outcome = _outcome(search, evidence, center)
    if needs is None:
        return outcome
    people = f"{needs.people:,} people and " if len(search.choices.cover.indices) > len(search.choices) else ""
    return f"{outcome} The target would take {people}a cost of {needs.cost:,.10g}."


def _outcome(search: Search, evidence: Evidence, center: MultiSkillCenter) -> str:
    evaluator, verdict, days = search.evaluator, search.verdict, evidence.days
    unit, short = f"{horizon_name(center.arrivals)}s", evidence.levels < evaluator.required
    fresh = "replayed" if any(recorded_days(kind.arrivals) for kind in center.types) else "fresh"
    if verdict and verdict.passed:
        outcome = f"Verified: on {days:,} {fresh} {unit} it meets the whole target with 95% confidence."
        return f"{outcome} {rests_on(center)}{_early(search.stopped_by)}"
    margin = ", with the margin that its history needs" if evaluator.margins.any() else ""
    if search.at_limit and short.any():
        run = evidence.run()
        return (
            f"Not verified: with {' and '.join(search.choices.limits)}, the target is out of reach{margin}. "
            f"The best service found is {run.total.service_level.mean:.1%} over the {unit[:-1]} and "
            f"{worst_level(run):.1%} at its worst, with a mean wait of {run.total.wait.mean:.0f} s."
        )
    if verdict:
        return (
            f"Not verified: {days:,} {fresh} {unit} could not confirm {evaluator.describe(verdict.unproven)}{margin}."
        )
    cause = f"stopped by {_STOPS[search.stopped_by]}" if search.stopped_by else "no check on fresh days was asked for"
    outcome = f"misses {evaluator.describe(short)}" if short.any() else "meets the target, perhaps by chance"
    return f"Not verified: {cause}. On the search's {days:,} {unit} it {outcome}."


def with_margin(
    outcome: str, search: Search, center: MultiSkillCenter, target: MultiSkillTarget, costs: tuple[float, float]
) -> str:
    """For a plan from a history: what its margin costs, and why it is far from Erlang C. `costs` are those two's."""
    if not (basis := basis_of(center.arrivals)) or not all(costs) or search.at_limit:
        return outcome
    margins = search.evaluator.margins
    share = margin_share(center, target, float(np.median(margins[margins > 0])) if margins.any() else 0)
    sentences = [outcome, f"The margin for the forecast's errors takes about {share:.0%} of the cost"]
    sentences[-1] += f"; the days that ran furthest over were {_listed(basis.costliest)}." if basis.costliest else "."
    if basis.events:
        sentences.append(f"The forecast allows for these events: {_listed(basis.events)}.")
    if basis.left_out:
        more = " and earlier ones" if len(basis.left_out) > _LISTED else ""
        sentences.append(
            f"Days far from the usual were learnt from less: {', '.join(basis.left_out[-_LISTED:])}{more}."
        )
    ratio = costs[0] / costs[1]
    if 1 / _FAR <= ratio <= _FAR or not outcome.startswith("Verified:"):
        return " ".join(sentences)
    gap = f"{abs(ratio - 1):.0%} {'dearer' if ratio > 1 else 'cheaper'} than Erlang C on the same forecast"
    sentences[0] = outcome.replace("Verified:", f"Verified, but {gap}:", 1)
    return " ".join([*sentences, _why_dearer(ratio * (1 - share)) if ratio > 1 else _why_cheaper(center)])


def _listed(dates: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(dates[:-1]), dates[-1])))


def _why_dearer(ratio_without_margin: float) -> str:
    if ratio_without_margin <= _FAR:
        return "Erlang C has no such margin; check that such days are to be expected again."
    return "Erlang C has no such margin, nor the queue that carries over, uneven handle times or rules for people."


def _why_cheaper(center: MultiSkillCenter) -> str:
    reasons = {
        "callers who hang up shorten the queue": any(kind.patience or kind.balk or kind.lines for kind in center.types),
        "agents serve several queues": (center.skill_table.sum(axis=0) > 1).any(),
        "work with a deadline can wait": center.deferred.any(),
    }
    found = [reason for reason, holds in reasons.items() if holds] or ["one period can make up for another"]
    return f"Erlang C leaves out that {_listed(found)}; check that this is so."


def exact_message(missed: str, stopped_by: Reason | None, center: MultiSkillCenter) -> str:
    verified = f"Verified: it meets the whole target exactly. {rests_on(center)}"
    outcome = f"Not verified: it misses {missed}." if missed else verified
    return outcome + _early(stopped_by)


def rests_on(center: MultiSkillCenter) -> str:
    """What the simulated days were made from."""
    each = [kind.arrivals for kind in center.types]
    if basis := basis_of(center.arrivals):
        short = " That history is short, so the margin is wide and rare days may be missing from it."
        return (
            f"This rests on {_SOURCES[basis.source].format(f'{basis.days:,}')}, "
            "with a margin for their being only a sample."
            + (short if basis.days < _SHORT_HISTORY or basis.independent_days < _SHORT_HISTORY / 2 else "")
        )
    if recorded := max(map(recorded_days, each)):
        return (
            f"This rests on the {recorded:,} recorded {'day' if recorded == 1 else 'days'}, drawn at random. "
            "The search used the same recording, so this says nothing of days that are unlike it."
        )
    if not all(map(is_poisson, each)):
        return "This rests on the arrivals as they were given."
    if center.busyness or any(queue.busyness or queue.period_busyness or has_errors(queue) for queue in each):
        return "This rests on the forecast, and takes the variation around it as known."
    return "This rests on a forecast that is taken as certain."


def _early(stopped_by: Reason | None) -> str:
    return f" Stopped early by {_STOPS[stopped_by]}; a better plan may exist." if stopped_by else ""
