"""Control variates: figures of a day whose mean in its stratum is known to be 0."""

from functools import cached_property

import numpy as np
from scipy import special

from callsim._core.streams import Source
from callsim._core.tally import Surprise, Tally
from callsim.model.checks import Floats, Ints
from callsim.model.distributions import Deterministic, Distribution, Empirical
from callsim.model.processes import is_poisson
from callsim.simulation.engine import Engine
from callsim.simulation.run import Columns
from callsim.simulation.strata import Stratum
from callsim.simulation.stratified import Stratified

_DEGREE = 3  # of the smooth scheme's coefficients, as polynomials in the normal score of the day's busyness


class Controls:
    """Simulates days of one stratum, and gives each column's controls after its tallies."""

    def __init__(self, engine: Engine, columns: Columns, settings: Stratified, stratum: Stratum) -> None:
        self._engine, self._columns, self._stratum = engine, columns, stratum
        center = engine.center
        self._factor, self._factor_variance = stratum.factor_moments(center.arrivals)
        self._mean_calls = center.arrivals.calls * self._factor
        self._smooth = settings.scheme == "smooth" and center.arrivals.busyness is not None
        varies = (center.arrivals.busyness or center.arrivals.period_busyness) is not None
        names = set(settings.controls) - ({"busyness"} if self._smooth or not varies else set())
        if not is_poisson(center.arrivals):  # the others rest on Poisson arrivals
            names &= {"work"}
        self._names = [name for name in settings.controls if name in names]

    @cached_property
    def arrivals_offset(self) -> Floats:
        """What was subtracted from the first control, by column. The plain scheme adds it back."""
        subtracted = self._mean_calls * ("arrivals" in self._names)
        return self._columns.of(subtracted)

    def observe(self, staffing: Ints, within: float, days: range, means: Floats) -> Floats:
        """An array [day, column, tally or control]."""
        engine = self._engine
        expected = engine.expected(days, self._stratum)
        if not self._names:
            return self._columns.add_sums(engine.tallies(staffing, within, days, expected))
        counts = engine.tallies(staffing, within, days, expected, means)
        offered, surprises = counts[:, :, Tally.OFFERED], counts[:, :, len(Tally) :].transpose(2, 0, 1)
        excess = offered - (expected if self._smooth else self._mean_calls)
        controls, totals = [], {}
        for name in self._names:
            if name == "arrivals":
                controls += [excess]
            elif name == "work":
                controls += [surprises[Surprise.WORK]]
            elif name == "busyness":
                busier = expected - self._mean_calls
                controls += [busier, busier**2 - self._factor_variance * engine.center.arrivals.calls**2]
            elif name == "congestion":
                controls += [surprises[Surprise.SERVICE], surprises[Surprise.GAPS], surprises[Surprise.PATIENCE]]
            else:
                # A period feels the luck of those before it, and the day that of its tightest periods.
                load = expected * (engine.aht / engine.center.arrivals.period)
                tightness = np.clip((load - staffing) / np.sqrt(staffing + 1) / 2 + 1, 0, 1) ** 2
                for luck, own in ((excess, offered - expected), (surprises[Surprise.WORK],) * 2):
                    totals[len(controls)] = np.einsum("dp,dp->d", tightness, own)
                    controls += [luck @ engine.lag]
        return self._assemble(counts, controls, totals, days)

    def _assemble(self, counts: Floats, controls: list[Floats], totals: dict[int, Floats], days: range) -> Floats:
        periods = counts.shape[1]
        rows = np.empty((len(days), len(self.arrivals_offset), len(Tally) + len(controls)))
        rows[:, :periods, : len(Tally)] = counts[:, :, : len(Tally)]
        for index, control in enumerate(controls, start=len(Tally)):
            rows[:, :periods, index] = control
        rows[:, periods:] = self._columns.sums(rows[:, :periods])
        for index, total in totals.items():
            rows[:, -1, len(Tally) + index] = total
        if not self._smooth:
            return rows
        score = np.clip(special.ndtri(self._engine.uniforms(Source.BUSYNESS, days, self._stratum)), -3, 3)[:, None]
        powers = [rows[:, :, len(Tally) :] * score**power for power in range(1, _DEGREE + 1)]
        return np.concatenate([rows, *powers], axis=2)


def kernel_means(engine: Engine, within: float) -> Floats:
    """For each period, what the kernel measures its surprises from."""
    center, tick = engine.center, engine.demand.tick
    known: dict[tuple[int, int], tuple[float, float, float]] = {}
    rows, patiences = [], center.patiences
    for period, service in enumerate(center.services):
        patience = patiences[period] if patiences else None
        if (key := (id(service), id(patience))) not in known:
            hasty = round(min(max(within, patience.mean / 50), 3 * patience.mean) / tick) if patience else 0
            share = float(patience._cdf((hasty + 0.5) * tick)) if patience else 0
            known[key] = _mean_ticks(service, tick), hasty, center.balk + (1 - center.balk) * share
        rows.append(known[key])
    return np.array(rows, dtype=float)


def _mean_ticks(service: Distribution, tick: float) -> float:
    # Rounding to ticks averages out only over a continuous distribution.
    if isinstance(service, Deterministic | Empirical):
        values = service.values if isinstance(service, Empirical) else np.array([service.mean])
        return max(float(np.rint(values / tick).mean()), 1e-9)
    return service.mean / tick
