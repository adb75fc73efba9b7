"""Tables that keep their figures whole in a narrow terminal."""

import copy
from dataclasses import replace

from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.table import Column, Table

_LONGEST_WORD = 24  # characters; a longer one is a name, which may fold
_GAP = 2  # between columns: a space, and the box's divider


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
