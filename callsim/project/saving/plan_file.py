"""A plan as JSON that holds all that is needed to simulate it and to plan it again."""

import json
import re
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from callsim.files.readers.multiskill import MultiSkillFile, read_multiskill
from callsim.files.tables import toml
from callsim.files.tables.text import FilePath, decode, read_bytes
from callsim.model import checks
from callsim.model.checks import InputError, Ints
from callsim.model.clock import DAY, span_between
from callsim.model.multiskill import AnyCenter, as_multiskill, team_names
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.shifts import Shifts, check_number_of
from callsim.model.shrinkage import presence_by_period
from callsim.model.target import Target
from callsim.project.saving.center_record import center_from, center_table
from callsim.project.saving.plain_settings import as_data, from_data
from callsim.project.saving.plan_checks import check_keys, check_spelling, is_as_planned
from callsim.project.saving.saved_plan import SavedPlan
from callsim.project.settings import CALLS, READING, SETTINGS
from callsim.report.output import write_files
from callsim.report.plain_data import Record, finite, to_json
from callsim.report.records import center_record, result_record, stretches
from callsim.report.rostering.tables import places_of_days
from callsim.rostering.duties import Duty, DutyGrid, RosterDays
from callsim.staffing.choices import single_periods
from callsim.staffing.result import AnyPlan, Findings

_TOGETHER = ("types", "level", "overall", "on_days")  # the keys of a target for several queues
_LIMITS = {"max_people": r"([\d,]+) (?:people|person)", "budget": r"a budget of (\S+)", "seats": r"([\d,]+) seats"}


def saved_record(plan: AnyPlan, folder: FilePath = "") -> Record:
    """For a file in that folder."""
    record = {**result_record(plan), "center": center_table(plan.run.center)}
    if plan.question is None:
        return record
    settings, left_out = as_data(plan.question.settings, Path(folder))
    if any(name in SETTINGS and SETTINGS[name].panel in (CALLS, READING) for name in left_out):
        settings.pop("file", None)  # which alone would give other calls
    project: Record = {"settings": settings, "left_out": left_out}
    if plan.question.center is not plan.run.center:
        project["center"] = center_table(plan.question.center)
    return record | {"project": project}


def save_plan(plan: AnyPlan, path: FilePath) -> None:
    """Write what `load_plan`, `Project.open` and the commands read. It is the `plan.json` of a plan's folder."""
    checks.instance("plan", plan, Findings, "plan(center, target)")
    write_files(Path(path).parent, {Path(path).name: to_json(saved_record(plan, Path(path).parent)).encode()})


def as_saved_plan(plan: FilePath | AnyPlan | SavedPlan, center_file: FilePath | None = None) -> SavedPlan:
    if isinstance(plan, Findings):
        return _plan_from(
            toml.Section(json.loads(json.dumps(finite(saved_record(plan)))), "the plan"), Path("plan.json")
        )
    return plan if isinstance(plan, SavedPlan) else load_plan(plan, center_file)


def load_plan(path: FilePath, center_file: FilePath | None = None) -> SavedPlan:
    """An early multi-skill plan lacks its centre. Its `center_file` is by default the TOML file beside it that fits."""
    data, name = read_bytes(path), Path(path).name
    try:
        values = json.loads(decode(data, name)[0])
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}") from None
    if isinstance(values, dict) and "format" in values:  # a later format may have none of today's keys
        toml.versioned(values, name)
    if not isinstance(values, dict) or len(values.keys() & {"shifts", "verified", "target", "center"}) < 2:
        raise InputError(f'{name} is not a plan, as "callsim plan" saves')
    return _plan_from(toml.versioned(values, name), Path(path), center_file)


