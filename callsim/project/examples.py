"""The made-up centres that come with callsim, as projects."""

from pathlib import Path
from typing import Any

from callsim.project.kinds import entries
from callsim.project.project import Project

FOLDER = Path(__file__).parents[1] / "examples"
_CHANNELS = {"concurrency": "chat=2", "deadline": "email=24h", "backlog": "email=120", "patience": "3min,chat=4min"}


def example(name: str, options: dict[str, Any]) -> Project:
    """`options` are those that will override it. Any target among them takes the place of its own."""
    aimed = options.keys() & {"target", "overall_target", "max_wait", "overall_wait"}
    if name == "multiskill":
        return Project(FOLDER / "multiskill.toml")
    if name == "help_desk":
        target = None if aimed else "80/20"
        return Project(FOLDER / "history.csv", patience="150s", target=target, shifts=FOLDER / "shifts.csv")
    # Without its chats and e-mail it would be another centre, so an option goes after these and not in their place.
    usual = _CHANNELS if options.get("concurrency") else _CHANNELS | {"aht": "chat=6min,8min"}
    options |= {key: [text, *entries(options[key])] for key, text in usual.items() if options.get(key)}
    target = None if aimed & {"target", "overall_target"} else "80/20,chat=80/45"
    tables = {"teams": FOLDER / "channel-teams.csv", "shifts": FOLDER / "shifts.csv"}
    return Project(FOLDER / "channels.csv", target=target).replace(**usual, **tables)
