"""`callsim init`."""

from callsim.cli.console import put
from callsim.cli.settings import Files, Options, with_settings
from callsim.project.project import USUAL_FILE, Project


@with_settings(None)
def command(files: Files = None, *, options: Options) -> None:
    Project(files).replace(**options).save(USUAL_FILE, overwrite=False)
    put(f'Wrote {USUAL_FILE}. "callsim inspect" shows how its history is read, and "callsim plan" plans it.\n')
