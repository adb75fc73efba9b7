"""`callsim plan`."""

from dataclasses import replace
from typing import Annotated

import typer

import callsim
from callsim.cli import options as o
from callsim.cli.center import CenterOptions
from callsim.cli.cluster import executor_for
from callsim.cli.console import NOT_VERIFIED, may_save, show
from callsim.cli.planning import SearchOptions, ShiftOptions, TargetOptions, channels_defaults, example_defaults
from callsim.cli.progress import progress_bar
from callsim.cli.reading import ReadingOptions
from callsim.cli.rostering import PeopleOptions
from callsim.cli.saving import saving_first
from callsim.files.output import check_destination
from callsim.files.readers.multiskill import is_multiskill
from callsim.model.checks import InputError
from callsim.model.multiskill import MultiSkillCenter, as_multiskill
from callsim.report.saving.folder import file_names, write_results
from callsim.report.saving.opening import open_center
from callsim.report.saving.saved_plan import saved_record
from callsim.report.terminal import show_result
from callsim.report.words import money


@o.grouped
def command(
    file: o.ForecastFile = None,
    *,
    aim: TargetOptions,
    options: CenterOptions,
    choices: ShiftOptions,
    people: PeopleOptions,
    search: SearchOptions,
    reading: ReadingOptions,
    example: Annotated[
        bool, typer.Option("--example", help="Plan a made-up help desk that comes with callsim.")
    ] = False,
    example_multiskill: Annotated[
        bool, typer.Option("--example-multiskill", help="Plan a made-up centre with five call types.")
    ] = False,
    example_channels: Annotated[
        bool, typer.Option("--example-channels", help="Plan a made-up centre with calls, chat and e-mail.")
    ] = False,
    curve: Annotated[
        bool | None,
        typer.Option(help="Find the cost of other service levels; by default, with a limit on people or money."),
    ] = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    if [file is not None, example, example_multiskill, example_channels].count(True) != 1:
        raise InputError("give either a forecast file or --example")
    if example:
        aim, options, choices = example_defaults(aim, options, choices)
    if example_channels:
        file, (aim, options, choices) = o.EXAMPLES / "channels.csv", channels_defaults(aim, options, choices)
    file = file or o.EXAMPLES / ("history.csv" if example else "multiskill.toml")
    weekly = choices.tours is not None or (people.people is not None and options.for_dates is None)
    options = replace(options, week=options.week or (weekly and not is_multiskill(file)))
    settings = replace(options.settings(), errors=not search.exact)
    opened = open_center(file, reading.main(with_shifts=choices.shifts is not None), settings)
    center, described = opened.center, opened.described
    queues = center.type_names if isinstance(center, MultiSkillCenter) else None
    inputs = [path for path in (file, choices.shifts, *options.files, *people.files) if path]
    inputs += described.sources if described else []
    if out:
        check_destination(out, file_names(plan=True, multiskill=queues is not None, roster=bool(people.people)), inputs)

    # The file of a multi-skill centre may give these too, and options replace what it gives.
    given = choices.values(reading)
    if described:
        given = {name: value or getattr(described, name, value) for name, value in given.items()}
    deadlines = [kind.deadline for kind in as_multiskill(center).types]
    target = described.target if described and aim == TargetOptions() else aim.build(queues, deadlines)
    if target is None:
        raise InputError(f"{file.name} has no target; add a [target] table, or give one such as --target 80/20")
    staff = people.staff(reading)
    with executor_for(scheduler) as executor, progress_bar() as update:
        plan = callsim.plan(
            center,
            target,
            **given,
            **search.values(),
            curve=curve,
            people=staff,
            callback=lambda progress: update(progress.done, _describe(progress)),
            rng=seed,
            executor=executor,
            workers=workers,
        )
    with saving_first(lambda: show(saved_record(plan), as_json, lambda: show_result(plan))):
        if out and may_save(out, plan.stopped_by):
            write_results(plan, out, inputs=inputs, sources=opened.sources, workers=workers)
    raise typer.Exit(0 if plan.verified else NOT_VERIFIED)


def _describe(progress: callsim.Progress) -> str:
    if progress.phase == "search":
        return f"Searching: cost {money(progress.cost)}"
    return f"Verifying cost {money(progress.cost)}: {progress.days:,} fresh days"
