"""What a plan has to deliver."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias, get_args

from callsim.model import checks
from callsim.model.checks import Frozen, InputError

Abandons: TypeAlias = Literal["miss", "exclude-short", "short-ok"]
_ABANDONS: tuple[Abandons, ...] = get_args(Abandons)


def check_abandons(abandons: object) -> Abandons:
    return checks.choice("abandons", abandons, _ABANDONS)


@dataclass(frozen=True, eq=False)
class Target(Frozen):
    """A share `level` of each period's calls is to be answered within `within` seconds.

    `level` is one share, one for each period (0 for no target there), or None. `overall` is a share for the
    whole day. `abandons` says how calls abandoned within the limit count. `max_abandonment` holds in each
    period, or for the whole day if `level` is None. `max_occupancy` holds in each period with calls. With a `window` of
    several periods, in seconds, the level and the cap on abandonment hold for each such block instead.
    With `on_days`, that share of days must each reach `overall`, or if there is none, `level` over the whole day.

    `max_wait` limits the mean wait of the answered calls in each period, or over the day if `overall` is the only
    level. `overall_wait` limits it over the day. Either may stand alone.
    """

    level: float | Sequence[float] | None = None
    within: float = 20
    _: KW_ONLY
    overall: float | None = None
    abandons: Abandons = "miss"
    max_abandonment: float | None = None
    max_occupancy: float | None = None
    window: float | None = None
    on_days: float | None = None
    max_wait: float | None = None
    overall_wait: float | None = None

    def __post_init__(self) -> None:
        for name in ("max_wait", "overall_wait"):
            if getattr(self, name) is not None:
                self._settle(**{name: checks.number(name, getattr(self, name), above=0)})
        if self.level is None and self.overall is None and (self.on_days or not self.strictest_wait):
            waits = "" if self.on_days else "; or a limit on the wait"
            raise InputError(f"a target needs a level for each period, an overall level, or both{waits}")
        if isinstance(self.level, Iterable) and not isinstance(self.level, str):
            levels = checks.array("level", self.level)
            self._settle(level=tuple(_share(f"level[{k}]", level) for k, level in enumerate(levels)))
        elif self.level is not None:
            self._settle(level=_share("level", self.level))
        for name in ("overall", "on_days"):
            if getattr(self, name) is not None:
                self._settle(**{name: _share(name, getattr(self, name))})
        self._settle(within=checks.number("within", self.within), abandons=check_abandons(self.abandons))
        for name in ("max_abandonment", "max_occupancy"):
            if getattr(self, name) is not None:
                self._settle(**{name: checks.number(name, getattr(self, name), above=0, most=1)})
        if self.window is not None:
            self._settle(window=checks.number("window", self.window, above=0))
            if isinstance(self.level, tuple):
                raise InputError("a target with a window needs a single level")

    @property
    def strictest_wait(self) -> float | None:
        return min(filter(None, (self.max_wait, self.overall_wait)), default=None)

    def span(self, period: float) -> int:
        """The periods in a window."""
        count = (self.window or period) / period
        if not count < 1e9 or round(count) < 1 or abs(count - round(count)) > 1e-9:
            raise InputError(
                f"the target's window must be a multiple of the period, {period:g} s, not {self.window:g} s"
            )
        return round(count)

    def levels(self, periods: int) -> list[float]:
        """The level of each period, with 0 where there is none."""
        return checks.each("the target's level", self.level or 0.0, periods)


def _share(name: str, value: object) -> float:
    share = checks.number(f"the target's {name}", value)
    if share == 1:
        raise InputError(f"the target's {name} is 100%, which no staffing can promise; choose one below 100%")
    if share > 1:
        raise InputError(f"the target's {name} must be a share below 1, such as 0.8 for 80%, not {share:g}")
    return share
