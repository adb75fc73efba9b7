"""Forecasts, plans and replays each of a history's last days."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from callsim import erlang
from callsim.backtest.replay import actual_handle_times, replays, run_as_planned, with_actual_calls
from callsim.backtest.result import Backtest, Replayed
from callsim.backtest.spreadsheet import ALLOWANCES, REHEARSED_DAYS, lagged_erlang_a, tuned
from callsim.forecasting.calendar import Holidays, as_date
from callsim.forecasting.dated import DatedForecast
from callsim.forecasting.events import Event
from callsim.forecasting.forecaster import Forecaster
from callsim.forecasting.history import CALLS, LEAST_DAYS, History, handle_times
from callsim.model import checks
from callsim.model.checks import Floats, InputError, Ints
from callsim.model.finer import finer_center
from callsim.model.forecast_arrivals import Errors
from callsim.model.multiskill import AnyCenter, as_multiskill, staffed_arrivals, team_names
from callsim.model.multiskill_target import AnyTarget, MultiSkillTarget, as_multiskill_target
from callsim.model.options import option
from callsim.simulation.daily import EVERYONE, DailyTargets
from callsim.simulation.functions import simulate
from callsim.simulation.run import Run
from callsim.simulation.views import AnyRun
from callsim.staffing.margin_cost import mean_patience
from callsim.staffing.planner import erlang_c_schedule, plan
from callsim.staffing.request import Request

_MEAN_DAYS = 100  # open days behind the weekday means


class Source(Protocol):
    """A centre's past, and how its forecasts become centres."""

    @property
    def finest(self) -> History: ...

    @property
    def period(self) -> int: ...

    def centers(self, before: int) -> Callable[[DatedForecast], AnyCenter]:
        """With callers as the days before that one show them."""

    def arrival_times(self, day: int) -> list[Floats] | None: ...


@dataclass(frozen=True, eq=False)
class Day:
    """Its outcomes are without their axis of days."""

    place: int
    center: AnyCenter
    forecast: Floats  # [queue, period]
    spreadsheets: list[Replayed]  # for each allowance
    verified: bool = False
    outcomes: Sequence[Replayed] = ()  # of the plan, and of Erlang C on the means and on the forecast


