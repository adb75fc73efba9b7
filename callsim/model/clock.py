"""Times of day and durations as text."""

import re

from callsim.model.checks import InputError

DAY = 86_400

_UNITS = {
    **dict.fromkeys(["", "s", "sec", "secs", "second", "seconds"], 1),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600),
}
_AMOUNT = r"(\d{1,12}(?:\.\d*)?|\.\d+)\s*([a-z]*)\s*"
_COLONS = re.compile(r"(?:(\d{1,6}):(?=[0-5]?\d:))?(\d{0,6}):([0-5]\d(?:\.\d+)?)")
_CLOCK = re.compile(r"(\d{1,2})(?:[:h.]([0-5]\d)(?::([0-5]\d)(?:\.0*)?)?)?\s*(?:([ap])\.?\s?m\.?)?")
_DASH = re.compile(r"\s*(?:[-\u2013\u2014]|\bto\b)\s*")


def parse_duration(text: str) -> float:
    """Seconds, from `20`, `20s`, `5min`, `1h30min`, `5:00` (minutes and seconds) or `0:05:00`."""
    plain = text.strip().lower()
    if colons := _COLONS.fullmatch(plain):
        hours, minutes, seconds = colons.groups()
        return int(hours or 0) * 3600 + int(minutes or 0) * 60 + float(seconds)
    if len(plain) < 60 and re.fullmatch(f"(?>{_AMOUNT})+", plain):
        parts = re.findall(_AMOUNT, plain)
        if all(unit in _UNITS and (unit or len(parts) == 1) for _, unit in parts):
            return sum(float(amount) * _UNITS[unit] for amount, unit in parts)
    raise InputError(f'"{text}" is not a duration such as 20s, 5min or 0:05:00')


def parse_clock(text: str) -> int:
    """Seconds after midnight, from `07:30`, `7:30:00`, `7:30 pm` or `24:00`."""
    found = _CLOCK.fullmatch(text.strip().lower())
    if found and (found[2] or found[4]) and not (found[4] and not 1 <= int(found[1]) <= 12):
        hours = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
        seconds = hours * 3600 + int(found[2] or 0) * 60 + int(found[3] or 0)
        if seconds <= DAY:
            return seconds
    raise InputError(f'"{text}" is not a time of day such as 07:30')


def parse_span(text: str) -> tuple[int, int]:
    """The start and end of `07:00-21:00`. An end that is not after the start falls on the next day."""
    ends = _DASH.split(text.strip())
    if len(ends) != 2:
        raise InputError(f'"{text}" is not a span of time such as 07:00-21:00')
    return span_between(parse_clock(ends[0]), parse_clock(ends[1]))


def span_between(start: int, end: int) -> tuple[int, int]:
    return start % DAY, start % DAY + ((end - start) % DAY or DAY)


def format_clock(seconds: float) -> str:
    """`HH:MM`, with seconds only where they are not 0."""
    minutes, rest = divmod(round(seconds) % DAY, 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}" + (f":{rest:02d}" if rest else "")


def format_duration(seconds: float) -> str:
    for unit, size in (("h", 3600), ("min", 60)):
        if seconds >= size and seconds % size == 0:
            return f"{seconds / size:g}{unit}"
    return f"{seconds:.4g}s" if seconds < 1000 else f"{seconds:.0f}s"
