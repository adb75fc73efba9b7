"""Projected stochastic approximation: the minimum of anything whose gradient can be sampled."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.checks import Floats, Frozen, InputError
from callsim.simulation.estimate import Estimate, estimate

Function: TypeAlias = Callable[[Any], Any]  # of a float if the start is one, or else of an array

_FIRST_LOOK = 48  # iterations
_LEAST_INDEPENDENT = 12  # iterates, once their correlation is allowed for


@dataclass(frozen=True)
class Harmonic(Frozen):
    """The steps `gain` / (k + 1) of Bhulai et al. (2010, section 6.2), with their constants as the defaults.

    The search stops once the cost has changed by less than `change` in `repeats` steps running.
    """

    gain: float = 0.7
    change: float = 0.01
    repeats: int = 3

    def __post_init__(self) -> None:
        self._settle(
            gain=checks.number("gain", self.gain, above=0),
            change=checks.number("change", self.change),
            repeats=checks.integer("repeats", self.repeats, least=1),
        )


@dataclass(frozen=True, eq=False)
class Approximation:
    """The minimum `x` and the iterates that led there. Harmonic steps give their last iterate, with no interval."""

    x: Estimate[Any]
    path: Floats
    iterations: int
    converged: bool


def stochastic_approximation(
    gradient: Function,
    start: ArrayLike,
    *,
    bounds: tuple[ArrayLike, ArrayLike] = (0, 1),
    tolerance: ArrayLike | None = None,
    steps: Harmonic | None = None,
    cost: Function | None = None,
    max_iterations: int = 10_000,
    callback: Callable[[Any], bool | None] | None = None,
) -> Approximation:
    """Minimise within `bounds`, where each call of `gradient(x)` is a new sample. It also finds a rising root.

    By default the steps scale themselves, and the answer is the mean of the later half of the iterates. The
    search stops when its 95% interval reaches no further than `tolerance`, by default 1% of the range.
    `Harmonic` steps watch `cost(x)` instead, or x if there is none. `callback(x)` stops the search by returning True.
    """
    if not callable(gradient):
        raise InputError(f"gradient must be a function of x, not {gradient!r:.60}")
    x = _finite("start", start, None)
    low, high = (_finite("a bound", bound, x.shape) for bound in checks.each("bounds", bounds, 2, "ends"))
    if not np.all((low <= x) & (x <= high) & (low < high)):
        raise InputError("start must lie within bounds, and the lower bound must be below the upper")
    reach = (high - low) / 100 if tolerance is None else _finite("tolerance", tolerance, x.shape)
    steps = check_steps(steps)
    rule = _Averaged(high - low, reach) if steps is None else _Classic(steps, cost, x)
    path, converged = [x], False
    for _ in range(checks.integer("max_iterations", max_iterations, least=1, most=10_000_000)):
        step = rule.step(_finite("the gradient", gradient(_plain(x)), x.shape), len(path))
        x = np.minimum(np.maximum(x - step, low), high)
        path.append(x)
        converged = rule.finished(path)
        if (callback and callback(_plain(x))) or converged:
            break
    return Approximation(rule.answer(path)[...], np.array(path), len(path) - 1, converged)


def check_steps(steps: object) -> Harmonic | None:
    return None if steps is None else checks.instance("steps", steps, Harmonic, "blending.Harmonic(gain=0.7)")


class _Averaged:
    """Steps that shrink when the gradient changes sign (Kesten's rule), with Polyak-Ruppert averaging."""

    def __init__(self, width: Floats, tolerance: Floats) -> None:
        if np.any(tolerance <= 0):
            raise InputError("tolerance must be above 0")
        self.width, self.tolerance, self.next_look = width, tolerance, _FIRST_LOOK
        self.squares, self.turns, self.sign = np.zeros((3, *width.shape))
        self.recent: list[Floats] = []  # gradients

    def step(self, gradient: Floats, count: int) -> Floats:
        self.recent.append(gradient)
        self.squares = self.squares + gradient**2
        if count & (count - 1) == 0:  # at powers of two, forget the large gradients from far off
            self.recent = self.recent[len(self.recent) * 2 // 3 :]
            self.squares = np.square(self.recent).sum(axis=0)
        size = np.maximum(np.sqrt(self.squares / len(self.recent)), 1e-150)
        self.turns, self.sign = self.turns + (self.sign * np.sign(gradient) < 0), np.sign(gradient)
        return np.asarray(self.width / 4 * (1 + self.turns) ** -0.55 * gradient / size)

    def finished(self, path: list[Floats]) -> bool:
        if len(path) <= self.next_look:
            return False
        self.next_look += self.next_look // 5
        average, independent = _average(path, caution=2)  # or it would stop whenever the interval is narrow by chance
        return bool(np.all((independent >= _LEAST_INDEPENDENT) & (average.high - average.mean <= self.tolerance)))

    def answer(self, path: list[Floats]) -> Estimate[Floats]:
        return _average(path)[0]


def _average(path: list[Floats], caution: float = 0) -> tuple[Estimate[Floats], Floats]:
    """The mean of the later half, and how many independent values it is worth.

    Near the minimum the iterates are a first-order autoregression, so one correlation gives the interval.
    `caution` raises that by so many of its standard errors.
    """
    later = np.array(path[len(path) // 2 :])
    mean = later.mean(axis=0)
    deviations = later - mean
    squares = (deviations**2).sum(axis=0)
    moving = later.max(axis=0) > later.min(axis=0)
    correlation = (deviations[1:] * deviations[:-1]).sum(axis=0) / np.maximum(squares, 1e-300)
    correlation = np.clip(correlation + (1 + 3 * correlation) / len(later), 0, 1)  # less its bias
    correlation = np.minimum(correlation + caution * np.sqrt((1 - correlation**2) / len(later)), 0.9999) * moving
    independent = len(later) * (1 - correlation) / (1 + correlation)
    stderr = np.sqrt(squares / (len(later) - 1 or np.nan) / independent)
    return estimate(mean, stderr, np.maximum(independent - 1, 1)), independent


class _Classic:
    def __init__(self, steps: Harmonic, cost: Function | None, start: Floats) -> None:
        self.steps, self.cost, self.calm = steps, cost, 0
        self.last = self._watched(start)

    def step(self, gradient: Floats, count: int) -> Floats:
        return self.steps.gain / count * gradient

    def finished(self, path: list[Floats]) -> bool:
        before, self.last = self.last, self._watched(path[-1])
        self.calm = self.calm + 1 if np.all(np.abs(self.last - before) < self.steps.change) else 0
        return self.calm >= self.steps.repeats

    def answer(self, path: list[Floats]) -> Estimate[Floats]:
        return estimate(path[-1], np.full_like(path[-1], np.nan), 1)

    def _watched(self, x: Floats) -> Floats:
        return _finite("the cost", self.cost(_plain(x)), ()) if self.cost else x


def _plain(x: Floats) -> float | Floats:
    return x.copy() if x.ndim else float(x)


def _finite(name: str, values: Any, shape: tuple[int, ...] | None) -> Floats:
    try:
        result = np.array(values, dtype=float)
        if result.size and np.abs(result).max() < 1e150:
            return result if shape in (None, result.shape) else np.broadcast_to(result, shape or ())
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be a finite number, or one for each coordinate, not {values!r:.60}")
