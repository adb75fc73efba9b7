"""The folder of files that a planner hands on."""

from collections.abc import Sequence
from pathlib import Path

from callsim.files.output import csv_bytes, write_files, xlsx_bytes
from callsim.files.saved_plan import saved_record
from callsim.files.text import FilePath
from callsim.model.checks import InputError
from callsim.report.records import run_record, to_json
from callsim.simulation.run import Run
from callsim.staffing.result import Plan

PLAN_FILES = ("plan.json", "plan.xlsx", "schedule.csv", "periods.csv", "report.html")
RUN_FILES = ("simulation.json", "simulation.xlsx", "periods.csv", "report.html")
_SCHEDULE = ["name", "count", "cost_each", "cost", "hours"]


def write_results(
    result: Plan | Run,
    folder: FilePath,
    *,
    inputs: Sequence[Path] = (),
    sources: Sequence[str] = (),
    workers: int | None = None,
) -> None:
    """Write the JSON, the tables as CSV and xlsx, and the HTML report: all of them, or none.

    None of the `inputs` is overwritten. `sources` are sentences for the report's list of assumptions.
    """
    from callsim.report.page import report_html

    if not isinstance(result, Plan | Run):
        raise InputError(f"result must be a Plan or a Run, not {result!r:.60}")
    record = saved_record(result) if isinstance(result, Plan) else run_record(result)
    tables = {"Schedule": (_SCHEDULE, record["shifts"])} if isinstance(result, Plan) else {}
    tables["Periods"] = list(record["periods"][0]), record["periods"]
    facts = {**record, **{f"total {name}": value for name, value in record["total"].items()}}
    summary = [{"item": name, "value": value} for name, value in facts.items() if not isinstance(value, dict | list)]
    contents = [
        to_json(record).encode(),
        xlsx_bytes({**tables, "Summary": (["item", "value"], summary)}),
        *(csv_bytes(*table) for table in tables.values()),
        report_html(result, sources=sources, workers=workers).encode(errors="replace"),
    ]
    names = PLAN_FILES if isinstance(result, Plan) else RUN_FILES
    write_files(Path(folder), dict(zip(names, contents, strict=True)), inputs)
