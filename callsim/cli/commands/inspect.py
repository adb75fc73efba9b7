"""`callsim inspect`."""

from rich.console import Group

from callsim.cli import options as o
from callsim.cli.console import show
from callsim.cli.settings import Files, Options, project_of, shown, with_settings
from callsim.project.inspecting import Inspection
from callsim.report.inspection import show_account, show_contents
from callsim.report.terminal import show_routing


@with_settings("inspect")
def command(files: Files = None, *, options: Options, as_json: o.Json = False) -> None:
    def print_inspection(inspection: Inspection) -> None:
        record, account, center = inspection
        if center:
            show(record, as_json, lambda: show_routing(center))
        elif account and (record or not as_json):  # how far a failed reading got helps to find the option
            show(record, as_json, lambda: Group(show_account(account), *show_contents(record)))

    shown(lambda: project_of(files, options).inspect(**options), print_inspection)
