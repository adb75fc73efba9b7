"""A loss network from a TOML file."""

from typing import Any

from callsim.files.tables import toml
from callsim.files.tables.text import FilePath
from callsim.model import checks
from callsim.model.checks import MAX_AGENTS, MAX_SECONDS, InputError
from callsim.overflow.network import MAX_CLASSES, Network


def read_network(path: FilePath) -> Network:
    """Read `[[class]]` and `[[group]]` tables. The network's rates are per second."""
    top = toml.read_toml(path).only("interval", "class", "group")
    interval = top.get("interval", _time, 3600)
    classes, class_names = _named(top, "class", "calls", "aht", "aht_by_group", "route")
    groups, names = _named(top, "group", "agents")
    agents = [group.get("agents", lambda value: checks.integer("it", value, most=MAX_AGENTS)) for group in groups]
    arrival_rates = [table.get("calls", toml.number) / interval for table in classes]
    routes = [table.get("route", lambda value: _route(value, names)) for table in classes]
    service_rates = [_service_rates(table, route, names) for table, route in zip(classes, routes, strict=True)]
    return top.build(
        lambda: Network(arrival_rates, service_rates, agents, routes, class_names=class_names, group_names=names)
    )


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


def _route(value: Any, names: list[str]) -> list[int]:
    stops = toml.listed(toml.text)(checks.instance("it", value, list, '["desk", "generalists"]'))
    if not stops:
        raise InputError("it is empty; every class needs a group to try")
    for place, stop in enumerate(stops):
        if stop not in names:
            raise InputError(f'there is no group "{stop:.60}"; {toml.suggest(stop, names)}')
        if stop in stops[:place]:
            raise InputError(f'it tries "{stop:.60}" more than once')
    return [names.index(stop) for stop in stops]


def _service_rates(table: toml.Section, route: list[int], names: list[str]) -> list[float]:
    own, usual = table.section("aht_by_group").only(*(names[group] for group in route)), table.get("aht", _time)
    return [1 / own.get(name, _time, usual) for name in names]


def _time(value: Any) -> float:
    return checks.number("it", toml.duration(value), least=1e-6, most=MAX_SECONDS)
