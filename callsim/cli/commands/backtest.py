"""`callsim backtest`."""

from dataclasses import replace
from typing import Annotated

import typer

from callsim.cli import options as o
from callsim.cli.center import BacktestOptions
from callsim.cli.console import show
from callsim.cli.planning import SearchOptions, ShiftOptions, TargetOptions, example_defaults
from callsim.cli.progress import progress_bar
from callsim.cli.reading import ReadingOptions
from callsim.cli.saving import saving_first
from callsim.files.output import check_destination
from callsim.files.readers.backtesting import read_for_backtest, run_backtest
from callsim.files.readers.center import deadlines_of
from callsim.report.accounts import describe_account
from callsim.report.history.backtest import FILE_NAMES, backtest_record, show_backtest, write_backtest
from callsim.report.saving.folder import check_not_a_plans_folder


@o.grouped
def command(
    file: o.HistoryFile = None,
    *,
    last: Annotated[int, typer.Option(metavar="DAYS", help="How many of FILE's last open days to plan.")] = 20,
    lead: Annotated[
        int, typer.Option(metavar="DAYS", help="Plan each from rows at least so many open days before it.")
    ] = 1,
    aim: TargetOptions,
    options: BacktestOptions,
    choices: ShiftOptions,
    search: SearchOptions,
    reading: ReadingOptions,
    example: o.ExampleHistory = False,
    seed: o.Seed = None,
    workers: o.Workers = None,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    file = o.history_or_example(file, example)
    if example:
        aim, options, choices = example_defaults(aim, options, choices)
    inputs = [path for path in (file, choices.shifts, *options.files) if path]
    if out:
        check_not_a_plans_folder(out)
        check_destination(out, FILE_NAMES, inputs)
    how, settings = reading.main(with_shifts=choices.shifts is not None), options.settings()
    with progress_bar() as update:
        update(0, "Reading")
        past = read_for_backtest(file, how, replace(settings, week=settings.week or choices.tours is not None))
        queues = list(past.finest.queues) or None
        result = run_backtest(
            past,
            how,
            settings,
            aim.build(queues, deadlines_of(settings, queues)),
            last=last,
            lead=lead,
            **choices.values(reading),
            callback=lambda done, days: update(done / days, f"Planned and replayed {done} of {days} days"),
            rng=seed,
            workers=workers,
            **search.values(),
        )
    with saving_first(lambda: show(backtest_record(result), as_json, lambda: show_backtest(result))):
        if out:
            write_backtest(result, out, inputs, describe_account(past.account))