@dataclass(frozen=True, eq=False)
class BacktestSetup:
    """What every day of one backtest shares. `options` are those of `plan`, whose shifts may depend on the arrivals."""

    source: Source
    holidays: Holidays
    target: AnyTarget
    lead: int
    seed: int
    options: dict[str, Any]
    events: Sequence[Event] = ()

    def places(self, last: int, dates: tuple[int, int] | None = None) -> range:
        """Those of the history's `last` days, or of its days from the first of those `dates` to the second."""
        history = self.source.finest
        last, count = checks.integer(option("last"), last, least=1), len(history.days)
        first, end = np.searchsorted(history.days, [dates[0], dates[1] + 1]) if dates else (count - last, count)
        needed = self._needed
        if first == end:
            raise InputError(f"{history.name} has no open day among the dates of {option('for_dates')}")
        if first < needed:
            advice = f"pass {option('last', count - needed)} or fewer" if count > needed else "give a longer history"
            which = "those asked for" if dates else f"the last {last:,}"
            raise InputError(
                f"{history.name} has {count:,} open days, and the first of {which} needs {needed} before it; {advice}"
            )
        return range(first, end)

    @property
    def _needed(self) -> int:
        return max(LEAST_DAYS, 2 * self.lead + 7) + self.lead - 1

    def tuning_places(self, places: range) -> range:
        """The days before those, and at most as many, on which the spreadsheet's first aim is tuned."""
        end = places[0] - self.lead + 1
        return range(max(end - min(len(places), REHEARSED_DAYS), self._needed), end)

    def rehearse(self, place: int) -> Day | InputError:
        """With only the spreadsheet."""
        return self.run(place, planned=False)

    def run(self, place: int, *, planned: bool = True) -> Day | InputError:
        """For the day at that place in the history. Nothing from it on is seen until its plans are made.

        A day that cannot be forecast, such as the first Saturday ever worked, gives the reason.
        """
        finest, period = self.source.finest, self.source.period
        earlier, date = finest.only(slice(place - self.lead + 1)), int(finest.days[place])
        forecaster = Forecaster(earlier, period, self.holidays, self.events)
        try:
            forecast = forecaster.forecast(np.array([date]))
        except InputError as error:
            return error
        center_for = self.source.centers(int(earlier.days[-1]) + 1)
        center = center_for(forecast)
        if as_multiskill(center).deferred.any() and not center.arrivals.calls.any():
            return InputError(f"only work with a deadline comes on {as_date(date)}, so the centre is closed then")
        seeds = np.random.SeedSequence([self.seed, date]).spawn(3)
        shifts = self.options.get("shifts")
        given = self.options | {"shifts": shifts(staffed_arrivals(center)) if callable(shifts) else shifts}
        limits: dict[str, Any] = {
            name: given[name] for name in ("shifts", "min_agents", "shrinkage", "extend") if name in given
        }
        options = {"bound": False, "curve": False} | given
        made = plan(center, self.target, rng=seeds[0], workers=1, **options) if planned else None
        spreadsheets = [
            erlang_c_schedule(center, self.target, partial(lagged_erlang_a, allowance=allowance), **limits)
            for allowance in ALLOWANCES
        ]
        parts = spreadsheets[0][1].shape[1] // center.periods
        as_planned = made.run.center if made else finer_center(center, parts)

        day = finest.only(slice(place, place + 1))
        by_queue = dict(zip(forecast.queues or [""], day.in_periods(period).each_queue(), strict=True))
        real = center_for(
            forecast.changed_by_queue(
                lambda name, queue: replace(queue, aht=actual_handle_times(by_queue[name], queue.aht))
            )
        )
        real = with_actual_calls(real, day, self.source.arrival_times(date), np.random.default_rng(seeds[1]))
        target = as_multiskill_target(made.target if made else Request.of(center, self.target, **limits).target)
        real = run_as_planned(finer_center(real, parts), as_planned)
        replay = _Replay(real, target, parts, replays(day), int(seeds[2].generate_state(1)[0]))
        distinct = {agents.tobytes(): (cost, agents) for cost, agents in spreadsheets}
        tried = {
            key: replay(cost, agents, _erlang_claims(as_planned, target, agents, patient=False))
            for key, (cost, agents) in distinct.items()
        }
        calls = np.array([queue.calls[0] for queue in forecast.queues.values()] or forecast.calls)
        done = Day(place, as_planned, calls, [tried[agents.tobytes()] for _, agents in spreadsheets])
        if made is None:
            return done
        usual = center_for(_weekday_means(forecast, forecaster.history))
        rivals = [
            (*erlang_c_schedule(usual, self.target, **limits), finer_center(usual, parts)),
            (made.erlang_c.cost, made.erlang_c.staffing, as_planned),
        ]
        outcomes = [replay(made.cost, made.staffing, _calls(made.run))]
        outcomes += [replay(cost, agents, _erlang_claims(seen, target, agents)) for cost, agents, seen in rivals]
        return replace(done, verified=made.verified, outcomes=outcomes)

    def result(self, days: list[Day], rehearsed: Iterable[Day | InputError] = ()) -> Backtest:
        history, center = (
            self.source.finest.in_periods(self.source.period).only(np.array([day.place for day in days])),
            days[0].center,
        )
        target, general = as_multiskill_target(self.target), as_multiskill(center)
        known, outcomes = [*(day for day in rehearsed if isinstance(day, Day)), *days], []
        for day in days:
            earlier = [other.spreadsheets for other in known if other.place <= day.place - self.lead]
            outcomes.append([*day.outcomes, day.spreadsheets[tuned(earlier, general, target)], *day.spreadsheets])
        ways = [
            Replayed(*(np.array([getattr(outcome, part.name) for outcome in way]) for part in fields(Replayed)))
            for way in zip(*outcomes, strict=True)
        ]
        if general.deferred.any():  # whose share may have been left unsaid
            each = target.of_types(general)
            target = replace(target, types=dict(zip(history.queues, each, strict=True)) if history.queues else each[0])
        return Backtest(
            tuple(map(as_date, history.days)),
            history.start,
            history.period,
            history.queues,
            tuple(team_names(center)),
            target,
            self.lead,
            self.seed,
            np.array([day.forecast for day in days]),
            history.queue_calls,
            np.array([day.verified for day in days]),
            ways[0],
            ways[1],
            ways[2],
            tuple(day.center for day in days),
            ways[3],
            tuple(ways[4:]),
        )


