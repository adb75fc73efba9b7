"""The intervals of a table as entries, and the counts of calls in its cells."""

from dataclasses import dataclass

import numpy as np

from callsim.files.tables.cells import DASHES, is_error
from callsim.files.tables.quantities import number_parser
from callsim.files.tables.table import Table, few_of
from callsim.files.tables.times import Times
from callsim.model.checks import MAX_CALLS, Bools, Floats, InputError, Ints
from callsim.model.options import reading_option


@dataclass(frozen=True, eq=False)
class Rows:
    """One entry for each interval in the file."""

    table: Table
    column: int  # that holds the times
    rows: Ints  # of the table; a grid has many entries to a row
    times: Times
    calls: Floats  # NaN for a cell that is empty or cannot be read
    aht: Floats | None  # NaN where no call was handled
    queues: Floats  # a number for each queue
    ends: bool  # whether the times are the intervals' ends

    def error(self, entry: int, problem: str) -> InputError:
        return self.table.error(int(self.rows[entry]), self.column, problem)

    def layers(self) -> Floats:
        aht = np.full(len(self.calls), np.nan) if self.aht is None else self.aht
        return np.nan_to_num([self.calls, self.calls * (aht > 0), self.calls * aht])


class Kept:
    """The entries still in use. A row of the table is set aside when the last of its entries is."""

    def __init__(self, rows: Rows) -> None:
        self._rows, self.mask = rows, np.ones(len(rows.rows), dtype=bool)

    def drop(self, entries: Bools, reason: str) -> None:
        rows, table = self._rows.rows, self._rows.table
        before, self.mask = self.mask, self.mask & ~entries
        if not self.mask.any():
            raise InputError(f"{table.name} has no rows left once these are set aside: {reason}")
        if (before != self.mask).any():
            gone = np.setdiff1d(rows[before], rows[self.mask])
            table.account.set_rows_aside(table.numbers[gone], reason)


def read_counts(table: Table, column: int, *, blank: float | None = None) -> Floats:
    """NaN for a few cells with no count. `blank`, or the choice for missing intervals, stands for any empty ones."""
    parse = number_parser(table, column)
    blank = np.nan if blank is None and table.reading.missing else blank
    remedy = f"{reading_option('missing', 'zero')} or {reading_option('missing', 'interpolate')}"

    def count(text: str) -> float:
        if text in DASHES:
            return 0
        if blank is not None and (not text or (is_error(text) and (blank == 0 or table.reading.missing))):
            return blank
        if not text or is_error(text):
            raise InputError(f"the cell {f'shows {text}' if text else 'is empty'}; fill it in, or pass {remedy}")
        try:
            value = parse(text)
        except InputError as error:
            raise InputError(f"{error}; give the number of calls, or empty the cell and pass {remedy}") from None
        if value > 100 * MAX_CALLS:
            raise InputError(f'"{text}" is more calls than the limit of {MAX_CALLS:,} a day')
        return value

    try:
        return table.array(column, count)
    except InputError as first:
        counts = table.array(column, count, otherwise=-1, few=few_of(len(table)))
        table.account.pass_over(int((counts < 0).sum()), f'cells of "{table.header[column]}" with no count', first)
        return np.where(counts < 0, np.nan, counts)
