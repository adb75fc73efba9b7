"""`callsim plan`."""

from typing import Annotated

import typer

from callsim.cli import options as o
from callsim.cli.cluster import executor_for
from callsim.cli.console import NOT_VERIFIED, show
from callsim.cli.progress import progress_bar
from callsim.cli.settings import Files, Options, project_of, shown, with_settings
from callsim.project.saving.plan_file import saved_record
from callsim.report.terminal import show_result
from callsim.report.words import money
from callsim.staffing.monitor import Progress
from callsim.staffing.result import AnyPlan


@with_settings("plan")
def command(
    files: Files = None,
    *,
    options: Options,
    example: o.Example = False,
    example_multiskill: Annotated[
        bool, typer.Option("--example-multiskill", help="Plan a made-up centre with five call types.")
    ] = False,
    example_channels: Annotated[
        bool, typer.Option("--example-channels", help="Plan a made-up centre with calls, chat and e-mail.")
    ] = False,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    project = project_of(files, options, help_desk=example, multiskill=example_multiskill, channels=example_channels)

    def plan() -> AnyPlan:
        with executor_for(scheduler) as executor, progress_bar() as update:
            return project.plan(
                out=out, executor=executor, callback=lambda step: update(step.done, _describe(step)), **options
            )

    def print_plan(made: AnyPlan) -> None:
        show(saved_record(made, out or "") if as_json else {}, as_json, lambda: show_result(made))

    made = shown(plan, print_plan)
    raise typer.Exit(0 if made.verified else NOT_VERIFIED)


def _describe(progress: Progress) -> str:
    if progress.phase == "search":
        return f"Choosing the {progress.stage}: cost {money(progress.cost)}"
    return f"Verifying the {progress.stage} at {money(progress.cost)}: {progress.days:,} fresh days"
