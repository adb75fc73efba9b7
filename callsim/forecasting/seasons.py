"""The season of the year, the growth from year to year, and fixed dates such as Christmas.

Each year is held out in turn, and they count only as far as the other years foretold it. Amounts are logs of calls.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy

from callsim.forecasting.calendar import day_of_year
from callsim.forecasting.extremes import LIMIT, robust_sd
from callsim.model.checks import Floats, Ints

SEASON, FIXED_DATES = "season of the year", "fixed dates"
YEAR, _DATES = 365, 366
LEAST_SPAN = YEAR + 90  # days; a season can be tested only where two years overlap
_MONTH = 29  # days; a running median of so many keeps a season's steps, and drops a fortnight's surge
_CLIPPED = 2.5  # standard deviations from that median, beyond which a day says no more of the season
_LEAST_STEP = 0.2  # a smaller rise or fall in one year may be that of the season, come early or strong
_WIDTHS = (0.5, 2, 5, 12, 25)  # days, as standard deviations, over which the season may be smoothed
_AHEAD = 35  # days over which a held-out year's rises and falls are foretold
_BY_LUCK = 2  # times what an unrelated year would explain, which a season must beat
_SHARED_PRIOR = YEAR * 0.03**2  # a year of a slight season says that a queue has all of the centre's
_FIXED_SDS = 3.5  # of a date's mean, as 366 are tried
_USUAL_GROWTH = 0.25  # a year; one far beyond it seldom goes on


@dataclass(frozen=True, eq=False)
class Year:
    """`season` and `fixed` go by the day of the year. `variance` is what a year to come adds to the errors seen."""

    is_known: bool = False  # whether the history was long enough to tell
    season: Floats = field(default_factory=lambda: np.zeros(_DATES))
    fixed: Floats = field(default_factory=lambda: np.zeros(_DATES))
    growth: float = 0
    variance: float = 0

    @property
    def effects(self) -> list[str]:
        return [name for name, part in ((SEASON, self.season), (FIXED_DATES, self.fixed)) if part.any()]

    def offsets(self, days: Ints, last: int) -> Floats:
        return np.asarray((self.season + self.fixed)[day_of_year(days)] + self.growth * (days - last) / YEAR)


def fit_year(days: Ints, logs: Floats, of_center: Year | None = None) -> Year:
    """From the `logs` of the calls of ordinary `days`.

    A queue starts from the season `of_center`, which has more calls behind it, and takes as much of it as it shows.
    """
    shared = of_center or Year()
    if len(days) < 2 * _MONTH or np.ptp(days) < LEAST_SPAN:
        return Year(shared.is_known, shared.season, variance=shared.variance)
    size, logs, sds = int(_MONTH * len(days) / np.ptp(days)) | 1, logs.copy(), np.empty(len(days))
    weekdays = [days % 7 == weekday for weekday in np.unique(days % 7)]
    for _ in range(2):
        level = scipy.ndimage.median_filter(logs, size, mode="mirror")
        for alike in weekdays:
            logs[alike] -= np.median((logs - level)[alike])
            sds[alike] = max(robust_sd((logs - level)[alike]), 1e-3)
    fixed = _fixed_dates(day_of_year(days), logs - level, sds)
    steady = level + (logs - level - fixed[day_of_year(days)]).clip(-_CLIPPED * sds, _CLIPPED * sds)
    every = np.arange(days[0], days[-1] + 1)
    series, dates = _without_steps(np.interp(every, days, steady)), day_of_year(every)
    series, growth = _without_trend(series, dates)
    of_all = shared.season[dates]
    part = float((series @ of_all + _SHARED_PRIOR) / (of_all @ of_all + _SHARED_PRIOR))
    season, variance = _season(series - part * of_all, dates)
    growth /= 1 + (growth / _USUAL_GROWTH) ** 4
    return Year(True, part * shared.season + season, fixed, growth, max(variance, part**2 * shared.variance))


def _means(dates: Ints, values: Floats) -> Floats:
    return np.bincount(dates, values, _DATES) / np.maximum(np.bincount(dates, minlength=_DATES), 1)


def _of_other_years(dates: Ints, values: Floats) -> Floats:
    """For each day, the mean of the same date's in other years, or NaN."""
    others = np.bincount(dates)[dates] - 1
    return np.asarray((np.bincount(dates, values)[dates] - values) / np.where(others, others, np.nan))


