"""`callsim simulate`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

import callsim
from callsim.cli import options as o
from callsim.cli.center import CenterOptions
from callsim.cli.cluster import executor_for
from callsim.cli.console import NOT_VERIFIED, show
from callsim.cli.progress import progress_bar
from callsim.cli.reading import ReadingOptions
from callsim.cli.rostering import RuleOptions
from callsim.cli.saving import saving_first
from callsim.files.output import check_destination
from callsim.files.readers.multiskill import is_multiskill, read_group_staffing
from callsim.files.readers.staffing import read_staffing
from callsim.model import checks
from callsim.model.checks import InputError, Ints
from callsim.model.clock import parse_duration
from callsim.model.multiskill import MultiSkillCenter, staffed_arrivals
from callsim.model.shrinkage import on_phones, presence_by_period, shrinkage_by_period
from callsim.model.target import Abandons
from callsim.model.tours import open_periods
from callsim.report.records import result_record
from callsim.report.rostering.tables import breaches_record
from callsim.report.saving.folder import check_not_a_plans_folder, file_names, write_results
from callsim.report.saving.opening import Opened, open_center
from callsim.report.saving.saved_plan import is_saved_plan, load_plan, measured_as
from callsim.report.terminal import show_result
from callsim.simulation.exact import one_queue
from callsim.simulation.views import AnyRun


@o.grouped
def command(
    file: o.ForecastFile = None,
    *,
    agents: Annotated[
        str | None,
        typer.Option(
            "--agents",
            "--staffing",
            metavar="N,N,...|FILE",
            help="One number, one for each period or team, or a table of start,agents. By default FILE's own.",
        ),
    ] = None,
    plan: Annotated[
        Path | None,
        typer.Option(metavar="plan.json", help="A saved plan: its agents, callers and limit, with FILE's calls."),
    ] = None,
    within: Annotated[
        float | None,
        o.option(
            "--within", parse_duration, "TIME", "The wait that still counts as on time; by default 20s.", o.TARGET
        ),
    ] = None,
    abandons: Annotated[
        Abandons | None, typer.Option(help="How calls abandoned within the limit count.", rich_help_panel=o.TARGET)
    ] = None,
    options: CenterOptions,
    rules: RuleOptions,
    reading: ReadingOptions,
    shrinkage: o.ShrinkageByTime = None,
    days: Annotated[int, typer.Option(help="How many days, or weeks, to simulate.")] = 5000,
    exact: Annotated[bool, typer.Option("--exact", help="Use the Markov chain; for exponential times.")] = False,
    seed: o.Seed = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    if agents and is_saved_plan(agents):
        plan, agents = Path(agents), None
    if (file := file or plan) is None:
        raise InputError("give a forecast file")
    plan = plan or (file if is_saved_plan(file) else None)
    saved = load_plan(plan, file if is_multiskill(file) else None) if plan else None
    settings = replace(options.settings(saved.center if saved else None), errors=not exact)
    opened = open_center(file, reading.main(with_staffing=agents is not None), settings, saved)
    center, described = opened.center, opened.described
    inputs = [Path(path) for path in (file, agents, plan, *options.files, *rules.files) if path]
    inputs += described.sources if described else []
    if out:
        check_not_a_plans_folder(out)
        check_destination(out, file_names(plan=False, multiskill=isinstance(center, MultiSkillCenter)), inputs)

    scheduled, breaches = rules.judge(agents or "", center, reading)
    if saved and agents is None:
        scheduled = saved.staffing_for(center)
    elif scheduled is None:
        scheduled = o.parsed("--agents", lambda text: _staffing(text, file, opened, options, reading), agents or "")
    shares = shrinkage_by_period(o.parse_shrinkage(shrinkage), center.arrivals)
    staffing = on_phones(scheduled, presence_by_period(shares, center.periods))
    target = saved.target if saved else described.target if described else None
    measured = measured_as(target, center) if target else {}
    measured |= {name: value for name, value in {"within": within, "abandons": abandons}.items() if value is not None}
    with executor_for(scheduler) as executor, progress_bar() as update:
        update(0, "Solving the chain" if exact else f"Simulating {days:,} days")
        if exact:
            run: AnyRun = callsim.evaluate(one_queue(center), staffing, **measured)
        else:
            reduction = callsim.Stratified(aim="periods") if days >= 2 else None
            measured |= {"days": days, "rng": seed, "reduction": reduction, "executor": executor, "workers": workers}
            run = callsim.simulate(center, staffing, **measured)
    record = result_record(run) | breaches_record(breaches)
    with saving_first(lambda: show(record, as_json, lambda: show_result(run, breaches))):
        if out:
            write_results(run, out, inputs=inputs, sources=opened.sources, workers=workers, breaches=breaches)
    if breaches:
        raise typer.Exit(NOT_VERIFIED)


def _staffing(text: str, file: Path, opened: Opened, options: CenterOptions, reading: ReadingOptions) -> Ints:
    center, numbers = opened.center, o.parse_agents(text)
    is_open = open_periods(staffed_arrivals(center)).astype(np.int64)
    if isinstance(center, MultiSkillCenter):
        if numbers:
            return np.outer(center.by_group("it", numbers[0] if len(numbers) == 1 else numbers), is_open)
        if text:
            return read_group_staffing(text, center)
        if opened.described is None or opened.described.staffing is None:
            raise InputError("give --agents: a number for each team, or a table with start and a column for each team")
        return opened.described.staffing
    if not text:
        if opened.fit:
            return opened.fit.staffing(**options.settings().periods)
        return read_staffing(file, center.arrivals, reading.main())
    if numbers is None:
        return read_staffing(text, center.arrivals, reading.staffing())
    return numbers[0] * is_open if len(numbers) == 1 else np.array(checks.each("it", numbers, center.periods))
