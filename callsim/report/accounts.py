"""How a file was read, and what was fitted to it, as records and sentences."""

import numpy as np

from callsim.files.tables.reading import ReadingRecord
from callsim.model.checks import Ints
from callsim.report.plain_data import Record


def account_record(account: ReadingRecord) -> Record:
    return {
        "file": account.file,
        "form": account.form,
        "columns": account.columns,
        "unused_columns": account.unused_columns,
        "units": account.units,
        "rows": account.rows,
        "rows_used": account.rows_used,
        "set_aside": [
            {"reason": reason, "count": len(rows), "rows": rows.tolist()} for reason, rows in account.set_aside.items()
        ],
        "notes": account.notes,
    }


def describe_account(account: ReadingRecord) -> list[str]:
    if not account.rows:
        return [f"The centre is that of {account.file}."]
    columns = ", ".join(f'"{title}" as {role}' for role, title in account.columns.items())
    aside = "; ".join(f"{len(rows):,} ({reason})" for reason, rows in account.set_aside.items())
    return [
        f"Calls come from {account.rows_used:,} rows of {account.file}, with {columns}."
        + (f" Rows set aside: {aside}." if aside else ""),
        *(f"In {account.file}, {note}." for note in account.notes),
    ]


def format_rows(rows: Ints, most: int = 6) -> str:
    """`1-3, 9`, and dots if there are more."""
    runs = np.split(rows[:10_000], np.flatnonzero(np.diff(rows[:10_000]) > 1)[:most] + 1)
    ends = [f"{run[0]}" + (f"-{run[-1]}" if len(run) > 1 else "") for run in runs[:most]]
    return ", ".join(ends) + (", ..." if len(runs) > most or len(rows) > 10_000 else "")
