"""What a staffing, a roster or a saved plan delivers in a project's centre."""

import os
import warnings
from collections.abc import Collection, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from callsim.files.people.grid import is_roster, read_roster
from callsim.files.readers.multiskill import read_group_staffing
from callsim.files.readers.staffing import read_staffing
from callsim.files.tables.sheets import is_source
from callsim.files.tables.text import FilePath
from callsim.model import checks
from callsim.model.checks import InputError, InputWarning, Ints
from callsim.model.multiskill import AnyCenter, as_multiskill, queue_names, staffed_arrivals, team_names
from callsim.model.options import option
from callsim.model.shrinkage import Presence, presence_by_period, shrinkage_by_period
from callsim.model.target import Target
from callsim.model.tours import open_periods
from callsim.project import inputs
from callsim.project.center import CenterSource, multiskill_file, open_center, since_saved
from callsim.project.history import periods
from callsim.project.naming import by_queue
from callsim.project.saving.folder import check_folder, keeping, write_results
from callsim.project.saving.plan_file import as_saved_plan, load_plan
from callsim.project.saving.saved_plan import SavedPlan, is_saved_plan, measured_as
from callsim.project.settings import PEOPLE, Settings
from callsim.project.target import parts_by_queue
from callsim.rostering.breaches import Breach
from callsim.rostering.duties import DutyGrid
from callsim.simulation.exact import evaluate, one_queue
from callsim.simulation.functions import simulate as simulate_days
from callsim.simulation.seeds import Rng
from callsim.simulation.variance.stratified import Stratified, usual_reduction
from callsim.simulation.views import AnyRun
from callsim.staffing.result import Findings

_DAYS = 5000
_PLANS_TABLES = ("periods.csv", "staffing.csv")  # whose agents are those on the phones


def simulate(
    settings: Settings, asked: Collection[str], rng: Rng, out: FilePath | None, executor: Executor | None
) -> AnyRun:
    """`asked` are the settings that were given for this step in particular."""
    agents, plan = settings.agents, settings.saved_plan
    if isinstance(agents, Findings | SavedPlan) or (isinstance(agents, str | os.PathLike) and is_saved_plan(agents)):
        plan, agents = agents, None
    saved = settings.origin.plan if settings.origin else None
    saved = as_saved_plan(plan, multiskill_file(settings)) if plan else saved
    fresh = since_saved(settings)  # a saved plan has taken in its own settings already
    opened = open_center(settings.replace(exact=bool(fresh.exact)), asked, like=saved)
    center, files = opened.center, [*inputs.input_files(settings), *opened.files]
    if out is not None:
        check_folder(Path(out), files, plan=False, multiskill=bool(team_names(center)))

    staffing, breaches = _staffing(settings, asked, opened, saved, agents)
    measured = _measured(fresh, center, saved.target if saved else opened.described and opened.described.target)
    if fresh.exact:
        run: AnyRun = evaluate(one_queue(center), staffing, **measured)
    else:
        days = _DAYS if settings.days is None else settings.days
        measured |= {
            "days": days,
            "reduction": usual_reduction(center, Stratified(aim="periods")) if days >= 2 else None,
        }
        rng = settings.seed if rng is None else rng
        run = simulate_days(center, staffing, **measured, rng=rng, executor=executor, workers=settings.workers)
    run = replace(run, broken_rules=breaches)
    if out is not None:
        with keeping(run):
            write_results(run, out, inputs=files, sources=opened.sentences, workers=settings.workers)
    return run


def _measured(settings: Settings, center: AnyCenter, target: Any) -> dict[str, Any]:
    """The `within` and `abandons` of the run: those of the settings, or else of the target."""
    queues, types = queue_names(center), as_multiskill(center).types
    target = (settings.target and settings.target[0]) or target or Target(0)
    measured = measured_as(target, center)
    parts = parts_by_queue(settings, queues, [kind.deadline for kind in types])
    limits = zip(by_queue("within", settings.within, queues), parts, np.atleast_1d(measured["within"]), strict=True)
    within = [float(part.get("within", usual) if given is None else given) for given, part, usual in limits]
    return {"within": within if queues else within[0], "abandons": settings.abandons or measured["abandons"]}


