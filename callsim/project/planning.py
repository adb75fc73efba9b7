"""A project's plan."""

import time
import warnings
from collections.abc import Collection
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

from callsim.files.tables.text import FilePath
from callsim.model import checks
from callsim.model.checks import InputError, InputWarning
from callsim.model.multiskill import as_multiskill, queue_names
from callsim.model.options import option
from callsim.project.center import CenterSource, open_center, with_file_settings
from callsim.project.inputs import input_files, shifts_of, staff_of
from callsim.project.saving.folder import check_folder, keeping, write_results
from callsim.project.saving.plain_settings import with_absolute_paths
from callsim.project.settings import CALLERS, CALLS, CHANNELS, READING, SETTINGS, TARGET, Settings
from callsim.project.target import target_of
from callsim.simulation.seeds import Rng
from callsim.staffing import planner
from callsim.staffing.choices import Extension
from callsim.staffing.monitor import Callback
from callsim.staffing.result import AnyPlan, Question

_AS_THEY_ARE = (
    "min_agents",
    "shrinkage",
    "max_people",
    "budget",
    "seats",
    "method",
    "gradient",
    "precision",
    "time_limit",
)
_HOW_TO_READ = {f"{file}_{how}": file for file in ("shifts", "people") for how in ("sheet", "encoding")}
_OF_ONE_RUN = ("seed", "workers", "agents", "saved_plan", "now")  # which a saved plan does not hand on


def plan(
    settings: Settings,
    asked: Collection[str],
    rng: Rng,
    out: FilePath | None,
    executor: Executor | None,
    callback: Callback | None,
    extend: Extension | None,
    start: AnyPlan | None,
) -> AnyPlan:
    """`asked` are the settings that were given for this step in particular."""
    began, opened = time.monotonic(), open_center(settings, asked)
    center, inputs = opened.center, [*input_files(settings), *opened.files]
    queues, settings = queue_names(center), with_file_settings(settings, opened.described)
    if out is not None:
        check_folder(Path(out), inputs, plan=True, multiskill=bool(queues), roster=settings.people is not None)
    if opened.described and not settings.among(TARGET):
        raise InputError(
            f"{opened.files[0].name} has no target; add a [target] table, or give {option('target', '80/20')}"
        )
    target = target_of(settings, queues, [kind.deadline for kind in as_multiskill(center).types])
    options, staff = plan_options(settings), staff_of(settings)
    _check_what_is_held(settings, opened, extend)
    if "time_limit" in options:  # reading and forecasting count too
        limit = checks.number(option("time_limit"), options["time_limit"])
        options["time_limit"] = max(limit - (time.monotonic() - began), 0)
    made: AnyPlan = planner.plan(
        center,
        target,
        **options,
        curve=settings.curve,
        people=staff,
        extend=extend,
        start=start,
        callback=callback,
        rng=settings.seed if rng is None else rng,
        executor=executor,
        workers=settings.workers,
    )
    # What was read takes the place of its file, so that the saved plan does without that.
    held = {"shifts": None if settings.shift_rule else options.get("shifts"), "people": staff, "extend": extend}
    held |= dict.fromkeys(("wishes", "last_roster", *_OF_ONE_RUN))
    if isinstance(settings.for_dates, str) and center.arrivals.dates:  # which day is next changes as the history grows
        held["for_dates"] = center.arrivals.dates[0]
    made = replace(made, question=Question.of(center, with_absolute_paths(settings.given) | held))
    if out is not None and made.stopped_by == "interrupt":  # the user should neither wait nor lose an earlier plan
        advice = f"{option('time_limit')} stops and saves"
        warnings.warn(
            f"the search was interrupted, so nothing is written to {out}; {advice}", InputWarning, stacklevel=3
        )
    elif out is not None:
        with keeping(made):
            write_results(made, out, inputs=inputs, sources=opened.sentences, workers=settings.workers)
    return made


def plan_options(settings: Settings) -> dict[str, Any]:
    """The arguments of `plan` that a backtest's days have too."""
    options = {name: getattr(settings, name) for name in _AS_THEY_ARE}
    options |= {"shifts": shifts_of(settings), "evaluator": "exact" if settings.exact else None}
    return {name: value for name, value in options.items() if value is not None}


def _check_what_is_held(settings: Settings, opened: CenterSource, extend: Extension | None) -> None:
    """A saved plan has read its tables already, and its file may lack something that it was given."""
    if settings.origin is None:
        return
    saved, replaced = settings.origin.plan, set(settings.origin.changes)
    for name in replaced & _HOW_TO_READ.keys() & settings.given.keys():
        if _HOW_TO_READ[name] not in replaced:
            raise InputError(f"{saved.name} holds what it read, so {option(name)} needs {option(_HOW_TO_READ[name])}")
    replaced |= {"shifts"} if "shift_rule" in replaced else set()
    replaced |= {"extend"} if extend else set()
    for name in (name for name in saved.left_out if name not in replaced):
        in_center = name in SETTINGS and SETTINGS[name].panel in (CALLS, READING, CALLERS, CHANNELS)
        if not (in_center and opened.is_saved):
            held = "only the shifts that it used" if name in settings.given else f"nothing of its {option(name)}"
            warnings.warn(f"{saved.name} holds {held}; give {option(name)} again", InputWarning, stacklevel=4)
