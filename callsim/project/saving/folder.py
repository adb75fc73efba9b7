"""The folder of files that a planner hands on."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from callsim.files.tables.text import FilePath, read_bytes
from callsim.model.checks import InputError
from callsim.project.saving.plan_file import saved_record
from callsim.report.output import check_destination, csv_bytes, csv_of_rows, write_files, xlsx_bytes
from callsim.report.plain_data import Record, to_json
from callsim.report.records import result_record
from callsim.report.rostering.calendars import calendar_files, written_calendars
from callsim.report.rostering.tables import breaches_record, sheets
from callsim.report.views import Result, views_of
from callsim.rostering.breaches import Breach
from callsim.simulation.run import MultiSkillRun, Run
from callsim.simulation.what_if import what_if
from callsim.staffing.result import MultiSkillPlan, Plan

_SCHEDULE = ["name", "count", "cost_each", "cost", "hours"]


def file_names(*, plan: bool, multiskill: bool, roster: bool = False) -> list[str]:
    names = ["plan.json", "plan.xlsx", "schedule.csv"] if plan else ["simulation.json", "simulation.xlsx"]
    if multiskill:  # programs written for earlier releases look for the first of these
        names += ["shifts.csv" if plan else "run.json", "staffing.csv", "types.csv", "groups.csv"]
    if roster:
        names += ["roster.csv", "assignments.csv"]
    return [*names, "periods.csv", "report.html"]


def check_folder(folder: Path, inputs: Sequence[Path], *, plan: bool, multiskill: bool, roster: bool = False) -> None:
    """Before the work is done."""
    if not plan:
        check_not_a_plans_folder(folder)
    check_destination(folder, file_names(plan=plan, multiskill=multiskill, roster=roster), inputs)


@contextmanager
def keeping(result: object) -> Iterator[None]:
    """Whatever stops the saving holds the `result`, so that a full disk does not lose the work."""
    try:
        yield
    except BaseException as error:
        vars(error)["result"] = result
        raise


def check_not_a_plans_folder(folder: Path) -> None:
    """A plan's report and tables have the same names as a simulation's."""
    if (folder / "plan.json").is_file():
        raise InputError(f"{folder} holds a plan, whose report and tables this would replace; choose another folder")


def write_results(
    result: Result,
    folder: FilePath,
    *,
    inputs: Sequence[Path] = (),
    sources: Sequence[str] = (),
    workers: int | None = None,
    breaches: Sequence[Breach] | None = None,
) -> None:
    """Write the JSON, the tables as CSV and xlsx, and the HTML report: all of them, or none.

    The files of an earlier result there are replaced or removed, but none of the `inputs` is. `sources` are
    sentences for the report's list of assumptions, and `breaches` the rules that a simulated roster breaks.
    """
    from callsim.report.page import report_html

    if not isinstance(result, Plan | Run | MultiSkillPlan | MultiSkillRun):
        raise InputError(f"result must be a Plan or a Run, not {result!r:.60}")
    record = saved_record(result, folder) if isinstance(result, Plan | MultiSkillPlan) else result_record(result)
    breaches = getattr(result, "broken_rules", None) if breaches is None else breaches
    record |= breaches_record(breaches)
    is_plan, multiskill, roster = "shifts" in record, "groups" in record, getattr(result, "roster", None)
    tables = {"Schedule": (["group", *_SCHEDULE] if multiskill else _SCHEDULE, record["shifts"])} if is_plan else {}
    tables = (sheets(roster, record) if roster else {}) | tables
    tables["Periods"] = list(record["periods"][0]), record["periods"]
    if "curve" in record:
        tables["Curve"] = list(record["curve"][0]), record["curve"]
    for member in ("type", "group") if multiskill else ():
        rows = [{member: entry["name"], **period} for entry in record[f"{member}s"] for period in entry["periods"]]
        tables[f"{member}s".title()] = list(rows[0]), rows
    facts = {**record, **{f"total {name}": value for name, value in record["total"].items()}}
    summary = [{"item": name, "value": value} for name, value in facts.items() if not isinstance(value, dict | list)]
    stem = "plan" if is_plan else "simulation"
    contents = {
        f"{stem}.json": to_json(record).encode(),
        f"{stem}.xlsx": xlsx_bytes({**tables, "Summary": (["item", "value"], summary)}),
        **{f"{title.lower()}.csv": csv_bytes(*table) for title, table in tables.items()},
        "report.html": report_html(result, what_if(views_of(result).run, workers), sources, breaches).encode(
            errors="replace"
        ),
    }
    if multiskill:
        contents |= {"staffing.csv": _staffing(record), "run.json": contents[f"{stem}.json"]}
        contents["shifts.csv"] = csv_bytes(["group", "name", "count", "cost"], record.get("shifts", []))
    files = {name: contents[name] for name in _names_of(record)} | (calendar_files(roster) if roster else {})
    write_files(Path(folder), files, inputs, _earlier_files(Path(folder), stem))


def _names_of(record: Record) -> list[str]:
    names = file_names(plan="shifts" in record, multiskill="groups" in record, roster="roster" in record)
    return [*names, "curve.csv"] if "curve" in record else names


def _earlier_files(folder: Path, stem: str) -> list[str]:
    """Those that callsim wrote there. An earlier result's JSON shows its tables, and a calendar says who made it."""
    names = written_calendars(folder) if stem == "plan" else []
    with suppress(InputError, ValueError, RecursionError):
        record = json.loads(read_bytes(folder / f"{stem}.json"))
        if (
            isinstance(record, dict)
            and record.keys() >= {"format", "periods"}
            and ("shifts" in record) == (stem == "plan")
        ):
            names += _names_of(record)
    return names


def _staffing(record: Record) -> bytes:
    """A column for each group, as `simulate` reads it."""
    periods = record["periods"]
    columns = [[key, *(period[key] for period in periods)] for key in ("day", "start") if key in periods[0]]
    columns += [[group["name"], *(period["agents"] for period in group["periods"])] for group in record["groups"]]
    return csv_of_rows(zip(*columns, strict=True))
