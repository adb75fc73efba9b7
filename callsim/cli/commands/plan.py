"""`callsim plan`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

import callsim
from callsim.cli import multiskill
from callsim.cli import options as o
from callsim.cli.center import CenterOptions, load_center
from callsim.cli.cluster import executor_for
from callsim.cli.console import NOT_VERIFIED, may_save, progress_bar, show
from callsim.cli.reading import ReadingOptions
from callsim.files.cells import parse_number
from callsim.files.output import check_destination
from callsim.files.results import PLAN_FILES, write_results
from callsim.files.saved_plan import saved_record
from callsim.files.shift_rules import parse_shift_rules
from callsim.files.shifts import read_shifts
from callsim.model.arrivals import Arrivals
from callsim.model.checks import InputError
from callsim.model.shifts import Shifts
from callsim.model.target import Target
from callsim.report.terminal import show_plan
from callsim.report.words import money
from callsim.simulation.gradient import GradientMethod
from callsim.staffing.search import Method

SHIFTS, SEARCH = "The shifts", "The search"


@dataclass(frozen=True)
class TargetOptions(o.Group):
    target: Annotated[
        str | None,
        typer.Option(metavar="80/20", help="In each period, 80% answered within 20 s.", rich_help_panel=o.TARGET),
    ] = None
    overall_target: Annotated[
        str | None,
        typer.Option(metavar="85/20", help="The same over the whole day, alone or as well.", rich_help_panel=o.TARGET),
    ] = None
    window: Annotated[
        float | None, o.duration("--window", "Hold the target in each such block, not each period.", o.TARGET)
    ] = None
    abandons: o.AbandonsOption = "miss"
    max_abandonment: o.MaxAbandonment = None
    max_occupancy: o.MaxOccupancy = None

    def build(self) -> Target:
        level, overall, within = _levels(self.target, self.overall_target)
        caps: dict[str, Any] = {"max_abandonment": self.max_abandonment, "max_occupancy": self.max_occupancy}
        return Target(level, within, overall=overall, abandons=self.abandons, window=self.window, **caps)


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
    shift_rule: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RULE",
            help='Such as "8h every 30min, break 30min after 3h-5h, 20/h". May be repeated.',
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
    min_agents: Annotated[int, typer.Option(help="In every period with calls.", rich_help_panel=SHIFTS)] = 0
    shrinkage: o.Shrinkage = 0

    def build(self, arrivals: Arrivals, reading: ReadingOptions) -> Shifts | None:
        if self.shifts and self.shift_rule:
            raise InputError("give either --shifts or --shift-rule")
        if self.shifts:
            return read_shifts(self.shifts, arrivals, reading.shifts(self.shifts_sheet), tours=self.tours)
        if self.shift_rule:
            return o.parsed(
                "--shift-rule", lambda rules: parse_shift_rules(rules, arrivals, self.tours), ";".join(self.shift_rule)
            )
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


@o.grouped
def command(
    file: o.ForecastFile = None,
    *,
    aim: TargetOptions,
    options: CenterOptions,
    roster: ShiftOptions,
    search: SearchOptions,
    reading: ReadingOptions,
    example: Annotated[
        bool, typer.Option("--example", help="Plan a made-up help desk that comes with callsim.")
    ] = False,
    example_multiskill: Annotated[
        bool, typer.Option("--example-multiskill", help="Plan a made-up centre with five call types.")
    ] = False,
    seed: o.Seed = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    """Find the cheapest shifts that meet a target, and verify them on fresh days."""
    if [file is not None, example, example_multiskill].count(True) != 1:
        raise InputError("give either a forecast file or --example")
    file = multiskill.EXAMPLE if example_multiskill else file
    if file and multiskill.is_multiskill(file):
        if scheduler:
            raise InputError("--scheduler does not apply to a centre with several call types")
        multiskill.plan(file, [aim, options, roster, search, reading], seed, workers, out, as_json)
    if example:
        aim = replace(aim, target=aim.target or (None if aim.overall_target else "80/20"))
        options = replace(options, patience=options.patience or 150)
        roster = replace(roster, shifts=roster.shifts or (None if roster.shift_rule else o.EXAMPLES / "shifts.csv"))
    file = file or o.EXAMPLES / "history.csv"
    inputs = [path for path in (file, roster.shifts, options.profile) if path]
    if out:
        check_destination(out, PLAN_FILES, inputs)

    target, options = aim.build(), replace(options, week=options.week or roster.tours is not None)
    loaded = load_center(file, options, reading.main(with_shifts=roster.shifts is not None))
    shifts = roster.build(loaded.center.arrivals, reading)
    with executor_for(scheduler) as executor, progress_bar() as update:
        plan = callsim.plan(
            loaded.center,
            target,
            shifts=shifts,
            min_agents=roster.min_agents,
            shrinkage=roster.shrinkage,
            method=search.method,
            gradient=search.gradient,
            evaluator="exact" if search.exact else "simulation",
            precision=search.precision,
            time_limit=search.time_limit,
            callback=lambda progress: update(progress.done, _describe(progress)),
            rng=seed,
            executor=executor,
            workers=workers,
        )
    show(saved_record(plan), as_json, lambda: show_plan(plan))
    if out and may_save(out, plan.stopped_by):
        write_results(plan, out, inputs=inputs, sources=loaded.sources, workers=workers)
    raise typer.Exit(0 if plan.verified else NOT_VERIFIED)


def _levels(target: str | None, overall_target: str | None) -> tuple[float | None, float | None, float]:
    each = o.parsed("--target", o.parse_target, target) if target else None
    day = o.parsed("--overall-target", o.parse_target, overall_target) if overall_target else None
    limits = {pair[1] for pair in (each, day) if pair}
    if not limits:
        raise InputError("give a service target, such as --target 80/20")
    if len(limits) > 1:
        raise InputError("--target and --overall-target must have the same number of seconds")
    return each[0] if each else None, day[0] if day else None, limits.pop()


def _describe(progress: callsim.Progress) -> str:
    if progress.phase == "search":
        return f"Searching: cost {money(progress.cost)}"
    return f"Verifying cost {money(progress.cost)}: {progress.days:,} fresh days"
