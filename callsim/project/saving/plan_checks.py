"""Notices edits to a saved plan that would otherwise change nothing."""

import warnings
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from callsim.files.tables import toml
from callsim.model.checks import InputWarning
from callsim.model.forecast_arrivals import Basis
from callsim.model.multiskill import AnyCenter
from callsim.model.shrinkage import Presence
from callsim.report.channels.records import QUEUE_KEYS
from callsim.report.records import OF_QUEUES, OF_TEAMS
from callsim.simulation.run import CenterMeasures
from callsim.staffing.curve import Curve
from callsim.staffing.limits import TargetNeeds

_MEASURES = [f"{measure.name}{end}" for measure in fields(CenterMeasures) for end in ("", "_low", "_high")]
_TOTAL = ["low", "high", *_MEASURES, *OF_QUEUES, *OF_TEAMS]
_WINDOW = ["day", "date", "start", *_TOTAL]
_DAILY = ["days_met", "days_met_low", "days_met_high", "bad_day_service_level"]
# The keys at the top, and in each table or list of tables. `target` and `center` are checked as they are read.
KEYS = {
    "": [
        *["cost", "verified", "message", "stopped_by", "lower_bound", "bound_assumption", "method", "shrinkage"],
        *["bound_refuted", "people", "limits", "shrinkage_by_period", "target_needs", "curve", "absence"],
        *["target", "shifts", "erlang_c", "seed", "days", "within", "abandons", "total", "kind", "interval"],
        *["busyness_cv", "period_busyness_cv", "always_open", "periods", "windows", "types", "groups", "center"],
        *["rests_on", "errors", "roster", "rostering", "project", *_DAILY, *QUEUE_KEYS],
    ],
    "shifts": ["group", "name", "count", "cost_each", "cost", "hours", "periods"],
    "types": ["name", "calls", "route", "within", "total", "windows", "periods", "served_by", *_DAILY, *QUEUE_KEYS],
    "groups": ["name", "skills", "total", "periods", "cost", "reserve"],
    "periods": ["calls", "aht", "agents", "scheduled", "erlang_c_agents", "erlang_c_service_level", *_WINDOW],
    "windows": _WINDOW,
    "total": _TOTAL,
    "erlang_c": ["cost", "service_level", "shifts"],
    "target_needs": [key.name for key in fields(TargetNeeds)],
    "curve": [key.name for key in fields(Curve)],
    "errors": [key.name for key in fields(Basis)],
}


def check_keys(table: toml.Section, name: str = "") -> None:
    check_spelling(table, KEYS[name])
    if name == "shifts":  # its periods are pairs of numbers
        return
    for key in (key for key in table.values if key and key in KEYS):
        for inner in [table.section(key)] if isinstance(table.values[key], dict) else table.sections(key):
            check_keys(inner, key)


def check_spelling(table: toml.Section, known: Sequence[str]) -> None:
    """Refuses a key that is close to a known one. Any other may be the user's remark, or a later version's key."""
    for key in (key for key in table.values if key not in known):
        if (advice := toml.suggest(key[:100], known)).startswith("did you mean"):
            raise table.error(key, f"it is not a known key; {advice}")
        warnings.warn(str(table.error(key, "it is not a known key, and has no effect")), InputWarning, stacklevel=3)


def is_as_planned(top: toml.Section, center: AnyCenter, shifts: Any, counts: Any, present: Presence) -> bool:
    """False, with a warning, if the agents or calls were edited. They are what is simulated, and the counts are not."""
    if isinstance(shifts, dict):
        teams = [
            (group, shifts[name], counts[name]) for group in top.sections("groups") for name in [group.values["name"]]
        ]
    else:
        teams = [(top, shifts, counts)]
    nobody, edits = np.zeros(center.periods, dtype=np.int64), []
    working = np.array([nobody if used is None else used.sparse_cover @ numbers for _, used, numbers in teams])
    for (team, *_), *by_period in zip(teams, working.tolist(), present.on_phones(working).tolist(), strict=True):
        for row, people, planned in zip(team.sections("periods"), *by_period, strict=True):
            scheduled, agents = row.get("scheduled", toml.integer, people), row.get("agents", toml.integer)
            if people != scheduled and agents != planned:
                raise row.error(
                    "scheduled",
                    f"it is {scheduled}, but the counts of the shifts give {people}, and {agents} agents would be "
                    'simulated; if you edit a "count", change the "agents" of its periods to match',
                )
            if people != scheduled or agents != planned:
                edits.append("its agents are no longer those that were planned")
    for row, calls in zip(top.sections("periods"), center.arrivals.calls.tolist(), strict=False):
        if not np.isclose(row.get("calls", toml.number, calls), calls):
            edits.append('the calls in "periods" differ from those in "center", which are the ones simulated')
    for edit in dict.fromkeys(edits):
        warnings.warn(f"{top.file} was edited, and no longer counts as verified: {edit}", InputWarning, stacklevel=3)
    return not edits
