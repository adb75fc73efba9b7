"""`callsim overflow`."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from callsim import overflow
from callsim.cli import options as o
from callsim.cli.console import NOT_VERIFIED, complain, saving_first, show
from callsim.cli.progress import progress_bar
from callsim.files.network import NetworkFile, read_network_file
from callsim.files.spellings import parse_list, parse_positive_duration, parse_share
from callsim.files.tables.cells import parse_count, parse_number
from callsim.model import checks
from callsim.model.checks import InputError
from callsim.overflow.network import MAX_CLASSES, Network, Unsuited
from callsim.overflow.stops import Stop, groups_on
from callsim.report.output import check_destination, csv_bytes, write_files
from callsim.report.overflow import (
    TITLES,
    class_rows,
    dimensioning_record,
    overflow_record,
    result_record,
    show_overflow,
)
from callsim.report.plain_data import Record, to_json
from callsim.simulation.dimensioning import LEAST_TARGET, dimension
from callsim.simulation.overflow import DEFAULT_CALLS, simulate_blocking

T = TypeVar("T")

OUTPUTS = ("overflow.json", "classes.csv")
EXAMPLE = o.EXAMPLES / "network.toml"
INLINE = "A network without a file"
CHEAPEST = "The cheapest agents"


def _listing(flag: str, metavar: str, help: str, panel: str = INLINE) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel=panel)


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
        str | None,
        _listing("--routes", "0-2,1-2", "Each class's groups in order, from 0. A stop such as 1:70%/2:30% is random."),
    ] = None,
    interval: Annotated[
        float | None, o.duration("--interval", "The time in which the calls arrive; by default 1h.", INLINE)
    ] = None,
    max_blocking: Annotated[
        str | None,
        _listing("--max-blocking", "SHARE,...", "Find agents who lose at most this, of all classes or each.", CHEAPEST),
    ] = None,
    costs: Annotated[
        str | None,
        _listing("--costs", "N,N,...", "An agent's cost in each group; by default the file's, or 1.", CHEAPEST),
    ] = None,
    dimensioning: Annotated[
        bool, typer.Option("--dimension", help="Find agents for the file's own targets.", rich_help_panel=CHEAPEST)
    ] = False,
    simulated_calls: Annotated[
        int, typer.Option(min=1000, metavar="N", help="How many calls a simulation counts.")
    ] = DEFAULT_CALLS,
    seed: o.Seed = None,
    workers: o.Workers = None,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    wanted = o.parsed("--method", _methods, ",".join(method or ["hed"]))
    inline = any(value is not None for value in (calls, aht, agents, routes, interval))
    if (file is not None) + example + inline != 1:
        raise InputError("give one network: a file, or --example, or --calls with --aht, --agents and --routes")
    dimensioning = dimensioning or max_blocking is not None
    if dimensioning and (method or agents):
        raise InputError("dimensioning chooses the agents and the methods itself, so leave out --agents and --method")
    if costs is not None and not dimensioning:
        raise InputError("--costs is for finding the cheapest agents; add a target, as in --max-blocking 2%")
    if inline:
        network = _network(calls, aht, agents, routes, interval or 3600, unstaffed=dimensioning)
        given = NetworkFile(network, [1.0] * network.groups, [None] * network.classes)
    else:
        given = read_network_file(file or EXAMPLE, unstaffed=dimensioning)
        network = given.network
    if out:
        check_destination(out, OUTPUTS, [file] if file else [])

    def solve(name: str) -> Record:
        if name == "simulation":
            run = simulate_blocking(network, calls=simulated_calls, rng=seed, workers=workers)
            return result_record(network, name, run)
        return result_record(network, name, overflow.blocking(network, checks.choice("method", name, overflow.METHODS)))

    if dimensioning:
        targets, prices = _targets(max_blocking, given), _costs(costs, given)
        with progress_bar() as update:
            update(0, "Searching for the cheapest agents")
            found = dimension(network, targets, costs=prices, calls=simulated_calls, rng=seed, workers=workers)
        record = dimensioning_record(found)
    else:
        record = overflow_record(network, _solve_each(wanted, solve))
    with saving_first(lambda: show(record, as_json, lambda: show_overflow(record))):
        if out:
            rows = class_rows(record)
            contents = [to_json(record).encode(), csv_bytes(list(rows[0]), rows)]
            write_files(out, dict(zip(OUTPUTS, contents, strict=True)))
    if dimensioning and not record["confirmed"]:
        raise typer.Exit(NOT_VERIFIED)


def _targets(text: str | None, given: NetworkFile) -> list[float]:
    if text is not None:
        shares = _one_or_each("--max-blocking", text, _blocking_share, given.network.classes, "classes")
        return [checks.number("--max-blocking", share, least=LEAST_TARGET) for share in shares]
    if None in given.max_blocking:
        name = given.network.class_names[given.max_blocking.index(None)]
        raise InputError(f'class "{name:.60}" has no max_blocking; give it in the file, or as in --max-blocking 2%')
    return [share for share in given.max_blocking if share]


def _blocking_share(text: str) -> float:
    if (share := parse_share(text)) == 1 and "%" not in text:
        raise InputError(f'"{text}" could be 1% or 100%; write the % sign')
    return share


def _costs(text: str | None, given: NetworkFile) -> list[float]:
    return given.costs if text is None else _one_or_each("--costs", text, parse_number, given.network.groups, "groups")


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
    names = parse_list(text.lower(), lambda name: checks.choice("it", name, [*TITLES, "all"]))
    return None if "all" in names else list(dict.fromkeys(names))


def _network(
    calls: str | None, aht: str | None, agents: str | None, routes: str | None, interval: float, *, unstaffed: bool
) -> Network:
    volumes, stops = _parsed("--calls", calls, parse_number), _parsed("--routes", routes, _route)
    checks.same_length("--routes", len(stops), len(volumes), "classes in --calls")
    times = _one_or_each("--aht", aht, parse_positive_duration, len(volumes), "classes in --calls")
    if unstaffed:
        sizes = [0] * min(1 + max(max(groups_on(route)) for route in stops), MAX_CLASSES)
    else:
        sizes = _parsed("--agents", agents, parse_count)
    return Network([volume / interval for volume in volumes], [1 / time for time in times], sizes, stops)


def _one_or_each(flag: str, text: str | None, parser: Callable[[str], T], count: int, of: str) -> list[T]:
    values = _parsed(flag, text, parser)
    return checks.each(flag, values[0] if len(values) == 1 else values, count, of)


def _parsed(flag: str, text: str | None, parser: Callable[[str], T]) -> list[T]:
    if text is None:
        raise InputError(f"{flag} is missing; a network without a file needs --calls, --aht, --agents and --routes")
    return o.parsed(flag, lambda listing: parse_list(listing, parser), text)


def _route(text: str) -> list[Stop]:
    stops: list[Stop] = []
    for stop in text.split("-"):
        if re.fullmatch(r"\d{1,9}", stop):
            stops.append(int(stop))
        elif re.fullmatch(r"\d{1,9}:[^:/]+(/\d{1,9}:[^:/]+)+", stop):
            pairs = (choice.split(":") for choice in stop.split("/"))
            stops.append(tuple((int(group), parse_share(chance)) for group, chance in pairs))
        else:
            raise InputError(
                f'"{text:.40}" is not a route such as 0-2, which means group 0 and then group 2, '
                "or 0-1:70%/2:30%, which goes on to group 1 or 2 at random"
            )
    return stops
