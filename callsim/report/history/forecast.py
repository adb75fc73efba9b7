"""A dated forecast as a record, as tables and as files."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from rich.console import Group, RenderableType
from rich.text import Text

from callsim.forecasting.dated import DatedForecast
from callsim.model.checks import InputError
from callsim.model.clock import DAY, format_clock
from callsim.report.grids import Grid
from callsim.report.output import csv_bytes, xlsx_bytes
from callsim.report.pictures import PICTURES, picture_bytes
from callsim.report.plain_data import Record, to_json
from callsim.report.tables import figure, printable, table
from callsim.staffing.rest_of_day import Needs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TABLES = ("csv", "xlsx", "json")
_MOST_DAYS_DRAWN = 21  # period by period
_MOST_PANELS = 8  # queues in a picture


def forecast_record(forecast: DatedForecast) -> Record:
    assert forecast.basis is not None
    periods, needs = _periods(forecast), forecast.needs
    if needs:
        for period, *agents in zip(
            periods, *(part[:, forecast.known :].T for part in (needs.planned, needs.needed)), strict=True
        ):
            period |= _agents(*(int(part.sum()) for part in agents))
            if needs.teams:
                period["teams"] = {
                    name: _agents(*map(int, pair)) for name, *pair in zip(needs.teams, *agents, strict=True)
                }
    record = {
        "interval": forecast.period,
        "effects": list(forecast.effects),
        "error_days": forecast.basis.days,
        "closed": list(map(str, forecast.closed)),
        "outages": list(map(str, forecast.outages)),
        **_steering(forecast),
        "notes": list(forecast.notes),
        "periods": periods,
    }
    queues = [{"name": name, **_steering(queue), "periods": _periods(queue)} for name, queue in forecast.queues.items()]
    return record | ({"queues": queues} if queues else {})


def _steering(forecast: DatedForecast) -> Record:
    """What was learnt from less, and the events. Only a queue has one change for each."""
    learning = forecast.learning
    events = [
        {"event": event.name, "dates": [str(date) for date in forecast.dates if date.toordinal() in event.days]}
        | ({} if forecast.queues else {"change": round(effect.factor - 1, 4)})
        for event, effect in forecast.events
    ]
    return {
        "odd_days": list(map(str, learning.odd_days)),
        "odd_handle_times": [f"{cell:%Y-%m-%d %H:%M}" for cell in learning.odd_cells],
        "changes": list(map(str, learning.changes)),
        "events": events,
    }


def _agents(planned: int, needed: int) -> Record:
    return {"agents": planned, "needed": needed, "short": max(needed - planned, 0), "over": max(planned - needed, 0)}


def _periods(forecast: DatedForecast) -> list[Record]:
    """Those still to come."""
    return [
        {
            "date": date.isoformat(),
            "start": format_clock(forecast.start + period * forecast.period),
            "calls": round(float(forecast.calls[day, period]), 3),
            "aht": None if forecast.aht is None else float(forecast.aht[day, period]),
            "low": int(forecast.low[day, period]),
            "high": int(forecast.high[day, period]),
        }
        for day, date in enumerate(forecast.dates)
        for period in range(0 if day else forecast.known, forecast.calls.shape[1])
    ]


def show_forecast(forecast: DatedForecast) -> RenderableType:
    assert forecast.basis is not None
    grid = (
        _by_day(forecast) if len(forecast.dates) > 1 or forecast.period == DAY else _by_period(forecast, forecast.needs)
    )
    *others, last = "weekday", "recent level", *forecast.effects
    sentences = [
        f"The forecast follows {', '.join(others)} and {last}.",
        f"Its bands hold 95% of counts, going by its own errors on {forecast.basis.days:,} past days.",
        *(f"{note[0].upper()}{note[1:]}." for note in forecast.notes),
    ]
    if forecast.known:
        sentences.insert(0, f"It is updated by the {forecast.calls[0, : forecast.known].sum():,.0f} calls so far.")
    if forecast.needs:
        sentences.append("Agents are those on the phones. Needed is what the plan's target takes, period by period.")
    title = " to ".join(dict.fromkeys(f"{date:%a %Y-%m-%d}" for date in (forecast.dates[0], forecast.dates[-1])))
    return Group(
        Text(f"Forecast for {title}", style="bold"), table(*grid), *(Text(printable(line)) for line in sentences)
    )


def _by_period(forecast: DatedForecast, needs: Needs | None) -> Grid:
    rows, rest = _periods(forecast), slice(forecast.known, None)
    columns = {"Start": [*(row["start"] for row in rows), "Rest" if forecast.known else "Day"]}
    for name, queue in (*forecast.queues.items(), ("", forecast)):
        calls = queue.calls[0, rest]
        columns[f"{name}\ncalls" if name else "Calls"] = [f"{count:,.0f}" for count in (*calls, calls.sum())]
    if forecast.unchanged is not None:
        before = forecast.unchanged[0, rest]
        columns["Before\nchanges"] = [f"{count:,.0f}" for count in (*before, before.sum())]
    columns["95%\nband"] = [*(f"{row['low']:,}-{row['high']:,}" for row in rows), _band_of_day(forecast, 0)]
    if forecast.aht is not None:
        columns["Handle\ntime (s)"] = [*(figure(row["aht"], ".0f") for row in rows), ""]
    if needs:
        for title, agents in (("Agents", needs.planned), ("Needed", needs.needed)):
            columns[title] = [*map(str, agents.sum(axis=0)[rest]), ""]
        for team, over in zip(needs.teams or [""], needs.over, strict=True):
            words = [f"{abs(count)} {'over' if count > 0 else 'short'}" if count else "" for count in over[rest]]
            columns[f"{team}\nshort or over".strip() if team else "Short\nor over"] = [*words, ""]
    return Grid.of(columns)


def _by_day(forecast: DatedForecast) -> Grid:
    columns = {"Day": [*(f"{date:%a %Y-%m-%d}" for date in forecast.dates), "All"]}
    for name, queue in (*forecast.queues.items(), ("", forecast)):
        calls = queue.calls.sum(axis=1)
        columns[f"{name}\ncalls" if name else "Calls"] = [f"{count:,.0f}" for count in (*calls, calls.sum())]
    if forecast.unchanged is not None:
        before = forecast.unchanged.sum(axis=1)
        columns["Before\nchanges"] = [f"{count:,.0f}" for count in (*before, before.sum())]
    columns["95%\nband"] = [*(_band_of_day(forecast, day) for day in range(len(forecast.dates))), ""]
    if forecast.period < DAY:
        busiest = forecast.start + forecast.period * forecast.calls.argmax(axis=1)
        columns["Busiest\nperiod"] = [*map(format_clock, busiest), ""]
    if forecast.aht is not None:
        means = np.average(forecast.aht, axis=1, weights=forecast.calls + 1e-12)
        columns["Handle\ntime (s)"] = [*(f"{mean:.0f}" for mean in means), ""]
    return Grid.of(columns)


def _band_of_day(forecast: DatedForecast, day: int) -> str:
    low, high = forecast.band_of_day(day)
    return f"{low:,.0f}-{high:,.0f}"


def file_kind(path: Path) -> str:
    if (kind := path.suffix[1:].lower()) not in (*_TABLES, *PICTURES):
        raise InputError(f'"{path.name}" must end in one of {", ".join(f".{end}" for end in (*_TABLES, *PICTURES))}')
    return kind


def forecast_bytes(forecast: DatedForecast, kind: str) -> bytes:
    """A table is one that `callsim plan` reads, so it has a row for each queue and none for their sum."""
    if kind in PICTURES:
        return picture_bytes(_figure(forecast), kind)
    record = forecast_record(forecast)
    if kind == "json":
        return to_json(record).encode()
    rows = [{"queue": queue["name"], **row} for queue in record.get("queues", []) for row in queue["periods"]]
    rows = rows or record["periods"]
    columns = [name for name in rows[0] if name != "aht" or forecast.aht is not None]
    return csv_bytes(columns, rows) if kind == "csv" else xlsx_bytes({"Forecast": (columns, rows)})


def _figure(forecast: DatedForecast) -> Any:
    from matplotlib.figure import Figure

    panels = [("All queues" if forecast.queues else "", forecast), *list(forecast.queues.items())[:_MOST_PANELS]]
    picture = Figure(figsize=(10, 1 + 2.6 * len(panels)), layout="constrained")
    for axes, (name, queue) in zip(picture.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True):
        _draw(axes, queue)
        single = f"{queue.dates[0]:%a %Y-%m-%d}" if len(queue.dates) == 1 else ""
        axes.set_title(printable(f"{name}  {single}".strip()), loc="right", fontsize=10, parse_math=False)
    return picture


def _draw(axes: "Axes", forecast: DatedForecast) -> None:
    """Open days follow each other, with no nights between them. Many are drawn as totals."""
    from callsim.report import charts

    days, known = len(forecast.dates), forecast.known
    before = forecast.calls if forecast.unchanged is None else forecast.unchanged
    if by_day := days > _MOST_DAYS_DRAWN:
        known, bands = 0, np.array([forecast.band_of_day(day) for day in range(days)]).T
        calls, before, low, high = forecast.calls.sum(axis=1), before.sum(axis=1), *bands
    else:
        calls, before, low, high = (
            part.ravel()[known:] for part in (forecast.calls, before, forecast.low, forecast.high)
        )
    width = 1 if by_day else forecast.calls.shape[1]
    edges = (forecast.start + forecast.period * np.arange(days * width + 1)) / 3600
    axes.stairs(high, edges[known:], baseline=low, fill=True, color=charts.BLUE, alpha=0.25, label="95% band")
    if forecast.unchanged is not None:
        axes.stairs(before, edges[known:], baseline=None, color=charts.ORANGE, linewidth=1.1, label="Before changes")
    axes.stairs(calls, edges[known:], baseline=None, color=charts.BLUE, linewidth=1.4, label="Forecast")
    if known:
        axes.stairs(forecast.calls[0, :known], edges[: known + 1], baseline=None, color=charts.INK, label="So far")
    axes.set(ylabel=f"Calls in a {'day' if width == 1 else 'period'}", ylim=(0, None), xlim=edges[[0, -1]])
    if days == 1 and width > 1:
        charts.mark_hours(axes, edges[0], edges[-1])
    else:
        step = -(-days // 10)
        labels = [f"{date:%a %m-%d}" for date in forecast.dates[::step]]
        axes.set_xticks(edges[: -1 : width * step], labels, horizontalalignment="left")
    charts.style(axes)
