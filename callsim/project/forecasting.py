"""A project's forecast."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from callsim.files.tables.text import FilePath
from callsim.forecasting.dated import DatedForecast
from callsim.project.dated import read_dated
from callsim.project.history import for_rows, keeps_queues, mean_aht
from callsim.project.inputs import input_files
from callsim.project.naming import by_queue
from callsim.project.rest_of_day import against_plan
from callsim.project.saving.folder import keeping
from callsim.project.settings import Settings
from callsim.report.history.forecast import file_kind, forecast_bytes
from callsim.report.output import check_destination, write_files
from callsim.simulation.seeds import Rng


def forecast(settings: Settings, rng: Rng = None, out: Sequence[FilePath] = ()) -> DatedForecast:
    kinds, files = {Path(path): file_kind(Path(path)) for path in out}, input_files(settings)
    for path in kinds:
        check_destination(path.parent, [path.name], files)
    if settings.saved_plan is None:
        apart = bool(settings.by_queue) or keeps_queues(settings)
        made, history = read_dated(for_rows(settings), by_queue=apart, now=settings.now, totals=True)
    else:
        made, history = against_plan(settings, settings.seed if rng is None else rng)
    queues = list(made.queues)
    ahts = dict(zip(queues or [""], by_queue("aht", mean_aht(settings), queues), strict=True))
    made = replace(made.changed_by_queue(lambda name, queue: queue.with_aht(ahts[name])), notes=history.account.notes)
    with keeping(made):
        for path, kind in kinds.items():
            write_files(path.parent, {path.name: forecast_bytes(made, kind)}, files)
    return made
