"""`callsim forecast`."""

from pathlib import Path
from typing import Annotated

import typer

from callsim.cli import options as o
from callsim.cli.console import show
from callsim.cli.progress import progress_bar
from callsim.cli.settings import Files, Options, project_of, shown, with_settings
from callsim.forecasting.dated import DatedForecast
from callsim.report.history.forecast import forecast_record, show_forecast


@with_settings("forecast")
def command(
    files: Files = None,
    *,
    options: Options,
    example: o.Example = False,
    out: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Also write a .csv, .xlsx or .json table, or a .png, .svg or .pdf chart."),
    ] = None,
    as_json: o.Json = False,
) -> None:
    project = project_of(files, options, help_desk=example)

    def forecast() -> DatedForecast:
        with progress_bar() as update:
            update(0, "Forecasting")
            return project.forecast(out=out or (), **options)

    shown(forecast, lambda made: show(forecast_record(made), as_json, lambda: show_forecast(made)))
