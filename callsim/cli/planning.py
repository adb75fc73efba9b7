"""The options that say what to plan for, with which shifts, and how."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypeVar

import typer

from callsim.cli import options as o
from callsim.cli.center import CallerOptions
from callsim.cli.channels import targets_by_queue
from callsim.cli.flags import as_flag, as_shifts_flag
from callsim.cli.reading import ReadingOptions
from callsim.files.readers.center import only_for
from callsim.files.readers.shift_rules import parse_rules
from callsim.files.readers.shifts import read_shifts
from callsim.files.tables.cells import parse_number
from callsim.model.channels import USUAL_SHARE, Deadline
from callsim.model.checks import InputError
from callsim.model.options import spelled_by
from callsim.model.shifts.rules import Rules, Timetable
from callsim.model.target import Target
from callsim.simulation.gradients.gradient import GradientMethod
from callsim.staffing.search import Method

Callers = TypeVar("Callers", bound=CallerOptions)
Pair: TypeAlias = tuple[float, float] | None  # a share and its seconds
SHIFTS, SEARCH = "The shifts", "The search"


@dataclass(frozen=True)
class TargetOptions(o.Group):
    target: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[QUEUE=]80/20", help="In each period, 80% answered within 20 s.", rich_help_panel=o.TARGET
        ),
    ] = None
    overall_target: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[QUEUE=]85/20", help="The same over the whole day, alone or as well.", rich_help_panel=o.TARGET
        ),
    ] = None
    on_days: Annotated[
        float | None, o.share("--on-days", "Meet the whole day's target on this share of days, such as 90%.", o.TARGET)
    ] = None
    window: Annotated[
        float | None, o.duration("--window", "Hold the target in each such block, not each period.", o.TARGET)
    ] = None
    abandons: o.AbandonsOption = "miss"
    max_abandonment: o.MaxAbandonment = None
    max_occupancy: o.MaxOccupancy = None
    max_wait: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[QUEUE=]TIME",
            help="Limit the mean wait in each period, or over the day if only that has a target.",
            rich_help_panel=o.TARGET,
        ),
    ] = None
    overall_wait: Annotated[
        list[str] | None,
        typer.Option(metavar="[QUEUE=]TIME", help="Limit the mean wait over the whole day.", rich_help_panel=o.TARGET),
    ] = None

    def build(self, queues: list[str] | None, deadlines: Sequence[Deadline | None] = ()) -> Target | dict[str, Target]:
        """One for each of the `queues`, or for the only one. A queue that has one of the `deadlines` may go without."""
        deadlines = deadlines or [None] * len(queues or [""])
        given: list[list[Any]] = [
            targets_by_queue(name, getattr(self, name), queues, deadlines) for name in ("target", "overall_target")
        ]
        for name in ("max_wait", "overall_wait"):
            waits = o.parse_by_queue(as_flag(name, None), o.parse_positive_duration, getattr(self, name))
            given.append(only_for([not due for due in deadlines], name, waits, queues))
        if not (any(map(any, given)) or all(deadlines)):
            raise InputError("give a service target, such as --target 80/20")
        targets = {}
        for name, due, each, day, *limits in zip(queues or [""], deadlines, *given, strict=True):
            levels = (None, day or each or (USUAL_SHARE, due.seconds)) if due else (each, day)
            targets[name] = self._target(name, *levels, *limits)
        return targets if queues else targets[""]

    def _target(self, queue: str, each: Pair, day: Pair, max_wait: float | None, overall_wait: float | None) -> Target:
        limits = {pair[1] for pair in (each, day) if pair} or ({Target.within} if max_wait or overall_wait else set())
        if not limits:
            raise InputError(f'the queue "{queue}" has no target; add one for the rest, such as --target 80/20')
        if len(limits) > 1:
            whose = f' for "{queue}"' if queue else ""
            raise InputError(f"--target and --overall-target must have the same number of seconds{whose}")
        rest: dict[str, Any] = {
            name: getattr(self, name) for name in ("abandons", "window", "max_abandonment", "max_occupancy", "on_days")
        }
        rest |= {"max_wait": max_wait, "overall_wait": overall_wait}
        return Target(each[0] if each else None, limits.pop(), overall=day[0] if day else None, **rest)


@dataclass(frozen=True)
class ShiftOptions(o.Group):
    shifts: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A table of name,start,end,breaks,cost, or a 0/1 matrix.", rich_help_panel=SHIFTS
        ),
    ] = None
    shifts_sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its sheet, in a workbook.", rich_help_panel=SHIFTS)
    ] = None
    shifts_encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its encoding, such as cp1250.", rich_help_panel=SHIFTS)
    ] = None
    shift_rule: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RULE",
            help='Such as "8.5h every 30min, paid break 15min after 1.5h-2.5h, break 30min after 3.5h-5h, 20/h". '
            "May be repeated.",
            rich_help_panel=SHIFTS,
        ),
    ] = None
    tours: Annotated[
        str | None,
        typer.Option(
            metavar="DAYS",
            help='Plan a week, with each shift worked on "5 days" in a row, "any 5 days" or "Mon-Fri".',
            rich_help_panel=SHIFTS,
        ),
    ] = None
    min_agents: Annotated[
        int, typer.Option(help="In every period with calls, in each team.", rich_help_panel=SHIFTS)
    ] = 0
    shrinkage: o.ShrinkageByTime = None
    max_people: Annotated[
        int | None, typer.Option(help="On any day. If they are too few, find the best service.", rich_help_panel=SHIFTS)
    ] = None
    budget: Annotated[
        float | None, o.option("--budget", parse_number, "COST", "Likewise for the plan's cost.", SHIFTS)
    ] = None
    seats: Annotated[
        int | None, typer.Option(help="Most agents on the phones at once, over all teams.", rich_help_panel=SHIFTS)
    ] = None

    def values(self, reading: ReadingOptions) -> dict[str, Any]:
        """As the library takes them."""
        plain = {name: getattr(self, name) for name in ("min_agents", "max_people", "budget", "seats")}
        return plain | {"shifts": self._timetable(reading), "shrinkage": o.parse_shrinkage(self.shrinkage)}

    def _timetable(self, reading: ReadingOptions) -> Timetable | None:
        if self.shifts and self.shift_rule:
            raise InputError("give either --shifts or --shift-rule")
        if self.shifts:
            with spelled_by(as_shifts_flag):
                own = reading.shifts(self.shifts_sheet, self.shifts_encoding)
                return read_shifts(self.shifts, None, own, tours=self.tours)
        if self.shift_rule:
            return Rules(o.parsed("--shift-rule", partial(parse_rules, tours=self.tours), ";".join(self.shift_rule)))
        if self.tours:
            raise InputError("--tours needs the hours of a day's work, from --shifts or --shift-rule")
        return None


@dataclass(frozen=True)
class SearchOptions(o.Group):
    method: Annotated[Method, typer.Option(help="How to search.", rich_help_panel=SEARCH)] = "trust-region"
    gradient: Annotated[GradientMethod, typer.Option(help="The estimator behind the cuts.", rich_help_panel=SEARCH)] = (
        "coupled"
    )
    exact: Annotated[
        bool, typer.Option("--exact", help="Use the Markov chain; for exponential times.", rich_help_panel=SEARCH)
    ] = False
    precision: Annotated[
        float | None, o.option("--precision", parse_number, "NUMBER", "Width of the bounds, such as 0.002.", SEARCH)
    ] = None
    time_limit: Annotated[float | None, o.duration("--time-limit", "Then report the best so far.", SEARCH)] = None

    def values(self) -> dict[str, Any]:
        """As the library takes them."""
        chosen = {name: getattr(self, name) for name in ("method", "gradient", "precision", "time_limit")}
        return chosen | {"evaluator": "exact" if self.exact else "simulation"}


def channels_defaults(
    aim: TargetOptions, options: Callers, choices: ShiftOptions
) -> tuple[TargetOptions, Callers, ShiftOptions]:
    """Those of the bundled centre with calls, chat and e-mail. A value that was given comes later, and so wins."""
    usual = {"concurrency": "chat=2", "deadline": "email=24h", "backlog": "email=120", "patience": "3min,chat=4min"}
    given: dict[str, Any] = {name: [text, *(getattr(options, name) or ())] for name, text in usual.items()}
    lengths = [] if options.concurrency else ["chat=6min,8min"]
    return (
        replace(aim, target=aim.target or (None if aim.overall_target else ["80/20", "chat=80/45"])),
        replace(
            options,
            **given,
            teams=options.teams or o.EXAMPLES / "channel-teams.csv",
            aht=[*lengths, *(options.aht or ())],
        ),
        replace(choices, shifts=choices.shifts or (None if choices.shift_rule else o.EXAMPLES / "shifts.csv")),
    )


def example_defaults(
    aim: TargetOptions, options: Callers, choices: ShiftOptions
) -> tuple[TargetOptions, Callers, ShiftOptions]:
    """Those of the bundled help desk, for what was not given."""
    return (
        replace(
            aim, target=aim.target or (None if aim.overall_target or aim.max_wait or aim.overall_wait else ["80/20"])
        ),
        replace(options, patience=options.patience or ["150s"]),
        replace(choices, shifts=choices.shifts or (None if choices.shift_rule else o.EXAMPLES / "shifts.csv")),
    )
