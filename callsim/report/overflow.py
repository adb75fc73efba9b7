"""Blocking in a loss network, as plain data and as tables."""

from collections.abc import Sequence
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from callsim.model.checks import Floats
from callsim.overflow.network import Network
from callsim.overflow.stops import Stop, groups_on
from callsim.report.plain_data import Record
from callsim.report.tables import figure, printable, table
from callsim.simulation.dimensioning import Dimensioning
from callsim.simulation.overflow import SimulatedBlocking

TITLES = {
    "hed": "HyperExponential Decomposition",
    "hed-paper": "HyperExponential Decomposition as published",
    "ed": "Exponential Decomposition",
    "erm": "the Equivalent Random Method",
    "hf": "the Hayward-Fredericks method",
    "ipp": "the Interrupted Poisson Process method",
    "exact": "the exact Markov chain",
    "simulation": "simulation",
}


def result_record(network: Network, method: str, result: Floats | SimulatedBlocking) -> Record:
    if not isinstance(result, SimulatedBlocking):
        return {"method": method, "blocking": result.tolist(), "overall": network.overall(result)}
    each, overall = result.blocking, result.overall
    return {
        "method": method,
        "blocking": each.mean.tolist(),
        "overall": overall.mean,
        "low": each.low.tolist(),
        "high": each.high.tolist(),
        "overall_low": overall.low,
        "overall_high": overall.high,
        "simulated_calls": result.calls,
        "seed": result.seed,
    }


def overflow_record(network: Network, results: Sequence[Record]) -> Record:
    """For a network in seconds. The first method's figures are repeated at the top, where they are easy to find."""
    groups = network.group_names
    classes = [
        {
            "name": network.class_names[index],
            "calls_per_hour": float(f"{3600 * network.arrival_rates[index]:.12g}"),
            "route": [_stop(stop, groups) for stop in route],
            "aht": [float(f"{1 / network.service_rates[index, group]:.12g}") for group in groups_on(route)],
        }
        for index, route in enumerate(network.routes)
    ]
    sizes = [{"name": name, "agents": agents} for name, agents in zip(groups, network.agents.tolist(), strict=True)]
    return {**results[0], "classes": classes, "groups": sizes, "results": list(results)}


def dimensioning_record(found: Dimensioning) -> Record:
    result = result_record(found.network, found.method, found.simulation or found.blocking)
    extra = {"max_blocking": found.max_blocking.tolist(), "confirmed": found.confirmed, "message": found.message}
    return {**overflow_record(found.network, [result]), "cost": found.cost, **extra}


def _stop(stop: Stop, groups: Sequence[str]) -> str | dict[str, float]:
    return groups[stop] if isinstance(stop, int) else {groups[group]: chance for group, chance in stop}


def _route_text(route: Sequence[str | dict[str, float]]) -> str:
    def random(stop: dict[str, float]) -> str:
        return " or ".join(f"{name} ({100 * chance:.3g}%)" for name, chance in stop.items())

    return " > ".join(stop if isinstance(stop, str) else random(stop) for stop in route)


def class_rows(record: Record) -> list[Record]:
    """One row for each class, with a column for each method."""
    return [
        {"class": each["name"], "calls_per_hour": each["calls_per_hour"], "route": _route_text(each["route"])}
        | {result["method"]: result["blocking"][index] for result in record["results"]}
        for index, each in enumerate(record["classes"])
    ]


def show_overflow(record: Record) -> RenderableType:
    agents = ", ".join(f"{group['name']}: {group['agents']:,}" for group in record["groups"])
    by = TITLES[record["method"]]
    summary = f"{_percent(record['overall'])} of all calls are lost, by {by}."
    notes = [
        Text(f"Simulation counted {result['simulated_calls']:,} calls, seed {result['seed']}.")
        for result in record["results"]
        if "seed" in result
    ]
    body = _by_class(record) if len(record["results"]) == 1 else _by_method(record)
    if "cost" in record:
        heading = Text(printable(f"The cheapest agents found cost {record['cost']:,.10g}. By group: {agents}."), "bold")
        return Group(heading, body, Text(summary), *notes, Text(printable(record["message"]), "bold"))
    return Group(Text(printable(f"Agents by group: {agents}.")), body, Text(summary, style="bold"), *notes)


def _by_class(record: Record) -> RenderableType:
    rows = class_rows(record)
    rows.append({"class": "All", "calls_per_hour": sum(row["calls_per_hour"] for row in rows), "route": ""})
    columns = [
        "Class",
        "Route",
        "Calls\nan hour",
        "Lost an\nhour",
        "Blocked",
        *(["95%\ninterval"] if "low" in record else []),
    ]
    cells = []
    for row, (share, *interval) in zip(rows, _figures(record), strict=True):
        calls = (figure(row["calls_per_hour"] * part, ",.1f") for part in (1, share))
        cells.append([row["class"], row["route"], *calls, _percent(share), *interval])
    if "max_blocking" in record:
        columns.append("Target")
        for line, target in zip(cells, [*map(_percent, record["max_blocking"]), ""], strict=True):
            line.append(target)
    return table(columns, cells, True)


def _by_method(record: Record) -> RenderableType:
    columns = {"Class": [*(each["name"] for each in record["classes"]), "All"]}
    for result in record["results"]:
        figures = _figures(result)
        columns[result["method"]] = [_percent(share) for share, *_ in figures]
        if "low" in result:
            columns["95%\ninterval"] = [interval for _, interval in figures]
    return table(list(columns), zip(*columns.values(), strict=True), True)


def _figures(result: Record) -> list[tuple[Any, ...]]:
    """For each class and then for all: the share lost, and its interval as text if it has one."""
    shares = [*result["blocking"], result["overall"]]
    if "low" not in result:
        return [(share,) for share in shares]
    ends = zip([*result["low"], result["overall_low"]], [*result["high"], result["overall_high"]], strict=True)
    # Where nothing was lost, the spread between runs says nothing.
    intervals = [f"{_percent(low)[:-1]}-{_percent(high)}" if high > 0 else "-" for low, high in ends]
    return list(zip(shares, intervals, strict=True))


def _percent(share: float) -> str:
    return figure(share, ".4%" if 5e-7 < share < 1e-3 else ".2%")
