"""A plan as JSON that holds all that is needed to simulate it again."""

import json
from contextlib import suppress
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from callsim.files.output import write_files
from callsim.files.readers.center import assemble, with_forecast
from callsim.files.readers.forecast import Forecast
from callsim.files.readers.multiskill import MultiSkillFile, read_multiskill
from callsim.files.readers.settings import Settings
from callsim.files.tables import toml
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Source
from callsim.files.tables.text import FilePath, decode, read_bytes
from callsim.model import checks
from callsim.model.center import Center
from callsim.model.checks import InputError, Ints
from callsim.model.multiskill import AnyCenter, MultiSkillCenter, as_multiskill
from callsim.model.multiskill_target import MultiSkillTarget, as_multiskill_target
from callsim.model.shifts import Shifts, check_number_of
from callsim.model.target import Target
from callsim.report.plain_data import Record, to_json
from callsim.report.records import center_record, result_record, stretches
from callsim.report.saving.center_record import center_from, center_table
from callsim.report.saving.plan_checks import check_keys, check_spelling, is_as_planned
from callsim.simulation.functions import simulate
from callsim.staffing.choices import single_periods
from callsim.staffing.result import AnyPlan, Findings

_TOGETHER = ("types", "level", "overall", "on_days")  # the keys of a target for several queues


@dataclass(frozen=True, eq=False)
class SavedPlan:
    """`shifts` are only those in use, and are None if there are none.

    For a multi-skill centre, `shifts` and `shift_counts` go by group, as they do in its plan.
    """

    cost: float
    verified: bool
    seed: int
    target: Target | MultiSkillTarget
    center: AnyCenter = field(repr=False)
    shifts: Any = field(repr=False)
    shift_counts: Any = field(repr=False)
    staffing: Ints = field(repr=False)  # on the phones

    def simulate(self, forecast: AnyCenter | Forecast | Source | None = None, **options: Any) -> Any:
        """What the plan delivers in its own centre, in another, or with a new forecast.

        The `options` are those of `callsim.simulate`; `within` and `abandons` default to the target's.
        """
        if not isinstance(forecast, Center | MultiSkillCenter):
            forecast = self.center if forecast is None else self.center_for(forecast)
        return simulate(forecast, self.staffing_for(forecast), **measured_as(self.target, forecast) | options)

    def staffing_for(self, center: AnyCenter) -> Ints:
        """Each group keeps its own agents, in whatever order another centre lists the groups."""
        if isinstance(center, Center) != isinstance(self.center, Center):
            kinds = ("one queue", "teams") if isinstance(self.center, Center) else ("teams", "one queue")
            raise InputError(f"the plan is for a centre with {kinds[0]}, and this one has {kinds[1]}")
        if isinstance(self.center, Center):
            return self.staffing
        return center.check_staffing(dict(zip(self.center.group_names, self.staffing, strict=True)))  # type: ignore[arg-type]

    def center_for(self, forecast: Forecast | Source, reading: Reading | None = None) -> AnyCenter:
        """The plan's centre with new calls, and with new handle times and busyness if the forecast has them."""
        if isinstance(forecast, Forecast):
            return with_forecast(self.center, forecast)
        return assemble(forecast, reading, Settings(), self.center).center


def measured_as(target: Target | MultiSkillTarget, center: AnyCenter) -> dict[str, Any]:
    """The `within` and `abandons` that judge a run as the target does."""
    limits = [own.within for own in as_multiskill_target(target).of_types(as_multiskill(center))]
    return {"within": limits[0] if isinstance(center, Center) else limits, "abandons": target.abandons}


def saved_record(plan: AnyPlan) -> Record:
    return {**result_record(plan), "center": center_table(plan.run.center)}


def save_plan(plan: AnyPlan, path: FilePath) -> None:
    """Write what `load_plan` and `callsim simulate` read. It is the `plan.json` of a plan's folder."""
    checks.instance("plan", plan, Findings, "plan(center, target)")
    write_files(Path(path).parent, {Path(path).name: to_json(saved_record(plan)).encode()})


def is_saved_plan(path: FilePath) -> bool:
    return Path(path).suffix.lower() == ".json"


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
    top = toml.versioned(values, name)
    check_keys(top)
    rows = top.sections("shifts")
    if "center" in top:
        center, target = center_from(top.section("center")), _target(top.section("target"))
    else:
        described = _center_file(top, Path(path), center_file)
        center, target = described.center, described.target or MultiSkillTarget(Target(0))
        rows = [_completed(row, described) for row in rows]
    if isinstance(center, Center):
        shifts, counts = top.build(lambda: _shifts(rows, center.periods), "shifts")
        staffing: Any = _agents(top)
    else:
        by_group = {name: [row for row in rows if row.get("group", toml.text) == name] for name in center.group_names}
        read = top.build(lambda: [_shifts(own, center.periods) for own in by_group.values()], "shifts")
        shifts, counts = (dict(zip(by_group, part, strict=True)) for part in zip(*read, strict=True))  # type: ignore[assignment]
        staffing = {group.get("name", toml.text): _agents(group) for group in top.sections("groups")}
    cost, verified = top.get("cost", toml.number), top.get("verified", toml.flag)
    seed = top.get("seed", lambda seed: checks.instance("it", seed, int, "1"))
    agents = top.build(lambda: center.check_staffing(staffing), "periods")
    verified = is_as_planned(top, center, shifts, counts) and verified
    return SavedPlan(cost, verified, seed, target, center, shifts, counts, agents)


def _agents(table: toml.Section) -> list[int]:
    return [period.get("agents", toml.integer) for period in table.sections("periods")]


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