def _fixed_dates(dates: Ints, misses: Floats, sds: Floats) -> Floats:
    left = np.nan_to_num(misses - _of_other_years(dates, misses), nan=np.inf)
    stands_out = np.abs(_means(dates, misses / sds)) * np.sqrt(np.bincount(dates, minlength=_DATES)) > _FIXED_SDS
    return _means(dates, misses) * (stands_out & (_means(dates, left**2) < _means(dates, misses**2) / 2))


def _without_steps(series: Floats) -> Floats:
    """A sudden rise or fall that no other year had is neither season nor growth."""
    series, places, width = series.copy(), np.arange(len(series)), _MONTH // 2
    for _ in range(len(series) // _MONTH):
        medians = np.median(np.lib.stride_tricks.sliding_window_view(series, width), axis=1)
        rises = np.pad(medians[width:] - medians[:-width], (width, width - 1))
        limit = max(LIMIT * robust_sd(rises), _LEAST_STEP)
        for side in (1, -1):
            near = scipy.ndimage.maximum_filter1d(side * rises, _MONTH)
            others = np.maximum(np.pad(near[YEAR:], (0, YEAR)), np.pad(near[:-YEAR], (YEAR, 0)))
            rises[(side * rises > 0) & (others > side * rises / 2)] = 0
        if abs(rises[middle := int(np.abs(rises).argmax())]) <= limit:
            break
        around = series[middle - width : middle + width]
        step = middle - width + 1 + int(np.argmax((np.sign(rises[middle]) * (around.mean() - around)).cumsum()))
        series -= rises[middle] * (places >= min(max(step, middle - width // 2), middle + width // 2))
    return series


def _without_trend(series: Floats, dates: Ints) -> tuple[Floats, float]:
    """The trend is straight but for a bend every year or two. Also the mean growth in a year."""
    knots, places = np.linspace(0, len(series), max(len(series) // YEAR, 2)), np.arange(len(series))
    lines = np.maximum(places[:, None] - knots[:-1], 0)
    between_years = np.column_stack([part - _means(dates, part)[dates] for part in (series, *lines.T)])
    trend = lines @ np.linalg.lstsq(between_years[:, 1:], between_years[:, 0])[0]
    return series - trend - (series - trend).mean(), float(trend[-1] / len(series) * YEAR)


def _with_foretold(series: Floats, smooth: Floats, dates: Ints) -> Floats:
    """[2, day]: the rises that came, and those that the other years had."""
    both = np.array([series, _of_other_years(dates, smooth)])
    rises = both[:, _AHEAD:] - both[:, :-_AHEAD]
    return np.asarray(rises[:, np.isfinite(rises[1])])


def _season(series: Floats, dates: Ints) -> tuple[Floats, float]:
    fits = []
    for width in _WIDTHS:
        came, foretold = _with_foretold(series, scipy.ndimage.gaussian_filter1d(series, width), dates)
        weight = float(np.clip(came @ foretold / (foretold @ foretold + 1e-12), 0, 1))
        fits.append((((came - weight * foretold) ** 2).sum(), weight, width))
    _, weight, width = min(fits)
    # A season cannot explain the noise of single days, so the test is on what a week's smoothing leaves of them.
    smooth = scipy.ndimage.gaussian_filter1d(series, max(width, _WIDTHS[1]))
    came, foretold = _with_foretold(smooth, smooth, dates)
    if came @ foretold <= np.sqrt(
        _BY_LUCK / ((len(series) - YEAR) / _AHEAD + 2) * (came @ came) * (foretold @ foretold)
    ):
        return np.zeros(_DATES), 0
    known, years = np.unique(dates), len(series) / YEAR
    means = np.interp(np.arange(_DATES), known, _means(dates, series)[known])
    weight *= years / (years - 1 + weight)  # all the years say more than all but one (Spearman and Brown)
    season = weight * scipy.ndimage.gaussian_filter1d(means, width, mode="wrap")
    # Past days helped to fit it, so they miss it by a share 1 / years less than they would have; new ones by that more.
    left = scipy.ndimage.gaussian_filter1d(series - season[dates], width)
    return season, float(2 * left.var() / (years - 1))
