"""`callsim plan`."""

from pathlib import Path
from typing import Annotated

import typer

import callsim
from callsim.cli import options as o
from callsim.cli.center import load_center
from callsim.cli.console import NOT_VERIFIED, progress_bar, show
from callsim.files.cells import parse_number
from callsim.files.output import check_destination, csv_bytes, write_files
from callsim.files.shift_rules import parse_shift_rules
from callsim.files.shifts import read_shifts
from callsim.model.checks import InputError
from callsim.model.target import Target
from callsim.report.records import plan_record, to_json
from callsim.report.terminal import money, show_plan
from callsim.staffing.search import Method

EXAMPLES = Path(callsim.__file__).parent / "examples"
OUTPUTS = ("plan.json", "schedule.csv", "periods.csv")
SHIFTS, SEARCH = "The shifts", "The search"


def command(
    file: o.ForecastFile = None,
    target: Annotated[
        str | None,
        typer.Option(metavar="80/20", help="In each period, 80% answered within 20 s.", rich_help_panel=o.TARGET),
    ] = None,
    overall_target: Annotated[
        str | None,
        typer.Option(metavar="85/20", help="The same over the whole day, alone or as well.", rich_help_panel=o.TARGET),
    ] = None,
    abandons: o.AbandonsOption = "miss",
    max_abandonment: o.MaxAbandonment = None,
    max_occupancy: o.MaxOccupancy = None,
    aht: o.Aht = None,
    aht_cv: o.AhtCv = None,
    patience: o.Patience = None,
    balk: o.Balk = 0,
    lines: o.Lines = None,
    interval: o.Interval = None,
    hours: o.Open = None,
    busyness_cv: o.BusynessCv = None,
    period_busyness_cv: o.PeriodBusynessCv = None,
    shifts: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of name,start,end,breaks,cost.", rich_help_panel=SHIFTS),
    ] = None,
    shift_rule: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RULE",
            help='Such as "8h every 30min, break 30min after 3h-5h, 20/h". May be repeated.',
            rich_help_panel=SHIFTS,
        ),
    ] = None,
    min_agents: Annotated[int, typer.Option(help="In every period with calls.", rich_help_panel=SHIFTS)] = 0,
    shrinkage: o.Shrinkage = 0,
    method: Annotated[Method, typer.Option(help="How to search.", rich_help_panel=SEARCH)] = "trust-region",
    precision: Annotated[
        float | None,
        o.option("--precision", parse_number, "NUMBER", "Width of the bounds, such as 0.002.", SEARCH),
    ] = None,
    time_limit: Annotated[float | None, o.duration("--time-limit", "Then report the best so far.", SEARCH)] = None,
    example: Annotated[
        bool, typer.Option("--example", help="Plan a made-up help desk that comes with callsim.")
    ] = False,
    seed: o.Seed = None,
    workers: o.Workers = None,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    """Find the cheapest shifts that meet a target, and verify them on fresh days."""
    if example == (file is not None):
        raise InputError("give either a forecast file or --example")
    if example:
        target = target or (None if overall_target else "80/20")
        patience = patience or 150
        shifts = shifts or (None if shift_rule else EXAMPLES / "shifts.csv")
    file = file or EXAMPLES / "history.csv"
    if shifts and shift_rule:
        raise InputError("give either --shifts or --shift-rule")
    if out:
        check_destination(out, OUTPUTS, filter(None, [file, shifts]))

    level, overall, within = _levels(target, overall_target)
    aim = Target(
        level,
        within,
        overall=overall,
        abandons=abandons,
        max_abandonment=max_abandonment,
        max_occupancy=max_occupancy,
    )
    center = load_center(
        file, aht=aht, aht_cv=aht_cv, patience=patience, balk=balk, lines=lines, interval=interval, hours=hours,
        busyness_cv=busyness_cv, period_busyness_cv=period_busyness_cv,
    )  # fmt: skip
    allowed = read_shifts(shifts, center.arrivals) if shifts else None
    if shift_rule:
        allowed = o.parsed(
            "--shift-rule", lambda rules: parse_shift_rules(rules, center.arrivals), ";".join(shift_rule)
        )

    with progress_bar() as update:
        plan = callsim.plan(
            center,
            aim,
            shifts=allowed,
            min_agents=min_agents,
            shrinkage=shrinkage,
            method=method,
            precision=precision,
            time_limit=time_limit,
            callback=lambda progress: update(progress.done, _describe(progress)),
            rng=seed,
            workers=workers,
        )
    record = plan_record(center, plan)
    show(record, as_json, lambda: show_plan(center, plan, with_shifts=allowed is not None))
    if out:
        schedule = csv_bytes(["name", "count", "cost_each"], record["shifts"])
        periods = csv_bytes(list(record["periods"][0]), record["periods"])
        write_files(out, dict(zip(OUTPUTS, [to_json(record).encode(), schedule, periods], strict=True)))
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
