"""Dense Markov chains integrated as differential equations. They share nothing with the exact evaluator."""

import numpy as np
from scipy.integrate import solve_ivp


def answered_at_once(rates, period, states, moves, free):
    """Calls answered at once in each period, from an empty start in `states[0]`.

    `rates` are the arrival rates at the period ends. `moves(state, j)` gives the state after an arrival in
    period j, and a list of (rate, state) for the other moves.
    """
    index = {state: place for place, state in enumerate(states)}
    chances, found = np.eye(len(states))[0], []
    for j in range(len(rates) - 1):
        arrive, others = np.zeros((2, len(states), len(states)))
        for state, place in index.items():
            joined, rest = moves(state, j)
            for matrix, rate, target in [(arrive, 1, joined), *((others, *move) for move in rest)]:
                if rate and target in index:
                    matrix[place, index[target]] += rate
                    matrix[place, place] -= rate
        at_once = np.array([free(state) for state in states], dtype=float)

        def change(time, values, j=j, arrive=arrive, others=others, at_once=at_once):
            rate = np.interp(time, [0, period], rates[j : j + 2])
            return np.append(values[:-1] @ (rate * arrive + others), rate * values[:-1] @ at_once)

        values = solve_ivp(change, (0, period), np.append(chances, 0), method="DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
        chances = values[:-1]
        found.append(values[-1])
    return np.array(found)


def with_speed_by_period(rates, period, agents, service_rates):
    """Every call in progress takes on the service rate of the current period."""

    def moves(present, j):
        return present + 1, [(min(present, agents) * service_rates[j], present - 1)]

    return answered_at_once(rates, period, range(70), moves, lambda present: present < agents)


def with_rate_by_start(rates, period, service_rates):
    """One agent, and a call keeps the rate of the period in which it starts. A state is (present, that period)."""

    def moves(state, j):
        present, began = state
        after = (present - 1, j if present > 1 else 0)
        return (present + 1, began if present else j), [(bool(present) * service_rates[began], after)]

    states = [(0, 0), *((present, j) for present in range(1, 30) for j in range(len(service_rates)))]
    return answered_at_once(rates, period, states, moves, lambda state: state[0] == 0)


def log_derivatives(function, service_rates):
    """[output, j]: the derivative in the log of service rate j."""
    steps = 1e-4 * np.eye(len(service_rates))
    return np.array([function(service_rates * (1 + h)) - function(service_rates * (1 - h)) for h in steps]).T / 2e-4
