"""Control variates: figures of a day whose mean in its stratum is known to be 0."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from callsim._core.queue.days import LONGEST_SHORT_PATIENCE
from callsim._core.statistics.controls import OF_GAPS, OF_SERVICE, PLACES, POWERS, control_rows
from callsim._core.tally import Tally
from callsim.model.center import Center
from callsim.model.checks import Floats, Ints
from callsim.model.distributions import Deterministic, Distribution, Empirical
from callsim.model.forecast_arrivals import ForecastArrivals
from callsim.model.processes import is_poisson
from callsim.simulation.engines.events import EventEngine
from callsim.simulation.engines.queue import QueueEngine
from callsim.simulation.job import Job
from callsim.simulation.variance.strata import Stratum, factor_moments
from callsim.simulation.variance.stratified import Stratified

_DEGREE = 3  # of the smooth scheme's coefficients, as polynomials in the normal score of the day's busyness
_POWER_DAYS = (100, 200)  # with fewer, the square and the cube of busyness are fitted to one or two extreme days
_FEW_CALLS = 3  # in a period
_EVENT_CONTROLS = ("arrivals", "arrivals", "work", "busyness", "periods")  # the name behind each of them
_MEMORY = 1.5  # handle times, over which work spilt into later periods fades; above 1 for the time that it queues


class Controls(ABC):
    """Simulates days of any stratum at one staffing, and gives each column's controls after its tallies."""

    offsets: Floats  # [stratum, column]: what is subtracted from the first control. The plain scheme adds it back.
    needs: tuple[int, ...] = ()  # the days in a stratum that the last controls need
    weighted: tuple[int, ...] = ()  # the controls that are nearly 0 except on congested days

    def __init__(self, job: Job, settings: Stratified, strata: list[Stratum], staffing: Ints) -> None:
        self.engine, self.columns, self._within = job.engine, job.columns, job.within
        self._daily = job.daily
        self.strata, self._staffing, volumes = strata, staffing, job.engine.volumes
        self._smooth = settings.scheme == "smooth" and volumes.stratified.busyness is not None
        self._names = set(settings.controls) - ({"busyness"} if not volumes.varies else set())
        self._smoothed: list[int] = []  # the controls whose mean is 0 at any busyness

    def observe(self, stratum: int, days: range, part: Stratum | None = None) -> Floats:
        """An array [day, column, tally or control]. The days may be drawn from only a `part` of the stratum."""
        rows = self._observe(stratum, days, part or self.strata[stratum])
        return self._daily.append_columns(rows, self.columns, self.engine.tally_count) if self._daily else rows

    def _observe(self, stratum: int, days: range, part: Stratum) -> Floats:
        volumes = self.engine.volumes
        expected = volumes.expected(days, part)
        if not self._names:
            return self.engine.observe(self._staffing, self._within, days, expected, self.columns)
        rows = self._rows(stratum, days, expected)
        if not self._smooth:
            return rows
        score = np.clip(special.ndtri(volumes.daily_uniforms(days, part)), -3, 3)[:, None, None]
        powers = [
            rows[:, :, self.engine.tally_count :][:, :, self._smoothed] * score**power
            for power in range(1, _DEGREE + 1)
        ]
        return np.concatenate([rows, *powers], axis=2)

    @abstractmethod
    def _rows(self, stratum: int, days: range, expected: Floats) -> Floats: ...


def controls_for(job: Job, settings: Stratified, strata: list[Stratum], staffing: Ints) -> Controls:
    kind = QueueControls if isinstance(job.engine, QueueEngine) else EventControls
    controls = kind(job, settings, strata, staffing)
    if job.daily:
        controls.offsets = np.hstack([controls.offsets, controls.offsets[:, job.daily.horizon_columns(job.columns)]])
    return controls


