"""Options of the commands that take no project."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from callsim.cli.console import OptionError
from callsim.files.spellings import parse_positive_duration, parse_share
from callsim.model.checks import InputError
from callsim.model.target import Abandons

T = TypeVar("T")

EXAMPLES = Path(__file__).parents[1] / "examples"


def parsed(flag: str, parser: Callable[[str], T], text: str) -> T:
    try:
        return parser(text)
    except InputError as error:
        raise OptionError(f"{flag}: {error}") from None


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


CENTRE, TARGET = "The centre", "The target"

Patience = Annotated[float | None, duration("--patience", "Mean wait before a caller hangs up.", CENTRE)]
AbandonsOption = Annotated[
    Abandons,
    typer.Option("--abandons", help="How calls abandoned within the limit count.", rich_help_panel=TARGET),
]
MaxAbandonment = Annotated[float | None, share("--max-abandonment", "Cap on the calls abandoned.", TARGET)]
MaxOccupancy = Annotated[float | None, share("--max-occupancy", "Cap on agents' busy time, such as 85%.", TARGET)]
Shrinkage = Annotated[float, share("--shrinkage", "Scheduled agents who take no calls, such as 30%.")]
MaxWait = Annotated[float | None, duration("--max-wait", "Limit on the mean wait of answered calls.", TARGET)]
Example = Annotated[bool, typer.Option("--example", help="Use a made-up help desk that comes with callsim.")]
Seed = Annotated[int | None, typer.Option(min=0, help="Repeats an earlier run exactly.")]
Workers = Annotated[int | None, typer.Option(help="Threads; by default one for each core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use the workers of a Dask cluster.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Also write the results to files in this folder.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the tables.")]
