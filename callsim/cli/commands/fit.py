"""`callsim fit`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Group
from rich.text import Text

from callsim.cli import options as o
from callsim.cli.center import Horizon
from callsim.cli.console import show
from callsim.cli.progress import progress_bar
from callsim.cli.reading import ReadingOptions
from callsim.files import Fit, fit
from callsim.files.output import check_destination, csv_bytes, write_files
from callsim.files.readers.center_file import fit_bytes
from callsim.files.tables import toml
from callsim.report.accounts import account_record
from callsim.report.inspection import show_account, show_fit
from callsim.report.plain_data import Record
from callsim.report.records import period_records
from callsim.report.tables import printable


@o.grouped
def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Calls by interval, or a log with a row for each call.")],
    *,
    horizon: Horizon,
    aht: o.Aht = None,
    reading: ReadingOptions,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.toml|DIR", help="Save the centre, and a list of the rows set aside."),
    ] = None,
    as_json: o.Json = False,
) -> None:
    saved = None if out is None else out if toml.is_toml(out) else out / "center.toml"
    names = [saved.name, f"{saved.stem}-set-aside.csv"] if saved else []
    if saved:
        check_destination(saved.parent, names, [file])
    with progress_bar() as update:
        update(0, "Reading and fitting")
        result = fit(file, reading.main(), aht=aht, **horizon.values())
    if saved:
        aside = sorted((row, reason) for reason, rows in result.account.set_aside.items() for row in rows.tolist())
        listed = csv_bytes(["row", "reason"], ({"row": row, "reason": reason} for row, reason in aside))
        write_files(saved.parent, dict(zip(names, [fit_bytes(result), listed], strict=True)), [file])
    closing = (
        f"Saved as {saved}, with every row set aside in {names[1]}." if saved else "Save it with --out center.toml."
    )
    show(
        fit_record(result),
        as_json,
        lambda: Group(show_account(result.account), show_fit(result), Text(printable(closing))),
    )


def fit_record(result: Fit) -> Record:
    """`periods` is the mean day."""
    mean = result.forecast(quietly=True)
    model = {
        "interval": result.period,
        **{
            name: getattr(result, name) for name in ("busyness_cv", "period_busyness_cv", "service", "patience", "balk")
        },
        "weekdays": {name: asdict(profile) for name, profile in result.profiles.items()},
        "candidates": {
            name: [{**toml.distribution_table(each.law), "bic": each.bic, "gap": each.gap} for each in candidates]
            for name, candidates in result.candidates.items()
        },
    }
    periods = period_records(mean.arrivals(0), mean.aht)
    return {
        **account_record(result.account),
        "service": None,
        "patience": None,
        **toml.plain(model),
        "periods": periods,
    }
