"""The library's arguments as the flags that set them, for messages."""

import re
import shlex

from callsim.model.clock import format_clock
from callsim.model.options import key_of

_DECIMALS = {",": "comma", ".": "point"}


def as_flag(name: str, value: object) -> str:
    flag = "--" + key_of(name)
    if value is None or value is True:
        return flag
    if isinstance(value, tuple):
        return f"{flag} {'-'.join(map(format_clock, value))}"
    if isinstance(value, dict):
        return " ".join(f"{flag} {_quoted(key)}={_quoted(entry)}" for key, entry in value.items())
    return f"{flag} {_DECIMALS[str(value)] if name == 'decimal' else _quoted(value)}"


def _quoted(value: object) -> str:
    """So that it can be pasted into a shell."""
    text = str(value)
    if re.fullmatch(r"[a-z0-9:/.%-]+|[A-Z]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'
