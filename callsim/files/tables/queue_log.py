"""Asterisk's `queue_log`, which has a line for each event, as a table with a row for each call."""

import re
from collections.abc import Iterable, Iterator

TITLES = ["arrival", "call id", "queue", "agent", "outcome", "wait (s)", "talk time (s)"]
OTHER_LINES = "an event other than joining a queue"

_EVENT = re.compile(r"\s*\d{9,10}(?:\.\d+)?\|[^|\n]*\|[^|\n]*\|[^|\n]*\|[A-Z]+(?:\||$)", re.MULTILINE)
_AGENT, _OUTCOME, _WAIT, _TALK = range(3, 7)
# For each event: the call's outcome, and which of the event's own fields hold its wait and its talk time.
_MEANINGS = {
    "CONNECT": ("answered", 0, None),
    **dict.fromkeys(["COMPLETEAGENT", "COMPLETECALLER"], ("answered", 0, 1)),
    **dict.fromkeys(["TRANSFER", "BLINDTRANSFER", "ATTENDEDTRANSFER"], ("answered", 2, 3)),
    **dict.fromkeys(["ABANDON", "EXITEMPTY", "EXITWITHTIMEOUT"], ("abandoned", 2, None)),
    "EXITWITHKEY": ("abandoned", 3, None),
}


def is_queue_log(text: str) -> bool:
    return bool(_EVENT.match(text[:1000]))


def call_rows(lines: Iterable[str]) -> Iterator[list[str]]:
    """A row for each line, so that rows keep their numbers. All are empty but those in which a call joins a queue."""
    rows: list[list[str]] = []
    calls: dict[tuple[str, str], list[str]] = {}
    for line in lines:
        stamp, number, queue, agent, event, *details = [*line.strip().split("|"), *[""] * 8]
        rows.append([stamp, number, queue, "", "unfinished", "", ""] if event == "ENTERQUEUE" else [])
        if rows[-1]:
            calls[number, queue] = rows[-1]
        elif event in _MEANINGS and (call := calls.get((number, queue))):
            call[_OUTCOME], wait, talk = _MEANINGS[event]
            call[_WAIT] = call[_WAIT] or details[wait]
            call[_AGENT] = call[_AGENT] or agent
            if talk is not None:
                call[_TALK] = details[talk]
    return iter(rows)
