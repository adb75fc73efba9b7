"""Shifts from a matrix with a 1 where a shift works a period."""

import re
from functools import cache, lru_cache, partial
from itertools import compress, pairwise

import numpy as np

from callsim.files.layouts.half_days import with_afternoon
from callsim.files.layouts.timing import TIME_ROLES
from callsim.files.tables import evidence, names
from callsim.files.tables.cells import BLANKS, parse_number
from callsim.files.tables.quantities import money_parser
from callsim.files.tables.stamps import span_of, split_stamp, title_clock
from callsim.files.tables.table import Table
from callsim.files.tables.times import parse_days
from callsim.model.arrivals import Arrivals
from callsim.model.checks import InputError, Ints
from callsim.model.clock import DAY, WEEK, period_names
from callsim.model.options import option
from callsim.model.shifts import Shifts, check_number_of
from callsim.model.tours import horizon

_REMARKS = re.compile("(?:remark|note|nota|comment|commentaire|comentario|description)s?|(?:bemerkung|notiz)(?:en)?")
_EXTRAS = ("cost", "min", "max")


def read_matrix(table: Table, arrivals: Arrivals) -> Shifts | None:
    """Periods are the rows, or the columns if their titles are times. None if the table is no such matrix.

    Periods are matched by their times, or else taken in order. Lines named cost, min and max may follow them.
    """
    if not is_matrix(table):
        return None
    table = table.without_totals()
    across = _has_times_across(table)
    labelled = _label_columns(table)
    columns = _mark_columns(table, labelled)
    sides = [" ".join(parts).strip() for parts in zip([""] * len(table), *map(table.texts, labelled), strict=True)]
    titles = [table.header[column] for column in columns]
    shifts, periods = (sides, titles) if across else (titles, sides)
    check_number_of(len(shifts))
    cells = np.array([table.texts(column) for column in columns], dtype=object)
    cells = cells if across else cells.T  # [period, shift]

    def place(period: int, shift: int) -> tuple[int, int]:
        return (shift, columns[period]) if across else (period, columns[shift])

    extras = {role: k for role in _EXTRAS for k, label in enumerate(periods) if names.match(role, label)}
    timed = np.array([k not in extras.values() for k in range(len(periods))])
    if (wrong := ~np.vectorize(_is_mark)(cells) & timed[:, None]).any():
        period, shift = np.argwhere(wrong)[0]
        raise table.error(*place(period, shift), f'"{cells[period, shift]:.40}" is not 0 or 1')
    cover = np.vectorize(_works)(cells)[timed][_rows_for(table, list(compress(periods, timed)), arrivals)]
    parser_of = cache(partial(money_parser, table))

    def numbers(role: str) -> list[float | None] | None:
        values: list[float | None] = []
        for shift, text in enumerate(cells[extras[role]] if role in extras else ()):
            row, column = place(extras[role], shift)
            parse = parser_of(column)
            try:
                values.append(None if text in BLANKS and role != "cost" else parse(text))
            except InputError as error:
                raise table.error(row, column, str(error)) from None
        return values or None

    costs, least, most = map(numbers, _EXTRAS)
    named = [re.sub(r"^column(?= \d+$)", "shift", name) or f"shift {k + 1}" for k, name in enumerate(shifts)]
    try:
        return Shifts(cover, costs, names=named, min_counts=least, max_counts=most)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None


def is_matrix(table: Table) -> bool:
    """Whether most cells, apart from those that label the rows, are marks."""
    labelled = _label_columns(table)
    columns = [column for column in range(min(len(table.header), 50)) if column not in labelled]
    marks = np.array([table.where(column, _is_mark) for column in columns])
    return any(table.where(column, _works).any() for column in columns) and bool(marks.mean() > 0.5)


def _has_times_across(table: Table) -> bool:
    """Shifts may be named by their hours too, so ranges are periods only if each begins where the last one ended."""
    if sum(title_clock(title) is not None and "-" not in title for title in table.header) > 1:
        return True
    if any(table.holds(column) in ("clock", "stamp") for column in _label_columns(table)):
        return False
    spans = [span for title in table.header if (span := span_of(title))]
    hours = [int(title) for title in table.header if title.isdecimal() and len(title) < 3]
    chained = len(spans) > 2 and all(one[1] % DAY == other[0] for one, other in pairwise(spans))
    return chained or (
        len(hours) > 2 and hours == list(range(hours[0], hours[-1] + 1)) and 1 < hours[0] < hours[-1] < 25
    )


