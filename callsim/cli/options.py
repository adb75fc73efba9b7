"""Options that several commands share, and the parsers of their text."""

import inspect
import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from callsim.cli.console import OptionError
from callsim.files.tables.cells import parse_count, parse_number
from callsim.model.checks import InputError
from callsim.model.clock import parse_duration
from callsim.model.target import Abandons

T = TypeVar("T")

EXAMPLES = Path(__file__).parents[1] / "examples"


def parse_share(text: str) -> float:
    """`30%` and `0.3` are the same. So is `30`, as no share is above 1."""
    value = parse_number(text.strip().removesuffix("%"))
    if value > 100:
        raise InputError(f'"{text}" is above 100%')
    return value / 100 if "%" in text or value > 1 else value


def parse_target(text: str) -> tuple[float, float]:
    """The share and the seconds of `80/20`."""
    share, slash, within = text.partition("/")
    if not slash:
        raise InputError(f'"{text}" is not a target such as 80/20, which means 80% within 20 seconds')
    return parse_share(share), parse_duration(within)


def parse_positive_duration(text: str) -> float:
    if (seconds := parse_duration(text)) == 0:
        raise InputError("it must be longer than 0")
    return seconds


def parse_list(text: str, parser: Callable[[str], T]) -> list[T]:
    """Entries with commas between them."""
    entries = [entry.strip() for entry in text.split(",")]
    if not all(entries):
        raise InputError(f'"{text:.60}" has an empty entry')
    return [parser(entry) for entry in entries]


def parse_agents(text: str) -> list[int] | None:
    """The numbers in `4,6,8`, or None if the text is the name of a file."""
    if not re.fullmatch(r"[-\d., ]+", text):
        return None
    return [parse_count(part) for part in text.replace(",", " ").split()]


def parsed(flag: str, parser: Callable[[str], T], text: str) -> T:
    try:
        return parser(text)
    except InputError as error:
        raise OptionError(f"{flag}: {error}") from None


def parse_by_queue(flag: str, parser: Callable[[str], T], texts: list[str] | None) -> T | dict[str | None, T] | None:
    """From `3min`, `sales=2min` or `3min,sales=2min`. A value with no name is for the rest, under the key None."""
    values: dict[str | None, T] = {}
    for text in texts or ():
        pending = ""  # the start of a name that has a comma in it
        for piece in text.split(",") if "=" in text else [text]:
            name, equals, value = (pending + piece).rpartition("=")
            try:
                values[name.strip() if equals else None], pending = parsed(flag, parser, value), ""
            except OptionError:
                if equals or text.endswith(piece):
                    raise
                pending += piece + ","
    return values if any(values) else values.get(None)


def parse_shrinkage(texts: list[str] | None) -> float | dict[str | None, float]:
    return parse_by_queue("--shrinkage", parse_share, texts) or 0


def option(flag: str, parser: Callable[[str], object], metavar: str, help: str, panel: str | None = None) -> Any:
    """An option whose errors name it. Defaults pass through the parser too, and are left as they are."""
    return typer.Option(
        flag,
        parser=lambda text: parsed(flag, parser, text) if isinstance(text, str) else text,
        metavar=metavar,
        help=help,
        rich_help_panel=panel,
    )


def duration(flag: str, help: str, panel: str | None = None) -> Any:
    return option(flag, parse_positive_duration, "TIME", help, panel)


def share(flag: str, help: str, panel: str | None = None) -> Any:
    return option(flag, parse_share, "SHARE", help, panel)


def history_or_example(file: Path | None, example: bool) -> Path:
    if (file is None) != example:
        raise InputError("give either a history file or --example")
    return file or EXAMPLES / "history.csv"


class Group:
    """A dataclass of options that a command takes as one parameter."""


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Shows the option parser each field of a Group as a parameter of its own."""
    signature = inspect.signature(command)
    kinds = {name: parameter.annotation for name, parameter in signature.parameters.items()}
    groups = {name: kind for name, kind in kinds.items() if inspect.isclass(kind) and issubclass(kind, Group)}
    members = {name: inspect.signature(kind).parameters for name, kind in groups.items()}

    @wraps(command)
    def flat(**values: Any) -> None:
        built = {
            name: kind(**{member: values.pop(member) for member in members[name]}) for name, kind in groups.items()
        }
        command(**values, **built)

    parameters = [
        member.replace(kind=member.KEYWORD_ONLY)
        for name, parameter in signature.parameters.items()
        for member in (members[name].values() if name in groups else [parameter])
    ]
    flat.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat


CENTRE, TARGET = "The centre", "The target"

ForecastFile = Annotated[
    Path | None,
    typer.Argument(
        metavar="FILE", help="A table of start,calls and perhaps aht, for one day or many; or a centre as TOML."
    ),
]
HistoryFile = Annotated[
    Path | None, typer.Argument(metavar="FILE", help="Dated calls by interval, or a log with a row for each call.")
]
ExampleHistory = Annotated[bool, typer.Option("--example", help="Use a made-up help desk that comes with callsim.")]
Aht = Annotated[float | None, duration("--aht", "Mean handle time, such as 5min.", CENTRE)]
Patience = Annotated[float | None, duration("--patience", "Mean wait before a caller hangs up.", CENTRE)]
Interval = Annotated[float | None, duration("--interval", "Length of a period; by default the file's.", CENTRE)]
Open = Annotated[
    str | None,
    typer.Option("--open", metavar="FROM-TO", help="Opening hours, such as 07:00-21:00.", rich_help_panel=CENTRE),
]
BusynessCv = Annotated[
    float | None,
    share("--busyness-cv", "How much volume varies between days. Replaces the whole fit to the file.", CENTRE),
]
PeriodBusynessCv = Annotated[
    float | None, share("--period-busyness-cv", "How much more it varies between periods.", CENTRE)
]
AhtCv = Annotated[
    float | None,
    option(
        "--aht-cv",
        parse_number,
        "NUMBER",
        "Make handle times lognormal with this sd / mean; 0 for fixed.",
        CENTRE,
    ),
]
Balk = Annotated[float | None, share("--balk", "Callers who leave at once rather than wait.", CENTRE)]
Lines = Annotated[int | None, typer.Option(help="Most calls in service and in the queue.", rich_help_panel=CENTRE)]
AbandonsOption = Annotated[
    Abandons,
    typer.Option("--abandons", help="How calls abandoned within the limit count.", rich_help_panel=TARGET),
]
MaxAbandonment = Annotated[float | None, share("--max-abandonment", "Cap on the calls abandoned.", TARGET)]
MaxOccupancy = Annotated[float | None, share("--max-occupancy", "Cap on agents' busy time, such as 85%.", TARGET)]
Shrinkage = Annotated[float, share("--shrinkage", "Scheduled agents who take no calls, such as 30%.")]
ShrinkageByTime = Annotated[
    list[str] | None,
    typer.Option(
        "--shrinkage",
        metavar="[WHEN=]SHARE",
        help='Scheduled agents who take no calls, such as 30%, Mon=35% or "12:00-14:00=40%". May be repeated.',
    ),
]
MaxWait = Annotated[float | None, duration("--max-wait", "Limit on the mean wait of answered calls.", TARGET)]
Seed = Annotated[int | None, typer.Option(min=0, help="Repeats an earlier run exactly.")]
Workers = Annotated[int | None, typer.Option(help="Threads; by default one for each core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use the workers of a Dask cluster.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Also write the results to files in this folder.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the tables.")]
