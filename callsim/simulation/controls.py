"""Control variates: figures of a day whose mean in its stratum is known to be 0."""

import numpy as np
from scipy import special

from callsim._core.controls import PLACES, POWERS, control_rows
from callsim._core.streams import Source
from callsim._core.tally import LONGEST_HASTY, Tally
from callsim.model.center import Center
from callsim.model.checks import Floats, Ints
from callsim.model.distributions import Deterministic, Distribution, Empirical
from callsim.model.processes import is_poisson
from callsim.simulation.columns import Columns
from callsim.simulation.engine import Engine
from callsim.simulation.strata import Stratum, factor_moments
from callsim.simulation.stratified import Stratified

_DEGREE = 3  # of the smooth scheme's coefficients, as polynomials in the normal score of the day's busyness
_POWER_DAYS = (100, 200)  # with fewer, the square and the cube of busyness are fitted to one or two extreme days
_FEW_CALLS = 3  # in a period
_MEMORY = 1.5  # handle times, over which work spilt into later periods fades; above 1 for the time that it queues


class Controls:
    """Simulates days of any stratum at one staffing, and gives each column's controls after its tallies."""

    def __init__(
        self,
        engine: Engine,
        columns: Columns,
        settings: Stratified,
        strata: list[Stratum],
        staffing: Ints,
        within: float,
    ) -> None:
        self._engine, self._columns, self._strata = engine, columns, strata
        self._staffing, self._within, arrivals = staffing, within, engine.center.arrivals
        self._smooth = settings.scheme == "smooth" and arrivals.busyness is not None
        varies = (arrivals.busyness or arrivals.period_busyness) is not None
        names = set(settings.controls) - ({"busyness"} if self._smooth or not varies else set())
        if not is_poisson(arrivals):  # the others rest on Poisson arrivals
            names &= {"work"}
        places, powers = [place for name in PLACES if name in names for place in PLACES[name]], "busyness" in names
        self._places = np.array(places + POWERS * powers, dtype=np.intc)
        self.needs = _POWER_DAYS if powers else ()  # the days in a stratum that the last controls need
        self._means, self._periods = kernel_means(engine, within), _known_of_periods(engine.center, strata, staffing)
        # What is subtracted from the first control [stratum, column]. The plain scheme adds it back.
        self.offsets = columns.add_sums(self._periods[:, :, :1] * ("arrivals" in names))[:, :, 0]

    def observe(self, stratum: int, days: range) -> Floats:
        """An array [day, column, tally or control]."""
        engine = self._engine
        expected = engine.expected(days, self._strata[stratum])
        if not len(self._places):
            return self._columns.add_sums(engine.tallies(self._staffing, self._within, days, expected))
        counts = np.ascontiguousarray(engine.tallies(self._staffing, self._within, days, expected, self._means))
        rows = control_rows(counts, expected, self._periods[stratum], self._places, self._smooth, self._columns.span)
        if not self._smooth:
            return rows
        score = np.clip(special.ndtri(engine.uniforms(Source.BUSYNESS, days, self._strata[stratum])), -3, 3)[:, None]
        powers = [rows[:, :, len(Tally) :] * score**power for power in range(1, _DEGREE + 1)]
        return np.concatenate([rows, *powers], axis=2)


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
    spread, even = np.sqrt(variance) / np.maximum(mean, 1e-300), np.abs(third) < 2.5 * variance**1.5
    variance = np.where(even & (spread > 1e-4) & (spread < 0.35), variance, np.nan)
    return np.array([mean, variance, np.where(even & (spread > 2e-3) & (spread < 0.15), third, np.nan)])


def kernel_means(engine: Engine, within: float) -> Floats:
    """For each period, what the kernel measures its surprises from."""
    center, tick = engine.center, engine.demand.tick
    known: dict[tuple[int, int], tuple[float, ...]] = {}
    rows, patiences = [], center.patiences
    for period, service in enumerate(center.services):
        patience = patiences[period] if patiences else None
        if (key := (id(service), id(patience))) not in known:
            hasty, share = 0, 0.0
            if patience:
                hasty = round(min(max(within, patience.mean / 50), 3 * patience.mean, LONGEST_HASTY * tick) / tick)
                share = float(patience._cdf((hasty + 0.5) * tick))
            leaves = center.balk + (1 - center.balk) * share
            known[key] = _mean_ticks(service, tick), hasty, leaves, *_spills(service, center.arrivals.period)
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