def _label_columns(table: Table) -> list[int]:
    """Those that name the rows. A column of marks is a shift, even if it is called "Day"."""
    labels = [
        column
        for column, title in enumerate(table.header)
        if not _mostly_marks(table, column) and names.known(title, (*TIME_ROLES, "name"))
    ]
    untitled = not labels and not table.where(0, _is_mark).all() and title_clock(table.header[0]) is None
    return [0] if untitled else labels


def _mark_columns(table: Table, labelled: list[int]) -> list[int]:
    """All but the labels, totals, remarks, and empty columns with no title."""
    columns = []
    for column, title in enumerate(table.header):
        texts = table.distinct(column)[0]
        if column in labelled or names.is_summary(title) or (title == f"column {column + 1}" and not any(texts)):
            continue
        if not _REMARKS.fullmatch(names.squash(title)) or any(map(_works, texts)):
            columns.append(column)
    if not columns:
        raise InputError(f"{table.name} has no column for a shift; give each a name, and a 1 where it works")
    return columns


def _mostly_marks(table: Table, column: int) -> bool:
    """Not counting empty cells, as a label may stand only in the first of its rows."""
    marks, filled = table.where(column, _is_mark), table.where(column, bool)
    return bool(2 * (marks & filled).sum() > filled.sum())


@lru_cache(maxsize=1000)
def _mark(text: str) -> float | None:
    """The number that a cell stands for, if it stands for one."""
    try:
        return 0 if text in BLANKS else 1 if text in ("x", "X") else parse_number(text.replace(",", "."))
    except InputError:
        return None


def _is_mark(text: str) -> bool:
    return _mark(text) in (0, 1)


def _works(text: str) -> bool:
    return _mark(text) == 1


def _rows_for(table: Table, labels: list[str], arrivals: Arrivals) -> Ints:
    """Which of the matrix's periods stands for each of the centre's."""
    if evidence.numbered_time(labels, "") in ("hours", "hhmm") and all(map(str.isdecimal, labels)):
        labels = [f"{label[:-2]}:{label[-2:]}" if len(label) > 2 else f"{label}:00" for label in labels]
        table.account.warn(f"the numbers of the periods are taken for times of day, from {labels[0]}")
    untimed = [label for label in labels if title_clock(label) is None]
    if 0 < len(untimed) < len(labels):
        raise InputError(
            f'{table.name}: "{untimed[0]:.40}" is not a time of day such as 07:30, but other periods have one'
        )
    if untimed or not labels:
        if len(labels) != arrivals.periods:
            raise InputError(f"{table.name} has {len(labels)} periods, but the forecast has {arrivals.periods}")
        plain = not any(labels) or labels in ([str(k + first) for k in range(len(labels))] for first in (0, 1))
        (table.account.note if plain else table.account.warn)(
            "the periods have no times of day, and are taken in order"
        )
        return np.arange(len(labels))
    stamps = [split_stamp(label) for label in labels]
    weekly = horizon(arrivals) > DAY
    days = np.nan_to_num(parse_days(table, [stamp.date for stamp in stamps], None).ordinals)
    if weekly and not days.all():
        raise InputError(f'{table.name} must give each period its day for a week, as in "Mon 07:30"')
    cycle = WEEK if weekly else DAY
    starts = np.round((days - 1) * DAY + with_afternoon(table, labels)) % cycle
    if len(np.unique(starts)) < len(starts):
        raise InputError(f"{table.name} has a period twice")
    step = np.diff(np.sort(starts)).min(initial=cycle) if len(starts) > 1 else arrivals.period
    # A period must lie within one of the matrix's, which may be longer.
    into = (arrivals.start + arrivals.period * np.arange(arrivals.periods)[:, None] - starts) % cycle
    holds = into + arrivals.period <= step
    if not holds.any(axis=1).all():
        name = period_names(arrivals.start, arrivals.period, arrivals.periods)[int(np.argmin(holds.any(axis=1)))]
        raise InputError(
            f"{table.name} has no period that holds the one at {name}; see {option('interval')} and {option('hours')}"
        )
    return np.asarray(np.argmax(holds, axis=1))
