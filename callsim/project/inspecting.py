"""How a project's file is understood."""

from typing import NamedTuple

from callsim.files.layouts.kinds import kind_of, roster_columns, shift_columns
from callsim.files.layouts.rosters import count_people
from callsim.files.layouts.shift_matrix import is_matrix
from callsim.files.layouts.timing import timed_rows
from callsim.files.readers import log, shifts, staffing, volumes
from callsim.files.readers.forecast import forecast_from
from callsim.files.readers.multiskill import read_multiskill
from callsim.files.tables.reading import ReadingRecord
from callsim.files.tables.table import Table, read_table
from callsim.model.checks import InputError
from callsim.model.multiskill import AnyCenter
from callsim.project.center import fitted_center, fitted_forecast, multiskill_file
from callsim.project.fitting import fit_table
from callsim.project.history import aht_of_all, keeps_queues, periods, with_every_queue
from callsim.project.inputs import history_reading, source
from callsim.project.saving.saved_plan import SavedPlan
from callsim.project.settings import Settings
from callsim.report.accounts import account_record
from callsim.report.inspection import mean_day_record, shift_record, staffing_record
from callsim.report.plain_data import Record
from callsim.report.records import center_record

_ROLES = (*volumes.ROLES, *log.ROLES, *shifts.ROLES, *staffing.ROLES)


class Inspection(NamedTuple):
    """`record` is what the file holds, as plain data. The file of a multi-skill `center` has no `account`."""

    record: Record
    account: ReadingRecord | None = None
    center: AnyCenter | None = None


def inspect_plan(plan: SavedPlan) -> Inspection:
    return _with(ReadingRecord(plan.name, {"type": "saved plan"}), center_record(plan.center) | {"kind": "plan"})


def inspect(settings: Settings) -> Inspection:
    """If a table cannot be understood, the error's `result` shows how far the reading got."""
    if settings.origin and not settings.origin.changes:
        return inspect_plan(settings.origin.plan)
    if path := multiskill_file(settings):
        center = read_multiskill(path).center
        return Inspection(center_record(center), center=center)
    if fit := fitted_center(settings):
        forecast = fitted_forecast(fit, settings)
        return _with(forecast.account, {"kind": "center", **mean_day_record(forecast)})
    reading = history_reading(settings)
    table = read_table(source(settings), _ROLES, with_every_queue(reading) if keeps_queues(settings) else reading)
    try:
        return _with(table.account, _understand(table, settings))
    except InputError as error:
        vars(error)["result"] = Inspection({}, table.account)
        raise


def _with(account: ReadingRecord, record: Record) -> Inspection:
    return Inspection(account_record(account) | record, account)


def _understand(table: Table, settings: Settings) -> Record:
    kind, aht = kind_of(table), aht_of_all(settings)
    if kind == "log":
        fitted = fit_table(table, settings.interval, settings.hours, settings.weekdays, aht)
        return {"kind": "log", **mean_day_record(fitted.forecast(week=bool(settings.week), quietly=True))}
    if kind == "roster":
        return staffing_record(*count_people(table, roster_columns(table)))
    if kind == "staffing":
        table, _, times, _ = timed_rows(table)
        return staffing_record(times, staffing.read_agents(table))
    counted = table.candidates("calls") or table.candidates("answered")
    if not counted and len(shift_columns(table)) < 2 and is_matrix(table):
        table.account.form["layout"] = "a matrix of shifts, to be matched with a forecast's periods"
        return {"kind": "shift matrix"}
    if kind == "shifts":
        return {"kind": "shifts", "shifts": list(map(shift_record, shifts.read_shift_rows(table)))}
    forecast = forecast_from(table, aht=aht, profile=settings.profile, **periods(settings))
    return {"kind": "forecast", **mean_day_record(forecast)}