def _plan_from(top: toml.Section, path: Path, center_file: FilePath | None = None) -> SavedPlan:
    check_keys(top)
    rows, described = top.sections("shifts"), None
    if "center" in top:
        center, target = center_from(top.section("center")), _target(top.section("target"))
    else:
        described = _center_file(top, path, center_file)
        center, target = described.center, described.target or MultiSkillTarget(Target(0))
        rows = [_completed(row, described) for row in rows]
    teams = team_names(center)
    by_team = [[row for row in rows if row.get("group", toml.text) == team] for team in teams] or [rows]
    read = top.build(lambda: [_shifts(used, center.periods) for used in by_team], "shifts")
    shifts, counts = (dict(zip(teams, part, strict=True)) if teams else part[0] for part in zip(*read, strict=True))
    cost, verified = top.get("cost", toml.number), top.get("verified", toml.flag)
    seed = top.get("seed", lambda seed: checks.instance("it", seed, int, "1"))
    shrinkage = top.get("shrinkage_by_period", toml.listed(toml.number), top.get("shrinkage", toml.number, 0))
    present = top.build(lambda: presence_by_period(shrinkage, center.periods, len(by_team)), "shrinkage")
    if "project" not in top:  # such a plan rounded every period down, and keeps its agents
        present = replace(present, offset=0 * present.offset)
    agents, scheduled = (_staffing(top, center, key) for key in ("agents", "scheduled"))
    verified = is_as_planned(top, center, shifts, counts, present) and verified
    scheduled = np.where(present.on_phones(scheduled) == agents, scheduled, present.to_schedule(agents))
    roster = top.build(lambda: _roster(top, center), "roster") if "roster" in top else None
    plan = SavedPlan(
        cost, verified, seed, target, center, shifts, counts, agents, scheduled, shrinkage, roster, path=path
    )
    if "project" not in top:
        return _with_early_settings(plan, top, described)
    project = top.section("project").only("settings", "left_out", "center")
    return replace(
        plan,
        settings=from_data(project.section("settings"), path.parent),
        left_out=project.get("left_out", toml.listed(toml.text), ()),
        center_as_asked=center_from(project.section("center")) if "center" in project else None,
    )


def _with_early_settings(plan: SavedPlan, top: toml.Section, described: MultiSkillFile | None) -> SavedPlan:
    """A plan that was saved with no project shows its target, shrinkage and limits, and the shifts that it used."""
    settings, left_out = {"target": plan.target, "shrinkage": plan.shrinkage}, ["people"] if plan.roster else []
    for name, pattern in _LIMITS.items():
        for found in filter(None, map(re.compile(pattern).fullmatch, top.get("limits", toml.listed(toml.text), []))):
            settings[name] = found[1].replace(",", "")
    used = list(filter(None, plan.shifts.values() if isinstance(plan.shifts, dict) else [plan.shifts]))
    if described:
        settings |= {"shifts": described.shifts, "min_agents": described.min_agents}
    elif not {name for shifts in used for name in shifts.names} <= set(
        single_periods(plan.center.arrivals.period_names).names
    ):
        spare = (
            {team: shifts or used[0] for team, shifts in plan.shifts.items()} if team_names(plan.center) else used[0]
        )
        settings["shifts"], left_out = _at_own_costs(spare, plan.center), [*left_out, "shifts"]
    return replace(plan, settings=settings, left_out=left_out)


def _at_own_costs(shifts: Any, center: AnyCenter) -> Any:
    """A plan's costs hold each team's factor, which planning puts in again."""
    if not isinstance(shifts, dict):
        return shifts
    return {
        team.name: replace(shifts[team.name], costs=shifts[team.name].costs / team.cost)
        for team in as_multiskill(center).groups
    }


def _staffing(top: toml.Section, center: AnyCenter, key: str) -> Ints:
    def of(table: toml.Section) -> list[int]:
        return [
            period.get(key, toml.integer, period.get("agents", toml.integer)) for period in table.sections("periods")
        ]

    by_team = (
        {group.get("name", toml.text): of(group) for group in top.sections("groups")} if team_names(center) else None
    )
    return top.build(lambda: center.check_staffing(of(top) if by_team is None else by_team), "periods")  # type: ignore[arg-type]


