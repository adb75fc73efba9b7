"""A fitted centre as a TOML file that a planner can read and edit."""

from collections.abc import Callable
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from callsim.files.output import write_files
from callsim.files.readers.fitting import ANY_DAY, Fit, Profile
from callsim.files.tables import toml
from callsim.files.tables.reading import Account
from callsim.files.tables.text import FilePath
from callsim.forecasting.history import check_interval
from callsim.model import checks
from callsim.model.checks import Floats, InputError
from callsim.model.clock import DAY, WEEKDAYS, format_clock
from callsim.model.distributions import Distribution

KIND = "center"
_SPELLINGS = (KIND, "centre")
_SERIES = tuple(part.name for part in fields(Profile)[1:])
_GUIDE = """\
Times are seconds unless they have a unit. Each [day] lists its periods from `start`: the mean calls, the mean
handle time if it varies, the agents taking calls, and the agents seen to answer. [service] is the shape of handle
times. `busyness_cv` is how much a whole day's volume varies, and `period_busyness_cv` how much more a period's does."""


def describes_one_queue(top: toml.Section) -> bool:
    """A file need not give its `kind`."""
    return top.values["kind"] in _SPELLINGS if "kind" in top else "day" in top


def save_fit(result: Fit, path: FilePath) -> None:
    """Write a file that `load_fit`, `callsim plan` and `callsim simulate` take."""
    source = checks.instance("result", result, Fit, "fit(path)").account.path
    write_files(Path(path).parent, {Path(path).name: fit_bytes(result)}, [source] if source else [])


def fit_bytes(result: Fit) -> bytes:
    days = {
        name: {"days": profile.days, **{series: _rounded(getattr(profile, series)) for series in _SERIES}}
        for name, profile in result.profiles.items()
    }
    values = {
        "kind": KIND,
        "start": format_clock(result.start),
        "period": f"{result.period // 60}min" if result.period % 60 == 0 else result.period,
        **{key: _rounded(getattr(result, key)) for key in ("busyness_cv", "period_busyness_cv", "balk")},
        "lines": result.lines,
        "service": _law(result.service),
        "patience": _law(result.patience),
        "day": days,
    }
    account = result.account
    origin = f"Fitted by callsim to {account.file}: {account.rows_used:,} of {account.rows:,} rows."
    aside = [f"Set aside: {len(rows):,}, {reason}." for reason, rows in account.set_aside.items()]
    return toml.toml_bytes(values, "\n".join([origin if account.rows else "", *aside, "", _GUIDE]).strip())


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
        account=Account(top.file, {"type": "fitted centre"}),
    )


def _profile(table: toml.Section, periods: int) -> Profile:
    def series(key: str, values: Any) -> Floats:
        parsed = _series(values, toml.duration if key == "aht" else toml.number)
        checks.same_length("it", len(parsed), periods)
        return parsed

    table.only("days", *_SERIES)
    days = table.get("days", lambda days: checks.integer("it", days, least=1, most=5000), 1)
    optional = (table.get(key, partial(series, key), None) for key in _SERIES[1:])
    return Profile(days, table.get("calls", partial(series, "calls")), *optional)


def _cv(value: Any) -> float:
    return checks.number("it", value, most=3)


def _series(values: Any, parser: Callable[[Any], float] = toml.number) -> Floats:
    if not values:
        raise InputError("it is empty")
    return checks.array("it", toml.listed(parser)(values), most=1e12)


def _rounded(values: Any) -> Any:
    """Five figures are more than any history can tell."""
    return None if values is None else np.vectorize(lambda value: float(f"{value:.5g}"))(values).tolist()


def _law(law: Distribution | None) -> dict[str, Any] | None:
    table = {} if law is None else toml.distribution_table(law)
    return {key: value if key == "distribution" else _rounded(value) for key, value in table.items()} or None
