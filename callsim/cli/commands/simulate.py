"""`callsim simulate`."""

from pathlib import Path

import typer

from callsim.cli import options as o
from callsim.cli.cluster import executor_for
from callsim.cli.console import NOT_VERIFIED, show
from callsim.cli.progress import progress_bar
from callsim.cli.settings import Files, Options, project_of, shown, with_settings
from callsim.project.saving.saved_plan import is_saved_plan
from callsim.project.settings import PEOPLE, SETTINGS
from callsim.report.records import result_record
from callsim.report.rostering.tables import breaches_record
from callsim.report.terminal import show_result
from callsim.simulation.views import AnyRun


@with_settings("simulate")
def command(
    files: Files = None, *, options: Options, scheduler: o.Scheduler = None, out: o.Out = None, as_json: o.Json = False
) -> None:
    for name in ("agents", "saved_plan"):  # a plan alone needs no other file
        if not files and is_saved_plan(options.get(name) or ""):
            files = [Path(options.pop(name))]
    project = project_of(files, options)

    def simulate() -> AnyRun:
        with executor_for(scheduler) as executor, progress_bar() as update:
            update(0, "Simulating")
            return project.simulate(out=out, executor=executor, **options)

    def print_run(run: AnyRun) -> None:
        record = result_record(run) | breaches_record(run.broken_rules)
        show(record, as_json, lambda: show_result(run, run.broken_rules))

    # A saved plan's own rules are reported, but only those that were asked for fail the command.
    asked = not (files and is_saved_plan(files[0])) or any(SETTINGS[name].panel == PEOPLE for name in options)
    if shown(simulate, print_run).broken_rules and asked:
        raise typer.Exit(NOT_VERIFIED)
