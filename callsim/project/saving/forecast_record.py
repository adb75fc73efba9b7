"""A forecast's errors, ramps and dates, as the `forecast` of a saved centre, and back.

Each row of numbers is one text, as a line for each number would make the file several times as long.
"""

import datetime
from dataclasses import asdict
from typing import Any

import numpy as np

from callsim.files.tables import toml
from callsim.model import checks
from callsim.model.checks import Floats, InputError
from callsim.model.forecast_arrivals import Basis, Errors, ForecastArrivals
from callsim.report.plain_data import Record

_LISTS = ("costliest", "left_out", "events")  # of a basis, which files of earlier releases lack


def forecast_table(arrivals: ForecastArrivals) -> Record:
    places: dict[Errors, int] = {}
    days = [{"first": first, "errors": places.setdefault(errors, len(places))} for first, errors in arrivals.days]
    return {
        "date": arrivals.date and arrivals.date.isoformat(),
        "basis": arrivals.basis and asdict(arrivals.basis),
        "days": days,
        "errors": [list(map(_text, errors.factors)) for errors in places],
        "ramps": list(map(_text, arrivals.ramps)),
        "handle_times": _text(arrivals.handle_times),
    }


def forecast_from(table: toml.Section) -> dict[str, Any]:
    """The arguments of ForecastArrivals."""
    table.only("date", "basis", "days", "errors", "ramps", "handle_times")
    errors = table.get("errors", toml.listed(lambda rows: Errors(toml.listed(_numbers)(rows))))

    def chosen(place: Any) -> Errors:
        return errors[checks.integer("it", place, most=len(errors) - 1)]

    days = [day.only("first", "errors") for day in (table.sections("days") if errors else [])]
    given = table.given({"ramps": toml.listed(_numbers), "handle_times": _numbers, "date": _date})
    if "basis" in table:
        basis = table.section("basis").only("source", "days", "independent_days", *_LISTS)
        parts: Any = (
            basis.get("source", toml.text),
            basis.get("days", toml.integer),
            basis.get("independent_days", toml.number),
            *(tuple(basis.get(key, toml.listed(toml.text))) if key in basis else () for key in _LISTS),
        )
        given["basis"] = basis.build(lambda: Basis(*parts))
    return given | {"days": [(day.get("first", toml.integer), day.get("errors", chosen)) for day in days]}


def _text(numbers: Floats) -> str:
    return " ".join(map(repr, numbers.tolist()))


def _numbers(text: Any) -> Floats:
    try:
        return np.array(toml.text(text).split(), dtype=float)
    except ValueError:
        raise InputError("it must be numbers with spaces between them") from None


def _date(text: Any) -> datetime.date:
    try:
        return datetime.date.fromisoformat(toml.text(text))
    except ValueError:
        raise InputError("it must be a date such as 2026-03-16") from None
