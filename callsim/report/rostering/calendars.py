"""An iCalendar file (RFC 5545) for each person."""

import datetime
import hashlib
import re
from contextlib import suppress
from pathlib import Path

from callsim.model.clock import plain_letters
from callsim.report.rostering.tables import describe_breaks
from callsim.rostering.duties import FIRST_DATE
from callsim.rostering.result import Roster

FOLDER = "calendars"

_PRODUCT = "-//callsim//roster//EN"
_MONDAY = datetime.date(2024, 1, 1)  # from which a roster with no dates repeats
_STAMP = datetime.datetime(2000, 1, 1, tzinfo=datetime.UTC)  # so that a seed repeats the files
_LONGEST_STEM = 40


def calendar_files(roster: Roster) -> dict[str, bytes]:
    return {f"{FOLDER}/{file_name(name)}": _calendar(roster, name) for name in roster.duties}


def written_calendars(folder: Path) -> list[str]:
    """The names of those that callsim wrote there."""
    names = []
    for path in (folder / FOLDER).glob("*-" + "[0-9a-f]" * 8 + ".ics"):
        with suppress(OSError):
            if path.is_file() and f"PRODID:{_PRODUCT}".encode() in path.read_bytes()[:200]:
                names.append(f"{FOLDER}/{path.name}")
    return names


def file_name(name: str) -> str:
    """Only plain letters and digits of the name are kept, so a digest of all of it tells people apart."""
    stem = "-".join(re.findall("[a-z0-9]+", plain_letters(name)))[:_LONGEST_STEM].rstrip("-")
    return f"{stem or 'person'}-{_digest(name)[:8]}.ics"


def _digest(name: str) -> str:
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()


def _text(words: str) -> str:
    return "".join(character if character.isprintable() else " " for character in words)


def _calendar(roster: Roster, name: str) -> bytes:
    """Times have no zone, and so are those of the wall clock. An event's UID is the same in every roster."""
    from icalendar import Calendar, Event, vText

    calendar = Calendar()
    calendar.add("prodid", _PRODUCT)
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", vText(_text(name)))
    for day, duty in roster.worked(name).items():
        ordinal = day if day >= FIRST_DATE else _MONDAY.toordinal() + day - 1
        midnight, event = datetime.datetime.fromordinal(ordinal), Event()
        event.add("uid", f"{_digest(name)[:20]}-{midnight:%Y%m%d}@callsim")
        event.add("dtstamp", _STAMP)
        event.add("dtstart", midnight + datetime.timedelta(seconds=duty.start))
        event.add("dtend", midnight + datetime.timedelta(seconds=duty.end))
        event.add("summary", _text(f"{name}: {duty.hours}"))
        event.add(
            "description", _text("; ".join(filter(None, [duty.name, roster.teams.get(name), describe_breaks(duty)])))
        )
        if day < FIRST_DATE:
            event.add("rrule", {"freq": "weekly", "interval": -(-len(roster.days) // 7)})
        calendar.add_component(event)
    return bytes(calendar.to_ical())
