"""`Project`: a planner's job, with a method for each step of it."""

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from callsim.backtest.result import Backtest
from callsim.files.readers.fit import Fit
from callsim.files.tables.text import FilePath
from callsim.files.tables.toml import is_toml
from callsim.forecasting.dated import DatedForecast
from callsim.model.checks import InputError
from callsim.model.options import option, settings_spelling, spelled_by
from callsim.project import backtesting, fitting, forecasting, inspecting, planning, simulating
from callsim.project.saving.plain_settings import as_data
from callsim.project.saving.plan_file import load_plan
from callsim.project.saving.project_file import is_project_file, read_project_file, write_project_file
from callsim.project.saving.saved_plan import is_saved_plan
from callsim.project.settings import SETTINGS, Origin, SettingError, Settings, Step, displaced_by
from callsim.simulation.seeds import Rng
from callsim.simulation.views import AnyRun
from callsim.staffing.choices import Extension
from callsim.staffing.monitor import Callback
from callsim.staffing.result import AnyPlan

USUAL_FILE = "callsim.toml"


class Project(Settings):
    """A planner's job: the `file` with the calls, and the target, shifts, people and rules.

    Its settings are the command's options, with `_` for `-`, and take the same spellings or the library's own objects:
    `Project("history.csv", aht="5min", target="80/20")`. The options for, open, plan and forecast are `for_dates`,
    `hours`, `saved_plan` and `user_forecast`. `file` may be several files or a pattern, a centre, a project file or a
    saved plan.

    Each step takes `changes` to the settings for that once, as its command takes options. `rng` stands in for the
    `seed`, and `out` is where to write the results. If they cannot be written, the error holds them as its `result`.
    """

    @classmethod
    def open(cls, path: FilePath = USUAL_FILE) -> Self:
        """From a project file, or from a saved plan, which needs no other file unless its calls are to change."""
        if is_saved_plan(path):
            saved = load_plan(path)
            try:
                return cls(**saved.settings, origin=Origin(saved))
            except SettingError as error:
                raise InputError(f'{saved.name}, key "project": {error.name}: {error.problem}') from None
        return read_project_file(path, cls)

    def save(self, path: FilePath = USUAL_FILE, *, overwrite: bool = True) -> None:
        """Write a project file. The names of files in it are relative to its folder."""
        write_project_file(self._opened(), Path(path), overwrite=overwrite)

    def plan(
        self,
        *,
        rng: Rng = None,
        out: FilePath | None = None,
        executor: Executor | None = None,
        callback: Callback | None = None,
        extend: Extension | None = None,
        start: AnyPlan | None = None,
        **changes: object,
    ) -> AnyPlan:
        """The cheapest verified shifts, or a roster of the people. The other arguments are as in `callsim.plan`."""
        with self._step("plan", changes) as project:
            return planning.plan(project, changes.keys(), rng, out, executor, callback, extend, start)

    def simulate(
        self,
        agents: object = None,
        *,
        rng: Rng = None,
        out: FilePath | None = None,
        executor: Executor | None = None,
        **changes: object,
    ) -> AnyRun:
        """What `agents` deliver: numbers, a table, a roster or a plan. By default they are the file's own."""
        changes |= {} if agents is None else {"agents": agents}
        with self._step("simulate", changes) as project:
            return simulating.simulate(project, changes.keys(), rng, out, executor)

    def backtest(
        self,
        *,
        rng: Rng = None,
        out: FilePath | None = None,
        executor: Executor | None = None,
        callback: Callable[[int, int], object] | None = None,
        **changes: object,
    ) -> Backtest:
        """Plan each of the `last` days from earlier rows only, and replay it. `callback(done, days)` follows it."""
        with self._step("backtest", changes) as project:
            return backtesting.backtest(project, changes.keys(), rng, out, executor, callback)

    def forecast(self, *, rng: Rng = None, out: FilePath | Sequence[FilePath] = (), **changes: object) -> DatedForecast:
        """Calls and handle times for `for_dates`, by default the next open day. `out` are tables or charts."""
        with self._step("forecast", changes) as project:
            return forecasting.forecast(project, rng, [out] if isinstance(out, str | os.PathLike) else out)

    def fit(self, *, out: FilePath | None = None, **changes: object) -> Fit:
        """A centre of one queue, as its history shows it."""
        with self._step("fit", changes) as project:
            return fitting.fit_project(project, out)

    def inspect(self, **changes: object) -> inspecting.Inspection:
        """How the file is understood."""
        if plan := next(filter(_is_plan, self.file or ()), None):
            return inspecting.inspect_plan(load_plan(plan))  # type: ignore[arg-type]
        with self._step("inspect", changes) as project:
            return inspecting.inspect(project)

    def _opened(self, unused: Collection[str] = ()) -> Self:
        """If its file is a project file or a saved plan, that project, overridden by this one's other settings."""
        file: Any = self.file[0] if self.file and len(self.file) == 1 else None
        if not (_is_plan(file) or (isinstance(file, str | os.PathLike) and is_toml(file) and is_project_file(file))):
            return self
        overrides = {name: given for name, given in self.given.items() if name != "file"}
        if _is_plan(file):
            return self.open(file).replace(**overrides)
        return read_project_file(file, type(self), {*unused, *displaced_by(overrides)})._opened().replace(**overrides)

    @contextmanager
    def _step(self, step: Step, changes: dict[str, object]) -> Iterator[Self]:
        with spelled_by(settings_spelling()):
            for name, value in changes.items():
                if value is not None and name in SETTINGS and step not in SETTINGS[name].steps:
                    raise InputError(f"{option(name)} does not apply to {step}")
            unused = {name for name, setting in SETTINGS.items() if step not in setting.steps} | displaced_by(changes)
            yield self._opened(unused).replace(**changes)._opened(unused)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Project) and self._plain() == other._plain()

    def __hash__(self) -> int:
        return hash(frozenset(self.given))

    def _plain(self) -> tuple[object, ...]:
        data, others = as_data(self.given, Path())
        return data, {name: id(self.given[name]) for name in others}, self.origin and self.origin.plan.center

    def __repr__(self) -> str:
        return f"Project({', '.join(f'{name}={given!r:.80}' for name, given in self.given.items())})"


def _is_plan(file: object) -> bool:
    return isinstance(file, str | os.PathLike) and is_saved_plan(file)
