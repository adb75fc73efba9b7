"""The options that describe a centre."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from callsim.cli import channels
from callsim.cli import options as o
from callsim.files.readers.settings import Settings
from callsim.model.clock import parse_span, parse_weekdays
from callsim.model.multiskill import AnyCenter, as_multiskill

Weekdays = Annotated[
    str | None,
    typer.Option(
        "--weekdays", "--weekday", metavar="DAYS", help="Keep only these, such as Mon-Fri.", rich_help_panel=o.CENTRE
    ),
]


def _durations(flag: str, help: str) -> Any:
    return typer.Option(flag, metavar="[QUEUE=]TIME", help=help, rich_help_panel=o.CENTRE)


FORECAST = "The forecast"
ForDates = Annotated[
    str | None,
    typer.Option(
        "--for",
        metavar="DATE[..DATE]",
        help='Forecast these dates, or the "next" open day, from the rows before them.',
        rich_help_panel=FORECAST,
    ),
]
Holidays = Annotated[
    str | None,
    typer.Option(metavar="COUNTRY|FILE", help="Such as US or GB-SCT, or a file of dates.", rich_help_panel=FORECAST),
]
Profile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A day whose shape spreads daily totals.", rich_help_panel=o.CENTRE)
]


@dataclass(frozen=True)
class Horizon(o.Group):
    interval: o.Interval = None
    hours: o.Open = None
    weekdays: Weekdays = None

    def values(self) -> dict[str, Any]:
        """As the library takes them."""
        values = asdict(self)
        if self.weekdays is not None:
            o.parsed("--weekdays", parse_weekdays, self.weekdays)
        if self.hours is not None:
            values["hours"] = o.parsed("--open", parse_span, self.hours)
        for name in {"aht", "patience"} & values.keys():
            values[name] = o.parse_by_queue(f"--{name}", o.parse_positive_duration, values[name])
        return values

    def settings(self) -> Settings:
        return Settings(**self.values())

    @property
    def files(self) -> list[Path]:
        """Those that it names, which must not be written over."""
        return [
            Path(value)
            for name, value in vars(self).items()
            if isinstance(value, Path) or (name == "holidays" and value)
        ]


@dataclass(frozen=True)
class Volumes(Horizon):
    week: Annotated[
        bool, typer.Option("--week", help="A whole week, each weekday with its own calls.", rich_help_panel=o.CENTRE)
    ] = False
    profile: Profile = None
    aht: Annotated[list[str] | None, _durations("--aht", "Mean handle time, such as 5min.")] = None


@dataclass(frozen=True)
class CallerOptions(Volumes):
    teams: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of team,skills, for FILE's queues.", rich_help_panel=o.CENTRE),
    ] = None
    aht_cv: o.AhtCv = None
    patience: Annotated[list[str] | None, _durations("--patience", "Mean wait before a caller hangs up.")] = None
    balk: o.Balk = None
    lines: o.Lines = None
    absence: Annotated[
        float | None, o.share("--absence", "The chance that a scheduled person misses a whole shift.", o.CENTRE)
    ] = None
    busyness_cv: o.BusynessCv = None
    period_busyness_cv: o.PeriodBusynessCv = None
    always_open: Annotated[
        bool | None,
        typer.Option(
            "--always-open/--starts-empty",
            help="Carry the queue from the end into the start. By default, where calls come round the clock.",
            rich_help_panel=o.CENTRE,
        ),
    ] = None
    concurrency: channels.Concurrency = None
    deadline: channels.Deadlines = None
    backlog: channels.Backlog = None
    reserve: channels.Reserve = None

    def settings(self, like: AnyCenter | None = None) -> Settings:
        """The chats of the centre `like` may be given their lengths too."""
        chats: dict[str | None, int] = (
            {kind.name: kind.concurrency for kind in as_multiskill(like).types} if like else {}
        )
        return Settings(**replace(self, aht=None).values() | channels.parse_channels(vars(self), chats))


@dataclass(frozen=True)
class CenterOptions(CallerOptions):
    for_dates: ForDates = None
    holidays: Holidays = None
    past_forecasts: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Earlier forecasts like FILE, which give it its errors.", rich_help_panel=FORECAST
        ),
    ] = None
    actuals: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help='The calls of those days, if not in a column "actual".', rich_help_panel=FORECAST
        ),
    ] = None


@dataclass(frozen=True)
class BacktestOptions(CallerOptions):
    holidays: Holidays = None


@dataclass(frozen=True)
class ForecastOptions(Horizon):
    for_dates: ForDates = None
    holidays: Holidays = None
    profile: Profile = None
    aht: o.Aht = None

    def settings(self) -> Settings:
        periods = Horizon(self.interval, self.hours, self.weekdays).values()
        return Settings(**asdict(self) | periods)
