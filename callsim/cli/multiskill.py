"""What `callsim plan`, `simulate` and `inspect` do with the file of a multi-skill centre."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import typer

from callsim.cli import options as o
from callsim.cli.console import NOT_VERIFIED, may_save, progress_bar, show
from callsim.files import toml
from callsim.files.center_file import describes_one_queue
from callsim.files.multiskill import MultiSkillFile, read_group_staffing, read_multiskill
from callsim.files.output import check_destination, csv_bytes, csv_of_rows, write_files
from callsim.model.checks import InputError, Ints
from callsim.model.shrinkage import on_phones, presence
from callsim.model.target import Abandons
from callsim.report import multiskill as report
from callsim.report.records import Record, to_json
from callsim.report.words import money
from callsim.simulation.multiskill import Limits, simulate_multiskill
from callsim.staffing.multiskill import plan_multiskill

EXAMPLE = o.EXAMPLES / "multiskill.toml"
_TABLES = ("staffing.csv", "types.csv", "groups.csv")
_FLAGS = {"hours": "--open", "always_open": "--always-open or --starts-empty"}  # not named after their fields


def is_multiskill(file: Path) -> bool:
    """Any TOML file but that of a single queue."""
    return toml.is_toml(file) and not describes_one_queue(toml.read_toml(file))


def plan(
    file: Path, options: Iterable[Any], seed: int | None, workers: int | None, out: Path | None, as_json: bool
) -> NoReturn:
    """`options` are the command's groups of options, few of which apply."""
    given = _accept(_changed(options), "precision", "time_limit", "shrinkage")
    read = read_multiskill(file)
    if read.target is None:
        raise InputError(f'{file.name} has no target; add a [target] table with level = 0.8 and within = "20s"')
    if out:
        check_destination(out, ["plan.json", "shifts.csv", *_TABLES], read.sources)
    with progress_bar() as update:
        found = plan_multiskill(
            read.center,
            read.target,
            shifts=read.shifts,
            min_agents=read.min_agents,
            callback=lambda progress: update(progress.done, f"{progress.phase.title()}: cost {money(progress.cost)}"),
            rng=seed,
            workers=workers,
            shrinkage=given.get("shrinkage", read.shrinkage),
            precision=given.get("precision"),
            time_limit=given.get("time_limit"),
        )
    record = report.plan_record(found)
    show(record, as_json, lambda: report.show_plan(record, read.shifts is not None))
    if out and may_save(out, found.stopped_by):
        shifts = csv_bytes(["group", "name", "count", "cost"], record["shifts"])
        write_files(out, {"plan.json": to_json(record).encode(), "shifts.csv": shifts, **_tables(record)})
    raise typer.Exit(0 if found.verified else NOT_VERIFIED)


def simulate(
    file: Path,
    options: Iterable[Any],
    agents: str | None,
    within: float | None,
    abandons: Abandons | None,
    shrinkage: float,
    days: int,
    seed: int | None,
    workers: int | None,
    out: Path | None,
    as_json: bool,
    refused: Mapping[str, object],
) -> None:
    """`refused` are the command's other options, by their flags."""
    _accept(_changed(options) | {flag.lstrip("-"): value for flag, value in refused.items() if value})
    read = read_multiskill(file)
    staffing = on_phones(_staffing(agents, read), presence(shrinkage))
    if out:
        check_destination(out, ["run.json", *_TABLES], [*read.sources, Path(agents or file)])
    limits: Limits = [own.within for own in read.target.of_types(read.center)] if read.target else 20
    with progress_bar() as update:
        update(0, f"Simulating {days:,} days")
        run = simulate_multiskill(
            read.center,
            staffing,
            within=limits if within is None else within,
            abandons=abandons or (read.target.abandons if read.target else "miss"),
            days=days,
            rng=seed,
            workers=workers,
        )
    record = report.run_record(run)
    show(record, as_json, lambda: report.show_run(record))
    if out:
        write_files(out, {"run.json": to_json(record).encode(), **_tables(record)})


def inspect(file: Path, as_json: bool) -> None:
    record = report.center_record(read_multiskill(file).center)
    show(record, as_json, lambda: report.show_center(record))


def _changed(options: Iterable[Any]) -> dict[str, Any]:
    return {
        field.name: getattr(group, field.name)
        for group in options
        for field in fields(group)
        if getattr(group, field.name) not in (field.default, [], ())
    }


def _accept(given: dict[str, Any], *names: str) -> dict[str, Any]:
    for name in given:
        if name not in names:
            flag = _FLAGS.get(name) or "--" + name.replace("_", "-")
            raise InputError(f"{flag} does not apply to a multi-skill centre, which its file describes in full")
    return given


def _staffing(agents: str | None, read: MultiSkillFile) -> Ints:
    if agents is None:
        if read.staffing is None:
            raise InputError("give --agents, or a key agents in each [[group]]")
        return read.staffing
    if (numbers := o.parsed("--agents", o.parse_agents, agents)) is None:
        return read_group_staffing(agents, read.center)
    by_group = read.center.by_group("--agents", numbers[0] if len(numbers) == 1 else numbers)
    return read.center.check_staffing(np.outer(by_group, np.ones(read.center.periods)), "--agents")


def _tables(record: Record) -> dict[str, bytes]:
    """staffing.csv has a column for each group, as --agents reads it; the others have a row for each period."""
    columns = [["start", *(period["start"] for period in record["periods"])]]
    columns += [[group["name"], *(period["agents"] for period in group["periods"])] for group in record["groups"]]
    tables = {"staffing.csv": csv_of_rows(zip(*columns, strict=True))}
    for member in ("type", "group"):
        long = [{member: own["name"], **period} for own in record[f"{member}s"] for period in own["periods"]]
        cells = [
            {key: "" if isinstance(value, float) and np.isnan(value) else value for key, value in row.items()}
            for row in long
        ]
        tables[f"{member}s.csv"] = csv_bytes(list(long[0]), cells)
    return tables
