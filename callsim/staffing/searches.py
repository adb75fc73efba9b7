"""The searches behind one plan. With limits on the people or the money, there are up to three."""

import copy
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, NamedTuple, Protocol, runtime_checkable

from callsim.model.checks import Ints
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.curve import Curve, cost_curve
from callsim.staffing.deadlines.reserves import ReserveChoice
from callsim.staffing.evaluators.simulated import SimulatedCenter
from callsim.staffing.limits import Limits, TargetNeeds
from callsim.staffing.monitor import Monitor, Reason, Stop
from callsim.staffing.search import Search, SearchOptions


class SearchResult(NamedTuple):
    """A finished search, with the counts of its plan and of Erlang C's."""

    search: Search
    counts: Ints
    erlang_c: Ints
    needs: TargetNeeds | None = None
    curve: Curve | None = None


@runtime_checkable
class People(Protocol):
    """What `plan` needs of `rostering.Staff`, which is in a higher layer."""

    def prepare(self, center: Any, choices: ShiftChoices, limits: Limits) -> Any:
        """A job whose `plan(found, searches, seed, finish)` carries on from the plan without names."""


@dataclass
class SearchSequence:
    """Runs a plan's searches in turn. `monitor` is that of the one that is running."""

    monitor: Monitor

    @property
    def ended(self) -> bool:
        return self.monitor.ended

    def check_stop(self) -> None:
        self.monitor.check_stop()

    def run(
        self,
        choices: ShiftChoices,
        limits: Limits,
        evaluator: SimulatedCenter,
        settings: SearchOptions,
        stand_in: SimulatedCenter | None = None,
        *,
        curve: bool | None = None,
        rough: ReserveChoice | None = None,
    ) -> SearchResult:
        """The cheapest plan comes first, as it shows what the target takes, and may well keep to the limits.

        It starts from the `rough` plan behind the blending rule, if there is one.
        """

        def solved(
            among: ShiftChoices, how: SearchOptions, stopped_by: Reason | None = None, best: Ints | None = None
        ) -> SearchResult:
            self.monitor = self.monitor.next_search(among, stopped_by)
            self.monitor.best = best if stopped_by else None
            search = Search(among, evaluator, self.monitor, how, stand_in)
            return SearchResult(search, *search.solve(evaluator.erlang_c))

        first, stopped_by, counts = settings, *((rough.stopped_by, rough.counts) if rough else (None, None))
        if counts is not None and settings.start is None:
            first = replace(settings, start=choices.staffing(counts))
        limited, cheapest = choices.within(limits), solved(choices, first, stopped_by, counts)
        found, ends_here = cheapest, limited.allow(cheapest.counts)
        if not ends_here:
            found = solved(limited, settings, cheapest.search.stopped_by)
        found.search.choices = limited
        if not ends_here and not (found.search.stopped_by or found.search.meets_target(found.counts)):
            fewest = cheapest if limits.people is None else solved(choices.by_people(), replace(settings, bound=False))
            if all(result.search.meets_target(result.counts) for result in (cheapest, fewest)):
                people = min(map(choices.people, (cheapest.counts, fewest.counts)))
                found = found._replace(needs=TargetNeeds(choices.cost(cheapest.counts), people))
        if (limits.people or limits.budget if curve is None else curve) and not found.search.stopped_by:
            found = found._replace(curve=self._curve(cheapest, choices, evaluator))
        return found

    def _curve(self, cheapest: SearchResult, choices: ShiftChoices, evaluator: SimulatedCenter) -> Curve | None:
        """None if the time runs out."""
        search = copy.copy(cheapest.search)
        self.monitor = search.monitor = self.monitor.next_search(choices)
        search.choices, table = choices, evaluator.constraints
        rows = compress(table.table, ~table.deferred | table.deferred.all())
        try:
            return cost_curve(
                search, cheapest.counts, max([0, *(row.bound for row in rows if row.measure == "service_level")])
            )
        except Stop:
            return None
        finally:
            self.monitor.lift_deadline()