@dataclass(frozen=True, eq=False)
class _Replay:
    """Every staffing meets the same callers."""

    center: AnyCenter
    target: MultiSkillTarget
    parts: int  # of each of the user's periods, in this centre
    replays: int
    seed: int

    def __call__(self, cost: Any, staffing: Ints, expected: Floats) -> Replayed:
        general, target, agents = as_multiskill(self.center), self.target, np.atleast_2d(staffing)
        limits = [aim.within for aim in target.of_types(general)]
        within = limits if general is self.center else limits[0]
        run = simulate(
            self.center,
            agents if general is self.center else agents[0],
            within=within,
            abandons=target.abandons,
            days=self.replays,
            rng=self.seed,
            workers=1,
        )
        calls, total = _calls(run), run.total
        spare = DailyTargets.of(general, target, [EVERYONE]).by_day(calls.swapaxes(1, 2)[:, None])[2]
        queues = zip(target.of_types(general), _queues(run), strict=True)
        in_time = all(not queue.total.wait.mean > (aim.strictest_wait or np.inf) for aim, queue in queues)
        expected_on_time, expected_counted, on_time, counted = (
            part.reshape(len(part), -1, self.parts).sum(axis=2) for part in (*expected, *calls)
        )
        met, answered = np.asarray((spare >= 0).all() and in_time), np.asarray(total.answered.mean)
        waited = np.nan_to_num(answered * total.wait.mean)
        left = np.array([queue.left_over.mean if queue.left_over else 0.0 for queue in _queues(run)])
        counts = expected_on_time, expected_counted, on_time, counted
        return Replayed(cost, agents, *counts, met, answered, waited, ~general.together, left)


def _queues(run: AnyRun) -> list[Any]:
    return [run] if isinstance(run, Run) else list(run.types.values())


def _calls(run: AnyRun) -> Floats:
    """Those on time, and those counted: [2, queue, period]."""
    on_time, level, offered = (
        np.array([getattr(queue, name).mean for queue in _queues(run)])
        for name in ("on_time", "service_level", "offered")
    )
    return np.array([on_time, np.divide(on_time, level, out=offered, where=level > 0)])


def _weekday_means(forecast: DatedForecast, history: History) -> DatedForecast:
    """As a planner with a spreadsheet would forecast, and with no errors."""
    alike = history.weekdays == forecast.dates[0].weekday()
    alike &= np.arange(len(alike)) >= min(len(alike) - _MEAN_DAYS, np.flatnonzero(alike)[-1])
    by_queue = dict(zip(forecast.queues or [""], history.only(alike).each_queue(), strict=True))

    def means(name: str, queue: DatedForecast) -> DatedForecast:
        mean = by_queue[name].values.mean(axis=1)
        aht, certain = handle_times(mean), (Errors(np.ones((1, mean.shape[1]))),)
        return replace(queue, calls=mean[CALLS][None], aht=queue.aht if aht is None else aht[None], errors=certain)

    return forecast.changed_by_queue(means)


def _erlang_claims(center: AnyCenter, target: MultiSkillTarget, staffing: Ints, *, patient: bool = True) -> Floats:
    """The calls that Erlang C has on time, or Erlang A if callers are not `patient`; and all calls.

    Queues share a team's agents by their loads. Each place for a chat is one of its agents, and work with a deadline is
    taken to be done in time.
    """
    general = as_multiskill(center)
    calls, period, places = general.mean_calls, general.arrivals.period, [[kind.concurrency] for kind in general.types]
    aht, loads = general.agent_times * places, calls * general.agent_times + 1e-300
    for kind in np.flatnonzero(general.deferred).tolist():
        loads[kind] = general.is_open * loads[kind].sum() / general.is_open.sum() + 1e-300
    teams = np.array([general.route_of(kind)[0] for kind in general.types])
    agents = (
        (1 - general.absence)
        * np.atleast_2d(staffing)[teams]
        * loads
        / np.array([loads[teams == team].sum(axis=0) for team in teams])
    )
    levels, servers = np.zeros_like(calls), np.round(agents * places).astype(np.int64)
    for kind, (queue, aim) in enumerate(zip(general.types, target.of_types(general), strict=True)):
        for at in np.flatnonzero(calls[kind] * servers[kind]).tolist():
            patience = None if patient else mean_patience(queue.alone, at)
            found = erlang.performance(
                calls[kind, at] / period, aht[kind, at], servers[kind, at], within=aim.within, patience=patience
            )
            levels[kind, at] = found.service_level
    return np.array([calls * np.where(general.deferred[:, None], 1, levels), calls])
