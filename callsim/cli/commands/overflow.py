"""`callsim overflow`."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from callsim import overflow
from callsim.cli import options as o
from callsim.cli.console import complain, progress_bar, show
from callsim.files.network import read_network
from callsim.files.output import check_destination, csv_bytes, write_files
from callsim.files.tables.cells import parse_count, parse_number
from callsim.model import checks
from callsim.model.checks import InputError
from callsim.overflow.network import Network, Unsuited
from callsim.report.overflow import TITLES, class_rows, overflow_record, result_record, show_overflow
from callsim.report.records import Record, to_json
from callsim.simulation.overflow import DEFAULT_CALLS, simulate_blocking

T = TypeVar("T")

OUTPUTS = ("overflow.json", "classes.csv")
EXAMPLE = o.EXAMPLES / "network.toml"
INLINE = "A network without a file"


def _listing(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel=INLINE)


def command(
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="A TOML file of classes of calls and groups of agents.")
    ] = None,
    example: Annotated[bool, typer.Option("--example", help="Use the network that comes with callsim.")] = False,
    method: Annotated[
        list[str] | None,
        typer.Option(
            "--method", metavar="NAME,...", help=f"One or more of {', '.join(TITLES)}; or all. By default hed."
        ),
    ] = None,
    calls: Annotated[str | None, _listing("--calls", "N,N,...", "Calls of each class in one interval.")] = None,
    aht: Annotated[str | None, _listing("--aht", "TIME,...", "Mean handle time, for all classes or for each.")] = None,
    agents: Annotated[str | None, _listing("--agents", "N,N,...", "Agents in each group.")] = None,
    routes: Annotated[
        str | None, _listing("--routes", "0-2,1-2", "For each class, the groups that it tries, numbered from 0.")
    ] = None,
    interval: Annotated[
        float | None, o.duration("--interval", "The time in which the calls arrive; by default 1h.", INLINE)
    ] = None,
    simulated_calls: Annotated[
        int, typer.Option(min=1000, metavar="N", help="How many calls a simulation counts.")
    ] = DEFAULT_CALLS,
    seed: o.Seed = None,
    workers: o.Workers = None,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    """The calls lost when each tries groups of agents in turn, and none can wait."""
    wanted = o.parsed("--method", _methods, ",".join(method or ["hed"]))
    inline = any(value is not None for value in (calls, aht, agents, routes, interval))
    if (file is not None) + example + inline != 1:
        raise InputError("give one network: a file, or --example, or --calls with --aht, --agents and --routes")
    network = _network(calls, aht, agents, routes, interval or 3600) if inline else read_network(file or EXAMPLE)
    if out:
        check_destination(out, OUTPUTS, [file] if file else [])

    def solve(name: str) -> Record:
        if name == "simulation":
            run = simulate_blocking(network, calls=simulated_calls, rng=seed, workers=workers)
            return result_record(network, name, run)
        return result_record(network, name, overflow.blocking(network, checks.choice("method", name, overflow.METHODS)))

    record = overflow_record(network, _solve_each(wanted, solve))
    show(record, as_json, lambda: show_overflow(record))
    if out:
        rows = class_rows(record)
        write_files(out, dict(zip(OUTPUTS, [to_json(record).encode(), csv_bytes(list(rows[0]), rows)], strict=True)))


def _solve_each(wanted: list[str] | None, solve: Callable[[str], Record]) -> list[Record]:
    """With no methods named, every one that suits the network."""
    names, results, refusals = wanted or list(TITLES), [], []
    with progress_bar() as update:
        for done, name in enumerate(names):
            update(done / len(names), f"By {TITLES[name]}")
            try:
                results.append(solve(name))
            except Unsuited as error:
                if wanted:
                    raise
                refusals.append(f"{name} is left out: {str(error).partition('; use ')[0]}")
    for refusal in refusals:
        complain(f"warning: {refusal}")
    if not results:
        raise InputError("no method can handle this network")
    return results


def _methods(text: str) -> list[str] | None:
    names = o.parse_list(text.lower(), lambda name: checks.choice("it", name, [*TITLES, "all"]))
    return None if "all" in names else list(dict.fromkeys(names))


def _network(calls: str | None, aht: str | None, agents: str | None, routes: str | None, interval: float) -> Network:
    volumes, sizes = _parsed("--calls", calls, parse_number), _parsed("--agents", agents, parse_count)
    times, stops = _parsed("--aht", aht, o.parse_positive_duration), _parsed("--routes", routes, _route)
    checks.same_length("--routes", len(stops), len(volumes), "classes in --calls")
    times = checks.each("--aht", times[0] if len(times) == 1 else times, len(volumes), "classes in --calls")
    return Network([volume / interval for volume in volumes], [1 / time for time in times], sizes, stops)


def _parsed(flag: str, text: str | None, parser: Callable[[str], T]) -> list[T]:
    if text is None:
        raise InputError(f"{flag} is missing; a network without a file needs --calls, --aht, --agents and --routes")
    return o.parsed(flag, lambda listing: o.parse_list(listing, parser), text)


def _route(text: str) -> list[int]:
    if not re.fullmatch(r"\d{1,9}(-\d{1,9})*", text):
        raise InputError(f'"{text:.40}" is not a route such as 0-2, which means group 0 and then group 2')
    return [int(group) for group in text.split("-")]