def _staffing(
    settings: Settings, asked: Collection[str], opened: CenterSource, saved: SavedPlan | None, agents: Any
) -> tuple[Ints, list[Breach] | None]:
    """The agents on the phones, and the rules that a roster breaks. Shrinkage is taken off once, from people."""
    center, shrinkage = opened.center, since_saved(settings).shrinkage
    shrinkage = 0 if shrinkage is None and "shrinkage" in asked else shrinkage  # it was taken away
    planned = saved.shrinkage if saved else opened.described.shrinkage if opened.described else 0

    def present(shares: Any) -> Presence:
        return presence_by_period(
            shrinkage_by_period(shares, center.arrivals), center.periods, len(as_multiskill(center).groups)
        )

    asks_of_rules = [name for name in settings.among(PEOPLE) if name in asked]
    agents = saved.roster if saved and agents is None and asks_of_rules else agents
    with inputs.reading_options_of("people"):
        is_file = is_source(agents) and (not isinstance(agents, str | os.PathLike) or os.path.isfile(agents))
        is_grid = isinstance(agents, DutyGrid) or (is_file and is_roster(agents, inputs.roster_reading(settings)))
    if is_grid:
        people, breaches = _roster(settings, center, agents)
        if not (breaches or since_saved(settings).among(PEOPLE)):  # a saved plan's rules speak only if they are broken
            breaches = None
        return present(planned if shrinkage is None else shrinkage).on_phones(people), breaches
    if asks_of_rules:
        raise InputError(f"{option(asks_of_rules[0])} checks a roster; give one with {option('agents', 'FILE')}")
    if saved and agents is None:
        if shrinkage is None or np.array_equal(present(shrinkage).shares, present(planned).shares):
            return saved.staffing_for(center), None
        return present(shrinkage).on_phones(saved.staffing_for(center, scheduled=True)), None
    if agents is None and team_names(center) and not (opened.described and opened.described.staffing is not None):
        forms = "a number for each team, or a table with start and a column for each team"
        raise InputError(f"give {option('agents')}: {forms}")
    try:
        numbers = _numbers(settings, opened, agents)
    except InputError as error:
        raise InputError(f"{option('agents')}: {error}") from None
    writer = Path(agents).with_name("plan.json") if isinstance(agents, str | os.PathLike) else None
    from_a_plan = writer is not None and Path(agents).name in _PLANS_TABLES and writer.is_file()
    if writer and from_a_plan and shrinkage is not None:
        numbers = present(load_plan(writer).shrinkage).to_schedule(numbers)
    if shrinkage is None and saved and np.any(planned) and not from_a_plan:
        advice = f"if they are those scheduled, give the plan's {option('shrinkage')}"
        warnings.warn(f"these agents are taken to be on the phones; {advice}", InputWarning, stacklevel=4)
    return present(0 if shrinkage is None else shrinkage).on_phones(numbers), None


def _roster(settings: Settings, center: AnyCenter, roster: Any) -> tuple[Ints, list[Breach] | None]:
    """The people in each period, and the rules that they break if there are any rules."""
    has_rules = bool(settings.among(PEOPLE))
    if is_source(roster) and not (has_rules or team_names(center)):  # then its names and days need not be exact
        return read_staffing(roster, center.arrivals, inputs.staffing_reading(settings)), None
    with inputs.reading_options_of("people"):
        grid = read_roster(roster, inputs.roster_reading(settings)) if is_source(roster) else roster
    if (staff := inputs.staff_of(settings, grid.duties)) is None:
        raise InputError("the roster has no people")
    return staff.scheduled(grid, center), staff.breaches(grid, center) if has_rules else None


def _numbers(settings: Settings, opened: CenterSource, agents: Any) -> Ints:
    center, general, teams = opened.center, as_multiskill(opened.center), team_names(opened.center)
    if agents is None and opened.described and opened.described.staffing is not None:
        return opened.described.staffing
    if agents is None and opened.fit:
        return opened.fit.staffing(**periods(settings))
    if agents is None:
        return read_staffing(inputs.source(settings), center.arrivals, inputs.history_reading(settings))
    if is_source(agents) and teams:
        return read_group_staffing(agents, general)
    if is_source(agents):
        return read_staffing(agents, center.arrivals, inputs.staffing_reading(settings))
    if isinstance(agents, Mapping) or (teams and any(map(np.iterable, np.atleast_1d(np.array(agents, object))))):
        return center.check_staffing(agents)
    counts, is_open = checks.counts("it", np.atleast_1d(agents)), open_periods(staffed_arrivals(center))
    if teams:
        return np.outer(general.by_group("it", counts[0] if len(counts) == 1 else counts), is_open)
    return counts[0] * is_open if len(counts) == 1 else np.array(checks.each("it", counts, center.periods))
