"""A plan as JSON that holds all that is needed to simulate it again."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from callsim.files import toml
from callsim.files.forecast import Forecast, read_forecast
from callsim.files.output import write_files
from callsim.files.reading import Reading
from callsim.files.sheets import Source
from callsim.files.text import FilePath, decode, read_bytes
from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.center import Center
from callsim.model.checks import InputError, Ints
from callsim.model.clock import WEEK, format_clock, format_duration
from callsim.model.distributions import Distribution
from callsim.model.shifts import Shifts, check_number_of
from callsim.model.target import Target
from callsim.model.tours import horizon
from callsim.report.records import Record, plan_record, to_json
from callsim.simulation.functions import simulate
from callsim.simulation.run import Run
from callsim.staffing.result import Plan


@dataclass(frozen=True, eq=False)
class SavedPlan:
    """`shifts` are only those in use, and are None if there are none."""

    cost: float
    verified: bool
    seed: int
    target: Target
    center: Center = field(repr=False)
    shifts: Shifts | None = field(repr=False)
    shift_counts: Ints = field(repr=False)
    staffing: Ints = field(repr=False)  # on the phones

    def simulate(self, forecast: Center | Forecast | Source | None = None, **options: Any) -> Run:
        """What the plan delivers in its own centre, in another, or with a new forecast.

        The `options` are those of `callsim.simulate`; `within` and `abandons` default to the target's.
        """
        center = (
            self.center if forecast is None else forecast if isinstance(forecast, Center) else self.center_for(forecast)
        )
        return simulate(
            center, self.staffing, **{"within": self.target.within, "abandons": self.target.abandons, **options}
        )

    def center_for(self, forecast: Forecast | Source, reading: Reading | None = None) -> Center:
        """The plan's centre with new calls, and with new handle times and busyness if the forecast has them."""
        old = self.center.arrivals
        if not isinstance(forecast, Forecast):
            forecast = read_forecast(forecast, reading, interval=old.period, week=horizon(old) == WEEK)
        new = forecast.arrivals()
        if (new.start, new.period, new.periods) != (old.start, old.period, old.periods):
            raise InputError(
                f"the plan is for {_extent(old)}, but {forecast.account.file} has {_extent(new)}; "
                "match them with --open"
            )
        if not (new.busyness or new.period_busyness):
            new = replace(new, busyness=old.busyness, period_busyness=old.period_busyness)
        if forecast.aht is None:
            return replace(self.center, arrivals=new)
        services = zip(self.center.services, forecast.aht.tolist(), strict=True)
        return replace(self.center, arrivals=new, service=[law.with_mean(aht) if aht else law for law, aht in services])


def saved_record(plan: Plan) -> Record:
    center = plan.run.center
    arrivals = center.arrivals
    model = {
        **{
            name: getattr(arrivals, name)
            for name in ("start", "period", "calls", "rates", "busyness", "period_busyness")
        },
        "service": _laws_table(center.services),
        "patience": center.patiences and _laws_table(center.patiences),
        **{name: getattr(center, name) for name in ("balk", "lines", "always_open")},
    }
    return {**plan_record(plan), "center": toml.plain(model)}


def save_plan(plan: Plan, path: FilePath) -> None:
    """Write what `load_plan` and `callsim simulate --plan` read. It is the `plan.json` of `callsim plan --out`."""
    record = saved_record(checks.instance("plan", plan, Plan, "plan(center, target)"))
    write_files(Path(path).parent, {Path(path).name: to_json(record).encode()})


def is_saved_plan(path: FilePath) -> bool:
    return Path(path).suffix.lower() == ".json"


def load_plan(path: FilePath) -> SavedPlan:
    data, name = read_bytes(path), Path(path).name
    try:
        values = json.loads(decode(data, name)[0])
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}") from None
    if not isinstance(values, dict) or "center" not in values or "shifts" not in values:
        raise InputError(f'{name} is not a plan for one queue, as "callsim plan --out" saves')
    top = toml.versioned(values, name)
    center, aim, rows = _center(top.section("center")), top.section("target"), top.sections("shifts")
    staffing = [period.get("agents", toml.whole) for period in top.sections("periods")]
    return SavedPlan(
        top.get("cost", toml.number),
        top.get("verified", toml.flag),
        top.get("seed", lambda seed: checks.instance("it", seed, int, "1")),
        aim.build(lambda: Target(**{part.name: aim.values[part.name] for part in fields(Target) if part.name in aim})),
        center,
        top.build(lambda: _shifts(rows, center.periods), "shifts"),
        np.array([row.get("count", lambda count: checks.whole("it", count, most=1e9)) for row in rows], dtype=np.int64),
        top.build(lambda: center.check_staffing(staffing), "periods"),
    )


def _center(table: toml.Section) -> Center:
    def build() -> Center:
        arrivals = Arrivals(
            table.get("calls", toml.listed(toml.number)),
            table.get("period", toml.number),
            table.get("busyness", toml.distribution, None),
            period_busyness=table.get("period_busyness", toml.distribution, None),
            start=table.get("start", toml.number, 0),
            rates=table.get("rates", toml.listed(toml.number), None),
        )
        return Center(
            arrivals,
            _laws(table.section("service")),
            _laws(table.section("patience")) if "patience" in table else None,
            table.get("balk", toml.number, 0),
            table.get("lines", toml.whole, None),
            table.get("always_open", toml.flag, False),
        )

    return table.build(build)


def _laws_table(laws: Sequence[Distribution]) -> Record:
    """Each distribution once, as a week may use a few large ones many times."""
    places: dict[Distribution, int] = {}
    chosen = [places.setdefault(law, len(places)) for law in laws]
    return {"distributions": list(places), "by_period": chosen if len(places) > 1 else None}


def _laws(table: toml.Section) -> Distribution | list[Distribution]:
    laws = table.get("distributions", toml.listed(toml.distribution))
    if not laws:
        raise table.error("distributions", "it is empty")
    chosen = table.get("by_period", toml.listed(lambda place: checks.whole("it", place, most=len(laws) - 1)), None)
    return laws[0] if chosen is None else [laws[place] for place in chosen]


def _shifts(rows: list[toml.Section], periods: int) -> Shifts | None:
    check_number_of(len(rows))
    cover = np.zeros((periods, len(rows)), dtype=bool)
    for shift, row in enumerate(rows):
        for first, last in row.get(
            "periods", toml.listed(lambda ends: checks.each("it", toml.listed(toml.whole)(ends), 2, "ends"))
        ):
            cover[first:last, shift] = True
    costs, names = [row.get("cost_each", toml.number) for row in rows], [row.get("name", toml.text) for row in rows]
    return Shifts(cover, costs, names=names) if rows else None


def _extent(arrivals: Arrivals) -> str:
    return f"{arrivals.periods} periods of {format_duration(arrivals.period)} from {format_clock(arrivals.start)}"
