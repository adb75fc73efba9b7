"""The paper's centre, and a plain chain of it that shares no code with the product."""

from collections import defaultdict
from functools import reduce

import numpy as np
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse import linalg

from callsim import blending

PAPER = blending.Model(arrival_rate=0.5, inbound_rate=0.4, background_rate=0.3, agents=5)


class PlainChain:
    """States are (calls, tasks, symbols read so far), built one at a time.

    `nudge` is added to the chance that any one symbol is a 1, to first order. The derivative in it is what
    phantoms estimate, under either sequence. With a time `within`, the share of calls that are late replaces the wait.
    """

    def __init__(self, model, policy, nudge=0.0, most_calls=30, within=None):
        self.model, self.policy, self.nudge = model, policy, nudge
        self.symbols = policy.pattern or (policy.theta,)
        self.opening = self._decide(0, 0, 0)
        states = list(self.opening)
        number, moves = {state: index for index, state in enumerate(states)}, []
        for source, (calls, tasks, read) in enumerate(states):
            for rate, after in (
                (model.arrival_rate * (calls < most_calls), (calls + 1, tasks)),
                (model.inbound_rate * min(calls, model.agents - tasks), (calls - 1, tasks)),
                (model.background_rate * tasks, (calls, tasks - 1)),
            ):
                for target, chance in self._decide(*after, read).items() if rate else ():
                    if number.setdefault(target, len(states)) == len(states):
                        states.append(target)
                    moves += [(rate * chance, source, number[target]), (-rate * chance, source, source)]
        rates, sources, targets = zip(*moves, strict=True)
        self.generator = sparse.csc_array((rates, (sources, targets)), shape=(len(states),) * 2)
        calls, tasks, _ = np.array(states).T
        waits = np.maximum(calls + tasks - model.agents, 0) / model.arrival_rate
        if within is not None:
            ahead = calls + tasks - model.agents
            waits = (ahead >= 0) * still_waiting(model, within, most_calls)[np.maximum(ahead, 0), tasks]
        self.rewards = np.column_stack([waits, tasks * model.background_rate])

    def _decide(self, calls, tasks, read):
        idle, period = max(self.model.agents - calls - tasks, 0), len(self.symbols)
        if isinstance(self.policy, blending.Trunk):
            one, outcomes = self.symbols[read] + self.nudge, defaultdict(float)
            for chance, reserve in zip((one, 1 - one), self.policy.reserve, strict=True):
                outcomes[calls, tasks + max(idle - reserve, 0), (read + 1) % period] += chance
            return outcomes
        ones = [self.symbols[(read + agent) % period] + self.nudge for agent in range(idle)]
        chances = reduce(np.convolve, ([1 - one, one] for one in ones), [1.0])
        return {(calls, tasks + starts, (read + idle) % period): chance for starts, chance in enumerate(chances)}

    def long_run(self):
        """The wait and the throughput."""
        size = len(self.rewards)
        system = sparse.vstack([self.generator.T.tocsr()[1:], np.ones((1, size))], format="csc")
        return linalg.spsolve(system, np.eye(1, size, size - 1)[0]) @ self.rewards

    def day(self, horizon):
        """The means of a day's wait, throughput and squared wait, by Van Loan's block exponential."""
        size, moves = len(self.rewards), self.generator.T
        wait, throughput = (sparse.diags_array(reward / horizon) for reward in self.rewards.T)
        blocks = [[moves, None, None, None], [wait, moves, None, None], [throughput, None, moves, None]]
        system = sparse.block_array([*blocks, [None, 2 * wait, None, moves]], format="csc")
        start = np.zeros(4 * size)
        start[: len(self.opening)] = list(self.opening.values())
        return linalg.expm_multiply(system * horizon, start).reshape(4, size).sum(axis=1)[1:]


def still_waiting(model, time, most_ahead):
    """[calls ahead, tasks in hand]: the chance that a call in the queue has not been taken after that time."""
    tasks = np.arange(model.agents + 1)
    call_ends, task_ends = model.inbound_rate * (model.agents - tasks), model.background_rate * tasks
    forward = np.kron(np.eye(most_ahead + 1, k=-1), np.diag(call_ends) + np.diag(task_ends[1:], k=-1))
    moves = forward - np.kron(np.eye(most_ahead + 1), np.diag(call_ends + task_ends))
    return expm(moves * time).sum(axis=1).reshape(most_ahead + 1, -1)


def plain_slopes(model, policy, horizon=None, limit=0.0, within=None):
    """The mean of the phantom estimators: of the wait, the throughput and, for a day, the squared cost."""
    up, down = (PlainChain(model, policy, nudge, 16, within) for nudge in (1e-4, -1e-4))
    if horizon is None:
        return (up.long_run() - down.long_run()) / 2e-4
    wait, throughput, square = (up.day(horizon) - down.day(horizon)) / 2e-4
    return np.array([wait, throughput, square - 2 * limit * wait])
