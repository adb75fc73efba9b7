"""The rival that a good planner would use: Erlang A, lagged by a handle time, aiming at what has lately been enough."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from callsim import erlang
from callsim.backtest.result import Replayed
from callsim.model.center import Center
from callsim.model.checks import Ints
from callsim.model.multiskill import MultiSkillCenter
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.target import Target
from callsim.staffing.margin_cost import mean_patience

# The aims among which it is tuned, as multiples of the calls that the target lets be late: from 70% to 98% for 80%.
ALLOWANCES = (1.5, 1, 0.75, 0.55, 0.42, 0.32, 0.22, 0.12)
_TUNING_DAYS = 30
REHEARSED_DAYS = 10  # at most, before the first day, as each takes a forecast of its own


def lagged_erlang_a(center: Center, target: Target, allowance: float) -> Ints:
    """Erlang C, if nobody hangs up. A period that follows a closed one is not lagged."""
    rates, period = center.arrivals.mean_calls / center.arrivals.period, center.arrivals.period
    before = np.r_[rates[-1] * center.always_open, rates[:-1]]
    lagged = rates + (before - rates) * np.minimum(center.aht / period, 1) * (before * rates > 0)
    levels, agents, spare = np.maximum(target.levels(center.periods), target.overall or 0), [], 0.0
    for place, (load, aht, level) in enumerate(zip(lagged * center.aht, center.aht, levels, strict=True)):
        aim = replace(target, level=level and max(1 - (1 - level) * allowance, level / 2), overall=None, on_days=None)
        near = max(load + spare * load**0.5, 0)
        agents.append(erlang.agents_needed(load / aht, aht, aim, patience=mean_patience(center, place), near=near))
        spare = (agents[-1] - load) / max(load, 1) ** 0.5
    return np.array(agents)


def tuned(earlier: Sequence[Sequence[Replayed]], center: MultiSkillCenter, target: MultiSkillTarget) -> int:
    """The place of the loosest allowance that met the target over the `earlier` days, or else came nearest to it."""
    if not earlier:
        return ALLOWANCES.index(1)
    shortfalls = [_shortfall(days, center, target) for days in zip(*earlier[-_TUNING_DAYS:], strict=True)]
    return int(np.argmin(shortfalls))


def _shortfall(days: Sequence[Replayed], center: MultiSkillCenter, target: MultiSkillTarget) -> float:
    on_time, counted = np.sum([(day.on_time, day.counted) for day in days], axis=0)
    aims, gaps = target.of_types(center), [0.0]
    parts = [(aim, [place]) for place, aim in enumerate(aims) if center.together[place]]
    for aim, queues in [*parts, (target.together, np.flatnonzero(center.together).tolist())]:
        timely, all_calls = on_time[queues].sum(axis=0), counted[queues].sum(axis=0)
        busy = all_calls > 0
        gaps += (np.array(aim.levels(len(busy)))[busy] - timely[busy] / all_calls[busy]).tolist()
        gaps += [aim.overall - timely.sum() / all_calls.sum()] if aim.overall and busy.any() else []
        gaps += [aim.on_days - float(np.mean([day.met for day in days]))] if aim.on_days else []
    return max(gaps)
