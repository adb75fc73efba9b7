"""The library's arguments as the flags that set them, for messages."""

import re
import shlex

from callsim.model.clock import format_clock

_FLAGS = {
    "for_dates": "for",
    "hours": "open",
    "queues": "queue",
    "skip_dates": "skip-date",
    "columns": "column",
    "outcomes": "outcome",
}
_DECIMALS = {",": "comma", ".": "point"}


def as_flag(name: str, value: object) -> str:
    flag = "--" + _FLAGS.get(name, name.replace("_", "-"))
    if value is None or value is True:
        return flag
    if isinstance(value, tuple):
        return f"{flag} {'-'.join(map(format_clock, value))}"
    if isinstance(value, dict):
        return " ".join(f"{flag} {_quoted(key)}={_quoted(entry)}" for key, entry in value.items())
    return f"{flag} {_DECIMALS[str(value)] if name == 'decimal' else _quoted(value)}"


def as_shifts_flag(name: str, value: object) -> str:
    """For the file of shifts, which has flags and roles of its own where the main file's would clash."""
    if name in ("sheet", "encoding"):
        return as_flag(f"shifts_{name}", value)
    if name == "columns" and isinstance(value, dict):
        value = {f"shift-{role}" if role in ("start", "end") else role: title for role, title in value.items()}
    return as_flag(name, value)


def _quoted(value: object) -> str:
    """So that it can be pasted into a shell."""
    text = str(value)
    if re.fullmatch(r"[a-z0-9:/.%-]+|[A-Z]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'
