"""Searches for the roster of least cost and penalty. Work is counted in the kernels' steps, so a seed repeats it.

A *dive* solves the linear relaxation, fixes the assignments that it is surest of, and solves again until the roster is
whole. After a first dive over everything, each further one frees only some people or some days of the best roster.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from callsim._core.rostering.annealing import Annealing
from callsim._core.rostering.cover import Cover
from callsim._core.rostering.paths import Paths
from callsim._core.rostering.relaxation import Relaxation
from callsim._core.rostering.rules import Rules
from callsim.model.checks import Bools, Ints
from callsim.rostering.tables import Requirement, Tables

_WIDTH = 32  # labels a day; with half as many, limits on several kinds of shift make the paths miss good lines
# Widths and tries for a first line, until one is found or no label was dropped. With each try the tolls rise on the
# limits that the last one ran into.
_FIRST_SEARCHES = ((_WIDTH, 40), (512, 20), (8192, 2))
_PASSES = 40  # over the lines in hand for each round of new ones, so that the two take about equally long
_FIRST_ROUNDS, _LATER_ROUNDS = 120, 20  # before a dive: from no prices, and from those of the whole relaxation
_FIRST_SHARE = 1 / 4  # of the work, which those first rounds may take at most
_PACE = 0.3  # the share of the people with mixed lines who have an assignment fixed at each step
_HURRY = 100  # steps between two solves as the work runs out, which fix nearly all that is left
_SHUFFLE = 0.2  # by which their shares are blurred, so that dives differ
_FREED = (0.1, 0.6)  # shares of the people or the days; small parts are quick, and large ones escape a poor roster
# Shares of the price of a row: how fast prices move in the relaxation; by how much its value may overstate the
# optimum, as it is not solved to the end; and the temperatures at which annealing tidies a dive's roster.
_STIFFNESS, _DOUBT, _TEMPERATURES = 0.06, 0.1, np.geomspace(0.003, 0.0006, 8)
_ANNEALING_SHARE = 0.15  # of a dive's work


def any_line(tables: Tables, person: int) -> Ints | None:
    """One that keeps the person's rules, and is cheap."""
    rules = Rules(tables)
    for width, tries in _FIRST_SEARCHES:
        paths = Paths(rules, tables, width)
        for _ in range(tries):
            line = paths.line(person, tables.costs[person])
            if line is not None or paths.exact:
                return line
    return None


class Solver:
    """`lines` are [person, day], and always keep the rules. `check_stop` is called often, and may raise."""

    def __init__(self, tables: Tables, seed: int, check_stop: Callable[[], None] = lambda: None) -> None:
        self.tables, self.check_stop, self._rules = tables, check_stop, Rules(tables)
        self._paths, self._random = Paths(self._rules, tables, _WIDTH), np.random.default_rng(seed)

    def cost(self, lines: Ints) -> float:
        return sum(self._rules.cost(person, line) for person, line in enumerate(lines))

    def annealing(self, lines: Ints, requirement: Requirement, scheduled: Ints) -> tuple[Annealing, Cover]:
        """It changes in place the lines, and the people that they have `scheduled` in each entry."""
        cover = Cover(requirement, scheduled)
        low, high = self._random.integers(2**63, size=2).tolist()
        return Annealing(self._rules, self._paths, cover, lines, self.tables.teams, {"low": low, "high": high}), cover

    def search(self, lines: Ints, requirement: Requirement, price: float, work: float) -> Ints:
        """`price` is what a unit of a row that is hard to cover is worth. The result is no worse than `lines`."""
        effects = sparse.csc_array(requirement.weights @ sparse.diags_array(requirement.present) @ requirement.cover)
        multipliers, least, first = np.zeros(len(requirement.need)), self._value(lines, requirement), True
        while work > 0:
            free, prices = (np.ones(lines.shape, bool), multipliers) if first else (self._part(), multipliers.copy())
            relaxation = Relaxation(
                self._rules, self._paths, requirement, effects, lines, free, prices, _STIFFNESS * price
            )
            for _ in range(_FIRST_ROUNDS if first else _LATER_ROUNDS):
                self.check_stop()
                if relaxation.work < _FIRST_SHARE * work:
                    relaxation.solve(1, _PASSES)
            if first:
                multipliers = prices.copy()
            whole = self._dive(relaxation, np.inf if first else least + _DOUBT * price, work)
            work, first = work - relaxation.work, False
            if whole:
                found = relaxation.lines
                annealing, _ = self.annealing(found, requirement, requirement.cover @ self.tables.counts(found))
                for temperature in price * _TEMPERATURES:
                    self.check_stop()
                    annealing.run(int(_ANNEALING_SHARE * relaxation.work / len(_TEMPERATURES)), temperature)
                work -= annealing.work
                if (value := self._value(found, requirement)) <= least:
                    lines, least = found, value
        return lines

    def _value(self, lines: Ints, requirement: Requirement) -> float:
        heights = requirement.heights(requirement.cover @ self.tables.counts(lines))
        return self.cost(lines) + requirement.penalty(heights)

    def _part(self) -> Bools:
        """[person, day]: all the days of some people, or a run of days for everyone."""
        people, days = len(self.tables.costs), len(self.tables.week)
        free, share = np.zeros((people, days), dtype=bool), np.exp(self._random.uniform(*np.log(_FREED)))
        if self._random.random() < 0.5:
            free[self._random.permutation(people)[: 2 + int(share * people)]] = True
        else:
            length = min(2 + int(share * days), days)
            first = np.clip(self._random.integers(days) - length // 2, 0, days - length)
            free[:, first : first + length] = True
        return free

    def _dive(self, relaxation: Relaxation, limit: float, work: float) -> bool:
        """False if its value passes the limit. It hurries once half of the `work` is spent, and ends with the rest."""
        while relaxation.work < work:
            self.check_stop()
            if relaxation.value > limit:
                return False
            hurry = _HURRY ** max(2 * relaxation.work / work - 1, 0)
            if not sum(self._fix_surest(relaxation) for _ in range(round(hurry))):
                break
            relaxation.solve(1, _PASSES)
        return True

    def _fix_surest(self, relaxation: Relaxation) -> int:
        """Returns how many assignments it fixed."""
        shares, days, shifts = relaxation.largest_shares()
        order = np.argsort(-shares * self._random.uniform(1 - _SHUFFLE, 1, len(shares)), kind="stable")
        chosen = order[: int(np.ceil(_PACE * np.count_nonzero(shares)))].tolist()
        for person in chosen:
            relaxation.fix(person, days[person], shifts[person])
        return len(chosen)
