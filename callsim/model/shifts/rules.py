"""Rules for shifts, which are not listed until the periods are known, and then perhaps only in part."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Protocol, runtime_checkable

from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import Frozen, Ints
from callsim.model.clock import format_duration
from callsim.model.shifts.breaks import Break, Placements, whole_periods
from callsim.model.shifts.families import Family, fitting_family
from callsim.model.shifts.table import Headcount, Shifts, check_number_of, too_long


@dataclass(frozen=True, eq=False)
class ShiftRule(Frozen):
    """Every shift of `length` seconds, breaks included, that fits the opening hours.

    `every`, `hourly_cost`, `days` and `days_off_together` are as in `Shifts.from_rule`. Its `breaks` have at least
    `apart` seconds of work between them. A split shift also has an unpaid gap of `split[0]` to `split[1]` seconds,
    which is not part of its length, and which begins `split_after` seconds in, by default halfway. `people` limits
    those who work under this rule.
    """

    length: float
    _: KW_ONLY
    every: float | None = None
    breaks: Sequence[Break] = ()
    apart: float = 0
    split: tuple[float, float] | None = None
    split_after: float | None = None
    hourly_cost: float = 1
    days: int | str | None = None
    days_off_together: bool = True
    people: Headcount | None = None

    def __post_init__(self) -> None:
        length = checks.number("the shift's length", self.length, above=0)
        checks.instance("breaks", self.breaks, Sequence, "[Break(1800, after=(10800, 18000))]")
        self._settle(
            breaks=tuple(checks.instance("a break", pause, Break, "Break(1800)") for pause in self.breaks),
            apart=checks.number("the time between breaks", self.apart),
            hourly_cost=checks.number("hourly_cost", self.hourly_cost, above=0),
        )
        if self.every is not None:
            checks.number("the time between shift starts", self.every, above=0)
        if self.people is not None:
            checks.instance("people", self.people, Headcount, "Headcount(most=10)")
        if self.split is not None:
            shortest, longest = checks.each("split", self.split, 2, "ends")
            checks.number("the longest split", longest, least=checks.number("the shortest split", shortest, above=0))
            after = checks.number("split_after", self.split_after or length / 2, above=0, below=length)
            self._settle(split=(shortest, longest), split_after=after)

    @property
    def times(self) -> list[float]:
        """Those that periods must divide. A window with room in it can do without its very ends."""
        fixed = [
            pause.after[0] for pause in self.breaks if pause.after and pause.after[1] - pause.after[0] < pause.length
        ]
        split = [*self.split, self.split_after or 0] if self.split else []
        return [self.length, self.every or 0, *(pause.length for pause in self.breaks), *fixed, *split]

    def families(self, kind: str, arrivals: Arrivals, usual_step: float) -> list[Family]:
        """One for each length of a split. Starts are `usual_step` seconds apart, if the rule does not say."""
        period, found = arrivals.period, []
        step = whole_periods("the time between shift starts", self.every or usual_step, period)
        span = whole_periods("the shift's length", self.length, period)
        paid = self.length - sum(pause.length for pause in self.breaks if not pause.paid)
        gaps = [whole_periods("the split", end, period) for end in self.split] if self.split else [0, 0]
        for gap in range(gaps[0], gaps[1] + 1, step):
            placements = Placements.of(self._with_gap(gap * period, span, period), span + gap, self.apart, period)
            days = self.days, self.days_off_together
            found.append(fitting_family(kind, arrivals, placements, step, days, paid, self.hourly_cost))
        if not any(found):
            raise too_long(self.length + gaps[0] * period, self.days)
        return [family for family in found if family]

    def _with_gap(self, gap: float, span: int, period: float) -> Sequence[Break]:
        """The gap of a split shift is one more break, and moves those that follow it."""
        if not gap or self.split_after is None:
            return self.breaks
        placed, breaks = Placements.of(self.breaks, span, self.apart, period), [Break(gap, (self.split_after,) * 2)]
        for window, length in zip(placed.windows, placed.lengths, strict=True):
            later = gap * (window[0] * period >= self.split_after)
            breaks.append(Break(length * period, (window[0] * period + later, window[-1] * period + later)))
        return breaks


@dataclass(frozen=True, eq=False)
class Menu:
    """All that may be worked: shifts that are `listed`, and families of them."""

    listed: Shifts | None
    families: Sequence[Family] = ()
    limits: Mapping[str, Headcount] = field(default_factory=dict)

    @property
    def count(self) -> float:
        return len(self.listed or ()) + sum(family.count for family in self.families)

    def all(self) -> Shifts:
        if self.listed and not self.families and not self.limits:
            return self.listed
        check_number_of(self.count)
        return self.some([family.all() for family in self.families])

    def some(self, chosen: Sequence[Ints]) -> Shifts:
        """Those of each family, and then the listed ones."""
        parts = [Shifts.of_family(*pair) for pair in zip(self.families, chosen, strict=True)]
        return Shifts.joined([*parts, *([self.listed] if self.listed else [])], self.limits)


@runtime_checkable
class Timetable(Protocol):
    """Shifts by the clock, which can be laid over any periods."""

    @property
    def times(self) -> Iterable[float]:
        """Lengths of time that the periods should divide."""

    @property
    def clocks(self) -> Iterable[float]:
        """Times of day at which periods should begin."""

    def on(self, arrivals: Arrivals, usual_step: float | None = None) -> Menu:
        """`usual_step` is the user's own period, where those of the arrivals are finer."""


@dataclass(frozen=True)
class ShiftRules:
    rules: Sequence[ShiftRule]
    clocks: Iterable[float] = ()

    @property
    def times(self) -> Iterable[float]:
        return [time for rule in self.rules for time in rule.times]

    def on(self, arrivals: Arrivals, usual_step: float | None = None) -> Menu:
        """A rule's kind is its length, with its number if another is as long."""
        checks.instance("arrivals", arrivals, Arrivals, "center.arrivals")
        lengths = [format_duration(rule.length) for rule in self.rules]
        kinds = [name if Counter(lengths)[name] == 1 else f"{name}, rule {k}" for k, name in enumerate(lengths, 1)]
        named = list(zip(kinds, self.rules, strict=True))
        families = [
            family for kind, rule in named for family in rule.families(kind, arrivals, usual_step or arrivals.period)
        ]
        return Menu(None, families, {kind: rule.people for kind, rule in named if rule.people})


def as_timetable(shifts: object) -> Timetable | None:
    """None for anything else, such as `Shifts`."""
    rules: Any = shifts if isinstance(shifts, list | tuple) else [shifts]
    if rules and all(isinstance(rule, ShiftRule) for rule in rules):
        return ShiftRules(rules)
    return shifts if isinstance(shifts, Timetable) else None
