"""Times of day, weekdays and durations as text."""

import re
import unicodedata
from collections.abc import Collection

from callsim.model.errors import InputError

DAY = 86_400
WEEK = 7 * DAY
CLOSING = 3 * 3600  # a stretch this long with no calls is taken to be closed
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

_WEEKDAY_NAMES = (
    "monday lunes segunda montag lundi",
    "tuesday martes terca dienstag mardi",
    "wednesday miercoles quarta mittwoch mercredi",
    "thursday jueves quinta donnerstag jeudi",
    "friday viernes sexta freitag vendredi",
    "saturday sabado samstag samedi sonnabend",
    "sunday domingo sonntag dimanche",
)
_MONTH_NAMES = (
    "january enero janeiro januar janvier janner",
    "february febrero fevereiro februar fevrier",
    "march marzo marco marz mars mrz maerz",
    "april abril avril",
    "may mayo maio mai",
    "june junio junho juni juin",
    "july julio julho juli juillet",
    "august agosto aout",
    "september septiembre setembro septembre",
    "october octubre outubro oktober octobre",
    "november noviembre novembro novembre",
    "december diciembre dezembro dezember decembre",
)
_CLOCK_WORDS = {
    **dict.fromkeys(["noon", "midday", "mediodia", "meio-dia", "mittag", "midi"], "12:00"),
    **dict.fromkeys(["midnight", "medianoche", "meia-noite", "mitternacht", "minuit"], "00:00"),
}
_CLOCK_WORD = re.compile(rf"(?:\b12(?::00)? ?)?\b({'|'.join(_CLOCK_WORDS)})\b")
# English and German only: "do" is Thursday in German but Sunday in Spanish.
_TWO_LETTERS = {
    word: day
    for day, words in enumerate(["mo", "tu di", "we mi", "th do", "fr", "sa", "su so"])
    for word in words.split()
}
_UNITS = {
    **dict.fromkeys(["", "s", "sec", "secs", "second", "seconds", "seg", "sek"], 1),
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


def clock_figures(text: str) -> str:
    """In lower case, with `noon` and `midnight` as figures."""
    plain = text.lower().replace("\u00ed", "i")
    return _CLOCK_WORD.sub(lambda word: _CLOCK_WORDS[word[1]], plain)


def parse_clock(text: str) -> int:
    """Seconds after midnight, from `07:30`, `7:30:00`, `7:30 pm`, `noon` or `24:00`."""
    found = _CLOCK.fullmatch(clock_figures(text.strip()))
    if found and (found[2] or found[4]) and not (found[4] and not 1 <= int(found[1]) <= 12):
        hours = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
        seconds = hours * 3600 + int(found[2] or 0) * 60 + int(found[3] or 0)
        if seconds <= DAY:
            return seconds
    raise InputError(f'"{text}" is not a time of day such as 07:30')


def parse_span(text: str) -> tuple[int, int]:
    """The start and end of `07:00-21:00`. An end that is not after the start falls on the next day."""
    ends = _DASH.split(clock_figures(text.strip()))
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


def plain_letters(text: str) -> str:
    """In lower case and without accents."""
    if text.isascii():
        return text.lower()
    return "".join(part for part in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(part))


def find_weekday(text: str) -> int | None:
    """0 for Monday, from a name in English, Spanish, Portuguese, German or French, or its first letters."""
    word = plain_letters(text[:30]).strip(" .,").removesuffix("-feira").removesuffix(" feira")
    if len(word) < 3:
        return _TWO_LETTERS.get(word)
    days = (day for day, names in enumerate(_WEEKDAY_NAMES) if any(name.startswith(word) for name in names.split()))
    return next(days, None)


def find_month(text: str) -> int | None:
    """1 for January, from its number, or from its name or first letters in the languages of the weekdays."""
    word = plain_letters(text[:30]).strip(" .,")
    if word.isdecimal():
        return int(word) if 1 <= int(word) <= 12 else None
    fits = [k for k, names in enumerate(_MONTH_NAMES, start=1) if any(name.startswith(word) for name in names.split())]
    return fits[0] if len(fits) == 1 and len(word) > 2 else None


def parse_weekdays(text: str) -> tuple[int, ...]:
    """The days of `Mon-Fri`, `Sat,Sun` or `Sun-Thu`, in the order given."""
    days: list[int] = []
    for part in re.split(r"[\s,;/+]+", _DASH.sub("-", re.sub("(?i)-feira", "", text.strip()))):
        ends = [find_weekday(end) for end in part.split("-")]
        if len(ends) > 2 or ends[0] is None or ends[-1] is None:
            raise InputError(f'"{text:.40}" is not a set of days such as Mon-Fri or Sat,Sun')
        days += [(ends[0] + k) % 7 for k in range((ends[-1] - ends[0]) % 7 + 1)]
    return tuple(dict.fromkeys(days))


def format_weekdays(days: Collection[int]) -> str:
    """`Mon-Fri`, `Sat-Wed` or `Mon,Wed-Thu`."""
    runs = []
    for first in (day for day in sorted(days) if (day - 1) % 7 not in days):
        last = first
        while (last + 1) % 7 in days:
            last = (last + 1) % 7
        runs.append(WEEKDAYS[first] + (f"-{WEEKDAYS[last]}" if last != first else ""))
    return ",".join(runs) or "Mon-Sun"


def day_names(start: float, period: float, periods: int) -> list[str]:
    """The day of each period: none within one day, and weekdays from Monday in a horizon of one week."""
    days = [round(start + k * period) // DAY for k in range(periods)]
    if period * periods <= DAY:
        return [""] * periods
    return [WEEKDAYS[day % 7] if period * periods == WEEK else f"day {day + 1}" for day in days]


def period_names(start: float, period: float, periods: int) -> list[str]:
    """`07:30`, or `Mon 07:30` in a horizon of several days."""
    days = day_names(start, period, periods)
    return [f"{day} {format_clock(start + k * period)}".lstrip() for k, day in enumerate(days)]
