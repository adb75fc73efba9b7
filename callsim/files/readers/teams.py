"""The teams of a centre with several queues, from a table of `team,skills` and perhaps `cost`."""

import re
from dataclasses import dataclass

from callsim.files.tables.names import is_summary
from callsim.files.tables.quantities import money_parser
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Source
from callsim.files.tables.table import Table, folded, read_table
from callsim.files.tables.toml import suggest
from callsim.model import checks
from callsim.model.checks import InputError
from callsim.model.multiskill import AgentGroup
from callsim.model.options import reading_option
from callsim.model.routing import Skill

ROLES = ("team", "skills", "cost")

_EVERYONE = "agents"
_DEAREST = 3  # beyond this, costs are sums of money and not ratios to a usual team, for which 1 could stand


@dataclass(frozen=True)
class Teams:
    groups: list[AgentGroup]
    routes: dict[str, list[str]]  # by queue: the teams that a call tries, in order


def read_teams(source: Source, queues: list[str], reading: Reading | None = None) -> Teams:
    """Skills are names of the `queues` with semicolons between them, in order of preference.

    A call tries first the team that lists its queue earliest, and among equals the team with fewest skills. That makes
    it the team's own queue. A free agent takes the team's own queues in the order listed, and after them the call that
    has waited longest among those that other teams pass on.
    """
    table = _only_teams(read_table(source, ROLES, reading))
    names, skills = _names(table), _skills(table, queues)
    routes = {}
    for queue in queues:
        able = [team for team, listed in enumerate(skills) if queue in listed]
        if not able:
            raise InputError(
                f'no team in {table.name} takes the queue "{queue}"; add it to the skills of one, '
                f"or choose the queues to plan with {reading_option('queues')}"
            )
        routes[queue] = [names[team] for team in sorted(able, key=lambda k: (skills[k].index(queue), len(skills[k])))]
    groups = []
    for name, listed, cost in zip(names, skills, _costs(table), strict=True):
        ranks = [place if routes[queue][0] == name else len(listed) for place, queue in enumerate(listed)]
        groups.append(
            AgentGroup(name, [Skill(q, priority=rank) for q, rank in zip(listed, ranks, strict=True)], cost=cost)
        )
    return Teams(groups, routes)


def one_team(queues: list[str]) -> Teams:
    """Every agent takes every queue, and of the calls and chats the one that has waited longest."""
    return Teams([AgentGroup(_EVERYONE, queues)], {queue: [_EVERYONE] for queue in queues})


def _only_teams(table: Table) -> Table:
    """Without a total, or a row of units. A team that is called "Overall" has skills, and so stays."""
    name, skills = table.require("team"), table.require("skills")
    unskilled = table.where(skills, lambda text: not text)
    table = table.without(unskilled & table.where(name, is_summary), "a total")
    units = table.where(name, lambda text: not text) & table.where(skills, lambda text: not text)
    return table.without(units & (table.numbers == table.numbers[0]), "units")


def _names(table: Table) -> list[str]:
    column = table.require("team")
    names, seen = table.texts(column), set()
    for row, name in enumerate(names):
        if not name or folded(name) in seen:
            raise table.error(row, column, f'"{name}" appears twice; give each team one row' if name else "it is empty")
        seen.add(folded(name))
    return names


def _skills(table: Table, queues: list[str]) -> list[list[str]]:
    known = {folded(queue): queue for queue in queues}

    def parse(text: str) -> list[str]:
        # A queue's own name may hold a comma, so one divides skills only where it does not.
        parts = [
            part
            for piece in text.split(";")
            for part in ([piece] if folded(piece) in known else re.split("[,|]", piece))
        ]
        skills = [part.strip() for part in parts if part.strip()]
        if not skills:
            raise InputError("the team has no skills; list its queues with ; between them")
        for skill in skills:
            if folded(skill) not in known:
                raise InputError(f'there is no queue "{skill}"; {suggest(skill, queues)}')
        return list(dict.fromkeys(known[folded(skill)] for skill in skills))

    return table.parse(table.require("skills"), parse)


def _costs(table: Table) -> list[float]:
    if (column := table.find("cost")) is None:
        return [1.0] * len(table)
    number = money_parser(table, column)
    costs = table.parse(column, lambda text: checks.number("the cost", number(text), above=0) if text else 1.0)
    if (empty := table.where(column, lambda text: not text)).any() and max(costs) > _DEAREST:
        table.account.warn(
            f"row {table.numbers[empty][0]} has no cost, so it is 1, beside another team's {max(costs):g}"
        )
    return costs
