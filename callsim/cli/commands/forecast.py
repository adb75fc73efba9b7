"""`callsim forecast`."""

from pathlib import Path
from typing import Annotated

import typer

from callsim.cli import options as o
from callsim.cli.center import FORECAST, ForecastOptions
from callsim.cli.console import show
from callsim.cli.progress import progress_bar
from callsim.cli.reading import ReadingOptions
from callsim.cli.saving import saving_first
from callsim.files.output import check_destination, write_files
from callsim.files.readers.dated import read_dated
from callsim.model.clock import parse_clock
from callsim.report.history.forecast import file_kind, forecast_bytes, forecast_record, show_forecast
from callsim.report.history.rest_of_day import against_plan


@o.grouped
def command(
    file: o.HistoryFile = None,
    *,
    options: ForecastOptions,
    now: Annotated[
        int | None,
        o.option("--now", parse_clock, "TIME", "Update the rest of the day from its calls so far.", FORECAST),
    ] = None,
    plan: Annotated[
        Path | None,
        typer.Option(
            metavar="plan.json", help="Show how many agents each period is short or over.", rich_help_panel=FORECAST
        ),
    ] = None,
    by_queue: Annotated[
        bool, typer.Option("--by-queue", help="Forecast each of FILE's queues.", rich_help_panel=FORECAST)
    ] = False,
    reading: ReadingOptions,
    example: o.ExampleHistory = False,
    seed: o.Seed = None,
    workers: o.Workers = None,
    out: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Also write a .csv, .xlsx or .json table, or a .png, .svg or .pdf chart."),
    ] = None,
    as_json: o.Json = False,
) -> None:
    file = o.history_or_example(file, example)
    inputs = [path for path in (file, plan, *options.files) if path]
    kinds = {path: file_kind(path) for path in out or ()}
    for path in kinds:
        check_destination(path.parent, [path.name], inputs)
    with progress_bar() as update:
        update(0, "Forecasting")
        if plan:
            forecast, past, needs = against_plan(
                file, reading.main(), options.settings(), now, plan, rng=seed, workers=workers
            )
        else:
            (forecast, past), needs = (
                read_dated(file, reading.main(), options.settings(), by_queue=by_queue, now=now),
                None,
            )
    record = forecast_record(forecast, needs)
    with saving_first(lambda: show(record, as_json, lambda: show_forecast(forecast, needs, past.account.notes))):
        for path, kind in kinds.items():
            write_files(path.parent, {path.name: forecast_bytes(forecast, needs, kind)}, inputs)
