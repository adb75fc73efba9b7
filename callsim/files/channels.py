"""Deadlines as they are written, and the keys of a TOML file that make a queue one of chats or of such work."""

import re
from typing import Any

from callsim.files.tables import toml
from callsim.model import checks
from callsim.model.channels import Deadline
from callsim.model.checks import InputError
from callsim.model.clock import DAY, parse_duration
from callsim.model.options import option

KEYS = ("concurrency", "slowdown", "deadline")  # of a queue's table

_OPEN = re.compile(r"(?<![a-z])(?:open(?:ing)?|business|working|office)(?![a-z])")
_DAYS = re.compile(r"(\d{1,4}(?:\.\d+)?) ?d(?:ays?)?")


def parse_deadline(text: str) -> Deadline:
    """From `24h`, `2 days` or `4 open hours`."""
    plain, open_hours = _OPEN.subn("", text.lower())
    plain = " ".join(plain.split())
    if (days := _DAYS.fullmatch(plain)) and open_hours:
        raise InputError(f'open days differ in length, so give "{text}" in hours, such as "8 open hours"')
    try:
        seconds = float(days[1]) * DAY if days else parse_duration(plain)
    except InputError:
        raise InputError(f'"{text}" is not a deadline such as 24h or "4 open hours"') from None
    return Deadline(seconds, open_hours=bool(open_hours))


def as_deadline(value: object) -> Deadline:
    """From one as it is, its text or its seconds."""
    if isinstance(value, Deadline):
        return value
    return parse_deadline(value) if isinstance(value, str) else Deadline(checks.number(option("deadline"), value))


def read_channel(table: toml.Section) -> dict[str, Any]:
    """The `KEYS` of a queue's table, as arguments. A deadline may be a table of its own."""
    given = table.given({"concurrency": toml.integer, "slowdown": toml.listed(toml.number)})
    if not isinstance(table.values.get("deadline"), dict):
        return given | table.given({"deadline": as_deadline})
    inner = table.section("deadline").only("seconds", "open_hours", "backlog")
    seconds, rest = inner.get("seconds", toml.duration), inner.given({"open_hours": toml.flag, "backlog": toml.integer})
    return given | {"deadline": inner.build(lambda: Deadline(seconds, **rest))}
