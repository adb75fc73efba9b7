"""The settings of stratified sampling with control variates (L'Ecuyer and Buist 2008)."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import MAX_DAYS, InputError
from callsim.model.forecast_arrivals import ForecastArrivals
from callsim.model.multiskill import AnyCenter, as_multiskill
from callsim.simulation.measures import COUNTS
from callsim.simulation.variance.strata import Stratum, make_strata

Scheme: TypeAlias = Literal["none", "plain", "common", "stratum", "smooth"]
Control: TypeAlias = Literal["arrivals", "work", "busyness", "congestion", "periods"]
Allocation: TypeAlias = Literal["optimal", "proportional"]
Aim: TypeAlias = Literal["on_time", "abandoned", "periods"]

MANY_CELLS = 20_000  # periods x (types + groups), whose controls would take about a gigabyte
_MAX_CELLS = 40_000  # strata x periods x rows; each holds a few covariance matrices
_USUAL_CELLS = 5000  # by default, so that fitting them takes less time than simulating
_MOST_STRATA = 64  # by default; more remove next to no variance


@dataclass(frozen=True)
class Stratified:
    """Draw days evenly from quiet to busy, and correct each for what its draws happened to be.

    `strata` is a number of equally likely ranges of the day's busyness, by default one that suits the days.
    A tuple also splits the busyness of the busiest periods. `scheme` is how the `controls` get their
    coefficients, by name or by its number in section 5.2 of the paper: 1 "none", 2 "plain", 3 "common",
    4 "stratum" or 5 "smooth". "optimal" `allocation` gives more days to the strata in which the `aim` varies
    most, which are the busy ones and take longer. `pilot` extra days, if any, settle allocation and coefficients and
    are then set aside.

    `known_means` makes further controls of any counts of calls, such as `{"abandoned": 60.5}`. Each is the long-run
    mean at the staffing simulated: for the day, or a list by period.
    """

    strata: int | Sequence[int] | None = None
    _: KW_ONLY
    allocation: Allocation = "proportional"
    scheme: Scheme | int = "stratum"
    controls: Sequence[Control] = get_args(Control)
    aim: Aim = "on_time"
    pilot: int = 0
    known_means: Mapping[str, ArrayLike] | tuple[tuple[str, ArrayLike], ...] = ()

    def __post_init__(self) -> None:
        schemes, scheme = get_args(Scheme), self.scheme
        if isinstance(scheme, int):
            scheme = schemes[checks.integer("scheme", scheme, least=1, most=len(schemes)) - 1]
        if tally := next((name for name in _listed(self.controls) if isinstance(name, str) and name in COUNTS), None):
            raise InputError(f'a count is a control only if its mean is known: pass known_means={{"{tally}": MEAN}}')
        named = {checks.choice("controls", name, get_args(Control)) for name in _listed(self.controls)}
        splits = tuple(checks.integer("strata", split, least=1) for split in _listed(self.strata))
        if math.prod(splits) > 10_000:
            raise InputError(f"there are {math.prod(splits):,} strata; the limit is 10,000")
        for name, value in {
            "strata": splits[0] if len(splits) == 1 else splits or None,
            "allocation": checks.choice("allocation", self.allocation, get_args(Allocation)),
            "scheme": checks.choice("scheme", scheme, schemes),
            "controls": tuple(name for name in get_args(Control) if name in named and scheme != "none"),
            "aim": checks.choice("aim", self.aim, get_args(Aim)),
            "pilot": checks.integer("pilot", self.pilot, most=MAX_DAYS),
            "known_means": _checked_means(self.known_means),
        }.items():
            object.__setattr__(self, name, value)

    def strata_for(self, arrivals: Arrivals, days: int, rows: int = 1) -> list[Stratum]:
        """`rows` of tallies are kept for each period: several in a multi-skill centre."""
        cells = arrivals.periods * rows
        # Ten days in a stratum for each stratum keeps the bias of adaptive allocation far below the noise. Where
        # the busiest strata get no more days than the rest, their coefficients need five times as many.
        depth = 50 if self.controls and self.allocation == "proportional" else 10
        suitable = min(math.isqrt(min(days, 10 * self.pilot or days) // depth), _MOST_STRATA, _USUAL_CELLS // cells)
        strata = make_strata(arrivals, tuple(_listed(self.strata)) or (max(suitable, 1),))
        if len(strata) > max(_MAX_CELLS // cells, 1):
            raise InputError(f"use at most {max(_MAX_CELLS // cells, 1)} strata with {arrivals.periods} periods")
        for name, count in (("days", days), ("pilot days", self.pilot or days)):
            if count < 2 * len(strata):
                raise InputError(
                    f"{count} {name} are too few for {len(strata)} strata, which need 2 each; "
                    f"use at least {2 * len(strata)} {name}, or fewer strata"
                )
        return strata


def _checked_means(means: object) -> tuple[tuple[str, ArrayLike], ...]:
    """As pairs, so that the settings stay frozen."""
    try:
        given = dict(means)  # type: ignore[call-overload]
    except (TypeError, ValueError):
        raise InputError('known_means must map counts to their means, such as {"abandoned": 60.5}') from None

    def checked(name: str, mean: ArrayLike) -> ArrayLike:
        label = f'known_means["{name}"]'
        return checks.number(label, mean) if np.isscalar(mean) else tuple(checks.array(label, mean).tolist())

    return tuple((checks.choice("a key of known_means", name, COUNTS), checked(name, given[name])) for name in given)


def _listed(values: object) -> list:  # type: ignore[type-arg]
    if values is None:
        return []
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def usual_reduction(center: AnyCenter, settings: Stratified, most_cells: int = MANY_CELLS) -> Stratified | None:
    """None for a centre of several queues or channels over so many periods, where days draw their own errors.

    It has no strata, and its controls take as long as the days that they would save, and five times the memory.
    """
    general = as_multiskill(center)
    arrivals, rows = general.types[0].arrivals, len(general.types) + len(general.groups)
    by_day = isinstance(arrivals, ForecastArrivals) and len(arrivals.days) > 1
    plain_queue = rows == 2 and general.types[0].alone.only_calls
    return None if by_day and not plain_queue and rows * general.periods > most_cells else settings
