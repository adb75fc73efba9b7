"""The stops on a route: each is a group, or a random choice among groups (Franx, Koole and Pot 2004, section 7)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from callsim.model import checks
from callsim.model.checks import InputError
from callsim.model.listing import listed

Route: TypeAlias = tuple[int, ...]  # with no random stop
Choice: TypeAlias = tuple[tuple[int, float], ...]  # groups with their chances
Stop: TypeAlias = int | Choice
GivenStop: TypeAlias = Stop | Mapping[int, float]

_ROUNDING = 0.011  # by which chances may miss a sum of 1, so that three thirds can be written as 0.33


def check_route(name: str, stops: object, groups: int) -> tuple[Stop, ...]:
    route = tuple(_stop(name, stop) for stop in listed(name, stops, "a list of groups"))
    if not route:
        raise InputError(f"{name} is empty; every class needs a group to try")
    if (highest := max(groups_on(route))) >= groups:
        raise InputError(f"{name} has group {highest}, but the groups are numbered 0 to {groups - 1}")
    fixed = [stop for stop in route if isinstance(stop, int)]
    if len(set(fixed)) < len(fixed):
        raise InputError(f"{name} tries group {max(fixed, key=fixed.count)} more than once")
    return route


def choices(stop: Stop) -> Choice:
    return ((stop, 1.0),) if isinstance(stop, int) else stop


def groups_on(route: Iterable[Stop]) -> Route:
    """Every group that a call may try."""
    return tuple(dict.fromkeys(group for stop in route for group, _ in choices(stop)))


def fixed_routes(route: Iterable[Stop], most: int) -> dict[Route, float]:
    """Each way through the stops, with its chance. A group that has been tried is still full, so it is passed over."""
    ways: dict[Route, float] = {(): 1.0}
    for stop in route:
        longer: dict[Route, float] = defaultdict(float)
        total = sum(chance for _, chance in choices(stop))
        for way, so_far in ways.items():
            for group, chance in choices(stop):
                if chance:
                    longer[way if group in way else (*way, group)] += so_far * chance / total
        if len(ways := longer) > most:
            raise InputError(f"the random stops of one class give over {most:,} routes, which is the limit")
    return ways


def _stop(name: str, stop: object) -> Stop:
    pairs = tuple(stop.items()) if isinstance(stop, Mapping) else stop
    if not (isinstance(pairs, tuple) and all(isinstance(pair, tuple) and len(pair) == 2 for pair in pairs)):
        return checks.integer(f"a group in {name}", stop)
    choice = tuple(
        (checks.integer(f"a group in {name}", group), checks.number(f"a chance in {name}", chance, most=1))
        for group, chance in pairs
    )
    if abs((total := sum(chance for _, chance in choice)) - 1) > _ROUNDING:
        raise InputError(f"the chances of a random stop in {name} add up to {total:g}, and must add up to 1")
    return choice
