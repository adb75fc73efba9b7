"""Erlang's formulas in the terminal."""

import math

from rich.console import Group, RenderableType
from rich.text import Text

from callsim.report.plain_data import Record
from callsim.report.tables import figure, table


def show_erlang(record: Record) -> RenderableType:
    """From the record that `--json` prints."""
    shown = {
        "agents": ("Agents", "d"),
        "scheduled": ("Scheduled", "d"),
        "blocking": ("Blocked", ".2%"),
        "service_level": ("Service\nlevel", ".1%"),
        "delayed": ("Have to\nwait", ".1%"),
        "wait": ("Mean\nwait (s)", ".1f"),
        "abandonment": ("Abandon", ".1%"),
        "occupancy": ("Occupancy", ".1%"),
    }
    keys = [key for key in shown if key in record["table"][0]]
    rows = [
        [figure(row[key], shown[key][1]) for key in keys]
        + [
            "unstable"
            if not row.get("stable", True)
            else ("needed" if row["agents"] == math.ceil(record["agents"]) else "")
        ]
        for row in record["table"]
    ]
    agents, scheduled = (_rounded_up(record[key]) for key in ("agents", "scheduled"))
    summary = Text(
        f"{record['model']}: {agents} agents{f', {scheduled} scheduled' if scheduled != agents else ''}.", style="bold"
    )
    return Group(summary, table([*(shown[key][0] for key in keys), ""], rows))


def _rounded_up(agents: float) -> str:
    return f"{agents:,}" if isinstance(agents, int) else f"{math.ceil(round(10 * agents, 9)) / 10:,.1f}"
