"""A local search for the cheapest agents with which every class keeps its blocking target.

It looks among cheaper staffings for one that is nearer to the targets, until one meets them and sets a lower
budget. A good move often changes several groups, such as two more generalists for one fewer of each specialist.
So the moves to try are predicted from the effect of changing each group alone.
"""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from scipy import special

from callsim.erlang import lines_needed
from callsim.model.checks import MAX_AGENTS, Floats, InputError, Ints
from callsim.overflow.network import Network, branches
from callsim.overflow.stops import groups_on

Staffing: TypeAlias = tuple[int, ...]
Blocking: TypeAlias = Callable[[Staffing], Floats]  # the share lost of each class

_STEPS = np.arange(-3, 4)  # that one move may take in each group; further, single changes say little
_TRIES = 6  # moves that fail, before a step size is given up
_HOPELESS = 0.25  # a predicted log of blocking over target, beyond which only the best move is tried
_LEAST_SHARE = 1e-12  # the chains do not resolve less
_SAME_COST = 1e-9  # as a share of the dearest agent, for rounding
_BEAM = 100_000  # predictions kept, as moves times classes; it holds every move of a network of six groups or so
_COST_BANDS = 50  # of which each keeps its own best moves, since a dear one may yet be paid for by later groups


def starts(network: Network, targets: Floats) -> list[Staffing]:
    """By Erlang B: every call served at its first stop, and every call at its last."""
    fixed, shares = branches(network)
    found = []
    for end in (0, -1):
        stops = np.array([groups_on(route)[end] for route in fixed.routes])
        loads = fixed.arrival_rates / fixed.service_rates[np.arange(fixed.classes), stops]
        agents, group_targets = [0] * network.groups, targets[shares.argmax(axis=0)]
        for group in set(stops[group_targets < 1].tolist()):
            agents[group] = lines_needed(loads[stops == group].sum(), group_targets[stops == group].min())
        found.append(tuple(min(count, MAX_AGENTS) for count in agents))
    return list(dict.fromkeys(found))


class AgentSearch:
    """`blocking` should remember its answers, since staffings recur."""

    def __init__(self, network: Network, blocking: Blocking, targets: Floats, costs: Floats) -> None:
        self.blocking, self.targets, self.costs = blocking, targets, costs / costs.max()
        self.routes = list(map(groups_on, network.routes))
        self.used = sorted({group for route in self.routes for group in route})

    def cheapest(self, start: Staffing, step: int = 1) -> Staffing:
        """Moves are multiples of `step` agents, which is halved whenever they fail."""
        best = centre = self._raised(np.array(start))
        while step:
            moved = False
            for candidate in self._moves(centre, step, lambda: float(self.costs @ best)):  # noqa: B023
                excess = self._excess(candidate).max()
                if excess <= 0:
                    best, centre, moved = candidate, candidate, True
                elif centre is best or excess < self._excess(centre).max():
                    centre, moved = candidate, True
                    break
            if not moved:
                centre, step = best, step // 2
        return tuple(best.tolist())

    def _excess(self, agents: Ints) -> Floats:
        """The log of each class's blocking over its target."""
        return np.asarray(np.log(np.maximum(self.blocking(tuple(agents.tolist())), _LEAST_SHARE) / self.targets))

    def _raised(self, agents: Ints) -> Ints:
        """Adds agents where they help the worst class most for their cost, until every target is met."""
        step = 1.0
        while (excess := self._excess(agents)).max() > 0:
            worst = int(excess.argmax())
            route = [group for group in self.routes[worst] if agents[group] < MAX_AGENTS]
            if not route:
                raise InputError(f"the blocking targets cannot be met with {MAX_AGENTS:,} agents in a group")
            options = [_changed(agents, group, int(step)) for group in route]
            gains = np.array([excess[worst] - self._excess(option)[worst] for option in options])
            agents, step = options[int((gains / self.costs[route]).argmax())], step * 1.2  # growing, to end soon
        return agents

    def _moves(self, centre: Ints, step: int, budget: Callable[[], float]) -> Iterator[Ints]:
        """Staffings near `centre` that cost less than the budget, those predicted to be nearest the targets first."""
        here, changes = self._excess(centre), np.zeros((len(self.used), len(_STEPS)), dtype=np.int64)
        effects = np.zeros((len(here), *changes.shape))
        for row, group in enumerate(self.used):
            changes[row] = np.clip(centre[group] + step * _STEPS, 0, MAX_AGENTS) - centre[group]
            for change in (changes[row, side == _STEPS].item() for side in (-1, 1)):
                if change:
                    slope = (self._excess(_changed(centre, group, change)) - here) / change
                    effects[:, row] += np.outer(slope, changes[row] * (changes[row] * change > 0))
        moves, predicted = _ranked_moves(here, effects, changes, self.costs[self.used])
        candidates = np.tile(centre, (len(moves), 1))
        candidates[:, self.used] += moves
        costs, untried, failures = candidates @ self.costs, np.count_nonzero(moves, axis=1) > 0, 0
        while failures < _TRIES and (untried := untried & (costs < budget() - _SAME_COST)).any():
            best = int(untried.argmax())
            if failures and predicted[best] > _HOPELESS:
                return
            untried[best] = False
            yield candidates[best].copy()
            failures += costs[best] < budget() - _SAME_COST


def _changed(agents: Ints, group: int, change: int) -> Ints:
    result = agents.copy()
    result[group] = min(agents[group] + change, MAX_AGENTS)
    return result


def _ranked_moves(excess: Floats, effects: Floats, changes: Ints, costs: Floats) -> tuple[Ints, Floats]:
    """Moves [move, group] with one of `changes[group]` for each group, and their worst excess, least first."""
    moves, predicted = np.zeros((1, 0), dtype=np.int64), excess[None]
    width = max(_BEAM // len(excess), _COST_BANDS)
    for group, offered in enumerate(changes):
        if len(moves) > width:
            bands = np.array_split(np.argsort(moves @ costs[:group], kind="stable"), _COST_BANDS)
            badness = special.logsumexp(predicted, axis=1)  # the worst class alone would ignore progress in the rest
            kept = np.concatenate(
                [band[badness[band].argsort(kind="stable")[: width // _COST_BANDS]] for band in bands]
            )
            moves, predicted = moves[kept], predicted[kept]
        options, places = np.unique(offered, return_index=True)
        predicted = (predicted[:, None] + effects[:, group, places].T).reshape(-1, len(excess))
        moves = np.column_stack([np.repeat(moves, len(options), axis=0), np.tile(options, len(moves))])
    worst = predicted.max(axis=1)
    order = worst.argsort(kind="stable")
    return moves[order], worst[order]