class EventControls(Controls):
    """A row's own calls, and the load of all types that share agents with it, in that period and the one before."""

    engine: EventEngine

    def __init__(self, job: Job, settings: Stratified, strata: list[Stratum], staffing: Ints) -> None:
        super().__init__(job, settings, strata, staffing)
        center = self.engine.general
        used = [name for name in _EVENT_CONTROLS if name in self._names]
        self._smoothed = [index for index, name in enumerate(used) if name != "busyness"]
        self._names -= {"congestion"}
        self._calls = self.engine.volumes.stratum_calls(strata)
        self._poisson = np.array([is_poisson(kind.arrivals) for kind in center.types])
        tick = self.engine.tables.tick
        self._aht = tick * np.array(
            [[_mean_ticks(time, tick) for time in kind.alone.services] for kind in center.types]
        )
        skills, everyone = center.skill_table, center.together[:, None]
        # Both are [type, row]. A single queue has only the last row.
        self._own = np.hstack([np.eye(len(skills)), skills, everyone])[:, -self.columns.rows :]
        self._sharing = (
            np.hstack([skills @ skills.T, skills, everyone])[:, -self.columns.rows :] / center.arrivals.period
        )
        self._backlog, self._backlog_work = self.engine.backlog_means(self._aht.T)
        self.offsets = self.columns.add_sums((self._calls @ self._own)[..., None])[..., 0] * ("arrivals" in self._names)

    def _rows(self, stratum: int, days: range, expected: Floats) -> Floats:
        tallies, flows = self.engine.outcomes(self._staffing, self._within, days, expected)
        types, aht = tallies[:, :, : len(self._poisson)], self._aht.T
        calls = types[..., Tally.OFFERED] - types[..., Tally.REDIALED] - self._backlog
        busier = expected - self._calls[stratum]
        excess = (calls - (expected if self._smooth else self._calls[stratum])) * self._poisson
        more_calls, longer_calls = (excess * aht) @ self._sharing, (types[..., Tally.OFFERED_WORK] - calls * aht)
        longer_calls = (longer_calls - self._backlog_work) @ self._sharing
        earlier = np.zeros_like(more_calls)
        earlier[:, 1:] = (more_calls + longer_calls)[:, :-1]
        every = excess @ self._own, more_calls, longer_calls, (busier * aht) @ self._sharing, earlier
        controls = [control for name, control in zip(_EVENT_CONTROLS, every, strict=True) if name in self._names]
        return self.engine.in_columns(tallies, flows, self.columns, np.stack(controls, axis=-1))


class QueueControls(Controls):
    """The kernel of a single queue also weighs each draw by the wait that it met."""

    engine: QueueEngine

    def __init__(self, job: Job, settings: Stratified, strata: list[Stratum], staffing: Ints) -> None:
        super().__init__(job, settings, strata, staffing)
        center = self.engine.center
        if not is_poisson(center.arrivals):  # the others rest on Poisson arrivals
            self._names &= {"work"}
        places = [place for name in PLACES if name in self._names for place in PLACES[name]]
        if isinstance(center.arrivals, ForecastArrivals):
            # These have a known mean only at a straight rate, or with handle times that are the same every day.
            unknown = [*PLACES["periods"], OF_GAPS, *([OF_SERVICE] if len(center.arrivals.handle_times) > 1 else [])]
            places = [place for place in places if place not in unknown]
        if "busyness" in self._names and not self._smooth:
            places, self.needs = places + POWERS, _POWER_DAYS
        by_congestion = np.isin(places, PLACES["congestion"] + PLACES["periods"])
        self._smoothed = [index for index, place in enumerate(places) if place not in PLACES["busyness"]]
        with_powers = np.append(by_congestion, np.tile(by_congestion[self._smoothed], _DEGREE * self._smooth))
        self.weighted = tuple(np.flatnonzero(with_powers).tolist())
        self._places = np.array(places, dtype=np.intc)
        self._means = kernel_means(self.engine, self._within[0])
        self._periods = _known_of_periods(center, strata, staffing)
        self.offsets = self.columns.add_sums(self._periods[:, :, :1] * ("arrivals" in self._names))[:, :, 0]

    def _rows(self, stratum: int, days: range, expected: Floats) -> Floats:
        counts = np.ascontiguousarray(self.engine.tallies(self._staffing, self._within[0], days, expected, self._means))
        known, stretches = self._periods[stratum], self.columns.stretches
        return control_rows(counts, expected[:, :, 0], known, self._places, self._smooth, stretches)


