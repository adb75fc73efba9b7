"""`callsim fit`."""

from pathlib import Path
from typing import Annotated

import typer
from rich.console import Group
from rich.text import Text

from callsim.cli import options as o
from callsim.cli.console import show
from callsim.cli.progress import progress_bar
from callsim.cli.settings import Files, Options, project_of, with_settings
from callsim.project.fitting import fit_files
from callsim.report.inspection import fit_record, show_account, show_fit
from callsim.report.tables import printable


@with_settings("fit")
def command(
    files: Files = None,
    *,
    options: Options,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.toml|DIR", help="Save the centre, and a list of the rows set aside.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    with progress_bar() as update:
        update(0, "Reading and fitting")
        fit = project_of(files, options).fit(out=out, **options)
    closing = "Save it with --out center.toml."
    if out:
        saved, aside = fit_files(out)
        closing = f"Saved as {saved}, with every row set aside in {aside.name}."
    show(fit_record(fit), as_json, lambda: Group(show_account(fit.account), show_fit(fit), Text(printable(closing))))
