"""A few hundred shifts that can stand for a menu of any size, by column generation (Gilmore and Gomory 1961).

The relaxation puts a price on an agent in each period, and a shortest path finds the breaks that then lose least.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from callsim.model.checks import Floats, Ints
from callsim.model.clock import DAY
from callsim.model.shifts import Shifts
from callsim.model.shifts.families import Family
from callsim.model.shifts.rules import Menu
from callsim.model.tours import horizon
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.programs.cuts import Anchor, Region
from callsim.staffing.programs.relaxation import Relaxed, relaxation

FEW = 1200  # shifts in a menu, up to which all of them are searched
_DEMANDS = 12  # near the first guess, each of which adds the shifts that suit it
_NOISE, _NOISE_SHARE = 0.7, 0.01  # agents, and share of them, by which those demands differ in each period
_ROUNDS, _BOUND_ROUNDS = 8, 200  # for one demand; and for a bound, which needs them all
_GAIN = 1e-7  # of a shift's cost, below which a new one is no better


class Pool:
    """`menus` go by group, and `choices_of` joins the groups' shifts."""

    def __init__(self, menus: Sequence[Menu], choices_of: Callable[[list[Shifts]], ShiftChoices]) -> None:
        self._menus, self._choices_of = menus, choices_of
        families = [family for menu in menus for family in menu.families]
        # Where each of several days has shifts of its own, generating them would take longer than the whole search.
        self._day_by_day = all(family.periods.shape[1] == 1 and horizon(family.arrivals) > DAY for family in families)
        first = Family.spread if self._day_by_day else _first
        self._chosen = [list(map(first, menu.families)) for menu in menus]

    def choices_for(self, guess: Region) -> ShiftChoices:
        random, always = np.random.default_rng(0), [[shifts.copy() for shifts in group] for group in self._chosen]
        for _ in range(0 if self._day_by_day else _DEMANDS):
            # Each starts from the shifts in use so far, or the programs would grow with all that were ever tried.
            relaxed = self._grow(_varied(guess, random), _ROUNDS)
            if relaxed is not None:
                self._chosen = always = self._with_used(always, relaxed.counts)
        choices = self._choices()
        choices.complete_bound = self._bound
        return choices

    def _bound(self, region: Region) -> float:
        """That of the relaxation over the whole menu."""
        other = Pool(self._menus, self._choices_of)
        other._chosen = [list(group) for group in self._chosen]
        relaxed = other._grow(region, _BOUND_ROUNDS)
        return relaxed.cost if relaxed is not None and other._settled else 0.0

    def _choices(self) -> ShiftChoices:
        return self._choices_of([menu.some(kept) for menu, kept in zip(self._menus, self._chosen, strict=True)])

    def _grow(self, region: Region, rounds: int) -> Relaxed | None:
        self._chosen, self._settled = [list(group) for group in self._chosen], False
        for done in range(1, rounds + 1):
            choices = self._choices()
            relaxed = relaxation(choices, choices.confined(region), Anchor(choices.min_counts, 0 * choices.costs))
            if relaxed is None or done == rounds:
                return relaxed
            if not self._add_better(choices, relaxed):
                self._settled = True
                return relaxed
        return None

    def _add_better(self, choices: ShiftChoices, relaxed: Relaxed) -> bool:
        added, prices = False, relaxed.prices.reshape(-1, choices.periods)
        by_group = zip(self._menus, self._chosen, prices, choices.split(relaxed.reduced_costs), strict=True)
        for menu, chosen, price, reduced in by_group:
            for place, (family, shifts) in enumerate(zip(menu.families, _by_family(chosen, reduced), strict=True)):
                # Shifts with the same hours differ only in what they cover, whatever limits they count against.
                best, base = family.best(price), np.zeros(len(family.names))
                base[chosen[place][:, 0]] = shifts + price @ family.cover(chosen[place])
                better = base - price @ family.cover(best) < -_GAIN * family.cost
                grown = _joined(chosen[place], best[better])
                chosen[place], added = grown, added or len(grown) > len(chosen[place])
        return added

    def _with_used(self, kept: list[list[Ints]], counts: Floats) -> list[list[Ints]]:
        ends = np.cumsum(
            [sum(map(len, kept)) + len(menu.listed or ()) for menu, kept in zip(self._menus, self._chosen, strict=True)]
        )
        return [
            [
                _joined(old, now[used > 1e-6])
                for old, now, used in zip(olds, chosen, _by_family(chosen, numbers), strict=True)
            ]
            for olds, chosen, numbers in zip(kept, self._chosen, np.split(counts, ends[:-1]), strict=True)
        ]


def _first(family: Family) -> Ints:
    """Each set of hours with its breaks early, and late, so that every period can be covered."""
    rising = np.arange(family.placements.span, dtype=float)
    placed = family.placements.cheapest(np.array([rising, -rising]))
    hours = np.arange(len(family.names))
    return np.unique(np.column_stack([hours.repeat(2), np.tile(placed, (len(hours), 1))]), axis=0)


def _joined(shifts: Ints, more: Ints) -> Ints:
    return np.unique(np.vstack([shifts, more]), axis=0)


def _by_family(chosen: list[Ints], values: Floats) -> list[Floats]:
    return np.split(values, np.cumsum([len(shifts) for shifts in chosen], dtype=np.int64))[: len(chosen)]


def _varied(guess: Region, random: np.random.Generator) -> Region:
    def noisy(agents: Floats | Ints) -> Floats:
        return np.asarray(
            agents + (agents > 0) * (_NOISE + _NOISE_SHARE * agents) * random.standard_normal(len(agents))
        )

    cuts = [replace(cut, least=noisy(cut.least)) for cut in guess.cuts]
    return Region(np.maximum(np.rint(noisy(guess.floor)), guess.floor > 0).astype(np.int64), cuts)
