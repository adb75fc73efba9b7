"""`callsim backtest`."""

from callsim.backtest.result import Backtest
from callsim.cli import options as o
from callsim.cli.cluster import executor_for
from callsim.cli.console import show
from callsim.cli.progress import progress_bar
from callsim.cli.settings import Files, Options, project_of, shown, with_settings
from callsim.report.history.backtest import backtest_record, show_backtest


@with_settings("backtest")
def command(
    files: Files = None,
    *,
    options: Options,
    example: o.Example = False,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    project = project_of(files, options, help_desk=example)

    def backtest() -> Backtest:
        with executor_for(scheduler) as executor, progress_bar() as update:
            update(0, "Reading")
            return project.backtest(
                out=out,
                executor=executor,
                callback=lambda done, days: update(done / days, f"Planned and replayed {done} of {days} days"),
                **options,
            )

    shown(backtest, lambda result: show(backtest_record(result), as_json, lambda: show_backtest(result)))
