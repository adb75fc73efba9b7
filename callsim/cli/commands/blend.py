"""`callsim blend`."""

from pathlib import Path
from typing import Annotated

import typer

from callsim import blending
from callsim.blending.policies import Family, SequenceKind
from callsim.blending.tuning import Aim
from callsim.cli import options as o
from callsim.cli.console import saving_first, show
from callsim.cli.progress import progress_bar
from callsim.files.spellings import parse_target
from callsim.files.tables.cells import parse_number
from callsim.model import checks
from callsim.model.checks import InputError
from callsim.report import blending as report
from callsim.report.output import check_destination, csv_bytes, write_files
from callsim.report.pictures import picture_bytes, picture_kind
from callsim.report.plain_data import to_json

RECORD, PATTERN, PLOT = OUTPUTS = ("blending.json", "pattern.csv", "tradeoff.png")
RULE = "The rule"


def command(
    calls: Annotated[float, o.option("--calls", parse_number, "NUMBER", "Inbound calls in one interval.", o.CENTRE)],
    aht: Annotated[float, o.duration("--aht", "Mean handle time of a call, such as 3min.", o.CENTRE)],
    task_time: Annotated[float, o.duration("--task-time", "Mean time for an e-mail or outbound call.", o.CENTRE)],
    agents: Annotated[int, typer.Option(help="Agents who do both kinds of work.", rich_help_panel=o.CENTRE)],
    max_wait: Annotated[
        float | None, o.duration("--max-wait", "Limit on the mean wait of a call, such as 10s.", o.TARGET)
    ] = None,
    target: Annotated[
        str | None,
        typer.Option(metavar="80/20", help="Or a service level: 80% of calls within 20s.", rich_help_panel=o.TARGET),
    ] = None,
    interval: Annotated[float, o.duration("--interval", "The time in which the calls arrive.", o.CENTRE)] = 3600,
    day: Annotated[
        float | None, o.duration("--day", "Judge days this long, which open empty, and not the long run.", o.TARGET)
    ] = None,
    aim: Annotated[
        Aim,
        typer.Option(
            help="limit: the mean wait just meets it. squared: each --day's wait is as near to it as can be.",
            rich_help_panel=o.TARGET,
        ),
    ] = "limit",
    tolerance: Annotated[
        float, o.share("--tolerance", "How far below its limit the wait, or the share late, may be.", o.TARGET)
    ] = 0.01,
    family: Annotated[
        Family | None, typer.Option("--policy", help="By default, the better of the two.", rich_help_panel=RULE)
    ] = None,
    sequence: Annotated[
        SequenceKind, typer.Option(help="A repeating pattern, or coin tosses.", rich_help_panel=RULE)
    ] = "balanced",
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw wait against throughput, as .png, .svg or .pdf.")
    ] = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    if (max_wait is None) == (target is None):
        raise InputError("give one limit: --max-wait 10s for the mean wait, or --target 80/20 for the service level")
    level, within = (None, None) if target is None else o.parsed("--target", parse_target, target)
    if aim == "squared" and target is None and day is None:
        raise InputError("--aim squared depends on the length of a day; give it, as in --day 14h")
    if plot:
        o.parsed("--plot", picture_kind, plot.name)
        check_destination(plot.parent, [plot.name], [])
    if out:
        check_destination(out, OUTPUTS, [])
    model = blending.Model(checks.number("--calls", calls, above=0) / interval, 1 / aht, 1 / task_time, agents)
    with progress_bar() as update:
        update(0, "Searching for the best rule")
        try:
            optimum = blending.optimize(
                model, max_wait, target=level, within=within, family=family, sequence=sequence, aim=aim, horizon=day,
                tolerance=tolerance, rng=seed, workers=workers,
            )  # fmt: skip
        except blending.UnreachableLimit as error:
            raise InputError(error.explain(unit="s")) from None
    record = {"aim": aim, "day": day, **report.optimum_record(model, optimum)}
    with saving_first(lambda: show(record, as_json, lambda: report.show_optimum(model, optimum))):
        if plot or out:
            figure = report.plot_tradeoff(model, optimum, seconds=1, horizon=day, rng=optimum.seed, workers=workers)
        if plot:
            write_files(plot.parent, {plot.name: picture_bytes(figure, picture_kind(plot.name))})
        if out:
            rows = report.pattern_rows(optimum.policy)
            pattern = csv_bytes(list(rows[0]) if rows else ["step", "symbol"], rows)
            write_files(out, {RECORD: to_json(record).encode(), PATTERN: pattern, PLOT: picture_bytes(figure, "png")})
