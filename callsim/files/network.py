"""A loss network from a TOML file."""

from typing import Any, NamedTuple

from callsim.files.tables import toml
from callsim.files.tables.text import FilePath
from callsim.model import checks
from callsim.model.checks import MAX_AGENTS, MAX_SECONDS, InputError
from callsim.overflow.network import MAX_CLASSES, Network
from callsim.overflow.stops import Stop, check_route, groups_on


class NetworkFile(NamedTuple):
    """With what dimensioning needs: each group's cost of an agent, and each class's target if it has one."""

    network: Network
    costs: list[float]
    max_blocking: list[float | None]


def read_network(path: FilePath) -> Network:
    """Read `[[class]]` and `[[group]]` tables. The network's rates are per second."""
    return read_network_file(path).network


def read_network_file(path: FilePath, *, unstaffed: bool = False) -> NetworkFile:
    """If `unstaffed`, a group may leave out its agents."""
    top = toml.read_toml(path).only("interval", "class", "group")
    interval = top.get("interval", _time, 3600)
    classes, class_names = _named(top, "class", "calls", "aht", "aht_by_group", "route", "max_blocking")
    groups, names = _named(top, "group", "agents", "cost")
    agents = [group.get("agents", _agents, 0) if unstaffed else group.get("agents", _agents) for group in groups]
    arrival_rates = [table.get("calls", toml.number) / interval for table in classes]
    routes = [table.get("route", lambda value: _route(value, names)) for table in classes]
    service_rates = [_service_rates(table, route, names) for table, route in zip(classes, routes, strict=True)]
    network = top.build(
        lambda: Network(arrival_rates, service_rates, agents, routes, class_names=class_names, group_names=names)
    )
    costs = [group.get("cost", lambda value: checks.number("it", value, above=0), 1.0) for group in groups]
    targets = [table.get("max_blocking", _share) if "max_blocking" in table else None for table in classes]
    return NetworkFile(network, costs, targets)


def _named(top: toml.Section, kind: str, *keys: str) -> tuple[list[toml.Section], list[str]]:
    tables, names = top.sections(kind), list[str]()
    if not 0 < len(tables) <= MAX_CLASSES:
        raise top.error(kind, f"there must be 1 to {MAX_CLASSES:,} [[{kind}]] tables, not {len(tables):,}")
    for table in tables:
        name = table.only("name", *keys).get("name", toml.text)
        if name in names:
            raise table.error("name", f'"{name:.60}" is the name of an earlier {kind} too')
        names.append(name)
    return tables, names


def _route(value: Any, names: list[str]) -> tuple[Stop, ...]:
    def group(name: str) -> int:
        if name not in names:
            raise InputError(f'there is no group "{name:.60}"; {toml.suggest(name, names)}')
        return names.index(name)

    given = checks.instance("it", value, list, '["desk", "generalists"]')
    stops = toml.listed(lambda stop: stop if isinstance(stop, dict) else toml.text(stop))(given)
    for place, stop in enumerate(stops):
        if isinstance(stop, str) and stop in stops[:place]:
            raise InputError(f'it tries "{stop:.60}" more than once')
    numbered = [group(stop) if isinstance(stop, str) else {group(name): stop[name] for name in stop} for stop in stops]
    return check_route("it", numbered, len(names))


def _service_rates(table: toml.Section, route: tuple[Stop, ...], names: list[str]) -> list[float]:
    by_group = table.section("aht_by_group").only(*(names[group] for group in groups_on(route)))
    usual = table.get("aht", _time)
    return [1 / by_group.get(name, _time, usual) for name in names]


def _agents(value: Any) -> int:
    return checks.integer("it", value, most=MAX_AGENTS)


def _share(value: Any) -> float:
    return checks.number("it", value, above=0, most=1)


def _time(value: Any) -> float:
    return checks.number("it", toml.duration(value), least=1e-6, most=MAX_SECONDS)