def _roster(top: toml.Section, center: AnyCenter) -> DutyGrid:
    days, places = RosterDays.of(center.arrivals).days, places_of_days(center.arrivals)
    people = top.section("rostering").sections("people")
    duties: dict[str, list[Duty | None]] = {row.get("name", toml.text): [None] * len(days) for row in people}
    for row in top.sections("roster"):
        start, end = span_between(row.get("start", toml.clock), row.get("end", toml.clock))
        pauses = [[pause.get(side, toml.clock) for side in ("start", "end")] for pause in row.sections("breaks")]
        breaks = tuple(
            span_between(start + (first - start) % DAY, start + (last - start) % DAY) for first, last in pauses
        )
        place = places.get(row.get("day", toml.text, ""))
        if place is None:
            raise row.error("day", "it is not one of the plan's days")
        duty = Duty(start, end, breaks, 3600 * row.get("paid_hours", toml.number), row.get("shift", toml.text))
        duties.setdefault(row.get("name", toml.text), [None] * len(days))[place] = duty
    return DutyGrid(days, duties, {row.values["name"]: row.get("team", toml.text) for row in people if "team" in row})


def _target(table: toml.Section) -> Any:
    check_spelling(table, _TOGETHER if "types" in table else [key.name for key in fields(Target)])
    if "types" not in table:
        return table.build(
            lambda: Target(**{key.name: table.values[key.name] for key in fields(Target) if key.name in table})
        )
    types = table.section("types")
    by_name = {name: _target(types.section(name)) for name in types.values}
    return table.build(
        lambda: MultiSkillTarget(by_name, **{key: table.values.get(key) for key in ("level", "overall", "on_days")})
    )


def _shifts(rows: list[toml.Section], periods: int) -> tuple[Shifts | None, Ints]:
    check_number_of(len(rows))
    cover, pair = np.zeros((periods, len(rows)), dtype=bool), toml.listed(toml.integer)
    for shift, row in enumerate(rows):
        for first, end in row.get("periods", toml.listed(lambda ends: checks.each("it", pair(ends), 2, "ends"))):
            cover[first:end, shift] = True
    costs, names = [row.get("cost_each", toml.number) for row in rows], [row.get("name", toml.text) for row in rows]
    counts = [row.get("count", lambda count: checks.integer("it", count, most=1e9)) for row in rows]
    return Shifts(cover, costs, names=names) if rows else None, np.array(counts, dtype=np.int64)


def _center_file(top: toml.Section, plan: Path, given: FilePath | None) -> MultiSkillFile:
    """A plan's folder is often inside that of its centre's file, so that is searched too."""

    def outline(record: Any) -> list[Any]:
        kept = {"types": ("name", "route"), "groups": ("name", "skills"), "periods": ("start", "calls")}
        return [[row.get(key) for row in record[part] for key in keys] for part, keys in kept.items()]

    wanted = outline({part: [row.values for row in top.sections(part)] for part in ("types", "groups", "periods")})
    folders = (plan.parent, plan.absolute().parent.parent)
    for paths in [[Path(given)]] if given else (sorted(folder.glob("*.toml")) for folder in folders):
        fitting = {}
        for path in paths:
            with suppress(InputError):
                read = read_multiskill(path)
                if outline(center_record(read.center)) == wanted:
                    fitting[path.name] = read
        if len(fitting) > 1:
            raise InputError(
                f"{plan.name} fits more than one centre: {', '.join(fitting)}; name the one that it is for"
            )
        if fitting:
            return fitting.popitem()[1]
    raise InputError(
        f"{plan.name} does not hold its centre; put the TOML file that it was planned from beside it, unchanged"
    )


def _completed(row: toml.Section, described: MultiSkillFile) -> toml.Section:
    """An early plan names each shift, and leaves its hours to the centre's file."""
    group, name = row.get("group", toml.text), row.get("name", toml.text)
    shifts = described.shifts.get(group) if described.shifts else single_periods(described.center.arrivals.labels)
    if shifts is None or name not in shifts.names:
        raise row.error("name", f'the centre\'s file has no shift "{name}" for the group "{group}"')
    each = row.get("cost", toml.number) / max(row.get("count", toml.integer), 1)
    hours = {"periods": stretches(shifts.cover[:, shifts.names.index(name)]), "cost_each": each}
    return toml.Section({**row.values, **hours}, row.file, row.path)
