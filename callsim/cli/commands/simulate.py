"""`callsim simulate`."""

import re
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

import callsim
from callsim.cli import options as o
from callsim.cli.center import load_center
from callsim.cli.console import progress_bar, show
from callsim.files.cells import parse_count
from callsim.files.output import check_destination, csv_bytes, write_files
from callsim.files.staffing import read_staffing
from callsim.model import checks
from callsim.model.center import Center
from callsim.model.checks import InputError, Ints
from callsim.model.clock import parse_duration
from callsim.model.shrinkage import on_phones, presence
from callsim.report.records import run_record, to_json
from callsim.report.terminal import show_run

OUTPUTS = ("simulation.json", "periods.csv")


def command(
    file: o.ForecastFile = None,
    agents: Annotated[
        str | None,
        typer.Option(
            "--agents",
            "--staffing",
            metavar="N,N,...|FILE",
            help="One number, one for each period, or a table of start,agents. By default FILE's own column.",
        ),
    ] = None,
    within: Annotated[
        float,
        o.option("--within", parse_duration, "TIME", "The wait that still counts as on time.", o.TARGET),
    ] = 20,
    abandons: o.AbandonsOption = "miss",
    aht: o.Aht = None,
    aht_cv: o.AhtCv = None,
    patience: o.Patience = None,
    balk: o.Balk = 0,
    lines: o.Lines = None,
    interval: o.Interval = None,
    hours: o.Open = None,
    busyness_cv: o.BusynessCv = None,
    period_busyness_cv: o.PeriodBusynessCv = None,
    shrinkage: o.Shrinkage = 0,
    days: Annotated[int, typer.Option(help="How many days to simulate.")] = 5000,
    seed: o.Seed = None,
    workers: o.Workers = None,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    """See what a staffing that you already have will deliver."""
    if file is None:
        raise InputError("give a forecast file")
    if out:
        check_destination(out, OUTPUTS, [file, Path(agents or file)])
    center = load_center(
        file, aht=aht, aht_cv=aht_cv, patience=patience, balk=balk, lines=lines, interval=interval, hours=hours,
        busyness_cv=busyness_cv, period_busyness_cv=period_busyness_cv,
    )  # fmt: skip
    scheduled = o.parsed("--agents", lambda text: _staffing(text, center), agents or str(file))
    with progress_bar() as update:
        update(0, f"Simulating {days:,} days")
        staffing = on_phones(scheduled, presence(shrinkage))
        run = callsim.simulate(center, staffing, within=within, abandons=abandons, days=days, rng=seed, workers=workers)
    record = run_record(center, run)
    show(record, as_json, lambda: show_run(center, run))
    if out:
        periods = csv_bytes(list(record["periods"][0]), record["periods"])
        write_files(out, dict(zip(OUTPUTS, [to_json(record).encode(), periods], strict=True)))


def _staffing(text: str, center: Center) -> Ints:
    if not re.fullmatch(r"[-\d., ]+", text):
        return read_staffing(text, center.arrivals)
    numbers = [parse_count(part) for part in text.replace(",", " ").split()]
    return np.array(checks.each("it", numbers[0] if len(numbers) == 1 else numbers, center.periods))
