"""Rich tables, which keep figures whole in a narrow terminal. Cells are Text, so names are never read as markup."""

import copy
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.table import Column, Table
from rich.text import Text

_LONGEST_WORD = 24  # characters; a longer one is a name, which may fold
_GAP = 2  # between columns: a space, and the box's divider
_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in Persian, Indic scripts and emoji


def figure(value: float | None, form: str) -> str:
    return format(value, form) if value is not None and math.isfinite(value) else "-"


def printable(text: str) -> str:
    """Without the control characters by which a file could drive the terminal."""
    return "".join(character if character.isprintable() or character in _JOINERS else " " for character in text)


def table(columns: Sequence[str], rows: Iterable[Sequence[str]], last_is_total: bool = False) -> Table:
    result = UnbrokenTable()
    for index, column in enumerate(columns):
        title = Text("\n".join(map(printable, column.split("\n"))))
        result.add_column(title, justify="right" if index else "left", overflow="fold")
    rows = list(rows)
    for index, row in enumerate(rows, start=1):
        result.add_row(
            *(Text(printable(cell)) for cell in row), style=("bold" if last_is_total and index == len(rows) else "")
        )
    return result


class UnbrokenTable(Table):
    """Breaks lines only between words. Columns that then do not fit go on below, beside the first one again."""

    def __init__(self) -> None:
        super().__init__(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        least, full = ([_width(column, words) for column in self.columns] for words in (True, False))
        if sum(full) + _GAP * len(full) <= options.max_width:
            yield from super().__rich_console__(console, options)
            return
        parts = [[0]]
        for index in range(1, len(least)):
            if len(parts[-1]) > 1 and sum(least[k] + _GAP for k in [*parts[-1], index]) > options.max_width:
                parts.append([0])
            parts[-1].append(index)
        for part in parts:
            widths = {k: least[k] for k in part}
            spare = options.max_width - sum(widths.values()) - _GAP * len(part)
            widths[0] = max(widths[0] + min(spare, 0), 1)
            for k in sorted(part, key=lambda k: full[k] - least[k]):
                more = min(full[k] - least[k], max(spare, 0))
                widths[k], spare = widths[k] + more, spare - more
            piece = copy.copy(self)
            piece.columns = [replace(self.columns[k], width=widths[k], _index=at) for at, k in enumerate(part)]
            yield from Table.__rich_console__(piece, console, options)


def _width(column: Column, words: bool) -> int:
    """Of its longest word, or else of its longest line."""
    texts = [str(cell) for cell in (column.header, *column.cells)]
    widest = max((cell_len(piece) for text in texts for piece in text.split(None if words else "\n")), default=1)
    return max(min(widest, _LONGEST_WORD) if words else widest, 1)
