"""Scheduled agents against agents on the phones, in whole numbers: floats would schedule 31 for 21 at 30%."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from callsim.model import checks
from callsim.model.checks import Bools, Floats, InputError, Ints
from callsim.model.clock import DAY, parse_span, parse_weekdays
from callsim.model.options import option

if TYPE_CHECKING:  # the Erlang formulas need no arrivals, which load SciPy
    from callsim.model.arrivals import Arrivals

Count = TypeVar("Count", int, Ints)
_MOST = 0.99
_STEP = (5**0.5 - 1) / 2  # between offsets; the golden ratio spreads any run of them most evenly


@dataclass(frozen=True, eq=False)
class Presence:
    """The share of those scheduled who are on the phones, in each period of each group in turn.

    Agents are whole, so each entry adds its `offset` over the denominator, and rounds down. The offsets are spread
    evenly from 0 to 1, so that over a few periods the share asked for is lost, however small the team.
    """

    numerator: Ints
    denominator: Ints
    offset: Ints

    def on_phones(self, scheduled: Ints) -> Ints:
        return np.reshape((scheduled.ravel() * self.numerator + self.offset) // self.denominator, scheduled.shape)

    def to_schedule(self, agents: Ints) -> Ints:
        """The fewest that leave so many."""
        fewest = -((self.offset - agents.ravel() * self.denominator) // self.numerator)
        return np.reshape(np.maximum(fewest, 0), agents.shape)

    @property
    def offset_shares(self) -> Floats:
        return np.asarray(self.offset / self.denominator)

    @property
    def shares(self) -> Floats:
        return np.asarray(self.numerator / self.denominator)

    @property
    def full(self) -> bool:
        return bool((self.numerator == self.denominator).all())


def presence(shrinkage: float) -> Fraction:
    """The share of scheduled agents who take calls, to a hundredth of a percent or better."""
    return 1 - Fraction(checks.number("shrinkage", shrinkage, most=_MOST)).limit_denominator(10_000)


def shrinkage_by_period(shrinkage: Any, arrivals: "Arrivals") -> float | Floats:
    """From one share, one for each period, or a mapping from times such as "Mon", "12:00-14:00" or "Sat 08:00-12:00".

    The key None stands for the rest, and of two keys that overlap the later one counts.
    """
    if isinstance(shrinkage, Mapping):
        by_period = [shrinkage.get(None, 0)] * arrivals.periods
        for times, share in shrinkage.items():
            for period in () if times is None else np.flatnonzero(_during(str(times), arrivals)).tolist():
                by_period[period] = share
        shrinkage = by_period
    shares = [
        checks.number("shrinkage", share, most=_MOST) for share in checks.each("shrinkage", shrinkage, arrivals.periods)
    ]
    return shares[0] if len(set(shares)) == 1 else np.array(shares)


def _during(times: str, arrivals: "Arrivals") -> Bools:
    days, hours = re.fullmatch(r"(\D*)(.*)", times.strip(), re.DOTALL).groups()  # type: ignore[union-attr]
    starts = arrivals.start + arrivals.period * np.arange(arrivals.periods)
    chosen = np.ones(arrivals.periods, dtype=bool)
    try:
        if hours:
            first, last = parse_span(hours)
            chosen &= (starts - first) % DAY < last - first
        if days:
            wanted, dates = parse_weekdays(days.strip()), arrivals.dates
            if not dates and arrivals.period * arrivals.periods <= DAY:
                raise InputError(f"it names a weekday, which needs {option('week', True)} or {option('for_dates')}")
            chosen &= np.isin([date.weekday() for date in dates] if dates else starts // DAY % 7, wanted)
    except InputError as error:
        raise InputError(f'{option("shrinkage")} for "{times:.40}": {error}') from None
    return chosen


def presence_by_period(shrinkage: Any, periods: int, groups: int = 1) -> Presence:
    """From one shrinkage, or one for each period. The groups' periods follow each other."""
    shares = [checks.number("shrinkage", share) for share in checks.each("shrinkage", shrinkage, periods)]
    known = {share: presence(share).as_integer_ratio() for share in set(shares)}
    numerator, denominator = np.tile(np.array([known[share] for share in shares], dtype=np.int64).T, groups)
    spread = (0.5 + _STEP * np.arange(periods * groups)) % 1
    return Presence(numerator, denominator, (spread * denominator).astype(np.int64))


def to_schedule(agents: Count, present: Fraction) -> Count:
    """So many that the share `present` of them is at least the `agents`."""
    return -(-agents * present.denominator // present.numerator)
