"""How busy each simulated day is."""

from dataclasses import replace

import numpy as np

from callsim._core.random import streams
from callsim._core.random.streams import Source
from callsim.model.checks import Floats, InputError
from callsim.model.forecast_arrivals import ForecastArrivals, has_errors
from callsim.model.multiskill import MultiSkillCenter
from callsim.model.processes import is_poisson
from callsim.simulation.variance.strata import Stratum, factor_moments, uniforms_of

_BELOW_1 = 1 - 2.0**-53


class Volumes:
    """Draws the busyness of any numbered day. A day with more than `most_calls` is refused.

    Strata divide the uniforms of `stratified`: the first type's arrivals, with the centre's busyness if it has one.
    All types take the same row of their errors, as they shared the real day behind it.
    """

    def __init__(self, center: MultiSkillCenter, key: dict[str, int], most_calls: float) -> None:
        self._center, self._key, self._most_calls = center, key, most_calls
        self._arrivals = [kind.arrivals for kind in center.types]
        self._calls = np.column_stack([arrivals.calls for arrivals in self._arrivals])
        self._attempts = np.array([kind.attempts for kind in center.types])
        first = self._arrivals[0]
        self.stratified = replace(first, busyness=center.busyness) if center.busyness else first
        own_factors = any(arrivals.busyness or arrivals.period_busyness for arrivals in self._arrivals)
        self.varies = bool(center.busyness) or own_factors or has_errors(first)
        others = any(arrivals.busyness for arrivals in self._arrivals[not center.busyness :])
        by_period = any(
            arrivals.period_busyness or has_errors(arrivals) or not is_poisson(arrivals) for arrivals in self._arrivals
        )
        self.varies_by_day_only = not (others or by_period)  # given the `stratified` day's busyness, calls are Poisson
        self._latest: tuple[range, Stratum | None, Floats] | None = None

    def expected(self, days: range, stratum: Stratum | None = None) -> Floats:
        """The mean calls [day, period, type] once each day's busyness is drawn. The array is read-only."""
        latest = self._latest  # an outside optimiser asks for the same few days again and again
        if latest is None or latest[0] != days or latest[1] is not stratum:
            latest = self._latest = days, stratum, self.draw(days, stratum)
        return latest[2]

    def daily_uniforms(self, days: range, stratum: Stratum | None) -> Floats:
        """Those behind the busyness of the `stratified` days."""
        return self._uniforms(0, Source.BUSYNESS, days, stratum)[:, 0]

    def stratifying_uniforms(self, days: range, stratum: Stratum) -> Floats:
        """The first of those that strata divide."""
        if has_errors(self.stratified):
            return self._error_uniforms(days, stratum, 1)[:, 0]
        if entry := uniforms_of(self.stratified)[0]:
            return self._uniforms(0, Source.PERIOD_BUSYNESS, days, stratum)[:, entry - 1]
        return self.daily_uniforms(days, stratum)

    def stratum_calls(self, strata: list[Stratum]) -> Floats:
        """The mean of `expected` [stratum, period, type]."""
        shared, first = self._center.busyness, self.stratified
        if has_errors(first):
            return np.stack(
                [factor_moments(strata, arrivals)[0] * arrivals.calls for arrivals in self._arrivals], axis=-1
            )

        def against_all_days(**factors: None) -> Floats:
            arrivals = replace(first, **factors) if first.busyness or first.period_busyness else first  # type: ignore[arg-type]
            mean = np.prod([factor.mean for factor in (arrivals.busyness, arrivals.period_busyness) if factor])
            return np.asarray(factor_moments(strata, arrivals)[0] / mean)

        factors = np.ones((len(strata), *self._calls.shape))
        if shared:
            factors[:] = against_all_days(period_busyness=None)[:, :, None]
        factors[:, :, 0] = against_all_days()
        return factors * self._center.mean_calls.T

    def draw(self, days: range, stratum: Stratum | None) -> Floats:
        """As `expected`, for days that will not be asked for again."""
        expected, shared = self._calls[None].repeat(len(days), axis=0), self._center.busyness
        if shared:
            expected *= shared.quantile(self.daily_uniforms(days, stratum))[:, None, None]
        for kind, arrivals in enumerate(self._arrivals):
            if arrivals.busyness:  # a shared factor has taken the stream's first number
                uniforms = self._uniforms(kind, Source.BUSYNESS, days, stratum)[:, int(shared is not None), None]
                expected[:, :, kind] *= arrivals.busyness.quantile(uniforms)
            if arrivals.period_busyness:
                uniforms = self._uniforms(kind, Source.PERIOD_BUSYNESS, days, stratum)
                expected[:, :, kind] *= arrivals.period_busyness.quantile(uniforms)
            if isinstance(arrivals, ForecastArrivals) and arrivals.days:
                self._apply_errors(arrivals, expected[:, :, kind], days, stratum)
        if self.varies and (expected.sum(axis=1) @ self._attempts).max() > self._most_calls:
            raise InputError(f"busyness made a day of over {self._most_calls:,.0f} calls, which is the limit")
        expected.setflags(write=False)
        return expected

    def _apply_errors(self, arrivals: ForecastArrivals, expected: Floats, days: range, stratum: Stratum | None) -> None:
        uniforms = self._error_uniforms(days, stratum, len(arrivals.days))
        for (first, errors), chosen in zip(arrivals.days, uniforms.T, strict=True):
            expected[:, arrivals.periods_of(first, errors)] *= errors.factors[
                (chosen * len(errors.factors)).astype(int)
            ]

    def _error_uniforms(self, days: range, stratum: Stratum | None, count: int) -> Floats:
        uniforms = streams.uniforms(self._key, days.start, len(days), Source.FORECAST_ERRORS, count)
        return uniforms if stratum is None else np.minimum(stratum.low[0] + stratum.width[0] * uniforms, _BELOW_1)

    def _uniforms(self, kind: int, source: Source, days: range, stratum: Stratum | None) -> Floats:
        """Two for each day's busyness, or one for each period's."""
        daily, periods = source == Source.BUSYNESS, len(self._calls)
        key = self._key | {"high": (self._key["high"] + kind) % 2**64}
        values = streams.uniforms(key, days.start, len(days), source, 2 if daily else periods)
        if stratum is not None and kind == 0:
            entries, divided = (slice(1), values[:, :1]) if daily else (slice(1, None), values)
            divided[:] = np.minimum(stratum.low[..., entries] + stratum.width[..., entries] * divided, _BELOW_1)
        return values
