"""The share of days that meet the target: its value, and how it moves with the agents."""

from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.special import expit, logit

from callsim._core.tally import CALL_TALLIES
from callsim.model.checks import Floats
from callsim.simulation.daily import Daily, DailyTargets
from callsim.simulation.estimate import estimate
from callsim.simulation.job import Job
from callsim.simulation.measures import counted_weights, on_time_weights
from callsim.simulation.parallel import batches, parallel_map
from callsim.simulation.variance.strata import BLOCK_DAYS, STRATUM_DAYS, Stratum, make_strata
from callsim.staffing.evaluators.oracle import Parts, shares_of

Batch: TypeAlias = tuple[range, Stratum]

_BAD_DAY = 0.05
_STRATA = 100  # five of which lie beyond a bad day
_NEAR_SHARE, _LEAST_NEAR = 0.12, 40  # of the days, those nearest to a quantile stand for the one just on it
_STRETCH = 0.5  # in log-odds; a shorter one would hold too few days to show their spread
LEAST_SLOPE_DAYS = 400


def report_days(job: Job, targets: DailyTargets, days: int) -> list[Daily]:
    """For each of the targets' rows."""
    on_time, counted, spare = targets.by_day(_calls(job, targets, _batches(job, days)))
    found = []
    for row in range(len(targets.rows)):
        judged = counted[:, row] > 0
        levels, count = on_time[:, row][judged] / counted[:, row][judged], max(int(judged.sum()), 2)
        met = np.array([np.mean(spare[:, row][judged] >= 0) if len(levels) else np.nan])
        stderr = np.sqrt(np.maximum(met * (1 - met), 1 / count) / count)
        bad_day = float(np.quantile(levels, _BAD_DAY)) if len(levels) else np.nan
        found.append(Daily(estimate(met, stderr, count - 1, least=0, most=1)[0], bad_day))
    return found


def marginal_days(job: Job, days: int, reach: int, shares: Floats, required: Floats) -> list[tuple[Floats, Parts]]:
    """For each of the job's daily targets, whose `shares` of days are met: its slopes, and each period's term in it.

    The `required` share is met once the day at that quantile is. So an agent is worth what it adds to the level of the
    days about there (Liu and Hong 2009), and the spread of the days' levels turns that into a share of days.
    """
    targets, pairs = job.daily, job.engine.band_pairs(reach)
    assert targets is not None
    sample = _batches(job, days)
    calls = _calls(job, targets, sample)
    _, counted, spare = targets.by_day(calls)
    inside, (rows, periods, types) = pairs.cells >= 0, targets.levels.shape
    weights = np.stack([_kernel(spare[:, row], counted[:, row], required[row]) for row in range(rows)], axis=1)
    weights = weights[:, :, targets.days]  # [day, row, period], by which a call on time moves that level

    period, kind = np.divmod(pairs.cells[inside], types)
    levels, gains = targets.levels[:, period, kind], np.zeros((rows, len(period)))
    near = np.flatnonzero(weights.any(axis=(1, 2))).tolist()
    singly = [(day, stratum) for numbers, stratum in sample for day in batches(numbers, 1)]
    changes = parallel_map(partial(_changes, _bare(job), reach), [singly[day] for day in near], job.workers)
    for day, (on_time, more) in zip(near, changes, strict=True):
        gains += weights[day][:, period] * (levels > 0) * (on_time[inside] - levels * more[inside])
        job.check_stop()

    found, shape = [], (periods, len(job.staffings[0]))
    for row, level in enumerate(targets.levels):
        here, across = _densities(spare[:, row], counted[:, row], shares[row], required[row])
        on_time, all_calls = np.einsum("wdpk,dp->wpk", calls, across * weights[:, row]) * (level > 0)
        terms = (on_time - level * all_calls).sum(axis=1)
        terms += (shares[row] - terms.sum()) / periods
        slopes = sparse.csr_array((gains[row], (period, pairs.entries[inside])), shape=shape)
        on_time, all_calls = on_time.sum(axis=1), all_calls.sum(axis=1)
        parts = Parts(terms, across * slopes, shares_of(on_time, all_calls), terms + all_calls - on_time, False)
        found.append((here * slopes.sum(axis=0), parts))
    return found


def _kernel(spare: Floats, counted: Floats, required: float) -> Floats:
    """Epanechnikov's, over the days' ranks about that quantile, and for each call rather than each point of level."""
    judged, weights = counted > 0, np.zeros(counted.shape)
    ranks = np.argsort(np.argsort(spare[judged] / counted[judged], kind="stable")) + 0.5
    width = max(_NEAR_SHARE * len(ranks), _LEAST_NEAR) / 2
    near = np.maximum(1 - ((ranks - (1 - required) * len(ranks)) / width) ** 2, 0)
    weights[judged] = near / (near.sum() * counted[judged])
    return weights


def _densities(spare: Floats, counted: Floats, share: float, required: float) -> Floats:
    """The share of days gained for each unit of their level: at `share`, and on the way from it to `required`.

    The log-odds of the share are taken to be straight in the level, over a stretch that includes both.
    """
    judged = counted > 0
    if not judged.any():
        return np.zeros(2)
    edge = 1 / (judged.sum() + 2)
    here, there = logit(np.clip([share, required], edge, 1 - edge))
    ends = np.array([min(here, there) - _STRETCH, max(here, there) + _STRETCH])
    better, worse = np.quantile(spare[judged] / counted[judged], expit(-ends))
    steepness = (ends[1] - ends[0]) / max(better - worse, 1 / counted[judged].mean())  # a level moves by whole calls
    now, on_the_way = expit(here), expit(np.linspace(here, there))
    return np.asarray(steepness * np.array([now * (1 - now), np.mean(on_the_way * (1 - on_the_way))]))


def _bare(job: Job) -> Job:
    """What can be sent to another process."""
    return replace(job, workers=1, check_stop=_never_stop)


def _never_stop() -> None:
    pass


def _batches(job: Job, days: int) -> list[Batch]:
    """Evenly from quiet days to busy ones, which decides most of how a day fares."""
    arrivals = job.engine.volumes.stratified
    strata = make_strata(arrivals, (min(_STRATA, days // 2),))
    first, each = job.block * BLOCK_DAYS, days // len(strata)
    return [
        (batch, stratum)
        for place, stratum in enumerate(strata)
        for batch in batches(range(first + place * STRATUM_DAYS, first + place * STRATUM_DAYS + each), job.batch_size)
    ]


def _calls(job: Job, targets: DailyTargets, days: list[Batch]) -> Floats:
    parts = []
    for part in parallel_map(partial(_observe, _bare(job), targets), days, job.workers):
        parts.append(part)
        job.check_stop()
    return np.concatenate(parts, axis=1)


def _observe(job: Job, targets: DailyTargets, batch: Batch) -> Floats:
    expected = job.engine.volumes.expected(*batch)
    return targets.calls(job.engine.observe(job.staffings[0], job.within, batch[0], expected, job.columns), job.columns)


def _changes(job: Job, reach: int, day: Batch) -> tuple[Floats, Floats]:
    """What one more agent adds on that day to the calls on time, and to those counted, for each pair of the band."""
    expected = job.engine.volumes.expected(*day)
    changes = job.engine.changes(job.staffings[0], job.within, job.abandons, reach, day[0], expected)
    tallies = changes.reshape(-1, changes.shape[-1])[:, :CALL_TALLIES]
    on_time, counted = (
        (tallies * of(job.abandons)[:CALL_TALLIES]).sum(axis=1) for of in (on_time_weights, counted_weights)
    )
    return on_time, counted
