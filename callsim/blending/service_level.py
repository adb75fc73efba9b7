"""The chance that a call waits longer than a given time, from the state in which it finds the centre."""

import math

import numpy as np
from numpy.typing import NDArray

from callsim.blending.model import Model
from callsim.model import checks
from callsim.model.checks import Floats, InputError

_MAX_ENTRIES = 20_000_000
_DEVIATIONS = 9  # above the mean number of completions, beyond which no chance is left


def check_within(within: object) -> float | None:
    return None if within is None else checks.number("within", within, most=1e60)


def late_chances(model: Model, within: float) -> Floats:
    """[tasks in hand, calls waiting] for a call that finds every agent busy. The last column serves longer queues.

    The call is late if no more completions come in time than there are calls ahead of it. Until then every agent
    who comes free takes a call, so the agents are independent, and their generating functions multiply.
    """
    calls, tasks = model.inbound_rate * within, model.background_rate * within
    most = model.agents * (calls + min(tasks, 1))  # bounds the mean number of completions
    width = math.ceil(most + _DEVIATIONS * (math.sqrt(most) + 2))
    if width * (model.agents + 1) > _MAX_ENTRIES:
        raise InputError(f"a time of {within:g} in which to answer is too long for this centre; check the units")
    z = np.exp(-2j * np.pi * np.arange(width // 2 + 1) / width)
    on_call = calls * (z - 1)  # the log of a Poisson count's generating function
    on_task = math.exp(-tasks) + tasks * z * _mean_exponential(on_call, -tasks)
    late = np.empty((model.agents + 1, width))
    for count in range(model.agents + 1):
        late[count] = np.fft.irfft(on_task**count * np.exp((model.agents - count) * on_call), width).cumsum()
    return np.clip(late, 0, 1, out=late)  # for rounding alone


def _mean_exponential(start: NDArray[np.complex128], end: float) -> NDArray[np.complex128]:
    """The mean of exp(x) on the straight line between two points, neither of which is right of 0."""
    higher = np.where(start.real > end, start, end)
    step = start + end - 2 * higher
    return np.asarray(np.exp(higher) * np.divide(np.expm1(step), step, out=np.ones_like(step), where=step != 0))
