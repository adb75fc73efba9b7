"""`callsim erlang`."""

from dataclasses import asdict
from typing import Annotated

import typer

from callsim import erlang
from callsim.cli import options as o
from callsim.cli.console import show
from callsim.files.spellings import parse_target
from callsim.files.tables.cells import parse_number
from callsim.model.checks import InputError
from callsim.model.target import Target
from callsim.report.erlang import show_erlang
from callsim.report.plain_data import Record


def command(
    calls: Annotated[float, o.option("--calls", parse_number, "NUMBER", "Calls in one interval.", o.CENTRE)],
    aht: Annotated[float, o.duration("--aht", "Mean handle time, such as 3min.", o.CENTRE)],
    interval: Annotated[float, o.duration("--interval", "The time in which they arrive.", o.CENTRE)] = 3600,
    patience: o.Patience = None,
    target: Annotated[
        str | None,
        typer.Option(metavar="80/20", help="80% answered within 20 s, which is the default.", rich_help_panel=o.TARGET),
    ] = None,
    abandons: o.AbandonsOption = "miss",
    max_abandonment: o.MaxAbandonment = None,
    max_occupancy: o.MaxOccupancy = None,
    max_wait: o.MaxWait = None,
    max_blocking: Annotated[
        float | None,
        o.share("--max-blocking", "Use Erlang B: no queue, and at most this share lost.", o.TARGET),
    ] = None,
    shrinkage: o.Shrinkage = 0,
    agents: Annotated[
        int | None, typer.Option(min=0, help="Show results around this number, not the one needed.")
    ] = None,
    around: Annotated[int, typer.Option(min=0, max=1000, help="Rows on each side.")] = 3,
    fractional: Annotated[
        bool, typer.Option("--fractional", help="Interpolate between whole numbers of agents.")
    ] = False,
    as_json: o.Json = False,
) -> None:
    rate = calls / interval
    level, within = o.parsed("--target", parse_target, target or ("0/20" if max_wait else "80/20"))
    aim = Target(
        level,
        within,
        abandons=abandons,
        max_abandonment=max_abandonment,
        max_occupancy=max_occupancy,
        max_wait=max_wait,
    )
    rows: list[Record]
    if max_blocking is None:
        model = "Erlang C" if patience is None else "Erlang A"
        needed = erlang.agents_needed(rate, aht, aim, patience=patience)
        rows = [asdict(row) for row in erlang.table(rate, aht, aim, patience=patience, agents=agents, around=around)]
    elif patience or max_abandonment or max_occupancy or max_wait or fractional:
        raise InputError("--max-blocking does not go with --patience, --fractional or another limit")
    else:
        model, needed = "Erlang B", erlang.lines_needed(rate * aht, max_blocking)
        losses = erlang.blocking_table(rate * aht, needed if agents is None else agents, around=around)
        rows = [{"agents": count, "blocking": blocking} for count, blocking in losses.items()]
    record: Record = {
        "model": model,
        "load": rate * aht,
        "agents": needed,
        "scheduled": erlang.scheduled(needed, shrinkage),
        "table": [{**row, "scheduled": erlang.scheduled(row["agents"], shrinkage)} for row in rows],
    }
    if fractional:
        record["agents"] = erlang.fractional_agents(rate, aht, aim, patience=patience)
        record["scheduled"] = record["agents"] / (1 - shrinkage)
    show(record, as_json, lambda: show_erlang(record))
