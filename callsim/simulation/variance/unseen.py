"""Bad days that a sample may lack, and how far each would move its means.

Where misses are rare, most come from a few bad days. A sample with none of them has a good mean and a small standard
error, and nothing in it says that both are wrong. So the size of such a day is found apart from the sample.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from callsim._core.tally import Tally
from callsim.model.checks import Floats, InputError
from callsim.simulation.job import Job
from callsim.simulation.variance.peaks import listed_excess
from callsim.simulation.variance.strata import BLOCK_DAYS, STRATUM_DAYS, Stratum

_MOST_DAYS, _RARER = 8, 2.5  # so the last is 1,000 times rarer than one in the sample, and weighs less than a bunch
_DAYS_FOR_EACH = 8  # of the sample's, so that they add little to a small one
_LONG_QUEUE = 2  # times the root of the calls: those that one long queue makes late, in a large centre
_FIRST_NUMBER = BLOCK_DAYS - STRATUM_DAYS  # in a block, far beyond those of its strata


def busiest_day(job: Job, top: Stratum, share: float, observe: Callable[[range, Stratum], Floats]) -> Floats | None:
    """The mean of `observe` [day, column, entry] over the busiest `share` of days, if days share a busyness.

    Misses may begin only far out in that tail, so it is cut into ever rarer slices, with one further day in each.
    """
    if not job.engine.volumes.stratified.busyness:
        return None
    first = job.block * BLOCK_DAYS + _FIRST_NUMBER
    for count in range(min(int(1 / (share * _DAYS_FOR_EACH)), _MOST_DAYS), 0, -1):
        beyond = _RARER ** -np.arange(count)
        low, width = np.tile(top.low, (count, 1)), np.tile(top.width, (count, 1))
        low[:, 0], width[:, 0] = 1 - share * beyond / np.sqrt(_RARER), 0
        with suppress(InputError):  # a day over the limit on calls is no reason to refuse those that were asked for
            rows = observe(range(first, first + count), Stratum(low, width))
            return np.asarray(np.einsum("d,dce->ce", -np.diff(beyond, append=0), rows))
    return None


def bunched_misses(job: Job, mean: Floats, call_variances: Floats) -> list[Floats]:
    """For each way to miss a call, the change [column, tally] on a day when one queue builds up and misses a bunch.

    A bunch is a standard deviation of the column's calls, less what `busiest_day` accounts for, or else the excess
    of the worst day on record. One more change is of the opposite kind, for a level near 0.
    """
    center, tallies = job.engine.general, job.engine.tally_count
    calls = np.maximum(mean[:, Tally.OFFERED], 0)
    variances = calls if job.engine.volumes.varies_by_day_only else np.fmax(call_variances, calls)
    listed = np.pad(listed_excess(center, job.columns), (0, len(calls) - job.columns.count))
    bunch = np.maximum(np.sqrt(np.maximum(variances, 1)), listed) * (calls > 0)
    level = np.clip(mean[:, Tally.ANSWERED_IN_TIME] / np.where(calls > 0, calls, 1), 0, 1)

    def possible(by_type: list[bool]) -> Floats:
        by_row = [*by_type[: job.columns.types], *[False] * job.columns.groups, any(by_type)]
        return np.resize(np.array(by_row, dtype=float), len(calls))

    leaves = possible([bool(kind.patience or kind.balk) for kind in center.types])
    is_blocked = possible([bool(center.lines or kind.lines) or kind.max_queue is not None for kind in center.types])
    changes = np.zeros((4, len(calls), tallies))
    late, abandoned, blocked, on_time = changes
    late[:, Tally.ANSWERED_IN_TIME] = -np.maximum(bunch, _LONG_QUEUE * np.sqrt(calls)) * level
    late[:, Tally.WAIT] = -late[:, Tally.ANSWERED_IN_TIME] * job.within.max()
    on_time[:, Tally.ANSWERED_IN_TIME] = bunch * (1 - level)
    for lost, can_be in ((abandoned, leaves), (blocked, is_blocked)):
        lost[:, Tally.ANSWERED] = lost[:, Tally.ANSWERED_IN_TIME] = -bunch * level * can_be
    blocked[:, Tally.BLOCKED] = -blocked[:, Tally.ANSWERED]
    return list(np.tile(changes, len(job.staffings)))  # two staffings meet the same bad day
