"""Dimensionality reduction: the chain of (N1, N2), infinite both ways, as a QBD with few phases.

One queue is the level, and is counted without end. The other is tracked up to a cut, beyond which the policy no longer
changes, so that the time spent there is a busy period. That time gets a phase-type stand-in.
"""

import math
from itertools import pairwise

import numpy as np

from callsim.markov import qbd
from callsim.markov.busy_period import BusyPeriod, busy_period
from callsim.model.checks import Floats, InputError
from callsim.model.mmpp import MMPP
from callsim.thresholds.model import Model, Rate
from callsim.thresholds.policies import Rule

MAX_PHASES = 600
MAX_LEVELS = 20_000
MAX_WORK = 2e10  # levels times phases cubed: a few seconds
_MOST_EXTRA_PHASES = 200, 30  # where queue 2 is tracked, and where queue 1 is, which needs far fewer


class TooLargeError(InputError):
    """Thresholds that would take too long to solve. Searches stop at it."""


def level_queue(rule: Rule) -> int:
    """The index of the queue that is the level: queue 2 if a long queue 1 always gets help, and otherwise queue 1."""
    return int(rule.high < math.inf)


def check_size(model: Model, rule: Rule) -> None:
    """Refuses before anything is built."""
    _check_size(rule, _fewest_phases(model, rule))


def work(model: Model, rule: Rule) -> float:
    """Roughly what a solution costs, in the units of MAX_WORK. Small matrices cost more than their cube."""
    return (_changes(rule)[-1] + 30) * (_fewest_phases(model, rule) + 40.0) ** 3


class Reduction:
    """The tracked queue must be stable. A phase is a state of that queue, and a phase of the other's arrivals.

    The cut lies `depth` calls beyond the last threshold; by default, as many as accuracy calls for.
    """

    def __init__(self, model: Model, rule: Rule, depth: int | None = None) -> None:
        self._model, self._rule, self._level = model, rule, level_queue(rule)
        self._arrivals, self._switching = _phases(model.arrival_rates[self._level])
        rates, switching = _phases(model.arrival_rates[1 - self._level])
        speed = model.beneficiary_rate + model.help_rate if self._level else model.donor_rate
        busy = busy_period(rates, switching, speed)
        self._width = width = len(rates)
        fewest = (_cut(rule) * width + len(busy.present)) * len(self._arrivals)
        if depth is None:
            depth = _depth(rule, busy, fewest, width * len(self._arrivals))
        self._cut = cut = _cut(rule) + depth
        edge, size = cut * width, cut * width + len(busy.present)
        _check_size(rule, size * len(self._arrivals))

        # The tracked queue's moves that are the same at every level: all but its services below the cut.
        self._moves = moves = np.zeros((size, size))
        states = np.arange(edge).reshape(cut, width)
        moves[states[:, :, None], states[:, None, :]] = switching
        moves[states[:-1], states[1:]] = rates
        moves[edge - width : edge, edge:] = rates[:, None] * busy.start
        moves[edge:, edge:] = busy.generator
        moves[edge:, edge - width : edge] = busy.end
        self._counts = np.minimum(np.arange(size) // width, cut)
        self._present = np.concatenate([self._counts[:edge], cut - 1 + busy.present])

    def mean_calls(self) -> tuple[float, float]:
        """E[N1] and E[N2], where both queues are stable."""
        starts = _changes(self._rule)
        levels = [level for start, end in pairwise(starts) for level in [self._blocks(start)] * (end - start)]
        rewards = self._present.repeat(len(self._arrivals))[:, None]
        height, (tracked,) = qbd.long_run_means([*levels, self._blocks(starts[-1])], rewards)
        return (float(tracked), height) if self._level else (height, float(tracked))

    def saturated(self) -> tuple[float, float]:
        """While the level's queue is endless: the rate at which it is served, and the mean of the other. Both exact."""
        moves, served = self._tracked(_changes(self._rule)[-1])
        np.fill_diagonal(moves, moves.diagonal() - moves.sum(axis=1))
        chances = qbd.balance(moves)
        return float(chances @ served), float(chances @ self._present)

    def _tracked(self, height: int) -> tuple[Floats, Floats]:
        """The tracked queue's moves at that level, and the rate at which the level falls in each of its states."""
        counts = range(self._cut + 1)
        states = ((count, height) if self._level else (height, count) for count in counts)
        speeds = np.array([_speeds(self._model, self._rule, *state) for state in states])[self._counts]
        moves = self._moves.copy()
        served = np.arange(self._width, self._cut * self._width)
        moves[served, served - self._width] = speeds[served, 1 - self._level]
        return moves, speeds[:, self._level]

    def _blocks(self, height: int) -> qbd.Level:
        """Appendix A of the paper. Arrivals enter the diagonal once, with everything else that leaves a phase."""
        local, down = self._tracked(height)
        up = np.resize(self._arrivals, len(local) * len(self._arrivals))
        if (width := len(self._arrivals)) > 1:
            local = np.kron(local, np.eye(width)) + np.kron(np.eye(len(local)), self._switching)
            down = down.repeat(width)
        local.flat[:: len(local) + 1] -= local.sum(axis=1) + up + down
        return qbd.Level(np.diag(down), local, np.diag(up))


def _speeds(model: Model, rule: Rule, first: int, second: int) -> tuple[float, float]:
    """The rate at which each queue's calls finish, when they hold `first` and `second` calls."""
    if first >= rule.limit(second):
        return model.help_rate + model.beneficiary_rate * (first > 1), 0
    return model.beneficiary_rate * (first > 0), model.donor_rate * (second > 0)


def _fewest_phases(model: Model, rule: Rule) -> int:
    tracked, level = (len(_phases(model.arrival_rates[q])[0]) for q in (1 - level_queue(rule), level_queue(rule)))
    return (_cut(rule) + 2 * tracked) * tracked * level


def _cut(rule: Rule) -> int:
    return int(max(rule.high, 2)) if level_queue(rule) else rule.switch + 1


def _depth(rule: Rule, busy: BusyPeriod, phases: int, phases_per_call: int) -> int:
    """Three moments describe a heavily loaded queue's short busy periods badly, so those are followed exactly."""
    room = min(MAX_PHASES, (MAX_WORK / _changes(rule)[-1]) ** (1 / 3) - 1) - phases
    wanted = math.ceil(1.5 * (busy.present.max() - 1))
    return max(int(min(wanted, min(room, _MOST_EXTRA_PHASES[level_queue(rule)]) / phases_per_call)), 0)


def _changes(rule: Rule) -> list[int]:
    """The levels that differ from the one before."""
    last = [rule.switch + 1] if level_queue(rule) else [2, int(rule.low) if rule.low < math.inf else 2]
    return sorted({0, 1, *last})


def _phases(arrivals: Rate) -> tuple[Floats, Floats]:
    if isinstance(arrivals, MMPP):
        return arrivals.rates, arrivals.generator
    return np.array([arrivals]), np.zeros((1, 1))


def _check_size(rule: Rule, phases: int) -> None:
    levels = _changes(rule)[-1]
    most = min(MAX_LEVELS, int(MAX_WORK / phases**3))
    advice = "lower the thresholds, use fewer MMPP phases, or simulate"
    if phases > MAX_PHASES:
        raise TooLargeError(f"too large to solve: {phases:,} phases, and the limit is {MAX_PHASES}; {advice}")
    if levels > most:
        raise TooLargeError(f"too large to solve: {levels:,} levels, and the limit here is {most:,}; {advice}")