def _known_of_periods(center: Center, strata: list[Stratum], staffing: Ints) -> Floats:
    """[stratum, period, field of the kernel's Period]"""
    arrivals = center.arrivals
    calls = _usable(factor_moments(strata, arrivals)) * arrivals.calls ** np.array([1, 2, 3])[:, None, None]
    capacity = arrivals.period / center.aht  # calls for each agent
    # A period is tight once its agents have less than two standard deviations of the load to spare.
    easy, full = (staffing - 2 * np.sqrt(staffing + 1)) * capacity, staffing * capacity
    fading = np.exp(-np.minimum(capacity / _MEMORY, 50))
    spills = calls[0] / np.maximum(capacity, 1) > 0.5  # roughly the calls in progress when the period ends
    return np.stack(np.broadcast_arrays(*calls, easy, full, calls[0] > _FEW_CALLS, spills, fading), axis=-1)


def _usable(moments: Floats) -> Floats:
    """With NaN for the powers of busyness that would do harm in a stratum.

    In a very narrow one their means are lost in rounding. In a wide or lopsided one they rest on days so rare that
    most samples have none, and intervals would be too short.
    """
    mean, variance, third = moments
    cv, even = np.sqrt(variance) / np.maximum(mean, 1e-300), np.abs(third) < 2.5 * variance**1.5
    variance = np.where(even & (cv > 1e-4) & (cv < 0.35), variance, np.nan)
    return np.array([mean, variance, np.where(even & (cv > 2e-3) & (cv < 0.15), third, np.nan)])


def kernel_means(engine: QueueEngine, within: float) -> Floats:
    """For each period, what the kernel measures its control sums from."""
    center, tick = engine.center, engine.demand.tick
    known: dict[tuple[int, int], tuple[float, ...]] = {}
    rows, patiences = [], center.patiences
    for period, service in enumerate(center.services):
        patience = patiences[period] if patiences else None
        if (key := (id(service), id(patience))) not in known:
            short, share = 0, 0.0
            if patience:
                short = round(
                    min(max(within, patience.mean / 50), 3 * patience.mean, LONGEST_SHORT_PATIENCE * tick) / tick
                )
                share = float(patience._cdf((short + 0.5) * tick))
            leaves = center.balk + (1 - center.balk) * share
            known[key] = _mean_ticks(service, tick), short, leaves, *_spills(service, center.arrivals.period)
        rows.append(known[key])
    table = np.array(rows, dtype=float)
    return np.column_stack([table[:, :3], (table[:, 3] + center.arrivals.slopes * table[:, 4]) / tick])


def _spills(service: Distribution, period: float) -> tuple[float, float]:
    """The mean part of a call that falls after its period, and what each unit of the arrival rate's slope adds.

    A call that arrives with r left spills max(S - r, 0), and r has the density (1 + slope (1 - 2 r / L)) / L.
    """
    share = np.asarray(service._cdf(period), dtype=float)
    first, second, third = (float(service._lower_moment(share, power)) / period**power for power in (1, 2, 3))
    longer, longer_time = 1 - float(share), service.mean / period - first
    even, by_time_left = second / 2 + longer_time - longer / 2, third / 6 + longer_time / 2 - longer / 3
    return period * even, period * (even - 2 * by_time_left)


def _mean_ticks(service: Distribution, tick: float) -> float:
    # Rounding to ticks averages out only over a continuous distribution.
    if isinstance(service, Deterministic | Empirical):
        values = service.values if isinstance(service, Empirical) else np.array([service.mean])
        return max(float(np.rint(values / tick).mean()), 1e-9)
    return service.mean / tick
