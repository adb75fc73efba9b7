"""Parts a history where the shape of its days changed, as when the centre began to open an hour longer."""

from dataclasses import dataclass

import numpy as np

from callsim.forecasting.extremes import LASTING, LIMIT, MOSTLY, by_hour, miss_sizes
from callsim.model.checks import Bools, Floats, Ints

_ALIKE = 0.08  # the share of its calls, beyond chance, that a weekday may have in other hours than those like it
_CHANGE_SDS = 6  # by which the days after a change differ from those before; every day and hour is tried
_CHANGE_RATIO = 1.3  # between an hour's shares before and after; the profile follows a smaller change by itself


@dataclass(frozen=True, eq=False)
class Regime:
    """The places in a history of days with one shape, which holds for those `weekdays` from the first of them."""

    places: Ints
    weekdays: Bools
    is_change: bool


def find_regimes(calls: Floats, usable: Bools, weekdays: Ints, interval: int) -> list[Regime]:
    """From `calls[day, interval]`. Of those that have begun and hold for a weekday, the last in the list counts."""
    hours, regimes = by_hour(calls, interval), []
    by_weekday = np.array([hours[usable & (weekdays == day)].sum(axis=0) for day in range(7)])
    groups = _alike(by_weekday)
    groups[~np.isin(range(7), weekdays[usable])] = by_weekday.sum(axis=1).argmax()  # which a new queue has yet to see
    usable = usable & calls.any(axis=1)
    for group in np.unique(groups):
        for number, shared in enumerate(_parted(hours, np.flatnonzero(usable & (groups[weekdays] == group)))):
            apart = [
                Regime(places, np.arange(7) == weekday, True)
                for weekday in np.unique(weekdays[shared])
                for places in _parted(hours, shared[weekdays[shared] == weekday])[1:]
            ]
            kept = np.setdiff1d(shared, [place for regime in apart for place in regime.places]).astype(np.int64)
            regimes += [Regime(kept, groups == group, number > 0), *apart]
    return [regime for regime in regimes if len(regime.places)]


def odd_shapes(calls: Floats, regimes: list[Regime], interval: int) -> Bools:
    """The days with an hour whose share is too far from that of the regime to be ordinary."""
    hours, odd = by_hour(calls, interval), np.zeros(len(calls), dtype=bool)
    for places in (regime.places for regime in regimes if len(regime.places) >= LASTING):
        far = np.abs(_misses(hours[places])).max(axis=1) > LIMIT
        odd[places] = far & (2 * far.sum() < len(far))
    return odd


def _misses(hours: Floats) -> Floats:
    """Against the median shape, to which a day's size does not matter."""
    totals = hours.sum(axis=1, keepdims=True)
    return miss_sizes(hours, totals * np.median(hours / totals, axis=0))


def _parted(hours: Floats, places: Ints) -> list[Ints]:
    """By binary segmentation. Misses count only up to the limit, so that one day cannot pass for a change."""
    if (count := len(places)) < 2 * LASTING:
        return [places]
    firsts = np.arange(LASTING, count - LASTING + 1)
    is_later = np.arange(count) >= firsts[:, None]  # [split, day]
    means = [side / side.sum(axis=1, keepdims=True) for side in (~is_later, is_later)]
    misses, shares = _misses(hours[places]).clip(-LIMIT, LIMIT), hours[places] / hours[places].sum(axis=1)[:, None]
    (before, after), (share_before, share_after) = ([mean @ part for mean in means] for part in (misses, shares + 1e-9))
    # A change near the middle has itself widened the misses, so their size goes by those from one day to the next.
    spread = np.sqrt((np.diff(misses, axis=0) ** 2).mean(axis=0) / 2).clip(1 / _CHANGE_SDS, 1)
    scores = np.abs(after - before) / spread * np.sqrt(firsts * (count - firsts) / count)[:, None]
    scores = (scores * (np.abs(np.log(share_after / share_before)) > np.log(_CHANGE_RATIO))).max(axis=1)
    like_after = (after - before) @ misses.T > (after**2 - before**2).sum(axis=1, keepdims=True) / 2
    scores *= like_after[:, -1] & ((means[1] * like_after).sum(axis=1) >= MOSTLY)
    if scores.max() <= _CHANGE_SDS:
        return [places]
    return [part for side in np.split(places, [firsts[scores.argmax()]]) for part in _parted(hours, side)]


def _alike(hours: Floats) -> Ints:
    """For each weekday, the busiest one whose calls come at the same hours."""
    totals = np.maximum(hours.sum(axis=1, keepdims=True), 1e-9)
    shares, groups = hours / totals, np.full(7, -1)
    for leader in np.argsort(-totals[:, 0], kind="stable"):
        if groups[leader] < 0:
            chance = np.sqrt(2 / np.pi * (shares / totals + shares[leader] / totals[leader]))
            moved = (np.abs(shares - shares[leader]) - chance).sum(axis=1) / 2
            groups[(groups < 0) & (moved < _ALIKE)] = leader
    return groups
