"""The centre in any file that can hold one: a forecast, a centre's TOML file or a saved plan."""

from dataclasses import dataclass, fields, replace
from pathlib import Path

from callsim.files.readers.center import adjusted, assemble
from callsim.files.readers.fitting import Fit
from callsim.files.readers.multiskill import MultiSkillFile, is_multiskill, read_multiskill
from callsim.files.readers.settings import Settings
from callsim.files.tables.reading import Reading
from callsim.model.checks import InputError
from callsim.model.multiskill import AnyCenter
from callsim.model.options import option
from callsim.report.accounts import describe_account
from callsim.report.saving.saved_plan import SavedPlan, is_saved_plan, load_plan


@dataclass(frozen=True)
class Opened:
    center: AnyCenter
    sources: list[str]  # sentences for the report
    fit: Fit | None = None
    described: MultiSkillFile | None = None  # all else that the file of a multi-skill centre says


def open_center(file: Path, reading: Reading, settings: Settings, saved: SavedPlan | None = None) -> Opened:
    """What the file does not say comes from the `saved` plan. The settings override both."""
    origin = [f"The centre is that of {file.name}."]
    if is_saved_plan(file):
        if given := [name for name, value in (settings.periods | {"teams": settings.teams}).items() if value]:
            raise InputError(f"a saved plan has its own periods and teams, so it takes no {option(given[0])}")
        if given := settings.of_history:
            raise InputError(f"a saved plan has its own forecast, so it takes no {option(given[0])}")
        return Opened(adjusted(load_plan(file).center, settings), origin)
    if is_multiskill(file):
        for chosen, usual in ((settings, Settings()), (reading, Reading())):
            names = (part.name for part in fields(usual) if part.name not in ("errors", "absence"))
            for name in (name for name in names if getattr(chosen, name) != getattr(usual, name)):
                raise InputError(
                    f"{option(name)} does not apply to a multi-skill centre, which its file describes in full"
                )
        described = read_multiskill(file)
        return Opened(replace(described.center, absence=settings.absence or 0), origin, described=described)
    built = assemble(file, reading, settings, saved.center if saved and settings.teams is None else None)
    return Opened(built.center, describe_account(built.account), built.fit)
