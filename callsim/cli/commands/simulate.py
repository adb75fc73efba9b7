"""`callsim simulate`."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

import callsim
from callsim.cli import multiskill
from callsim.cli import options as o
from callsim.cli.center import CenterOptions, Loaded, load_center
from callsim.cli.cluster import executor_for
from callsim.cli.console import progress_bar, show
from callsim.cli.reading import ReadingOptions
from callsim.files.output import check_destination
from callsim.files.results import RUN_FILES, write_results
from callsim.files.saved_plan import is_saved_plan, load_plan
from callsim.files.staffing import read_staffing
from callsim.model import checks
from callsim.model.checks import InputError, Ints
from callsim.model.clock import parse_duration
from callsim.model.shrinkage import on_phones, presence
from callsim.model.target import Abandons
from callsim.model.tours import open_periods
from callsim.report.records import run_record
from callsim.report.terminal import show_run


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
            help="One number, one for each period, or a table of start,agents. By default FILE's own.",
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
    reading: ReadingOptions,
    shrinkage: o.Shrinkage = 0,
    days: Annotated[int, typer.Option(help="How many days, or weeks, to simulate.")] = 5000,
    exact: Annotated[bool, typer.Option("--exact", help="Use the Markov chain; for exponential times.")] = False,
    seed: o.Seed = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    """See what a staffing that you already have, or a saved plan, will deliver."""
    if file and multiskill.is_multiskill(file):
        refused = {"--plan": plan, "--exact": exact, "--scheduler": scheduler}
        groups = [options, reading]
        multiskill.simulate(
            file, groups, agents, within, abandons, shrinkage, days, seed, workers, out, as_json, refused=refused
        )
        return
    if agents and is_saved_plan(agents):
        plan, agents = Path(agents), None
    if (file := file or plan) is None:
        raise InputError("give a forecast file")
    plan = plan or (file if is_saved_plan(file) else None)
    inputs = [Path(path) for path in (file, agents, plan, options.profile) if path]
    if out:
        check_destination(out, RUN_FILES, inputs)

    saved = load_plan(plan) if plan else None
    loaded = load_center(file, options, reading.main(with_staffing=agents is not None), saved)
    if saved and agents is None:
        scheduled = saved.staffing
    else:
        scheduled = o.parsed("--agents", lambda text: _staffing(text, file, loaded, options, reading), agents or "")
    staffing = on_phones(scheduled, presence(shrinkage))
    within = (saved.target.within if saved else 20) if within is None else within
    abandons = abandons or (saved.target.abandons if saved else "miss")
    with executor_for(scheduler) as executor, progress_bar() as update:
        update(0, "Solving the chain" if exact else f"Simulating {days:,} days")
        if exact:
            run = callsim.evaluate(loaded.center, staffing, within=within, abandons=abandons)
        else:
            reduction = callsim.Stratified(aim="periods") if days >= 2 else None
            run = callsim.simulate(
                loaded.center,
                staffing,
                within=within,
                abandons=abandons,
                days=days,
                rng=seed,
                reduction=reduction,
                executor=executor,
                workers=workers,
            )
    show(run_record(run), as_json, lambda: show_run(run))
    if out:
        write_results(run, out, inputs=inputs, sources=loaded.sources, workers=workers)


def _staffing(text: str, file: Path, loaded: Loaded, options: CenterOptions, reading: ReadingOptions) -> Ints:
    center = loaded.center
    if not text:
        return (
            loaded.fit.staffing(**options.settings())
            if loaded.fit
            else read_staffing(file, center.arrivals, reading.main())
        )
    if (numbers := o.parse_agents(text)) is None:
        return read_staffing(text, center.arrivals, reading.staffing())
    if len(numbers) == 1:
        return numbers[0] * open_periods(center.arrivals).astype(np.int64)
    return np.array(checks.each("it", numbers, center.periods))
