"""The SIPP and LAG rules of Green, Kolesar and Soares, as in table 5.1 of Atlason (2004).

Each gives Erlang C one arrival rate for a period: its average, its maximum, or (mix) the average where the rate
does not fall and the maximum elsewhere. The LAG rules look one mean service time earlier.
"""

from typing import Literal, TypeAlias

import numpy as np

from callsim.model.arrivals import Arrivals
from callsim.model.center import Center
from callsim.model.checks import Floats, Ints
from callsim.model.target import Target
from callsim.staffing.start import erlang_c_staffing

Rule: TypeAlias = Literal["sipp-avg", "sipp-max", "sipp-mix", "lag-avg", "lag-max", "lag-mix"]


def rule_staffing(center: Center, target: Target, rule: str) -> Ints:
    family, kind = rule.split("-")
    length, rates = center.arrivals.period, np.zeros(center.periods)
    for period, aht in enumerate(center.aht):
        begin = period - (family == "lag") * aht / length
        lengths, ends = _pieces(center.arrivals, begin, center.always_open)
        falls = (np.diff(ends.ravel()) < -1e-12 * ends.max()).any()
        rates[period] = ends.max() if kind == "max" or (kind == "mix" and falls) else lengths @ ends.mean(axis=1)
    # A lagged rule leaves a period that follows a closed one with no agents at all, which no planner would accept.
    period_rates = center.arrivals.mean_calls / length
    return erlang_c_staffing(center, target, np.where(rates > 0, rates, period_rates) * (period_rates > 0) * center.aht)


def _pieces(arrivals: Arrivals, begin: float, wraps: bool) -> tuple[Floats, Floats]:
    """The rate's straight pieces over one period's time from `begin`: their lengths, and its values at their ends."""
    first = int(np.floor(begin + 1e-9))
    part = max(begin - first, 0)
    pieces = [(first, part, 1.0), (first + 1, 0.0, part)][: 1 + (part > 1e-9)]
    means, slopes, ends = arrivals.mean_calls / arrivals.period, arrivals.slopes, []
    for period, *places in pieces:
        index = period % arrivals.periods if wraps else max(period, 0)
        held = period < 0 and not wraps  # before opening, the rate is taken to be the opening rate
        ends.append([means[index] * (1 + slopes[index] * (2 * place * (not held) - 1)) for place in places])
    return np.array([end - start for _, start, end in pieces]), np.array(ends)
