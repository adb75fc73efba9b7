"""The breaks in a table of shifts: as spans of time, as starts with ends or lengths, or as lengths alone."""

import re
from collections.abc import Callable

from callsim.files.tables import names
from callsim.files.tables.cells import BLANKS, parse_number
from callsim.files.tables.table import Table
from callsim.files.tables.times import read_clock
from callsim.model.checks import InputError
from callsim.model.clock import DAY, parse_duration, parse_span, span_between
from callsim.model.tours import Span

_HOUR = 3600
_LONGEST = 3 * _HOUR  # a bare "1:00" up to this is a length, and a bare number of hours is no larger
_NONE = (*BLANKS, "none")


def without_breaks(table: Table, spans: list[tuple[int, int]]) -> tuple[list[list[Span]], list[bool]]:
    """Each shift's stretches of work, and whether all its breaks have only a length, and so could as well move."""
    spans, gaps = _with_second_parts(table, spans)
    titled = [k for k, title in enumerate(table.header) if names.match("breaks", title)]  # "Break 1", "Lunch"
    columns = table.candidates("breaks") if "breaks" in table.reading.columns else titled
    starts, ends, lengths = map(table.candidates, ("break-start", "break-end", "break-length"))
    lengths += [column for column in columns if _holds_lengths(table, column)]
    if len(lengths) > len(starts) and not ends:  # a time under "Break" may have its length beside it
        starts += [column for column in columns if column not in lengths and not _holds_spans(table, column)]
    columns = [column for column in columns if column not in (*starts, *ends, *lengths)]
    if ends or any(map(table.sample, columns)):  # lengths then only repeat what the times say
        lengths = lengths[: max(len(starts) - len(ends), 0)]
    if len(starts) != len(ends) and (ends or len(starts) > len(lengths)):
        raise table.lacks("break-end" if len(starts) > len(ends) else "break-start")
    listed = [gaps, *(table.parse(column, _parse_spans) for column in columns)]
    listed += [_between(table, first, last, False) for first, last in zip(starts, ends, strict=False)]
    listed += [_between(table, first, last, True) for first, last in zip(starts, lengths, strict=False)]
    movable = [False] * len(spans)
    if untimed := lengths[len(starts) :]:
        if starts:
            raise table.lacks("break-start")
        middles = _in_the_middle(table, untimed, spans)
        movable = [bool(untimed) and not any(timed) for untimed, *timed in zip(middles, *listed, strict=True)]
        listed.append(middles)
    if columns := columns + starts + ends + lengths:
        table.account.use_together("breaks", [table.header[column] for column in columns])
    working = []
    for row, (start, end) in enumerate(spans):
        edges: list[float] = [start]
        pauses = [pause for column in listed for pause in column[row]]
        for offset, length in sorted(((begins - start) % DAY, ends - begins) for begins, ends in pauses):
            edges += [start + offset, start + offset + length]
        edges.append(end)
        if edges != sorted(edges) or edges[::2] == edges[1::2]:
            column = (columns or table.candidates("second-start"))[0]
            raise table.error(row, column, "breaks must lie inside the shift, not overlap, and leave time to work")
        working.append(list(zip(edges[::2], edges[1::2], strict=True)))
    return working, movable


def _with_second_parts(table: Table, spans: list[tuple[int, int]]) -> tuple[list[tuple[int, int]], list[list[Span]]]:
    """A split shift runs to the end of its second part, and the gap before that part is a break."""
    if not (table.candidates("second-start") and table.candidates("second-end")):
        return spans, [[] for _ in spans]
    seconds = _between(table, table.require("second-start"), table.require("second-end"), False)
    whole, gaps = [], list[list[Span]]()
    for (start, end), parts in zip(spans, seconds, strict=True):
        whole.append(span_between(start, round(parts[0][1])) if parts else (start, end))
        gaps.append([(end, end + (first - end) % DAY) for first, _ in parts])
    return whole, gaps


def _parse_spans(text: str) -> list[Span]:
    tight = re.sub(r"(?i) (?=[ap]\.?m)", "", re.sub(r" ?([-\u2013]) ?", r"\1", " ".join(text[:1000].split())))
    return [parse_span(part) for part in re.split(r"[ ;,|]+", tight) if part not in _NONE]


def _holds_spans(table: Table, column: int) -> bool:
    return any(re.search(r"\w ?[-\u2013] ?\d", text) for text in table.distinct(column)[0])


def _holds_lengths(table: Table, column: int) -> bool:
    parse, texts = _length_parser(table, column), table.distinct(column)[0]
    try:
        return any(map(parse, texts)) and all(parse(text) <= _LONGEST for text in texts)
    except InputError:
        return False


def _length_parser(table: Table, column: int) -> Callable[[str], float]:
    unit = names.unit_in(table.header[column])

    def parse(text: str) -> float:
        if text.lower() in _NONE:
            return 0
        if ":" in text or text[-1].isalpha():
            return parse_duration(text) * (60 if text.count(":") == 1 else 1)  # 0:30 is hours and minutes
        number = parse_number(text.replace(",", "."))
        hours = unit == "h" or (unit is None and number * _HOUR <= _LONGEST)
        return number * (_HOUR if hours else 1 if unit == "s" else 60)

    return parse


def _optional_clock(text: str) -> int | None:
    return None if text.lower() in _NONE else read_clock(text)


def _between(table: Table, first: int, last: int, as_length: bool) -> list[list[Span]]:
    """Each row's break, if it has one, from a column of starts and a column of ends or of lengths."""
    breaks: list[list[Span]] = []
    parse = _length_parser(table, last)
    seconds = table.parse(last, lambda text: round(parse(text)) or None if as_length else _optional_clock(text))
    for row, (start, end) in enumerate(zip(table.parse(first, _optional_clock), seconds, strict=True)):
        if (start is None) != (end is None) and not (as_length and start == 0):
            raise table.error(row, first if start is None else last, "the cell is empty; give a break both its times")
        breaks.append([] if start is None or end is None else [span_between(start, end + start * as_length)])
    return breaks


def _in_the_middle(table: Table, columns: list[int], spans: list[tuple[int, int]]) -> list[list[Span]]:
    """Breaks part a shift evenly. Each begins a whole number of hours into it, so as to keep to any usual periods."""
    breaks: list[list[Span]] = []
    by_row = zip(*(table.parse(column, _length_parser(table, column)) for column in columns), strict=True)
    for (start, end), given in zip(spans, by_row, strict=True):
        lengths = [length for length in given if length]
        offsets = [(end - start) * (k + 1) / (len(lengths) + 1) - length / 2 for k, length in enumerate(lengths)]
        begins = [start + (round(offset / _HOUR) * _HOUR or offset) for offset in offsets]
        breaks.append([(first, first + length) for first, length in zip(begins, lengths, strict=True)])
    if any(breaks):
        table.account.note("breaks have a length but no time, so a plan may put them anywhere near the middle")
    return breaks
