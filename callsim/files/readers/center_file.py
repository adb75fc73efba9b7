"""A fitted centre as a TOML file that a planner can read and edit."""

from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Any

from callsim.files.readers.fit import ANY_DAY, Fit, Profile
from callsim.files.tables import toml
from callsim.files.tables.reading import ReadingRecord
from callsim.files.tables.text import FilePath
from callsim.forecasting.history import check_interval
from callsim.model import checks
from callsim.model.checks import Floats, InputError
from callsim.model.clock import DAY, WEEKDAYS

KIND = "center"
_SPELLINGS = (KIND, "centre")
SERIES = tuple(part.name for part in fields(Profile)[1:])


def describes_one_queue(top: toml.Section) -> bool:
    """A file need not give its `kind`."""
    return top.values["kind"] in _SPELLINGS if "kind" in top else "day" in top


def load_fit(path: FilePath) -> Fit:
    top = toml.read_toml(path)
    top.only(
        "kind", "start", "period", "busyness_cv", "period_busyness_cv", "balk", "lines", "service", "patience", "day"
    )
    top.get("kind", lambda kind: checks.choice("it", kind, _SPELLINGS), KIND)
    days = top.section("day").only(*WEEKDAYS, ANY_DAY)
    if not days.values or (ANY_DAY in days and len(days.values) > 1):
        raise top.error("day", f"give tables for weekdays, such as [day.Mon], or the one table [day.{ANY_DAY}]")
    period = top.get("period", lambda value: check_interval(toml.duration(value)))
    periods = len(days.section(next(iter(days.values))).get("calls", _series))
    if periods * period > DAY:
        raise top.error("period", f"{periods} periods of that length are more than a day")
    return Fit(
        top.get("start", toml.clock, 0) % DAY,
        period,
        {name: _profile(days.section(name), periods) for name in (*WEEKDAYS, ANY_DAY) if name in days},
        top.get("busyness_cv", _cv, 0.0),
        top.get("period_busyness_cv", _cv, 0.0),
        service=top.get("service", toml.distribution, None),
        patience=top.get("patience", toml.distribution, None),
        balk=top.get("balk", lambda share: checks.number("it", share, most=1), 0.0),
        lines=top.get("lines", toml.integer, None),
        account=ReadingRecord(top.file, {"type": "fitted centre"}),
    )


def _profile(table: toml.Section, periods: int) -> Profile:
    def series(key: str, values: Any) -> Floats:
        parsed = _series(values, toml.duration if key == "aht" else toml.number)
        checks.same_length("it", len(parsed), periods)
        return parsed

    table.only("days", *SERIES)
    days = table.get("days", lambda days: checks.integer("it", days, least=1, most=5000), 1)
    optional = (table.get(key, partial(series, key), None) for key in SERIES[1:])
    return Profile(days, table.get("calls", partial(series, "calls")), *optional)


def _cv(value: Any) -> float:
    return checks.number("it", value, most=3)


def _series(values: Any, parser: Callable[[Any], float] = toml.number) -> Floats:
    if not values:
        raise InputError("it is empty")
    return checks.array("it", toml.listed(parser)(values), most=1e12)
