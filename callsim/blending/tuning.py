"""From a bracket to a short fraction, for each of the two aims."""

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, TypeAlias

import numpy as np

from callsim.blending.approximation import Approximation, Harmonic, stochastic_approximation
from callsim.blending.brackets import RESOLUTION, Band, Bracket
from callsim.blending.evaluator import PolicyEvaluator
from callsim.blending.policies import Policy, Trunk, with_theta
from callsim.blending.sequences import fraction_near
from callsim.model.checks import Floats, InputError

Aim: TypeAlias = Literal["limit", "squared"]

_STEP_JUMPS = 20_000  # the work in one iteration
_HARMONIC_JUMPS = 2_000_000  # more, as those steps are not averaged
_HARMONIC_ITERATIONS = 40
_SLOPE_JUMPS = 100_000
_PHANTOM_COST = 4  # roughly, in plain days
_ROUGH = 3  # times the width of the band
_NEAR_ZERO = 0.25  # noise keeps the mean of the iterates off a bound that they press against
_SIGN_SHARE = 1 / 16  # of the work allowed in a measurement, for the sign of one slope
_TRIES = 12  # fractions for one band


@dataclass(frozen=True, eq=False)
class Tuned:
    policy: Policy
    band: Band  # wider than was asked for, if that would take too much work
    path: Floats
    converged: bool


class Tuner:
    """Tunes theta within one bracket."""

    def __init__(self, evaluator: PolicyEvaluator, band: Band, bracket: Bracket, steps: Harmonic | None) -> None:
        self.evaluator, self.bracket, self.steps = evaluator, bracket, steps
        self.theta = bracket.crossing(band.middle)
        self.pilot = evaluator.measure(self._policy(self.theta))
        best_stderr = self.pilot.delay.stderr * (self.pilot.days / evaluator.most_days) ** 0.5
        self.band = self.finest = band.widened(RESOLUTION * best_stderr)
        self.slope, self.exchange = self._slopes()
        self._days = evaluator.days_for(_HARMONIC_JUMPS if steps else _STEP_JUMPS)
        self._scale = 100 / (6 * band.limit) ** 2  # the paper's factor of 100 at a limit of 1/6, in any unit

    def outlook(self) -> tuple[float, float]:
        """Bounds on the throughput at the limit, from the pilot run and the slopes."""
        run = self.pilot
        shift = self.exchange * (self.band.middle - run.delay.mean)
        margin = abs(shift) / 2 + 4 * (run.throughput.stderr + self.exchange * run.delay.stderr)
        return run.throughput.mean + shift - margin, run.throughput.mean + shift + margin

    def tune(self, aim: Aim, *, roughly: bool = False) -> Tuned:
        """`roughly` spends a ninth of the work, on a family that is expected to lose."""
        self.band = self.finest.widened(_ROUGH * self.finest.width) if roughly else self.finest
        return self._reach_limit() if aim == "limit" else self._least_squares()

    def _reach_limit(self) -> Tuned:
        """Minimise (mean delay - limit)^2. An error in the slope changes the steps, but not where they lead."""

        def miss(theta: float) -> float:
            delays = self.evaluator.delays(self._policy(theta), self._days, self.pilot.weights)
            return float(delays.mean()) - self.band.middle

        found = stochastic_approximation(
            lambda theta: 2 * self._scale * self.slope * miss(theta),
            self.theta,
            bounds=(float(self.bracket.low), float(self.bracket.high)),
            tolerance=self.band.width / self.slope,
            steps=self.steps,
            cost=lambda theta: self._scale * miss(theta) ** 2,
            max_iterations=self._iterations(2),
        )
        fraction, converged = self._check_fractions(found.x.mean)
        return Tuned(self._policy(fraction), self.band, found.path, converged)

    def _least_squares(self) -> Tuned:
        """Minimise the mean of (a day's delay - limit)^2, as the paper does."""
        reach = self.band.width / self.slope
        found = self._descend(self.theta, reach)
        # The minimum lies below the crossing, and so perhaps between the next two reserves.
        while found.x.mean < _NEAR_ZERO and (stricter := self._next_reserves()) and self._cost_rises_from_zero():
            self.bracket = replace(self.bracket, policy=stricter)
            found = self._descend(1, reach)
        fraction = fraction_near(found.x.mean, min(reach, float(self.bracket.high) / 20) / 4)
        return Tuned(self._policy(fraction), self.band, found.path, found.converged)

    def _cost_rises_from_zero(self) -> bool:
        days = max(int(_SIGN_SHARE * self.evaluator.most_days), self.evaluator.least_days)
        return bool(self.evaluator.slopes(self._policy(0), self.band.limit, days)[2] > 0)

    def _descend(self, start: float, reach: float) -> Approximation:
        evaluator, limit, scale = self.evaluator, self.band.limit, self._scale
        return stochastic_approximation(
            lambda theta: scale * evaluator.slopes(self._policy(theta), limit, self._days)[2],
            start,
            bounds=(0, float(self.bracket.high)),
            tolerance=reach,
            steps=self.steps,
            cost=lambda theta: scale * np.mean((evaluator.delays(self._policy(theta), self._days) - limit) ** 2),
            max_iterations=self._iterations(_PHANTOM_COST),
        )

    def _check_fractions(self, theta: float) -> tuple[Fraction, bool]:
        """Simulate short fractions until one is in the band, since a balanced policy's delay is not smooth in theta.

        Each miss narrows the bracket, and a Newton step picks the next. Failing that, the last safe one is given.
        """
        low, high = self.bracket.low, self.bracket.high
        if self.band.holds(self.bracket.below):
            return low, True
        safe, tried = low, set()
        for _ in range(_TRIES):
            fraction = fraction_near(self.bracket.clip(theta), self.band.leeway / self.slope)
            if fraction in tried or not low <= fraction <= high:
                fraction = fraction_near(float(low + high) / 2, float(high - low) / 6)
            if fraction in tried:
                break
            run = self.evaluator.measure(self._policy(fraction), self.band.stderr, self.band.decides)
            if run.days >= self.evaluator.most_days:
                self.band = self.band.widened(RESOLUTION * run.delay.stderr)
            if self.band.holds(run):
                return fraction, True
            tried.add(fraction)
            low, high = (low, fraction) if run.delay.mean > self.band.middle else (fraction, high)
            safe = max(safe, fraction) if self.band.allows(run) else safe
            theta = float(fraction) + (self.band.middle - run.delay.mean) / self.slope
        return safe, False

    def _slopes(self) -> tuple[float, float]:
        """The slope of the delay, and the throughput gained for each unit of delay, by phantoms.

        The bracket's chords bound them, and stand in where the phantoms are too many.
        """
        chords = slopes = np.array([self.bracket.slope, self.bracket.throughput_slope])
        with suppress(InputError):
            slopes = self.evaluator.slopes(self._policy(self.theta), 0, self.evaluator.days_for(_SLOPE_JUMPS))[:2]
        delay, throughput = np.clip(slopes, chords / 2, 2 * chords).tolist()
        return delay, throughput / delay

    def _iterations(self, cost: float) -> int:
        return _HARMONIC_ITERATIONS if self.steps else max(int(self.evaluator.most_days / self._days / cost), 60)

    def _next_reserves(self) -> Trunk | None:
        policy = self.bracket.policy
        if isinstance(policy, Trunk) and policy.reserve[1] < self.evaluator.source.model.agents:
            return Trunk((policy.reserve[1], policy.reserve[1] + 1), 1, policy.sequence)
        return None

    def _policy(self, theta: float | Fraction) -> Policy:
        return with_theta(self.bracket.policy, theta)
